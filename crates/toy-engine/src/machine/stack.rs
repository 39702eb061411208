//! The stack, which grows downwards and holds both frames and choice points.
//!
//! A choice point freezes everything above it. Right below it lies a `THAW` frame, which points to the frozen frame
//! that is next in line; returning to it copies that one frame down, or runs code that only reads it. So a frozen frame
//! never changes, and a program that makes no choices pays nothing for them.
//!
//! ```text
//!   frame A  <--+
//!   frame B     |    already thawed
//!   choice point|
//!   THAW -------+
//!   copy of B        <- stack
//! ```

use super::frames::{Exhausted, Saved};
use super::{Machine, Next};
use crate::Stop;
use crate::abi::{ChoicePoint, Frame, PieceId, THAW};
use crate::memory::{Address, Word};

/// About as many as take the time of compiling a piece. It is prime, so as not to fall in step with a loop.
const COPIES_PER_LOOK: u64 = 16381;

/// The frame that a continuation at `at` starts with, looking through a `THAW` frame.
#[inline(always)]
fn real_frame(at: Address) -> Word {
    if at.read() == THAW.0 { at.plus(1).read() } else { at.into() }
}

/// What one of the runtime's own choice points holds.
#[inline(always)]
pub(super) fn saved_in<S: Saved>(choice: ChoicePoint) -> S {
    debug_assert_eq!(choice.frame().piece(), S::PIECE);
    S::read(choice.saved(0))
}

impl Machine {
    #[inline(always)]
    pub(super) fn push<S: Saved>(&mut self, frame: S) {
        frame.write(self.registers.push_header(S::PIECE, S::WORDS));
    }

    pub(super) fn push_word(&mut self, word: Word) {
        let top = self.registers.stack.get().minus(1);
        top.write(word);
        self.registers.stack.set(top);
    }

    #[inline(always)]
    pub(super) fn pop<S: Saved>(&mut self) -> S {
        let frame = self.registers.stack.get();
        debug_assert_eq!(Frame(frame.read()), Frame::new(S::PIECE, S::WORDS));
        self.registers.stack.set(frame.plus(1 + S::WORDS));
        S::read(frame.plus(1))
    }

    #[inline(always)]
    pub(super) fn top_frame(&mut self) -> Frame {
        let frame = Frame(self.registers.stack.get().read());
        if frame.piece() == PieceId::THAW { self.thaw() } else { frame }
    }

    #[inline(always)]
    fn thaw(&mut self) -> Frame {
        let thaw = self.registers.stack.get();
        let frozen = Address::from(thaw.plus(1).read().0);
        let frame = Frame(frozen.read());
        let copy = thaw.minus(1 + frame.size());
        copy.copy_from(frozen, 1 + frame.size());
        thaw.plus(1).write(real_frame(frozen.plus(1 + frame.size())));
        self.registers.stack.set(copy);
        frame
    }

    /// Generated code has copied many frozen frames, and so probably many of this piece.
    #[cold]
    pub(super) fn spare_copies_of(&mut self, piece: PieceId) -> Result<(), Stop> {
        self.allow_copies();
        self.code.compile_thawed(piece)
    }

    pub(super) fn allow_copies(&mut self) {
        self.registers.copies_left.set(if self.configuration.stress.is_some() { 1 } else { COPIES_PER_LOOK });
    }

    /// The frames and choice points from one to the bottom of the stack, each with its address.
    pub(super) fn frames_from(&self, top: Address) -> impl Iterator<Item = (Address, Frame)> + use<> {
        let end = self.memory.stack.end();
        let below = move |at: &Address| Some(at.plus(1 + Frame(at.read()).size())).filter(|&next| next < end);
        std::iter::successors(Some(top), below).map(|at| (at, Frame(at.read())))
    }

    /// Between steps. Above it lie the arguments of a call that do not fit in registers.
    pub(super) fn top_of_frames(&self) -> Address {
        let arguments = if matches!(self.next, Next::Call) { self.code.stack_arguments(self.callee()) } else { 0 };
        self.registers.stack.get().plus(arguments)
    }

    #[inline(always)]
    pub(super) fn newest_choice(&self) -> ChoicePoint {
        ChoicePoint(self.registers.choice.get())
    }

    pub(super) fn push_first_choice(&mut self) {
        self.registers.choice.set(Address::NULL);
        // Nothing returns this far, but the first choice point needs a frame to freeze.
        self.push(Exhausted {});
        self.push_choice(Exhausted {});
    }

    #[inline(always)]
    pub(super) fn push_choice<S: Saved>(&mut self, saved: S) -> ChoicePoint {
        let registers = &*self.registers;
        let size = ChoicePoint::STATE_WORDS + S::WORDS;
        let choice = ChoicePoint(registers.stack.get().minus(1 + size));
        choice.0.write(Frame::new(S::PIECE, size).0);
        choice.set(ChoicePoint::PREVIOUS, registers.choice.get());
        choice.set(ChoicePoint::HEAP, registers.heap.get());
        choice.set(ChoicePoint::TRAIL, registers.trail.get());
        choice.set(ChoicePoint::DEPTH, registers.depth.get().into());
        saved.write(choice.saved(0));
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
        self.registers.push_header(PieceId::THAW, 1).write(real_frame(choice.0.plus(1 + choice.frame().size())));
    }

    /// Drops the newest choice point and everything below it.
    #[inline(always)]
    pub(super) fn pop_choice(&mut self) {
        let choice = self.newest_choice();
        self.registers.stack.set(choice.0.plus(1 + choice.frame().size()));
        self.set_newest_choice(ChoicePoint(choice.get(ChoicePoint::PREVIOUS)));
    }

    #[inline(always)]
    fn set_newest_choice(&mut self, choice: ChoicePoint) {
        self.registers.choice.set(choice.0);
        self.registers.young.set(choice.get(ChoicePoint::HEAP).max(self.registers.floor.get()));
    }

    /// Restores the state of the newest choice point, and returns the piece that resumes it.
    #[inline(always)]
    pub(super) fn backtrack(&mut self) -> PieceId {
        let choice = self.newest_choice();
        let mark = choice.get(ChoicePoint::TRAIL);
        let mut entry = self.registers.trail.get();
        while entry > mark {
            entry = entry.minus(2);
            entry.read().address().write(entry.plus(1).read());
        }
        self.shorten_trail(mark);
        self.raise_floor_if_due();
        let registers = &*self.registers;
        let heap = choice.get(ChoicePoint::HEAP).max(registers.floor.get());
        registers.heap.set(heap);
        registers.young.set(heap);
        registers.stack.set(choice.0);
        registers.depth.set(choice.get(ChoicePoint::DEPTH).into());
        choice.frame().piece()
    }
}
