//! What each operation on numbers and characters means. Native code has fast paths, and falls back on this.

use crate::characters::CharacterOperation;
use crate::rounding;
use dashu_int::IBig;
use dashu_int::ops::{Abs as _, BitTest, Gcd as _, UnsignedAbs as _};
use std::borrow::Cow;
use std::cmp::Ordering;
use toy_syntax::Literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    RealPower,
    Div,
    Mod,
    Gcd,
    Lcm,
    Min,
    Max,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Log,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Negate,
    Abs,
    Round,
    Trunc,
    Floor,
    Ceiling,
    ToReal,
    Sqrt,
    Ord,
    Chr,
    /// An index into `ELEMENTARY`.
    Elementary(u8),
    Character(CharacterOperation),
}

use Arithmetic::*;

const BINARY: [(&str, Arithmetic); 22] = [
    ("+", Add),
    ("-", Subtract),
    ("*", Multiply),
    ("/", Divide),
    ("^", Power),
    ("**", RealPower),
    ("div", Div),
    ("mod", Mod),
    ("gcd", Gcd),
    ("lcm", Lcm),
    ("min", Min),
    ("max", Max),
    ("<", Less),
    ("<=", AtMost),
    (">", Greater),
    (">=", AtLeast),
    ("log", Log),
    ("bitAnd", BitAnd),
    ("bitOr", BitOr),
    ("bitXor", BitXor),
    ("shiftLeft", ShiftLeft),
    ("shiftRight", ShiftRight),
];

const UNARY: [(&str, Arithmetic); 10] = [
    ("uminus", Negate),
    ("abs", Abs),
    ("round", Round),
    ("trunc", Trunc),
    ("floor", Floor),
    ("ceiling", Ceiling),
    ("toReal", ToReal),
    ("sqrt", Sqrt),
    ("ord", Ord),
    ("chr", Chr),
];

type RealFunction = fn(f64) -> f64;

const ELEMENTARY: [(&str, RealFunction); 18] = [
    ("ln", f64::ln),
    ("exp", f64::exp),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("cot", |x| x.tan().recip()),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("acot", |x| x.recip().atan()),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("coth", |x| x.tanh().recip()),
    // The standard library has formulas of its own for these, which overflow early and lose digits near 1.
    ("asinh", libm::asinh),
    // Far below its domain, libm's formula cancels to a number.
    ("acosh", |x| if x < 1.0 { f64::NAN } else { libm::acosh(x) }),
    ("atanh", libm::atanh),
    ("acoth", acoth),
];

/// Every integer up to this size is a real exactly.
const EXACT_LIMIT: u64 = 1 << f64::MANTISSA_DIGITS;

const BY_ZERO: &str = "division by zero";
const WRONG_TYPE: &str = "an argument has the wrong type";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Computed {
    Literal(Literal),
    Bool(bool),
}

type Outcome<T> = Result<T, &'static str>;

impl Arithmetic {
    /// With their names.
    pub fn all() -> impl Iterator<Item = (&'static str, Arithmetic)> {
        let elementary = ELEMENTARY.iter().zip(0..).map(|(entry, index)| (entry.0, Elementary(index)));
        let on_characters = CharacterOperation::ALL.into_iter().map(|(name, operation)| (name, Character(operation)));
        BINARY.into_iter().chain(UNARY).chain(elementary).chain(on_characters)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    pub fn name(self) -> &'static str {
        Self::all().find(|entry| entry.1 == self).expect("every operation is in a table").0
    }

