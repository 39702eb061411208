//! Evaluating cells, overwriting them, and the trail.
//!
//! A trail entry is a cell and the word that it held. One test serves both backtracking and the collector: a cell is
//! trailed if it is older than the newest choice point or than the last collection.

use super::{Machine, Next, Transition};
use crate::Stop;
use crate::abi::{CellHeader, ChoicePoint, PieceId};
use crate::memory::{Address, Word};

/// A way through more cells than this is shortened. Each constraint on a variable adds one.
const LONG_CHAIN: usize = 4;
/// How far back the entry that a lasting call made on being entered is looked for.
const LASTING_SEARCH: usize = 8;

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
            entry.write(cell);
            entry.plus(1).write(cell.address().read());
            self.registers.trail.set(entry.plus(2));
        }
        cell.address().write(content);
        Ok(())
    }

    /// Like [`Word::resolved`], and makes a long way short for the next time.
    #[inline(always)]
    pub(super) fn resolve_and_shorten(&mut self, start: Word) -> Result<Word, Stop> {
        let (mut value, mut length) = (start, 0);
        while value.is_cell() && value.address().read().as_cell_header().is_none() {
            (value, length) = (value.address().read(), length + 1);
        }
        // `collect` reorders trail entries, which is sound only for those that are made once.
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
                self.push(PieceId::UPDATE, &[value]);
                self.push(PieceId::CT_SHELL, &[]);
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
        let [cell] = self.pop();
        self.overwrite(cell, value)?;
        Ok(Next::Return(value))
    }

    /// Overwrites a call whose value is the same in every branch, so that backtracking leaves it evaluated.
    pub(super) fn update_lasting(&mut self, value: Word) -> Transition {
        let cell = self.registers.stack.get().plus(1).read();
        let (top, choice) = (self.registers.trail.get(), self.newest_choice());
        let recent = (1..=top.words_from(choice.get(ChoicePoint::TRAIL)) / 2).take(LASTING_SEARCH);
        let entry = recent.map(|back| top.minus(2 * back)).find(|entry| entry.read() == cell);
        let Some(entry) = entry.filter(|_| choice.previous().is_some() && !self.is_gathering()) else {
            return self.update(value);
        };
        // The collector may have put a pointer to a copy of the call in the entry; dropping that is as good.
        entry.until(top.minus(2)).for_each(|word| word.write(word.plus(2).read()));
        self.registers.trail.set(top.minus(2));
        self.registers.trail_clean.set(self.registers.trail_clean.get().min(entry));
        self.remember(cell.address());
        self.raise_floor();
        self.pop::<1>();
        cell.address().write(value);
        Ok(Next::Return(value))
    }

    /// Keeps all that has been allocated so far from being freed by backtracking.
    pub(super) fn raise_floor(&mut self) -> Address {
        let heap = self.registers.heap.get();
        self.registers.floor.set(heap);
        self.registers.young.set(heap);
        heap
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
