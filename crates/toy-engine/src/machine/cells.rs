//! Evaluating cells, overwriting them, and the trail.
//!
//! A trail entry is a cell and the word that it held. One test serves both backtracking and the collector: a cell is
//! trailed unless it is *young*, that is, newer than the newest choice point, the last collection and the floor.
//!
//! A *lasting* call has the same value in every branch, so backtracking should leave it evaluated. Its update is not
//! trailed, and raises the *floor*, below which backtracking frees nothing:
//!
//! ```text
//! nursery    … L … │ … its value … │ free
//!                  │               └ the floor, where backtracking now stops
//!                  └ the heap at the choice point
//! ```
//!
//! The cells in that value stay valid too. The optimiser lets a lasting call evaluate only other lasting calls, so
//! each of them is either still a call, which is old from now on and trailed like any other, or has its value for good.

use super::frames::{CtShell, Update, UpdateLasting};
use super::{Machine, Next, Transition};
use crate::Stop;
use crate::abi::{CellHeader, ChoicePoint, PieceId};
use crate::memory::{Address, Word};

/// A way through more cells than this is shortened. Each constraint on a variable adds one.
const LONG_CHAIN: usize = 4;

impl Machine {
    #[inline(always)]
    fn is_young(&self, cell: Word) -> bool {
        (self.registers.young.get()..self.registers.heap.get()).contains(&cell.address())
    }

    #[inline(always)]
    pub(super) fn overwrite(&mut self, cell: Word, content: Word) -> Result<(), Stop> {
        if !self.is_young(cell) {
            self.reserve_trail()?;
            let entry = self.registers.trail.get();
            entry.write_all(&[cell, cell.address().read()]);
            self.registers.trail.set(entry.plus(2));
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
        // The way may start outside a `collect`, and nothing inside may write such a cell.
        if length > LONG_CHAIN && !self.is_gathering() {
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
            PieceId::CT if self.is_outside(value) => self.evaluate_outside(value),
            PieceId::CT => {
                let argument = value.field(0);
                self.overwrite(value, CellHeader::ENTERED.word())?;
                self.push(Update { cell: value });
                self.push(CtShell {});
                Ok(Next::Force(argument))
            }
            PieceId::ENTERED => Err(Stop::because("a call depends on its own value").into()),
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
        let choice = self.newest_choice();
        // With nothing to backtrack to, any update lasts.
        if self.is_young(cell) || choice.previous().is_none() {
            self.overwrite(cell, value)?;
            return Ok(Next::Return(value));
        }
        // If the call was old when it was entered, it was trailed then. The calls that it evaluated have dropped their
        // entries, so its own is the newest. Should one stay, backtracking only makes the cell a call again.
        let top = self.registers.trail.get();
        if top > choice.get(ChoicePoint::TRAIL) && top.minus(2).read() == cell {
            self.shorten_trail(top.minus(2));
        }
        if self.memory.old.region.contains(cell.address()) {
            self.memory.remembered.push(cell.address());
        }
        self.raise_floor();
        cell.address().write(value);
        Ok(Next::Return(value))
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
