steps :: Int -> Int -> Int
steps 1 count = count
steps n count
  | even n = steps (quot n 2) (count + 1)
  | otherwise = steps (3 * n + 1) (count + 1)

longest :: Int -> Int -> Int
longest 0 best = best
longest n best = longest (n - 1) (max best (steps n 0))

main :: IO ()
main = print (longest 700000 0)
