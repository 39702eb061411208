//! How two values may compare.

use toy_front::Arithmetic;

/// A set of the bits below.
pub(super) type Orders = u8;

pub(super) const LESS: Orders = 1;
pub(super) const SAME: Orders = 2;
pub(super) const MORE: Orders = 4;
pub(super) const ALL: Orders = LESS | SAME | MORE;

/// With the two values exchanged.
pub(super) fn mirrored(orders: Orders) -> Orders {
    orders & SAME | (orders & LESS) << 2 | (orders & MORE) >> 2
}

/// Those for which an operation gives `true`, if it is a comparison.
pub(super) fn tested_by(operation: Arithmetic) -> Option<Orders> {
    match operation {
        Arithmetic::Less => Some(LESS),
        Arithmetic::AtMost => Some(LESS | SAME),
        Arithmetic::Greater => Some(MORE),
        Arithmetic::AtLeast => Some(MORE | SAME),
        _ => None,
    }
}
