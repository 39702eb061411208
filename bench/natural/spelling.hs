import Data.Char (chr)

distance :: String -> String -> Int
distance xs ys = last (foldl (nextRow xs) [0 .. length xs] ys)

nextRow :: String -> [Int] -> Char -> [Int]
nextRow xs (first : row) y = scanl (cost y) (first + 1) (zip xs (zip (first : row) row))
cost :: Char -> Int -> (Char, (Int, Int)) -> Int
cost y left (x, (diagonal, above)) = min (min (left + 1) (above + 1)) (diagonal + (if x == y then 0 else 1))

nearest :: [String] -> String -> (Int, String)
nearest dictionary w = foldl1 better [(distance w entry, entry) | entry <- dictionary]
better :: (Int, String) -> (Int, String) -> (Int, String)
better (d, v) (e, w) = if e < d then (e, w) else (d, v)

next :: Int -> Int
next s = rem (s * 48271) 2147483647
word :: Int -> String
word s = [chr (97 + rem (quot r 11) 9) | r <- take (5 + rem s 8) (iterate next s)]
someWords :: Int -> Int -> [String]
someWords seed n = [word (next (seed + 7919 * k)) | k <- [1 .. n]]

main :: IO ()
main = print (sum [d * length entry | (d, entry) <- map (nearest dictionary) (someWords 5 100)])
  where dictionary = someWords 1000003 1000
