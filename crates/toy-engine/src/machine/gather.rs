//! Searches inside a search: `once`, `fails`, and `collect` with its relatives. Each puts up a *barrier*, a choice
//! point that it cuts back to, and the strategy does not see the choices made inside.
//!
//! `collect` must not gather the choices of a shared call or a free variable from outside. Every cell has a *level*,
//! the number of the `collect` in which it was made, and one of a lower level than the current is outside:
//!
//! - An outside call is evaluated on trial, at its own level. If it leaves no choice open, its result is kept as
//!   though it had been evaluated before. Otherwise the `collect` is given up, the call is evaluated outside it,
//!   and it starts again for each value.
//! - An outside variable is never bound inside. The `collect` is given up, the variable is split outside into the
//!   case wanted and the others, and it starts again for each.

use super::binding::Constraint;
use super::comparison::Mode;
use super::{Branching, Guide, Machine, Next, Transition};
use crate::Stop;
use crate::abi::{ChoicePoint, PieceId};
use crate::memory::{Address, Word, layout};
use rustc_hash::FxHashMap;

pub(super) struct Barrier {
    pub choice: ChoicePoint,
    /// The count of choices when it was put up.
    pub choices: u64,
    /// The level outside it.
    level: usize,
}

/// A running `collect`, whose level is its index plus one.
pub(super) struct Capsule {
    barrier: usize,
    /// A list of what has been found, newest first.
    pub found: Word,
    count: usize,
    /// Trail entries of outside calls, which belong below the barrier and wait to be moved there.
    deferred: Vec<Word>,
}

#[derive(Default)]
pub(super) struct Nesting {
    barriers: Vec<Barrier>,
    pub capsules: Vec<Capsule>,
    level: usize,
    /// The level of the nursery from each address on. The collector writes it into the cells that it moves.
    pub ranges: Vec<(Address, usize)>,
}

pub(super) fn level_in(ranges: &[(Address, usize)], address: Address) -> usize {
    ranges[..ranges.partition_point(|range| range.0 <= address)].last().map_or(0, |range| range.1)
}

