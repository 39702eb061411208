infixl 6 +., -.
infixl 7 *., /.
data Fraction = Integer :/ Integer
type Series = [Fraction]

reduced :: Integer -> Integer -> Fraction
reduced n d = quot n g :/ quot d g
  where g = if d < 0 then - (gcd n d) else gcd n d
whole :: Integer -> Fraction
whole n = n :/ 1

(+.), (-.), (*.), (/.) :: Fraction -> Fraction -> Fraction
(a :/ b) +. (c :/ d) = reduced (a * d + c * b) (b * d)
(a :/ b) -. (c :/ d) = reduced (a * d - c * b) (b * d)
(a :/ b) *. (c :/ d) = reduced (a * c) (b * d)
(a :/ b) /. (c :/ d) = reduced (a * d) (b * c)

scale :: Fraction -> Series -> Series
scale k = map (k *.)
times, divide :: Series -> Series -> Series
times (f : fs) (g : gs) = f *. g : zipWith (+.) (scale f gs) (times fs (g : gs))
divide (f : fs) (g : gs) = q : divide (zipWith (-.) fs (scale q gs)) (g : gs)
  where q = f /. g
integral :: Series -> Series
integral fs = whole 0 : zipWith (/.) fs (map whole [1 ..])

one, sine, cosine, tangent, catalan :: Series
one = whole 1 : repeat (whole 0)
sine = integral cosine
cosine = zipWith (-.) one (integral sine)
tangent = divide sine cosine
catalan = whole 1 : times catalan catalan

digits :: Fraction -> Int
digits (n :/ d) = length (show n) + length (show d)

main :: IO ()
main = print (sum (map digits (take 300 tangent ++ take 700 catalan)))
