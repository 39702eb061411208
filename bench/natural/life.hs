data Cell = Dead | Alive deriving (Eq)
type Grid = [[Cell]]

weight :: Cell -> Int
weight Dead = 0
weight Alive = 1

rule :: Cell -> Int -> Cell
rule cell n
  | n == 3 = Alive
  | n == 4 = cell
  | otherwise = Dead

rotateLeft, rotateRight :: [a] -> [a]
rotateLeft (x : xs) = xs ++ [x]
rotateRight xs = last xs : init xs
add3 :: [Int] -> [Int] -> [Int] -> [Int]
add3 xs ys zs = zipWith (+) xs (zipWith (+) ys zs)

across :: [Int] -> [Int]
across row = add3 (rotateRight row) row (rotateLeft row)
blocks :: Grid -> [[Int]]
blocks grid = [add3 up here down | (up, (here, down)) <- zip (rotateRight sums) (zip sums (rotateLeft sums))]
  where sums = map (across . map weight) grid
step :: Grid -> Grid
step grid = zipWith (zipWith rule) grid (blocks grid)

population :: Grid -> Int
population grid = sum (map (length . filter (== Alive)) grid)
start :: Int -> Grid
start size = [[if mod (x * x + 3 * y * y + x * y) 7 < 3 then Alive else Dead | x <- [1 .. size]] | y <- [1 .. size]]

main :: IO ()
main = print (sum (map population (take 1000 (iterate step (start 40)))))
