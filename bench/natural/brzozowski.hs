data Regex = None | Epsilon | Symbol Char | Alt Regex Regex | Cat Regex Regex | Star Regex deriving Eq

nullable :: Regex -> Bool
nullable None = False
nullable Epsilon = True
nullable (Symbol _) = False
nullable (Alt r s) = nullable r || nullable s
nullable (Cat r s) = nullable r && nullable s
nullable (Star _) = True

mkAlt, mkCat :: Regex -> Regex -> Regex
mkAlt r s = if r == None then s else if s == None || r == s then r else Alt r s

mkCat r s = case (r, s) of
  (None, _) -> None
  (Epsilon, _) -> s
  _ -> Cat r s

derive :: Char -> Regex -> Regex
derive _ None = None
derive _ Epsilon = None
derive c (Symbol d) | c == d = Epsilon
                    | c /= d = None
derive c (Alt r s) = mkAlt (derive c r) (derive c s)
derive c (Cat r s) | nullable r = mkAlt (mkCat (derive c r) s) (derive c s)
                   | not (nullable r) = mkCat (derive c r) s
derive c (Star r) = mkCat (derive c r) (Star r)

matches :: Regex -> String -> Bool
matches r = nullable . foldl (flip derive) r

word :: String -> Regex
word = foldr1 Cat . map Symbol
anything, wanted :: Regex
anything = Star (foldr1 Alt (map Symbol "abc"))
wanted = foldr1 Cat [anything, Alt (word "abc") (word "cab"), anything, word "ba", Star (Alt (word "c") (word "ab"))]

strings :: Int -> [String]
strings 0 = [""]
strings n = [c : s | s <- strings (n - 1), c <- "abc"]

main :: IO ()
main = print (length (filter (matches wanted) (strings 11)))
