//! The layout of a choice point on the stack.

use super::{Frame, PieceId};
use crate::memory::Address;

/// The address of a choice point. After its header come these words, then the variables of its alternatives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChoicePoint(pub Address);

impl ChoicePoint {
    pub const PREVIOUS: usize = 1;
    pub const HEAP: usize = 2;
    pub const TRAIL: usize = 3;
    pub const DEPTH: usize = 4;
    pub const STATE_WORDS: usize = 4;
    /// The size of a `THAW` frame, with its header.
    pub const THAW_WORDS: usize = 2;

    #[inline(always)]
    pub fn frame(self) -> Frame {
        Frame(self.0.read())
    }

    /// `None` for the first, which stands for the end of the search.
    #[inline(always)]
    pub fn previous(self) -> Option<ChoicePoint> {
        Some(ChoicePoint(self.get(Self::PREVIOUS))).filter(|previous| previous.0 != Address::NULL)
    }

    #[inline(always)]
    pub fn get(self, word: usize) -> Address {
        self.0.plus(word).read().0.into()
    }

    pub fn set(self, word: usize, value: Address) {
        self.0.plus(word).write(value.into());
    }

    #[inline(always)]
    pub fn depth(self) -> usize {
        u64::from(self.get(Self::DEPTH)) as usize / 8
    }

    #[inline(always)]
    pub fn saved(self, index: usize) -> Address {
        self.0.plus(1 + Self::STATE_WORDS + index)
    }

    pub fn thaw_frame(self) -> Address {
        self.0.minus(Self::THAW_WORDS)
    }

    /// This one and all older ones.
    pub fn and_older(self) -> impl Iterator<Item = ChoicePoint> {
        std::iter::successors(Some(self), |choice| choice.previous())
    }
}

pub const THAW: Frame = Frame::new(PieceId::THAW, 1);
