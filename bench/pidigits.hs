spigot :: Integer -> Integer -> Integer -> Integer -> Integer -> Integer -> [Integer]
spigot q r t k n l =
  if 4 * q + r - t < n * t
    then n : spigot (10 * q) (10 * (r - n * t)) t k (quot (10 * (3 * q + r)) t - 10 * n) l
    else spigot (q * k) ((2 * q + r) * l) (t * l) (k + 1) (quot (q * (7 * k + 2) + r * l) (t * l)) (l + 2)

main :: IO ()
main = print (sum (take 4000 (spigot 1 0 1 1 3 3)))
