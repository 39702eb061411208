import Data.Char (chr, ord)

type Parser a = String -> [(a, String)]

succeed :: a -> Parser a
succeed x text = [(x, text)]

bind :: Parser a -> (a -> Parser b) -> Parser b
bind p f text = concatMap (uncurry f) (p text)

orElse :: Parser a -> Parser a -> Parser a
orElse p q text = firstOf (p text) (q text)

firstOf :: [a] -> [a] -> [a]
firstOf [] ys = ys
firstOf (x : _) _ = [x]

satisfy :: (Char -> Bool) -> Parser Char
satisfy _ [] = []
satisfy test (c : cs) = [(c, cs) | test c]

symbol :: Char -> Parser Char
symbol c = satisfy (== c)

chain :: Parser a -> Parser (a -> a -> a) -> Parser a
chain p op = bind p (more p op)

more :: Parser a -> Parser (a -> a -> a) -> a -> Parser a
more p op x = orElse (bind op (\f -> bind p (more p op . f x))) (succeed x)

digit, factor, term, expr :: Parser Int
digit = bind (satisfy (\c -> ord c >= 48 && ord c <= 57)) (\c -> succeed (ord c - 48))
factor = orElse digit (bind (symbol '(') (\_ -> bind expr (\x -> bind (symbol ')') (\_ -> succeed x))))
term = chain factor (bind (symbol '*') (\_ -> succeed (\x y -> rem (x * y) 1009)))
expr = chain term (bind (symbol '+') (\_ -> succeed (+)))

source :: Int -> String -> String
source n rest = if n == 0 then '7' : rest else '(' : source (n - 1) ("+3*" ++ source (n - 1) (')' : rest))

main :: IO ()
main = print (sum [fst (head (expr (source 12 [chr (97 + rem n 26)]))) | n <- [1 .. 200]])
