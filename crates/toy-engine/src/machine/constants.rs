//! Constants: functions of no arguments whose value is the same in every branch, and so is computed once.
//!
//! Generated code looks in a table, and comes here if the entry is empty. An entry is only a cache: forgetting it
//! changes no answer. That is done when no code that can still run mentions the constant, so a list that is walked once
//! is not kept, and when memory runs out.
//!
//! A constant is evaluated outside every `collect`, so that all may share it. But a part of it that fails should only
//! end one branch of a `collect`, as any call written inside does. So when an outside call fails, the `collect` runs once
//! more with a table of its own, whose constants are inside it.

use super::frames::{ConstantFound, GatherDone, Stored};
use super::stack::saved_in;
use super::{Machine, Next, Transition};
use crate::Stop;
use crate::abi::{NOT_COMPUTED, PieceId};
use crate::codegen::Code;
use crate::memory::{Address, Region, Word};
use std::cell::OnceCell;
use toy_core::{FnId, Module, Tag};

pub(super) struct Constants {
    /// The function of each entry.
    functions: Vec<FnId>,
    tables: Vec<Region>,
    /// The level of each table that is in use. The first is for level 0.
    levels: Vec<usize>,
    /// Whether any has been computed since the last restart.
    pub are_in_use: bool,
    are_recursive: OnceCell<bool>,
}

impl Constants {
    pub fn new(code: &Code) -> Result<Constants, Stop> {
        let functions = code.constant_functions().to_vec();
        let mut constants = Constants {
            functions,
            tables: Vec::new(),
            levels: Vec::new(),
            are_in_use: false,
            are_recursive: OnceCell::new(),
        };
        constants.add_table(0)?;
        Ok(constants)
    }

    /// Whether any may mention itself.
    pub fn are_recursive(&self, module: &Module) -> bool {
        *self.are_recursive.get_or_init(|| self.functions.iter().any(|&id| module.reaches_itself(id)))
    }

    /// Returns its number.
    pub fn add_table(&mut self, level: usize) -> Result<usize, Stop> {
        let number = self.levels.len();
        if number == self.tables.len() {
            self.tables.push(Region::new(self.functions.len())?);
        }
        self.levels.push(level);
        self.entries_of(number).for_each(|entry| entry.write(NOT_COMPUTED));
        Ok(number)
    }

    pub fn drop_tables_above(&mut self, level: usize) {
        self.levels.truncate(self.levels.partition_point(|&own| own <= level));
    }

    pub fn table(&self, number: usize) -> Address {
        self.tables[number].start()
    }

    pub fn level_of(&self, table: usize) -> usize {
        self.levels[table]
    }

    fn entries_of(&self, table: usize) -> impl Iterator<Item = Address> + use<> {
        self.table(table).until(self.table(table).plus(self.functions.len()))
    }

    pub fn entries(&self) -> impl Iterator<Item = Address> {
        (0..self.levels.len()).flat_map(|table| self.entries_of(table))
    }

    /// Says whether that may free any memory.
    pub fn forget_all(&mut self) -> bool {
        let held_memory = self.entries().any(|entry| holds_memory(entry.read()));
        self.entries().for_each(|entry| entry.write(NOT_COMPUTED));
        held_memory
    }
}

fn holds_memory(entry: Word) -> bool {
    entry.is_node() || entry.as_boxed().is_some()
}

impl Machine {
    /// The number of the table that code at a level uses.
    pub(super) fn table_at(&self, level: usize) -> usize {
        level.checked_sub(1).map_or(0, |capsule| self.nesting.capsules[capsule].table)
    }

    pub(super) fn compute_constant(&mut self, index: usize) -> Transition {
        if !self.is_waiting_for_constant(index) {
            self.constants.are_in_use = true;
            let level = self.constants.level_of(self.table_at(self.nesting.levels.current()));
            if level < self.nesting.levels.current() {
                self.go_outside(level, Word::NIL);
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
        self.registers.constants.get().plus(index).write(value);
        self.raise_floor();
        Ok(Next::Return(value))
    }

    /// Right after a full collection, when the heap holds only what is live.
    pub(super) fn forget_unreachable_constants(&mut self) {
        if !self.constants.entries().any(|entry| holds_memory(entry.read())) {
            return;
        }
        let (pieces, tags) = self.code_in_use();
        let entries = || self.constants.functions.iter().copied().cycle().zip(self.constants.entries());
        // In a table of its own, a `collect` may compute again what another table has.
        let known = if self.constants.levels.len() == 1 { usize::MAX } else { 0 };
        let computed =
            entries().take(known).filter(|(_, entry)| entry.read() != NOT_COMPUTED).map(|(id, _)| id).collect();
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
        // A running `collect` keeps its expression only in case it must start again. Sampling counts the calls, so
        // there it must not depend on a collection whether they are made again.
        for capsule in self.nesting.capsules.iter().filter(|_| !self.configuration.mode.metered) {
            let GatherDone { gathering } = saved_in(self.nesting.barriers[capsule.barrier].choice);
            if gathering.of.resolved().is_call() {
                pieces[gathering.of.resolved().cell_header().piece().0 as usize] = false;
            }
        }
        for (_, frame) in self.frames_from(self.top_of_frames()) {
            pieces[frame.piece().0 as usize] = true;
        }
        (marked(&pieces).map(PieceId).collect(), marked(&tags).map(Tag).collect())
    }
}

fn marked(marks: &[bool]) -> impl Iterator<Item = u32> {
    (0..).zip(marks).filter(|&(_, &is_marked)| is_marked).map(|(index, _)| index)
}
