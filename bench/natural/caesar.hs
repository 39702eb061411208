import Data.Char

english :: [Double]
english = [8.1, 1.5, 2.8, 4.2, 12.7, 2.2, 2.0, 6.1, 7.0, 0.2, 0.8, 4.0, 2.4,
           6.7, 7.5, 1.9, 0.1, 6.0, 6.3, 9.0, 2.8, 1.0, 2.4, 0.2, 2.0, 0.1]

shift :: Int -> Char -> Char
shift n c | isLower c = chr (ord 'a' + rem (ord c - ord 'a' + n + 26) 26)
shift _ c | not (isLower c) = c
encode :: Int -> String -> String
encode n cs = [shift n c | c <- cs]

count :: Char -> String -> Int
count x xs = length [y | y <- xs, y == x]
percent :: Int -> Int -> Double
percent n m = 100 * (fromIntegral n / fromIntegral m)
frequencies :: String -> [Double]
frequencies cs = [percent (count c cs) letters | c <- ['a' .. 'z']]
  where letters = length (filter isLower cs)

chiSquare :: [Double] -> [Double] -> Double
chiSquare os es = sum [(o - e) ^ (2 :: Int) / e | (o, e) <- zip os es]
rotate :: Int -> [a] -> [a]
rotate n xs = drop n xs ++ take n xs
positions :: Double -> [Double] -> [Int]
positions x xs = [i | (y, i) <- zip xs [0 ..], x == y]

crack :: String -> String
crack cs = encode (- factor) cs
  where table = frequencies cs
        scores = [chiSquare (rotate n table) english | n <- [0 .. 25]]
        factor = head (positions (minimum scores) scores)

text, messages :: [String]
text = words "It was the best of times, it was the worst of times, it was the age of wisdom, it was the age of foolishness, it was the epoch of belief, it was the epoch of incredulity"
messages = [map toLower (unwords (take l (rotate i text))) | i <- [0 .. 35], l <- [1 .. 18]]

main :: IO ()
main = print (length [m | m <- messages, key <- [0 .. 25], crack (encode key m) == m])
