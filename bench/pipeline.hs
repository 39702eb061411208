import Data.List (sort)

randoms :: Int -> [Int]
randoms = iterate (\x -> rem (x * 1103515245 + 12345) 2147483648)

gaps :: [Int] -> [Int]
gaps xs = zipWith (-) (tail xs) xs

runs :: [Int] -> [(Int, Int)]
runs [] = []
runs (x : xs) = (x, 1 + length same) : runs rest where (same, rest) = span (== x) xs

score :: Int -> Int
score = sum . map (uncurry (*)) . runs . gaps . sort . map (`rem` 50000) . take 40000 . randoms

triples :: Int -> [(Int, Int, Int)]
triples n = [(a, b, c) | c <- [1 .. n], b <- [1 .. c], a <- [1 .. b], a * a + b * b == c * c]

main :: IO ()
main = print (sum (map score [1 .. 12]) + length (triples 400))
