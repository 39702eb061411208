import qualified Data.Set as Set

data Queue a = Queue [a] [a]

enqueue :: Queue a -> a -> Queue a
enqueue (Queue front back) x = Queue front (x : back)
dequeue :: Queue a -> Maybe (a, Queue a)
dequeue (Queue [] []) = Nothing
dequeue (Queue [] (x : back)) = dequeue (Queue (reverse (x : back)) [])
dequeue (Queue (x : front) back) = Just (x, Queue front back)

side :: Int
side = 400
open :: (Int, Int) -> Bool
open (x, y) = x >= 0 && x < side && y >= 0 && y < side && rem (x * x + 3 * y + x * y) 7 /= 3
jumps :: (Int, Int) -> [(Int, Int)]
jumps (x, y) = filter open [(x + a, y + b) | a <- [-2, -1, 1, 2], b <- [-2, -1, 1, 2], abs a /= abs b]

bfs :: Ord a => (a -> [a]) -> a -> [(a, Int)]
bfs next start = go (Queue [(start, 0)] []) (Set.fromList [start])
  where go q seen = case dequeue q of
          Nothing -> []
          Just ((p, d), rest) ->
            let new = [n | n <- next p, not (Set.member n seen)]
            in (p, d) : go (foldl enqueue rest [(n, d + 1) | n <- new]) (foldr Set.insert seen new)

main :: IO ()
main = print (sum (map snd (bfs jumps (0, 0))))
