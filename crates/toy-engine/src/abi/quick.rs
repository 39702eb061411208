//! The only Rust that generated code calls: the easy steps of a comparison, in `machine::quick`.

use super::{Frame, PieceId, Registers};
use crate::memory::{Word, layout};
use toy_core::Tag;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    /// Make the sides equal, or fail.
    Unify,
    /// Make them differ, or fail.
    Differ,
    /// Say whether they are equal.
    Equal,
    /// The same, where the code fails at once unless they are.
    ExpectEqual,
    /// The same, where it fails at once if they are.
    ExpectUnequal,
}

impl Relation {
    #[inline(always)]
    pub fn word(self) -> Word {
        Word::int(self as i64)
    }

    #[inline(always)]
    pub fn from_word(word: Word) -> Relation {
        match word.as_int() {
            0 => Relation::Unify,
            1 => Relation::Differ,
            2 => Relation::Equal,
            3 => Relation::ExpectEqual,
            _ => Relation::ExpectUnequal,
        }
    }

    /// For `==` as a function, with the one outcome that is of use if there is one.
    pub fn deciding(wanted: Option<bool>) -> Relation {
        wanted.map_or(Relation::Equal, |equal| if equal { Relation::ExpectEqual } else { Relation::ExpectUnequal })
    }
}

/// Takes two sides, a list of further pairs and the relation. The stack and heap pointers are in the registers.
pub type QuickStep = extern "C" fn(&Registers, Word, Word, Word, Word) -> Word;

/// The words that the two sides agree on.
pub struct Quick;

impl Quick {
    /// The frames that wait for one side. Each holds the relation, the other side and the further pairs.
    pub const AWAITS_LEFT: Frame = Frame::new(PieceId::COMPARE_LEFT, 3);
    pub const AWAITS_RIGHT: Frame = Frame::new(PieceId::COMPARE_RIGHT, 3);

    /// The header of a link in a list of pairs, which holds two sides and the rest.
    pub const PAIRS: Word = Word::tag(Tag::UNIT, 3);
    /// What ends the list of the pairs that may differ, in place of `[]`, if they may be taken in any order.
    pub const ANY_ORDER: Word = Word::UNIT;

    /// The comparison fails.
    pub const FAIL: Word = Word(layout::NODE);
    /// The runtime must return the first argument register to the frame on top.
    pub const HARD: Word = Word(0);
}
