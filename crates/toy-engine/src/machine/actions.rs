//! The primitives of input and output.
//!
//! A character in a list takes three words, so no long text is a list all at once. What is read stays *packed*, as
//! bytes outside the heap, and the library asks for its pieces as they are needed. What is written comes in batches.

use super::{Machine, Next, Transition};
use crate::Stop;
use crate::memory::{WORD, Word};
use toy_front::Effect;
use toy_syntax::{Literal, Span, abbreviate};

/// The world that actions act on.
pub trait Host {
    /// Does one step, which may take `max_bytes` of memory. Reading gives text; the error is a whole message.
    fn perform(&mut self, effect: Effect, arguments: &[String], max_bytes: usize) -> Result<String, String>;
}

/// About how much of a packed text becomes a list at a time.
const PIECE_BYTES: usize = 4096;

impl Machine {
    pub(super) fn effect(&mut self, effect: Effect, operands: [Word; 2], span: Span) -> Transition {
        let count = match effect {
            Effect::Exit => return Err(self.exit(operands[0], span).into()),
            Effect::ReadCharacter | Effect::ReadLine | Effect::ReadRest | Effect::Peek | Effect::ReadArguments => 0,
            Effect::WriteOutput | Effect::WriteError | Effect::ReadFile | Effect::AddToFile => 1,
            Effect::FinishFile => 2,
        };
        let arguments: Option<Vec<String>> = operands[..count].iter().map(|&operand| self.text(operand)).collect();
        let arguments =
            arguments.ok_or_else(|| Stop::because("an action needs a string, but was given a free variable"))?;
        let share = self.configuration.budget.share();
        // The texts that were read earlier may be garbage, and their room needed for this one.
        if effect == Effect::ReadFile && self.numbers.bytes() > share / 8 {
            self.collect(&mut [], 0, true)?;
        }
        // A heap that looks full may be mostly garbage too, so a short text is always let in.
        let room = (WORD * self.words_to_grow()).max(share / 8);
        let host =
            self.host.as_mut().ok_or_else(|| Stop::because("input and output are not available in this search"))?;
        let outcome = host.perform(effect, &arguments, room);
        self.check_cancelled()?;
        let text = outcome.map_err(Stop::because)?;
        Ok(Next::Return(match effect {
            Effect::WriteOutput | Effect::WriteError | Effect::AddToFile | Effect::FinishFile | Effect::Exit => {
                Word::UNIT
            }
            Effect::ReadCharacter => Word::character(text.chars().next().expect("the host reads one character")),
            Effect::ReadLine | Effect::ReadRest | Effect::Peek | Effect::ReadArguments | Effect::ReadFile => {
                let packed = self.numbers.pack(text);
                self.collect_soon_if_numbers_pile_up();
                packed
            }
        }))
    }

    fn exit(&self, status: Word, span: Span) -> Stop {
        match self.operand(status, "exitWith", span) {
            Ok(Literal::Int(status @ 0..=255)) => Stop::Exited(status as u8),
            Ok(other) => Stop::at(
                span,
                format!("`exitWith` takes a status from 0 to 255, not {}", abbreviate(&other.to_string())),
            ),
            Err(stop) => stop,
        }
    }

    pub(super) fn piece_count(&self, packed: Word) -> Next {
        match self.numbers.packed_text(packed.resolved()) {
            Some(text) => Next::Return(Word::index(text.len().div_ceil(PIECE_BYTES).max(1))),
            None => Next::Fail,
        }
    }

    /// A character that lies across the border between two pieces belongs to the second.
    pub(super) fn piece_of_text(&mut self, packed: Word, index: Word) -> Transition {
        let Some(text) = self.numbers.packed_text(packed.resolved()) else { return Ok(Next::Fail) };
        let border = |index: usize| text.floor_char_boundary(index.saturating_mul(PIECE_BYTES));
        let index = index.resolved().as_index();
        Ok(Next::Return(self.string(&text[border(index)..border(index.saturating_add(1))])?))
    }

    /// Whether nothing that happens before the nearest `once` ends can change this list of normal forms.
    pub(super) fn are_final(&self, list: Word) -> bool {
        let newest = self.newest_choice();
        let is_barrier = self.nesting.barriers.last().is_some_and(|barrier| barrier.choice == newest);
        if !is_barrier && newest.previous().is_some() {
            return false;
        }
        let mut list = list.resolved();
        while list.head() == Word::CONS && list.field(0).resolved().is_ground() {
            list = list.field(1).resolved();
        }
        list == Word::NIL
    }
}
