//! Literals, and how to write them so that they read back.

use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign};
use std::fmt::{self, Write};
use std::sync::Arc;

/// The escapes that stand for another character than their letter.
pub(crate) const ESCAPES: [(char, char); 9] = [
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
    ('v', '\x0b'),
    ('a', '\x07'),
    ('b', '\x08'),
    ('f', '\x0c'),
    ('e', '\x1b'),
    ('d', '\x7f'),
];

/// A number or a character. Equality is by representation, so `2` and `2.0` differ until [`Literal::by_value`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Int(i64),
    /// Never holds what fits in `Int`.
    Big(Arc<IBig>),
    /// The bits of a finite double.
    Real(u64),
    Char(char),
}

impl Literal {
    pub fn integer(value: IBig) -> Self {
        i64::try_from(&value).map_or_else(|_| Literal::Big(Arc::new(value)), Literal::Int)
    }

    pub fn real(value: f64) -> Self {
        Literal::Real(value.to_bits())
    }

    /// The one representation that all numbers of this value share: whole reals become integers.
    pub fn by_value(&self) -> Self {
        match *self {
            Literal::Real(bits)
                if let real = f64::from_bits(bits)
                    && real.abs() < 1e18 =>
            {
                if real as i64 as f64 == real {
                    Literal::Int(real as i64)
                } else {
                    self.clone()
                }
            }
            // Any real this large is whole.
            Literal::Real(bits) => IBig::try_from(f64::from_bits(bits)).map_or(self.clone(), Literal::integer),
            _ => self.clone(),
        }
    }

    /// The length of an integer in binary; 0 for anything else.
    pub fn bits(&self) -> u64 {
        match self {
            Literal::Big(value) => value.bit_len() as u64,
            Literal::Int(value) => u64::from(64 - value.unsigned_abs().leading_zeros()),
            _ => 0,
        }
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Literal::Int(value) => *value < 0,
            Literal::Big(value) => value.sign() == Sign::Negative,
            Literal::Real(bits) => f64::from_bits(*bits) < 0.0,
            Literal::Char(_) => false,
        }
    }

    pub fn negated(&self) -> Option<Self> {
        match self {
            Literal::Int(value) => Some(Literal::integer(-IBig::from(*value))),
            Literal::Big(value) => Some(Literal::integer(-&**value)),
            Literal::Real(bits) => Some(Literal::real(-f64::from_bits(*bits))),
            Literal::Char(_) => None,
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Literal::Int(value) => write!(out, "{value}"),
            Literal::Big(value) => write!(out, "{value}"),
            Literal::Real(bits) => write_real(out, f64::from_bits(*bits)),
            Literal::Char(c) => write_quoted(out, '\'', [*c]),
        }
    }
}

/// Writes the fewest digits that read back as `value`, with an exponent only where zeros would pile up.
fn write_real(out: &mut impl Write, value: f64) -> fmt::Result {
    match value.abs() {
        0.0 => out.write_char('0'),
        1e-5..1e16 => write!(out, "{value}"),
        _ => write!(out, "{value:e}"),
    }
}

/// Writes a character or string literal.
pub fn write_quoted(out: &mut impl Write, quote: char, text: impl IntoIterator<Item = char>) -> fmt::Result {
    out.write_char(quote)?;
    for c in text {
        if c == quote || c == '\\' {
            write!(out, "\\{c}")?;
        } else if !c.is_control() {
            out.write_char(c)?;
        } else if let Some((letter, _)) = ESCAPES.iter().find(|escape| escape.1 == c) {
            write!(out, "\\{letter}")?;
        } else {
            write!(out, "\\u{{{:x}}}", c as u32)?;
        }
    }
    out.write_char(quote)
}
