//! An integer that does not fit in a word, as the table of numbers keeps it.

use dashu_int::{IBig, Sign, UBig, Word as Limb};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;
use toy_syntax::Literal;

/// An `IBig` holds this many limbs without allocating.
const SMALL_LIMBS: usize = 2;
const INLINE_LIMBS: usize = 6;

pub(super) enum Integer {
    /// Many short allocations that are freed in no order end up all over memory. In the table they stay together.
    Inline {
        sign: Sign,
        length: u8,
        limbs: [Limb; INLINE_LIMBS],
    },
    Small(IBig),
    /// The answers that mention it share it.
    Large(Arc<IBig>),
}

impl Integer {
    #[inline]
    pub fn new(value: IBig) -> Integer {
        let (sign, own) = value.as_sign_words();
        if own.len() <= SMALL_LIMBS {
            return Integer::Small(value);
        }
        if own.len() > INLINE_LIMBS {
            return Integer::Large(Arc::new(value));
        }
        let limbs = std::array::from_fn(|index| own.get(index).copied().unwrap_or(0));
        Integer::Inline { sign, length: own.len() as u8, limbs }
    }

    #[inline]
    pub fn value(&self) -> Cow<'_, IBig> {
        match self {
            Integer::Inline { sign, .. } => Cow::Owned(IBig::from_parts(*sign, UBig::from_words(self.digits().limbs))),
            Integer::Small(value) => Cow::Borrowed(value),
            Integer::Large(value) => Cow::Borrowed(value),
        }
    }

    #[inline(always)]
    pub fn wide(&self) -> Option<i128> {
        let Digits { sign, limbs } = self.digits();
        let size = match *limbs {
            [low] => i128::from(low),
            [low, high] => i128::try_from(u128::from(high) << Limb::BITS | u128::from(low)).ok()?,
            _ => return None,
        };
        Some(if sign == Sign::Positive { size } else { -size })
    }

    /// The product with a small integer, if both this and that stay inline. It spares allocating them.
    #[inline]
    pub fn scaled_inline(&self, factor: i64) -> Option<Integer> {
        let Digits { sign, limbs: own } = self.digits();
        if factor == 0 || !(SMALL_LIMBS + 1..INLINE_LIMBS).contains(&own.len()) {
            return None;
        }
        let (mut limbs, mut carry) = ([0; INLINE_LIMBS], 0);
        for (limb, own) in limbs.iter_mut().zip(own) {
            (*limb, carry) = own.carrying_mul(factor.unsigned_abs(), carry);
        }
        limbs[own.len()] = carry;
        let length = (own.len() + usize::from(carry != 0)) as u8;
        Some(Integer::Inline { sign: if factor < 0 { -sign } else { sign }, length, limbs })
    }

    pub fn literal(&self) -> Literal {
        if let Integer::Large(value) = self {
            Literal::Big(value.clone())
        } else {
            Literal::integer(self.value().into_owned())
        }
    }

    #[inline]
    pub fn digits(&self) -> Digits<'_> {
        let (sign, limbs) = match self {
            Integer::Inline { sign, length, limbs } => (*sign, &limbs[..usize::from(*length)]),
            Integer::Small(value) => value.as_sign_words(),
            Integer::Large(value) => value.as_sign_words(),
        };
        Digits { sign, limbs }
    }

    /// The memory that it has outside the table.
    pub fn allocated_bytes(&self) -> usize {
        if matches!(self, Integer::Large(_)) { size_of_val(self.digits().limbs) } else { 0 }
    }
}

/// Enough of an integer that is not zero to compare it. The last limb is the highest, and is not zero.
#[derive(Clone, Copy)]
pub(super) struct Digits<'a> {
    pub sign: Sign,
    pub limbs: &'a [Limb],
}

impl Digits<'_> {
    #[inline]
    pub fn compare(self, other: Digits) -> Ordering {
        let by_size = || {
            self.limbs.len().cmp(&other.limbs.len()).then_with(|| self.limbs.iter().rev().cmp(other.limbs.iter().rev()))
        };
        match (self.sign, other.sign) {
            (Sign::Positive, Sign::Positive) => by_size(),
            (Sign::Negative, Sign::Negative) => by_size().reverse(),
            (Sign::Positive, Sign::Negative) => Ordering::Greater,
            (Sign::Negative, Sign::Positive) => Ordering::Less,
        }
    }
}
