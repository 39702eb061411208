//! Reals that come from integers of any size, rounded once from the exact result.
//!
//! Converting the operands first would round twice, and would overflow where the result does not. So the result is
//! computed as an integer with a few more bits than a real holds, and with a note of whether anything was left over.

use dashu_int::UBig;
use dashu_int::ops::{BitTest, DivRem};

const MANTISSA_BITS: i64 = f64::MANTISSA_DIGITS as i64;
/// The smallest real is two to this power.
const LEAST_EXPONENT: i64 = f64::MIN_EXP as i64 - MANTISSA_BITS;
/// The bits beyond the mantissa that decide the direction of rounding.
const GUARD_BITS: i64 = 2;

/// The nearest real to `dividend / divisor`, or infinity. The divisor is not zero.
pub(crate) fn quotient(dividend: &UBig, divisor: &UBig) -> f64 {
    // The quotient is within a factor of two of two to this power.
    let magnitude = dividend.bit_len() as i64 - divisor.bit_len() as i64;
    if dividend.is_zero() || magnitude < LEAST_EXPONENT - GUARD_BITS {
        return 0.0;
    }
    if magnitude > i64::from(f64::MAX_EXP) {
        return f64::INFINITY;
    }
    let exponent = magnitude - MANTISSA_BITS - GUARD_BITS;
    let shift = exponent.unsigned_abs() as usize;
    let (digits, remainder) =
        if exponent < 0 { (dividend << shift).div_rem(divisor) } else { dividend.div_rem(divisor << shift) };
    nearest(u64::try_from(digits).expect("the shift leaves at most 56 bits"), exponent, !remainder.is_zero())
}

/// The nearest real to the square root, or infinity.
pub(crate) fn square_root(square: &UBig) -> f64 {
    let length = square.bit_len() as i64;
    if length <= MANTISSA_BITS {
        return square.to_f64().value().sqrt();
    }
    if length > 2 * i64::from(f64::MAX_EXP) {
        return f64::INFINITY;
    }
    let exponent = length / 2 - MANTISSA_BITS - GUARD_BITS;
    let shift = 2 * exponent.unsigned_abs() as usize;
    let scaled = if exponent < 0 { square << shift } else { square >> shift };
    let scaled = u128::try_from(scaled).expect("the shift leaves at most 111 bits");
    let digits = scaled.isqrt();
    let lost_bits = exponent > 0 && square.trailing_zeros().is_some_and(|zeros| zeros < shift);
    nearest(digits as u64, exponent, lost_bits || digits * digits != scaled)
}

/// Rounds `digits` times two to the `exponent`, or with `has_more` a little over that. A tie goes to the even side.
fn nearest(digits: u64, exponent: i64, has_more: bool) -> f64 {
    // A subnormal result has room for fewer bits than a whole mantissa.
    let excess = (i64::from(digits.ilog2()) + 1 - MANTISSA_BITS).max(LEAST_EXPONENT - exponent);
    let kept = digits >> excess;
    let dropped = digits - (kept << excess);
    let half = 1 << (excess - 1);
    let rounds_up = dropped > half || dropped == half && (has_more || kept % 2 == 1);
    libm::scalbn((kept + u64::from(rounds_up)) as f64, (exponent + excess) as i32)
}
