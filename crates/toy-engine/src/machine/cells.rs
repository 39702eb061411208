//! Evaluating cells, overwriting them, and the trail.
//!
//! A trail entry is a cell and the word that it held. One test serves both backtracking and the collector: a cell is
//! trailed unless it is *young*, that is, newer than the newest choice point, the last collection and the floor.
//!
//! A *lasting* call has the same value in every branch, so backtracking should leave it evaluated. It is not trailed.
//! If it is old, its update raises the *floor*, below which backtracking frees nothing:
//!
//! ```text
//! nursery    … L … │ … its value … │ free
//!                  │               └ the floor, where backtracking now stops
//!                  └ the heap at the choice point
//! ```
//!
//! The cells in that value stay valid too, since the optimiser lets a lasting call evaluate only other lasting calls.
//! Each is still a call, has its value for good, or was entered and has failed, as it would in every branch. So the
//! floor can wait until the next backtracking, and rise just once, over all the lasting values there are by then.
//!
//! Metered code is also left in mid-call for other reasons than failure. There an old lasting call is trailed while it
//! runs, and the floor rises at once, which makes the calls in the value old.

use super::frames::{CtShell, Update, UpdateLasting};
use super::{Machine, Next, Transition};
use crate::Stop;
use crate::abi::{CellHeader, ChoicePoint, PieceId};
use crate::memory::{Address, Word};

/// A way through more cells than this is shortened. Each constraint on a variable adds one.
const LONG_CHAIN: usize = 4;

impl Machine {
    #[inline(always)]
    pub(super) fn is_young(&self, cell: Word) -> bool {
        self.registers.is_young(cell)
    }

    #[inline(always)]
    pub(super) fn overwrite(&mut self, cell: Word, content: Word) -> Result<(), Stop> {
        if !self.is_young(cell) {
            self.reserve_trail()?;
            self.registers.push_trail(cell);
        }
        cell.address().write(content);
        Ok(())
    }

    /// Forgets the entries from `top` on, without undoing them.
    #[inline(always)]
    pub(super) fn shorten_trail(&mut self, top: Address) {
        self.registers.trail.set(top);
        self.registers.trail_clean.set(self.registers.trail_clean.get().min(top));
    }

    /// Like [`Word::resolved`], and makes a long way short for the next time.
    #[inline(always)]
    pub(super) fn resolve_and_shorten(&mut self, start: Word) -> Result<Word, Stop> {
        let mut value = start;
        let mut length = 0;
        while value.is_cell() && !value.address().read().is_cell_header() {
            value = value.address().read();
            length += 1;
        }
        // Nothing inside a `collect` may write a cell from outside, but no such cell leads to a variable inside.
        if length > LONG_CHAIN && (!self.is_gathering() || value.is_variable() && !self.is_outside(value)) {
            self.overwrite(start, value)?;
        }
        Ok(value)
    }

    #[inline(always)]
    pub(super) fn force(&mut self, value: Word) -> Transition {
        let value = self.resolve_and_shorten(value)?;
        if !value.is_call() {
            return Ok(Next::Return(value));
        }
        match value.cell_header().piece() {
            PieceId::CT | PieceId::RUNNING | PieceId::ENTERED | PieceId::FAILED if self.is_outside(value) => {
                self.evaluate_outside(value)
            }
            PieceId::CT => {
                let argument = value.field(0);
                self.overwrite(value, CellHeader::RUNNING.word())?;
                self.push(Update { cell: value });
                self.push(CtShell {});
                Ok(Next::Force(argument))
            }
            PieceId::RUNNING => self.needs_itself(value),
            PieceId::ENTERED if self.may_have_cycles() && self.is_being_evaluated(value) => self.needs_itself(value),
            PieceId::ENTERED | PieceId::FAILED => {
                value.address().write(CellHeader::FAILED.at_level(value.cell_header().level()).word());
                Ok(Next::Fail)
            }
            piece => self.enter(piece, value),
        }
    }

    /// A shared call is about to be entered and trailed, and generated code could not do that alone.
    pub(super) fn enter_old(&mut self, cell: Word) -> Transition {
        if self.is_outside(cell) {
            return self.evaluate_outside(cell);
        }
        self.reserve_trail()?;
        self.registers.permit.set(cell);
        Ok(Next::Force(cell))
    }

    #[inline(always)]
    pub(super) fn update(&mut self, value: Word) -> Transition {
        let Update { cell } = self.pop();
        self.overwrite(cell, value)?;
        Ok(Next::Return(value))
    }

    pub(super) fn update_lasting(&mut self, value: Word) -> Transition {
        let UpdateLasting { cell } = self.pop();
        self.registers.lasting_top.set(self.registers.heap.get());
        if self.is_young(cell) {
            cell.address().write(value);
            return Ok(Next::Return(value));
        }
        self.remember_updated();
        let choice = self.newest_choice();
        // With nothing to backtrack to, any update lasts.
        if choice.previous().is_none() {
            self.overwrite(cell, value)?;
            return Ok(Next::Return(value));
        }
        self.remember(cell);
        cell.address().write(value);
        if !self.configuration.mode.metered {
            // Raising the floor at once would make every call in the nursery old, and send their updates here too.
            self.registers.floor_is_due.set(1);
            return Ok(Next::Return(value));
        }
        // If the call was old when it was entered, it was trailed then. The calls that it evaluated have dropped their
        // entries, so its own is the newest. Should one stay, backtracking only makes the cell a call again.
        let top = self.registers.trail.get();
        if top > choice.get(ChoicePoint::TRAIL) && top.minus(2).read() == cell {
            self.shorten_trail(top.minus(2));
        }
        self.raise_floor();
        Ok(Next::Return(value))
    }

    /// Tells the collector of a cell that is written without a trail entry.
    pub(super) fn remember(&mut self, cell: Word) {
        if self.memory.old.region.contains(cell.address()) {
            self.memory.remembered.push(cell.address());
        }
    }

    /// Empties the buffer in which generated code leaves such cells.
    pub(super) fn remember_updated(&mut self) {
        let start = self.memory.updated.start();
        for entry in start.until(self.registers.updated.get()) {
            self.remember(entry.read());
        }
        self.registers.updated.set(start);
    }

    /// Before backtracking.
    #[inline(always)]
    pub(super) fn raise_floor_if_due(&mut self) {
        let registers = &*self.registers;
        if registers.floor_is_due.get() != 0 {
            registers.floor_is_due.set(0);
            registers.floor.set(registers.floor.get().max(registers.lasting_top.get()));
        }
    }

    /// Keeps all that has been allocated so far from being freed by backtracking.
    pub(super) fn raise_floor(&mut self) {
        let heap = self.registers.heap.get();
        self.registers.floor.set(heap);
        self.registers.young.set(heap);
    }

    /// The root of `value`, with a shared `ct` of each field that may hold a call.
    pub(super) fn ct_shell(&mut self, value: Word) -> Word {
        let value = value.resolved();
        if !value.fields().any(Word::is_pointer) {
            return value;
        }
        let shell = self.allocate(1 + value.size());
        shell.write(value.head());
        for (index, field) in value.fields().enumerate() {
            let field =
                if field.is_pointer() { self.allocate_cell(CellHeader::new(PieceId::CT, 1), &[field]) } else { field };
            shell.plus(1 + index).write(field);
        }
        Word::node(shell)
    }
}