    #[inline]
    pub fn arity(self) -> usize {
        match self {
            Negate | Abs | Round | Trunc | Floor | Ceiling | ToReal | Sqrt | Ord | Chr => 1,
            Elementary(_) | Character(_) => 1,
            Add | Subtract | Multiply | Divide | Power | RealPower | Div | Mod | Gcd | Lcm | Log => 2,
            Min | Max | Less | AtMost | Greater | AtLeast | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => 2,
        }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Less | AtMost | Greater | AtLeast)
    }

    /// Whether it puts two values in order. Those may be of any type.
    pub fn orders(self) -> bool {
        self.is_comparison() || matches!(self, Min | Max)
    }

    /// What a comparison gives for operands in this order. For `min` and `max`, whether the result is the first.
    pub fn holds_for(self, order: Ordering) -> bool {
        match self {
            Less => order.is_lt(),
            AtMost | Min => order.is_le(),
            Greater | Max => order.is_gt(),
            _ => order.is_ge(),
        }
    }

    /// `None` for a character, or an integer too large for a real.
    pub fn to_real(number: &Literal) -> Option<Literal> {
        real(number).ok().map(Literal::real)
    }

    /// A bound on the bits of the result, so that a caller can refuse before memory runs out.
    pub fn result_bits(self, operands: &[Literal]) -> u64 {
        match (self, operands) {
            (Power, [base, exponent]) if base.bits() > 1 && !exponent.is_negative() => {
                base.bits().saturating_mul(real(exponent).map_or(u64::MAX, |exponent| exponent as u64))
            }
            (ShiftLeft, [number, places]) if number.bits() > 0 && !places.is_negative() => {
                number.bits().saturating_add(real(places).map_or(u64::MAX, |places| places as u64))
            }
            _ => operands.iter().map(Literal::bits).sum(),
        }
    }

    /// The error is the cause, in words.
    pub fn apply(self, operands: &[Literal]) -> Outcome<Computed> {
        match operands {
            [a, b] if self.orders() => {
                let holds = self.holds_for(compare_literals(a, b).ok_or(WRONG_TYPE)?);
                let chosen = || Computed::Literal(if holds { a } else { b }.clone());
                Ok(if self.is_comparison() { Computed::Bool(holds) } else { chosen() })
            }
            [Literal::Char(c)] if let Character(operation) = self => Ok(operation.apply(*c)),
            [a, b] => self.binary(a, b).map(Computed::Literal),
            [a] => self.unary(a).map(Computed::Literal),
            _ => Err(WRONG_TYPE),
        }
    }

    fn binary(self, a: &Literal, b: &Literal) -> Outcome<Literal> {
        let on_reals = matches!(a, Literal::Real(_)) || matches!(b, Literal::Real(_));
        match self {
            Divide if !on_reals => finite(integer_quotient(a, b)?),
            Divide if real(b)? == 0.0 => Err(BY_ZERO),
            Power if on_reals && !matches!(b, Literal::Real(_)) => finite(whole_power(real(a)?, &*integer(b)?)),
            _ if on_reals || self.gives_real() => finite(self.on_reals(real(a)?, real(b)?).ok_or(WRONG_TYPE)?),
            _ => match (a, b) {
                (&Literal::Int(a), &Literal::Int(b)) if let Some(result) = self.on_words(a, b) => {
                    Ok(Literal::Int(result))
                }
                _ => self.on_integers(&*integer(a)?, &*integer(b)?).map(Literal::integer),
            },
        }
    }

    /// Whether the result is a real even for integers.
    #[inline]
    pub fn gives_real(self) -> bool {
        matches!(self, Divide | RealPower | Log | ToReal | Sqrt | Elementary(_))
    }

    /// `None` unless it is an operation from reals to a real. The result may not be finite.
    #[inline]
    pub fn on_reals(self, a: f64, b: f64) -> Option<f64> {
        Some(match self {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide => a / b,
            Power | RealPower => power(a, b),
            Log => logarithm(a, b),
            ToReal => a,
            Sqrt => a.sqrt(),
            Elementary(index) => ELEMENTARY[usize::from(index)].1(a),
            _ => return None,
        })
    }

    /// `None` unless it is one of the ways to round.
    #[inline]
    pub fn rounded(self, real: f64) -> Option<f64> {
        match self {
            Round => Some(real.round()),
            Trunc => Some(real.trunc()),
            Floor => Some(real.floor()),
            Ceiling => Some(real.ceil()),
            _ => None,
        }
    }

    /// `None` where the result does not fit or is an error, and for the rarer operations.
    #[inline]
    pub fn on_words(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Add => a.checked_add(b),
            Subtract => a.checked_sub(b),
            Multiply => a.checked_mul(b),
            Div => a.checked_div(b),
            Mod => a.checked_rem(b),
            Power => a.checked_pow(b.try_into().ok()?),
            Gcd => gcd_of_words(a, b),
            Lcm => a.checked_div(gcd_of_words(a, b)?)?.checked_mul(b)?.checked_abs(),
            _ => None,
        }
    }

    fn on_integers(self, a: &IBig, b: &IBig) -> Outcome<IBig> {
        Ok(match self {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Div | Mod if b.is_zero() => return Err(BY_ZERO),
            Div => a / b,
            Mod => a % b,
            Gcd | Lcm if a.is_zero() && b.is_zero() => IBig::ZERO,
            Gcd => a.gcd(b).into(),
            Lcm => (a / a.gcd(b) * b).abs(),
            Power if *b < IBig::ZERO => return Err("an integer has no negative powers; `**` gives a real"),
            // The powers of 0, 1 and -1 repeat, and are the only ones that a huge exponent leaves room for.
            Power if a.abs() <= IBig::ONE && !b.is_zero() => a.pow(2 - usize::from(b.bit(0))),
            Power => a.pow(b.try_into().map_err(|_| "the result is too large")?),
            BitAnd => a & b,
            BitOr => a | b,
            BitXor => a ^ b,
            ShiftLeft | ShiftRight if *b < IBig::ZERO => return Err("the number of places is negative"),
            ShiftLeft if a.is_zero() => IBig::ZERO,
            ShiftLeft => a << usize::try_from(b).map_err(|_| "the result is too large")?,
            ShiftRight => a >> usize::try_from(b).unwrap_or(usize::MAX).min(a.bit_len() + 1),
            _ => return Err(WRONG_TYPE),
        })
    }

    fn unary(self, a: &Literal) -> Outcome<Literal> {
        match (self, a) {
            (Ord, &Literal::Char(c)) => Ok(Literal::Int(c as i64)),
            (Chr, _) => u32::try_from(&*integer(a)?)
                .ok()
                .and_then(char::from_u32)
                .map(Literal::Char)
                .ok_or("no character has this code"),
            (Abs, &Literal::Real(bits)) => Ok(Literal::real(f64::from_bits(bits).abs())),
            (Abs, _) if !a.is_negative() => Ok(a.clone()),
            (Negate | Abs, _) => a.negated().ok_or(WRONG_TYPE),
            (_, &Literal::Real(bits)) if let Some(whole) = self.rounded(f64::from_bits(bits)) => {
                Ok(Literal::real(whole).by_value())
            }
            (Round | Trunc | Floor | Ceiling, Literal::Int(_) | Literal::Big(_)) => Ok(a.clone()),
            (Sqrt, Literal::Int(_) | Literal::Big(_)) if !a.is_negative() && !is_exact(a) => {
                finite(rounding::square_root(&integer(a)?.as_ref().unsigned_abs()))
            }
            (Sqrt, _) if a.is_negative() => finite(f64::NAN),
            _ => finite(self.on_reals(real(a)?, 0.0).ok_or(WRONG_TYPE)?),
        }
    }
}

