//! The stack, which grows downwards and holds both frames and choice points.
//!
//! A choice point freezes everything above it. Right below it lies a `THAW` frame, which points to the frozen frame
//! that is next in line; returning to it copies that one frame down. So running code always owns its frame, and a
//! program that makes no choices pays nothing for them.
//!
//! ```text
//!   frame A  <--+
//!   frame B     |    already thawed
//!   choice point|
//!   THAW -------+
//!   copy of B        <- stack
//! ```

use super::Machine;
use crate::abi::{ChoicePoint, Frame, PieceId, THAW};
use crate::memory::{Address, Word};

/// The frame that a continuation at `at` starts with, looking through a `THAW` frame.
#[inline(always)]
fn real_frame(at: Address) -> Word {
    if at.read() == THAW.0 { at.plus(1).read() } else { at.into() }
}

impl Machine {
    /// The stack has slack beyond its limit for any one frame.
    #[inline(always)]
    pub(super) fn push(&mut self, piece: PieceId, words: &[Word]) {
        let frame = self.registers.stack.get().minus(1 + words.len());
        frame.write(Frame::new(piece, words.len()).0);
        words.iter().enumerate().for_each(|(index, &word)| frame.plus(1 + index).write(word));
        self.registers.stack.set(frame);
    }

    pub(super) fn push_word(&mut self, word: Word) {
        let top = self.registers.stack.get().minus(1);
        top.write(word);
        self.registers.stack.set(top);
    }

    #[inline(always)]
    pub(super) fn pop<const N: usize>(&mut self) -> [Word; N] {
        let frame = self.registers.stack.get();
        debug_assert_eq!(Frame(frame.read()).size(), N);
        self.registers.stack.set(frame.plus(1 + N));
        std::array::from_fn(|index| frame.plus(1 + index).read())
    }

    #[inline(always)]
    pub(super) fn thaw(&mut self) -> Frame {
        let thaw = self.registers.stack.get();
        let frozen = Address::from(thaw.plus(1).read().0);
        let frame = Frame(frozen.read());
        let copy = thaw.minus(1 + frame.size());
        (0..=frame.size()).for_each(|index| copy.plus(index).write(frozen.plus(index).read()));
        thaw.plus(1).write(real_frame(frozen.plus(1 + frame.size())));
        self.registers.stack.set(copy);
        frame
    }

    #[inline(always)]
    pub(super) fn newest_choice(&self) -> ChoicePoint {
        ChoicePoint(self.registers.choice.get())
    }

    pub(super) fn push_first_choice(&mut self) {
        self.registers.choice.set(Address::NULL);
        // Nothing returns this far, but the first choice point needs a frame to freeze.
        self.push(PieceId::EXHAUSTED, &[]);
        self.push_choice(PieceId::EXHAUSTED, &[]);
    }

    #[inline(always)]
    pub(super) fn push_choice(&mut self, piece: PieceId, saved: &[Word]) -> ChoicePoint {
        let registers = &*self.registers;
        let size = ChoicePoint::STATE_WORDS + saved.len();
        let choice = ChoicePoint(registers.stack.get().minus(1 + size));
        choice.0.write(Frame::new(piece, size).0);
        choice.set(ChoicePoint::PREVIOUS, registers.choice.get());
        choice.set(ChoicePoint::HEAP, registers.heap.get());
        choice.set(ChoicePoint::TRAIL, registers.trail.get());
        choice.set(ChoicePoint::DEPTH, registers.depth.get().into());
        saved.iter().enumerate().for_each(|(index, &word)| choice.saved(index).write(word));
        registers.choice.set(choice.0);
        registers.young.set(registers.heap.get());
        self.freeze();
        choice
    }

    /// Keeps the newest choice point, and goes on below it with the continuation above it.
    #[inline(always)]
    pub(super) fn freeze(&mut self) {
        let choice = self.newest_choice();
        self.registers.stack.set(choice.0);
        self.push(PieceId::THAW, &[real_frame(choice.0.plus(1 + choice.frame().size()))]);
    }

    /// Drops the newest choice point and everything below it.
    #[inline(always)]
    pub(super) fn pop_choice(&mut self) {
        let choice = self.newest_choice();
        self.registers.stack.set(choice.0.plus(1 + choice.frame().size()));
        self.set_newest_choice(ChoicePoint(choice.get(ChoicePoint::PREVIOUS)));
    }

    #[inline(always)]
    pub(super) fn set_newest_choice(&mut self, choice: ChoicePoint) {
        self.registers.choice.set(choice.0);
        self.registers.young.set(choice.get(ChoicePoint::HEAP).max(self.registers.floor.get()));
    }

    /// Restores the state of the newest choice point, and returns the piece that resumes it.
    #[inline(always)]
    pub(super) fn backtrack(&mut self) -> PieceId {
        let (registers, choice) = (&*self.registers, self.newest_choice());
        let (mut entry, mark) = (registers.trail.get(), choice.get(ChoicePoint::TRAIL));
        while entry > mark {
            entry = entry.minus(2);
            entry.read().address().write(entry.plus(1).read());
        }
        registers.trail.set(mark);
        registers.trail_clean.set(registers.trail_clean.get().min(mark));
        let heap = choice.get(ChoicePoint::HEAP).max(registers.floor.get());
        registers.heap.set(heap);
        registers.young.set(heap);
        registers.stack.set(choice.0);
        registers.depth.set(choice.get(ChoicePoint::DEPTH).into());
        choice.frame().piece()
    }
}
