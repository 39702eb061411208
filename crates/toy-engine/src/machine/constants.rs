//! Constants: functions of no arguments whose value is the same in every branch, and so is computed once.
//!
//! Generated code looks in a table, and comes here if the entry is empty. An entry is only a cache: forgetting it
//! changes no answer. That is done when no code that can still run mentions the constant, so a list that is walked once
//! is not kept, and when memory runs out.
//!
//! A constant is evaluated outside every `collect`, so that all may share it. But a part of it that fails should only
//! end one branch of a `collect`, as any call written inside does. So when an outside call fails, the `collect` runs once
//! more, with constants computed at each use.

use super::frames::{ConstantFound, Stored};
use super::{Machine, Next, Transition};
use crate::Stop;
use crate::abi::{Frame, NOT_COMPUTED, PieceId};
use crate::codegen::Code;
use crate::memory::{Address, Region, Word};
use toy_core::{FnId, Tag};

pub(super) struct Constants {
    /// The function of each entry.
    functions: Vec<FnId>,
    table: Region,
    /// Whether any has been computed since the last restart.
    pub are_in_use: bool,
}

impl Constants {
    pub fn new(code: &Code) -> Result<Constants, Stop> {
        let functions = code.constant_functions().to_vec();
        Ok(Constants { table: Region::new(functions.len())?, functions, are_in_use: false })
    }

    pub fn table(&self) -> Address {
        self.table.start()
    }

    pub fn entries(&self) -> impl Iterator<Item = Address> + use<> {
        self.table().until(self.table().plus(self.functions.len()))
    }

    /// Says whether that may free any memory.
    pub fn forget_all(&mut self) -> bool {
        let held_memory = self.entries().any(|entry| holds_memory(entry.read()));
        for entry in self.entries() {
            entry.write(NOT_COMPUTED);
        }
        held_memory
    }
}

fn holds_memory(entry: Word) -> bool {
    entry.is_node() || entry.as_boxed().is_some()
}

impl Machine {
    pub(super) fn compute_constant(&mut self, index: usize) -> Transition {
        if self.nesting.outermost_uncached.is_none() && !self.is_waiting_for_constant(index) {
            self.constants.are_in_use = true;
            if self.nesting.levels.current() > 0 {
                self.go_outside(0, Word::NIL);
            }
            self.reserve_stack()?;
            self.push(ConstantFound { index });
        }
        Ok(self.call(self.code.function_piece(self.constants.functions[index])))
    }

    /// Constants that only call each other then loop in flat memory.
    fn is_waiting_for_constant(&self, index: usize) -> bool {
        let mut waiting = self
            .frames_from(self.registers.stack.get())
            .take_while(|(_, frame)| frame.piece() == PieceId::CONSTANT_FOUND);
        waiting.any(|(at, _)| ConstantFound::read(at.plus(1)).index == index)
    }

    pub(super) fn constant_found(&mut self, value: Word) -> Transition {
        let ConstantFound { index } = self.pop();
        self.constants.table().plus(index).write(value);
        self.raise_floor();
        Ok(Next::Return(value))
    }

    /// Right after a full collection, when the heap holds only what is live.
    pub(super) fn forget_unreachable_constants(&mut self) {
        if !self.constants.entries().any(|entry| holds_memory(entry.read())) {
            return;
        }
        let (pieces, tags) = self.code_in_use();
        let entries = || self.constants.functions.iter().copied().zip(self.constants.entries());
        let computed = entries().filter(|(_, entry)| entry.read() != NOT_COMPUTED).map(|(id, _)| id).collect();
        let reachable = self.code.functions_reached(&pieces, &tags, &computed);
        for (id, entry) in entries() {
            if !reachable.contains(&id) {
                entry.write(NOT_COMPUTED);
            }
        }
    }

    /// The pieces of all frames and delayed calls, and the tags of all values.
    fn code_in_use(&self) -> (Vec<PieceId>, Vec<Tag>) {
        let mut pieces = vec![false; self.code.piece_count()];
        let mut tags = vec![false; self.module().tags.len()];
        let mut note = |word: Word| {
            if let Some(header) = word.as_cell_header() {
                pieces[header.piece().0 as usize] = true;
            } else if let Some(tag) = word.as_tag() {
                tags[tag.0 as usize] = true;
            }
        };
        let (memory, stack) = (&self.memory, self.registers.stack.get());
        for (from, to) in [
            (memory.old.region.start(), memory.old.top),
            (memory.survivors.region.start(), memory.survivors.top),
            (stack, memory.stack.end()),
        ] {
            from.until(to).for_each(|word| note(word.read()));
        }
        self.constants.entries().for_each(|entry| note(entry.read()));
        match self.next {
            Next::Return(value) | Next::Force(value) => note(value),
            Next::Call => {
                let count = self.code.register_arguments(self.callee());
                self.registers.arguments[..count].iter().for_each(|argument| note(argument.get()));
                pieces[self.callee().0 as usize] = true;
            }
            Next::Fail | Next::Answer | Next::Exhausted => {}
        }
        for (_, frame) in self.frames_from(self.top_of_frames()) {
            pieces[frame.piece().0 as usize] = true;
        }
        (marked(&pieces).map(PieceId).collect(), marked(&tags).map(Tag).collect())
    }

    /// Whether a call that has been entered is still running. If not, it has failed.
    pub(super) fn is_being_evaluated(&self, cell: Word) -> bool {
        let is_update = |frame: Frame| matches!(frame.piece(), PieceId::UPDATE | PieceId::UPDATE_LASTING);
        self.frames_from(self.registers.stack.get()).any(|(at, frame)| is_update(frame) && at.plus(1).read() == cell)
    }
}

fn marked(marks: &[bool]) -> impl Iterator<Item = u32> {
    (0..).zip(marks).filter(|&(_, &is_marked)| is_marked).map(|(index, _)| index)
}