/// `None` if both are zero, or it does not fit.
fn gcd_of_words(a: i64, b: i64) -> Option<i64> {
    (a != 0 || b != 0).then(|| a.unsigned_abs().gcd(b.unsigned_abs()))?.try_into().ok()
}

/// `None` for a number and a character.
pub fn compare_literals(a: &Literal, b: &Literal) -> Option<Ordering> {
    if let (Literal::Char(a), Literal::Char(b)) = (a, b) { Some(a.cmp(b)) } else { compare_numbers(a, b) }
}

/// Compares exactly, even an integer with a real that cannot represent it. `None` if either is a character.
pub fn compare_numbers(a: &Literal, b: &Literal) -> Option<Ordering> {
    match (a, b) {
        (Literal::Int(a), Literal::Int(b)) => Some(a.cmp(b)),
        (Literal::Real(a), Literal::Real(b)) => f64::from_bits(*a).partial_cmp(&f64::from_bits(*b)),
        (Literal::Real(_), _) => compare_numbers(b, a).map(Ordering::reverse),
        (&Literal::Int(a), Literal::Real(b)) if a.unsigned_abs() <= EXACT_LIMIT => {
            (a as f64).partial_cmp(&f64::from_bits(*b))
        }
        (_, Literal::Real(b)) => {
            let b = f64::from_bits(*b);
            Some(integer(a).ok()?.as_ref().cmp(&IBig::try_from(b.trunc()).ok()?).then(0.0.partial_cmp(&b.fract())?))
        }
        _ => Some(integer(a).ok()?.cmp(&integer(b).ok()?)),
    }
}

