data Expr = Lit Int | Var | Add Expr Expr | Mul Expr Expr | Pow Expr Int deriving Eq

derive :: Expr -> Expr
derive (Lit _) = Lit 0
derive Var = Lit 1
derive (Add a b) = plus (derive a) (derive b)
derive (Mul a b) = plus (times (derive a) b) (times a (derive b))
derive (Pow a n) = times (times (Lit n) (if n == 1 then Lit 1 else Pow a (n - 1))) (derive a)

plus, times :: Expr -> Expr -> Expr
plus a b
  | a == Lit 0 = b
  | b == Lit 0 = a
  | otherwise = Add a b
times a b
  | a == Lit 0 || b == Lit 0 = Lit 0
  | a == Lit 1 = b
  | b == Lit 1 = a
  | otherwise = Mul a b

nodes :: Expr -> Int
nodes (Lit _) = 1
nodes Var = 1
nodes (Add a b) = 1 + nodes a + nodes b
nodes (Mul a b) = 1 + nodes a + nodes b
nodes (Pow a _) = 1 + nodes a

sample :: Int -> Expr
sample i = Mul (Pow (Add Var (Lit i)) 9) (Mul (Pow (Add (Mul Var Var) (Lit 1)) 7) Var)

main :: IO ()
main = print (sum [nodes (iterate derive (sample i) !! 9) | i <- [1 .. 15]])
