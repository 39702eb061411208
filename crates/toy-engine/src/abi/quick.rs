//! The steps of the runtime that generated code calls directly, which is much quicker than leaving for its loop.

use super::{Frame, PieceId, Registers};
use crate::memory::{Word, layout};
use std::sync::LazyLock;
use toy_core::Tag;
use toy_front::Arithmetic;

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

/// Takes the arguments of a piece, with the stack and heap pointers in the registers. It gives a value to return, a
/// call to force, or one of [`Quick`]'s words.
pub type QuickStep = extern "C" fn(&Registers, Word, Word, Word, Word) -> Word;

#[derive(Clone, Copy)]
pub struct QuickSteps {
    /// Takes two sides, a list of further pairs and the relation.
    pub compare: QuickStep,
    /// Takes the value that is returned to a `NORMALISE` or `NORMALISE_FIELD` frame.
    pub normalise: QuickStep,
    /// Takes two operands and a [`Computation`].
    pub compute: QuickStep,
}

/// A primitive that evaluates nothing and makes no choice.
#[derive(Clone, Copy, PartialEq)]
pub enum Computation {
    ShowInteger,
    Arithmetic(Arithmetic),
}

static COMPUTATIONS: LazyLock<Vec<Computation>> = LazyLock::new(|| {
    Arithmetic::all().map(|(_, it)| Computation::Arithmetic(it)).chain([Computation::ShowInteger]).collect()
});

impl Computation {
    pub fn word(self) -> Word {
        Word::index(COMPUTATIONS.iter().position(|&it| it == self).expect("the table has them all"))
    }

    #[inline(always)]
    pub fn from_word(word: Word) -> Computation {
        COMPUTATIONS[word.as_index()]
    }
}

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

    // The outcomes that are no values. They look like nodes at addresses that no region has.
    pub const FAIL: Word = Word(layout::NODE);
    /// The runtime must return the first argument register to the frame on top.
    pub const HARD: Word = Word(8 | layout::NODE);
    /// The runtime must call the piece that is named as the callee, with the first two argument registers.
    pub const UNDONE: Word = Word(16 | layout::NODE);
}
