import Data.List (sortOn)

type Vector = (Double, Double, Double)
data Sphere = Sphere Vector Double Double

plus, minus :: Vector -> Vector -> Vector
plus (a, b, c) (x, y, z) = (a + x, b + y, c + z)
minus (a, b, c) (x, y, z) = (a - x, b - y, c - z)
scale :: Double -> Vector -> Vector
scale k (x, y, z) = (k * x, k * y, k * z)
dot :: Vector -> Vector -> Double
dot (a, b, c) (x, y, z) = a * x + b * y + c * z
normalise :: Vector -> Vector
normalise v = scale (1 / sqrt (dot v v)) v

scene :: [Sphere]
scene = Sphere (0, -1001, 0) 1000 0.2 :
  [Sphere (fromIntegral i * 1.5, 0, 5 + fromIntegral j * 2) 0.7 0.5 | i <- [-2 .. 2 :: Int], j <- [0 .. 2 :: Int]]
light :: Vector
light = normalise (1, 2, -1)

intersect :: Vector -> Vector -> Sphere -> [Double]
intersect origin direction (Sphere centre radius _) =
  if discriminant < 0 then [] else filter (> 0.001) [b - sqrt discriminant, b + sqrt discriminant]
  where v = minus centre origin
        b = dot v direction
        discriminant = b * b - dot v v + radius * radius

hits :: Vector -> Vector -> [(Double, Sphere)]
hits origin direction = [(t, s) | s <- scene, t <- intersect origin direction s]

trace :: Int -> Vector -> Vector -> Double
trace 0 _ _ = 0
trace depth origin direction | depth > 0 = shade (sortOn fst (hits origin direction))
  where shade [] = 0.1
        shade ((t, Sphere centre _ mirror) : _) = (1 - mirror) * diffuse + mirror * trace (depth - 1) point bounce
          where point = plus origin (scale t direction)
                normal = normalise (minus point centre)
                diffuse = if null (hits point light) then max 0 (dot normal light) else 0
                bounce = minus direction (scale (2 * dot direction normal) normal)

pixel :: Int -> Int -> Int -> Int
pixel n x y = floor (255 * trace 4 (0, 1, 0) (normalise (fromIntegral x / fromIntegral n - 0.5, 0.3 - fromIntegral y / fromIntegral n, 1)))

main :: IO ()
main = print (sum [pixel 600 x y | y <- [1 .. 600], x <- [1 .. 600]])
