import Data.Char (ord)

digitSum :: Int -> Int
digitSum n = sum [ord c - 48 | c <- show n]

isPalindrome :: String -> Bool
isPalindrome s = s == reverse s

main :: IO ()
main = print (sum (map digitSum [1 .. 3000000]) + length [n | n <- [1 .. 3000000 :: Int], isPalindrome (show n)])
