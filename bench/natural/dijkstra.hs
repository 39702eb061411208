data Heap a = Empty | Heap Int a (Heap a) (Heap a)
data Set a = Tip | Bin (Set a) a (Set a)
type Place = (Int, Int)

meld :: Heap a -> Heap a -> Heap a
meld Empty h = h
meld h Empty = h
meld a@(Heap k x l r) b@(Heap j y m n) = if k <= j then Heap k x (meld r b) l else Heap j y (meld n a) m
push :: Heap a -> (Int, a) -> Heap a
push queue (cost, place) = meld (Heap cost place Empty Empty) queue

has :: (a -> a -> Ordering) -> a -> Set a -> Bool
has _ _ Tip = False
has order x (Bin l y r) = case order x y of
  LT -> has order x l
  GT -> has order x r
  EQ -> True
add :: (a -> a -> Ordering) -> a -> Set a -> Set a
add _ x Tip = Bin Tip x Tip
add order x (Bin l y r) = if order x y == LT then Bin (add order x l) y r else Bin l y (add order x r)

key :: Place -> Int
key (x, y) = rem ((x * 1009 + y) * 2654435761) 4294967296
byKey :: Place -> Place -> Ordering
byKey p q = if key p < key q then LT else if p == q then EQ else GT

side :: Int
side = 220
height :: Place -> Int
height (x, y) = rem (x * x + 3 * y * y + x * y) 10
inside :: Place -> Bool
inside (x, y) = x >= 0 && y >= 0 && x < side && y < side
neighbours :: Place -> [Place]
neighbours (x, y) = filter inside [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]

explore :: Set Place -> Heap Place -> [(Place, Int)]
explore _ Empty = []
explore seen (Heap cost place l r) =
  if has byKey place seen then explore seen (meld l r)
  else (place, cost) : explore (add byKey place seen) (foldl push (meld l r) steps)
  where steps = [(cost + 1 + abs (height next - height place), next) | next <- neighbours place]

main :: IO ()
main = print (sum (map snd (explore Tip (push Empty (0, (0, 0))))))
