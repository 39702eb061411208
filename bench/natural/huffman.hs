import Data.Char (chr, ord)
import Data.List (sort)
import Data.Maybe (fromJust)

data Tree = Leaf Int Char | Fork Int Tree Tree
data Bit = Zero | One

weight :: Tree -> Int
weight (Leaf w _) = w
weight (Fork w _ _) = w

runs :: String -> [Tree]
runs [] = []
runs (c : cs) = Leaf (1 + length same) c : runs others
  where (same, others) = span (== c) cs

insert :: Tree -> [Tree] -> [Tree]
insert t [] = [t]
insert t (u : us) = if weight t <= weight u then t : u : us else u : insert t us

combine :: [Tree] -> Tree
combine [t] = t
combine (a : b : ts) = combine (insert (Fork (weight a + weight b) a b) ts)

build :: String -> Tree
build sample = combine (foldr insert [] (runs (sort sample)))

codes :: Tree -> [(Char, [Bit])]
codes (Leaf _ c) = [(c, [])]
codes (Fork _ l r) = [(c, Zero : bits) | (c, bits) <- codes l] ++ [(c, One : bits) | (c, bits) <- codes r]

encode :: [(Char, [Bit])] -> String -> [Bit]
encode table = concatMap (\c -> fromJust (lookup c table))

decode :: Tree -> [Bit] -> String
decode tree = walk tree tree
walk :: Tree -> Tree -> [Bit] -> String
walk root (Leaf _ c) bits = c : walk root root bits
walk _ Fork {} [] = []
walk root (Fork _ l _) (Zero : bits) = walk root l bits
walk root (Fork _ _ r) (One : bits) = walk root r bits

next :: Int -> Int
next s = rem (s * 48271) 2147483647
letter :: Int -> Char
letter s = chr (97 + quot (rem s 26 * rem (quot s 26) 27) 26)
text :: Int -> Int -> String
text seed n = map letter (take n (iterate next seed))

checksum :: String -> Int
checksum = foldl (\total c -> rem (31 * total + ord c) 1000003) 0

main :: IO ()
main = print (checksum (decode tree (encode (codes tree) (text 7 1500000))))
  where tree = build (text 42 50000)
