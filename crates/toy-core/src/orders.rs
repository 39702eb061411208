//! How two values may compare.

use toy_front::Arithmetic;

/// A set of the bits below.
pub(crate) type Orders = u8;

pub(crate) const LESS: Orders = 1;
pub(crate) const SAME: Orders = 2;
pub(crate) const MORE: Orders = 4;
pub(crate) const ALL: Orders = LESS | SAME | MORE;

/// With the two values exchanged.
pub(crate) fn mirrored(orders: Orders) -> Orders {
    orders & SAME | (orders & LESS) << 2 | (orders & MORE) >> 2
}

/// Those for which an operation gives `true`, if it is a comparison.
pub(crate) fn tested_by(operation: Arithmetic) -> Option<Orders> {
    match operation {
        Arithmetic::Less => Some(LESS),
        Arithmetic::AtMost => Some(LESS | SAME),
        Arithmetic::Greater => Some(MORE),
        Arithmetic::AtLeast => Some(MORE | SAME),
        _ => None,
    }
}
