//! The only Rust that generated code calls: the easy steps of a comparison, in `machine::quick`.

use super::{Frame, PieceId, Registers};
use crate::memory::{Word, layout};

/// Takes two sides, or the value for the frame on top. The stack and heap pointers are in the registers.
pub type QuickStep = extern "C" fn(&Registers, Word, Word) -> Word;

#[derive(Clone, Copy)]
pub struct Quick {
    pub unify: QuickStep,
    pub equal: QuickStep,
    pub differ: QuickStep,
    pub resume: QuickStep,
}

impl Quick {
    /// The frame that waits for a right side, and where it and the one for a left side hold the other.
    pub const AWAITS_RIGHT: Frame = Frame::new(PieceId::COMPARE_RIGHT, 3);
    pub const OTHER_SIDE: usize = 2;

    /// The comparison fails.
    pub const FAIL: Word = Word(layout::NODE);
    /// The runtime must return the first argument register to the frame on top.
    pub const HARD: Word = Word(0);
}
