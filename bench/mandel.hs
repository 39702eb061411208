escapes :: Int -> Double -> Double -> Double -> Double -> Bool
escapes n x y cx cy
  | n == 0 = False
  | x * x + y * y > 4.0 = True
  | otherwise = escapes (n - 1) (x * x - y * y + cx) (2.0 * x * y + cy) cx cy

inside :: Int -> Int -> Bool
inside i j = not (escapes 250 0.0 0.0 (fromIntegral i / 400.0 - 2.0) (fromIntegral j / 400.0 - 1.0))

main :: IO ()
main = print (length [i | i <- [0 .. 1199], j <- [0 .. 799], inside i j])