impl Nesting {
    /// After a collection, which empties the nursery.
    pub fn restart_ranges(&mut self, nursery: Address) {
        self.ranges.clear();
        self.ranges.extend((!self.capsules.is_empty()).then_some((nursery, self.level)));
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn is_gathering(&self) -> bool {
        !self.nesting.capsules.is_empty()
    }

    #[inline(always)]
    pub(super) fn outermost_barrier(&self) -> Option<&Barrier> {
        self.nesting.barriers.first()
    }

    /// Of a call or a free variable.
    #[inline(always)]
    pub(super) fn level_of(&self, cell: Word) -> usize {
        match self.is_gathering() {
            false => 0,
            true if self.memory.nursery.contains(cell.address()) => level_in(&self.nesting.ranges, cell.address()),
            true => cell.cell_header().level(),
        }
    }

    #[inline(always)]
    pub(super) fn is_outside(&self, cell: Word) -> bool {
        self.level_of(cell) < self.nesting.level
    }

    fn set_level(&mut self, level: usize) {
        let (heap, nesting) = (self.registers.heap.get(), &mut self.nesting);
        nesting.level = level;
        let still_in_use =
            if nesting.capsules.is_empty() { 0 } else { nesting.ranges.partition_point(|it| it.0 < heap) };
        nesting.ranges.truncate(still_in_use);
        if nesting.ranges.last().map_or(0, |range| range.1) != level {
            nesting.ranges.push((heap, level));
        }
        self.registers.permit.set(Word::NIL);
        self.refresh_entry_limit();
    }

    fn put_up_barrier(&mut self, on_failure: PieceId, saved: &[Word]) {
        let choice = self.push_choice(on_failure, saved);
        self.nesting.barriers.push(Barrier {
            choice,
            choices: self.registers.choices.get(),
            level: self.nesting.level,
        });
        self.refresh_gate();
    }

    /// Removes barrier `index` and all newer choice points. With `undo`, the bindings made since go as well.
    fn cut(&mut self, index: usize, undo: bool) {
        self.settle_deferred(index);
        let Barrier { choice, level, .. } = self.nesting.barriers[index];
        self.nesting.barriers.truncate(index);
        self.nesting.capsules.truncate(self.nesting.capsules.partition_point(|capsule| capsule.barrier < index));
        self.registers.choice.set(choice.0);
        if undo {
            self.backtrack();
        }
        self.registers.depth.set(choice.get(ChoicePoint::DEPTH).into());
        self.pop_choice();
        self.set_level(level);
        self.refresh_gate();
    }

    fn cut_newest(&mut self, undo: bool) {
        self.cut(self.nesting.barriers.len() - 1, undo);
    }

    pub(super) fn leave_all_barriers(&mut self) {
        if self.outermost_barrier().is_some() {
            self.cut(0, true);
        }
    }

    /// Moves the deferred trail entries of the capsules from barrier `first` on to their places.
    pub(super) fn settle_deferred(&mut self, first: usize) {
        for index in
            self.nesting.capsules.partition_point(|capsule| capsule.barrier < first)..self.nesting.capsules.len()
        {
            let capsule = &mut self.nesting.capsules[index];
            let (entries, barrier) =
                (std::mem::take(&mut capsule.deferred), self.nesting.barriers[capsule.barrier].choice);
            if entries.is_empty() {
                continue;
            }
            let (mark, top) = (barrier.get(ChoicePoint::TRAIL), self.registers.trail.get());
            mark.until(top).rev().for_each(|word| word.plus(entries.len()).write(word.read()));
            entries.iter().enumerate().for_each(|(offset, &word)| mark.plus(offset).write(word));
            self.registers.trail.set(top.plus(entries.len()));
            self.registers.trail_clean.set(self.registers.trail_clean.get().min(mark));
            for choice in self.newest_choice().and_older().take_while(|choice| choice.0 <= barrier.0) {
                choice.set(ChoicePoint::TRAIL, choice.get(ChoicePoint::TRAIL).plus(entries.len()));
            }
            self.memory.deferred_words -= entries.len();
        }
    }

    pub(super) fn once(&mut self, value: Word) -> Transition {
        self.put_up_barrier(PieceId::ONCE_FAILED, &[]);
        self.push(PieceId::ONCE_FOUND, &[]);
        Ok(Next::Force(value))
    }

    pub(super) fn fails(&mut self, value: Word) -> Transition {
        self.put_up_barrier(PieceId::FAILS_FAILED, &[]);
        self.push(PieceId::FAILS_FOUND, &[]);
        Ok(Next::Force(value))
    }

    /// The list of at most `limit` normal forms.
    pub(super) fn gather(&mut self, operands @ [value, limit]: [Word; 2]) -> Transition {
        if limit.as_int() <= 0 {
            return Ok(Next::Return(Word::NIL));
        }
        if self.nesting.capsules.len() == layout::MAX_LEVEL {
            return Err(Stop::because(format!("`collect` is nested more than {} deep", layout::MAX_LEVEL)).into());
        }
        let barrier = self.nesting.barriers.len();
        self.put_up_barrier(PieceId::GATHER_DONE, &operands);
        self.nesting.capsules.push(Capsule { barrier, found: Word::NIL, count: 0, deferred: Vec::new() });
        self.set_level(self.nesting.capsules.len());
        self.push(PieceId::GATHER_FOUND, &[limit]);
        self.push(PieceId::NORMALISE, &[]);
        Ok(Next::Force(value))
    }

    pub(super) fn resume_encapsulation(&mut self, piece: PieceId, value: Word, guide: &mut dyn Guide) -> Transition {
        match piece {
            PieceId::ONCE_FOUND => {
                self.cut_newest(false);
                Ok(Next::Return(value))
            }
            PieceId::FAILS_FOUND => {
                self.cut_newest(true);
                Ok(Next::Return(Word::FALSE))
            }
            PieceId::GATHER_FOUND => {
                let [limit] = self.pop();
                if self.keep(value)? < limit.as_index() { Ok(Next::Fail) } else { self.finish_gathering() }
            }
            PieceId::GATHER_RETRY => {
                let operands = self.pop();
                self.gather(operands)
            }
            PieceId::GATHER_SPLIT => {
                let [variable, wanted] = self.pop();
                let head = value.as_index().checked_sub(1).map_or(wanted, |other| self.other_heads(wanted)[other]);
                let shell = self.fresh_shell(head);
                self.bind_and_return(variable, shell, shell, guide)
            }
            PieceId::OUTSIDE_FOUND => self.outside_found(value),
            _ => unreachable!("{piece:?} is not a frame"),
        }
    }

    pub(super) fn barrier_failed(&mut self, piece: PieceId) -> Transition {
        match piece {
            PieceId::GATHER_DONE => {
                self.freeze();
                self.finish_gathering()
            }
            PieceId::OUTSIDE_FAILED => {
                self.give_up_capsule_at(self.nesting.level);
                Ok(Next::Return(Word::NIL))
            }
            _ => {
                self.cut_newest(false);
                Ok(if piece == PieceId::FAILS_FAILED { Next::Return(Word::TRUE) } else { Next::Fail })
            }
        }
    }

    /// Adds a copy of a normal form, made at the level outside, to what has been found. Returns how many there are.
    fn keep(&mut self, mut value: Word) -> Result<usize, Stop> {
        let words = self.words_to_copy(value)?;
        [value] = self.reserve_heap(words, [value])?;
        let inside = self.nesting.level;
        let capsule = &self.nesting.capsules[inside - 1];
        let (found, outside) = (capsule.found, self.nesting.barriers[capsule.barrier].level);
        self.set_level(outside);
        let (mut copies, mut originals) = (FxHashMap::default(), Vec::new());
        let mut rename =
            |machine: &mut Machine, variable: Word, originals: &mut Vec<Word>| match machine.level_of(variable) {
                level if level < inside => variable,
                _ => *copies.entry(variable).or_insert_with(|| {
                    originals.push(variable);
                    machine.fresh_variable()
                }),
            };
        let copy = self.copy(value, |machine, variable| rename(machine, variable, &mut originals));
        let mut constraints = Vec::new();
        while let Some(original) = originals.pop() {
            for constraint in Constraint::all_of(original) {
                let sides = [original, constraint.other()];
                constraints
                    .push((constraint.serial(), sides.map(|it| self.copy(it, |m, v| rename(m, v, &mut originals)))));
            }
        }
        constraints.sort_by_key(|constraint| constraint.0);
        constraints.dedup_by_key(|constraint| constraint.0);
        let trail = self.registers.trail.get();
        for (_, [variable, other]) in constraints {
            self.constrain(variable.resolved(), other.resolved())?;
        }
        self.defer_trail(trail, inside - 1);
        let found = self.allocate_node(Word::CONS, &[copy, found]);
        self.raise_floor();
        self.set_level(inside);
        let capsule = &mut self.nesting.capsules[inside - 1];
        (capsule.found, capsule.count) = (found, capsule.count + 1);
        Ok(capsule.count)
    }

    /// A bound on the room for a copy of a normal form with the constraints that can be reached from it.
    fn words_to_copy(&mut self, value: Word) -> Result<usize, Stop> {
        let (mut words, mut pending, mut seen) = (0, vec![value], rustc_hash::FxHashSet::default());
        while let Some(part) = pending.pop().map(Word::resolved) {
            words += 2 + part.size();
            pending.extend(part.fields().filter(|field| !field.is_ground()));
            if part.is_cell() && seen.insert(part) {
                let before = pending.len();
                pending.extend(Constraint::all_of(part).map(Constraint::other));
                words += 20 * (pending.len() - before);
            }
        }
        self.check_budget(8 * words).map(|()| words)
    }

    fn finish_gathering(&mut self) -> Transition {
        let count = self.nesting.capsules[self.nesting.level - 1].count;
        self.reserve_heap(3 * count, [])?;
        let Capsule { barrier, mut found, .. } = self.nesting.capsules[self.nesting.level - 1];
        self.cut(barrier, true);
        let mut list = Word::NIL;
        while found.is_node() {
            (list, found) = (self.allocate_node(Word::CONS, &[found.field(0), list]), found.field(1));
        }
        Ok(Next::Return(list))
    }

    pub(super) fn evaluate_outside(&mut self, call: Word) -> Transition {
        let level = self.level_of(call);
        self.put_up_barrier(PieceId::OUTSIDE_FAILED, &[]);
        self.set_level(level);
        self.push(PieceId::OUTSIDE_FOUND, &[call]);
        Ok(Next::Force(call))
    }

    fn outside_found(&mut self, value: Word) -> Transition {
        let [call] = self.pop();
        let (level, barrier) = (self.nesting.level, self.nesting.barriers[self.nesting.barriers.len() - 1].choice);
        if self.newest_choice() != barrier {
            let operands = self.give_up_capsule_at(level);
            self.push(PieceId::GATHER_RETRY, &operands);
            return Ok(Next::Force(call));
        }
        self.defer_trail(barrier.get(ChoicePoint::TRAIL), self.capsule_entered_from(level));
        self.raise_floor();
        self.cut_newest(false);
        Ok(Next::Return(value))
    }

    fn defer_trail(&mut self, from: Address, capsule: usize) {
        let top = self.registers.trail.get();
        self.nesting.capsules[capsule].deferred.extend(from.until(top).map(Address::read));
        self.memory.deferred_words += top.words_from(from);
        self.registers.trail.set(from);
        self.registers.trail_clean.set(self.registers.trail_clean.get().min(from));
        self.refresh_entry_limit();
    }

    /// The newest running `collect` that was started at `level`.
    fn capsule_entered_from(&self, level: usize) -> usize {
        let started_there = |capsule: &Capsule| self.nesting.barriers[capsule.barrier].level == level;
        self.nesting.capsules.iter().rposition(started_there).unwrap_or_default()
    }

    /// Undoes the newest `collect` that was started at `level`, and returns its operands.
    fn give_up_capsule_at(&mut self, level: usize) -> [Word; 2] {
        let barrier = self.nesting.capsules[self.capsule_entered_from(level)].barrier;
        let operands = [0, 1].map(|index| self.nesting.barriers[barrier].choice.saved(index).read());
        self.cut(barrier, true);
        operands
    }

    /// Something inside a `collect` depends on whether an outside variable is like `term`.
    pub(super) fn split_outside(&mut self, variable: Word, term: Word, guide: &mut dyn Guide) -> Transition {
        let head = term.head();
        let operands = self.give_up_capsule_at(self.level_of(variable));
        self.push(PieceId::GATHER_RETRY, &operands);
        let others = self.other_heads(head).len();
        if others == 0 && !term.is_node() && head.as_tag().is_none_or(|tag| self.module()[tag].partial.is_some()) {
            return self.compare(Mode::Equal, [variable, head, Word::NIL], guide);
        }
        self.push(PieceId::GATHER_SPLIT, &[variable, head]);
        self.choose(Branching::among(1 + others, PieceId::GATHER_SPLIT), guide)
    }
}