/// Whether it is an integer so small that nothing is lost in making it a real.
fn is_exact(number: &Literal) -> bool {
    matches!(number, Literal::Int(value) if value.unsigned_abs() <= EXACT_LIMIT)
}

fn integer_quotient(a: &Literal, b: &Literal) -> Outcome<f64> {
    if *b == Literal::Int(0) {
        return Err(BY_ZERO);
    }
    if is_exact(a) && is_exact(b) {
        return Ok(real(a)? / real(b)?);
    }
    let size = rounding::quotient(&integer(a)?.as_ref().unsigned_abs(), &integer(b)?.as_ref().unsigned_abs());
    Ok(if a.is_negative() == b.is_negative() { size } else { -size })
}

/// A product is correctly rounded, which `powf` does not promise, and native code can do it inline.
#[inline]
fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

/// A large exponent loses its last bits as a real, and they decide the sign. So they get a factor of their own.
fn whole_power(base: f64, exponent: &IBig) -> f64 {
    if exponent.bit_len() < f64::MANTISSA_DIGITS as usize {
        return power(base, exponent.to_f64().value());
    }
    // What remains is even, and is exact unless it is so large that the size of the result is 0, 1 or infinite.
    let last_bits = exponent % IBig::from(1 << 11);
    base.powf((exponent - &last_bits).to_f64().value()) * base.powf(last_bits.to_f64().value())
}

/// `atanh (1 / x)` would magnify the rounding of the reciprocal near 1.
fn acoth(x: f64) -> f64 {
    (0.5 * (2.0 / (x.abs() - 1.0)).ln_1p()).copysign(x)
}

/// Dividing two natural logarithms would make `log 10 1000` fall short of 3.
fn logarithm(base: f64, x: f64) -> f64 {
    match base {
        2.0 => x.log2(),
        10.0 => x.log10(),
        _ if base <= 0.0 => f64::NAN,
        _ => x.log(base),
    }
}

fn integer(operand: &Literal) -> Outcome<Cow<'_, IBig>> {
    match operand {
        Literal::Int(value) => Ok(Cow::Owned((*value).into())),
        Literal::Big(value) => Ok(Cow::Borrowed(value)),
        _ => Err(WRONG_TYPE),
    }
}

fn real(operand: &Literal) -> Outcome<f64> {
    match operand {
        Literal::Int(value) => Ok(*value as f64),
        Literal::Big(value) => {
            Some(value.to_f64().value()).filter(|value| value.is_finite()).ok_or("too large for a real")
        }
        Literal::Real(bits) => Ok(f64::from_bits(*bits)),
        Literal::Char(_) => Err(WRONG_TYPE),
    }
}

fn finite(value: f64) -> Outcome<Literal> {
    match value {
        _ if value.is_nan() => Err("the result is undefined"),
        _ if value.is_infinite() => Err("the result is infinite or too large for a real"),
        _ => Ok(Literal::real(value)),
    }
}
