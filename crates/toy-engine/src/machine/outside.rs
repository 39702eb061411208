//! What a `collect` does about a shared call or a free variable from outside, whose choices it must not gather.
//!
//! Every cell has a *level*, the number of the `collect` in which it was made. One of a lower level than the current
//! is outside.
//!
//! - An outside variable is never bound inside. The `collect` is given up, the variable is split outside into the
//!   case wanted and the others, and the `collect` starts again for each.
//! - An outside call is evaluated behind a barrier, at its own level. If it leaves a choice open, the `collect` is
//!   given up, the call is evaluated outside it, and it starts again for each value, or for
//!   [many calls at once](super::batches). Otherwise its result is kept as
//!   though it had been evaluated before.
//!
//! To keep it, its trail entries must lie below the mark of the `collect`. Moving them there at once would cost the
//! whole trail above for each call, so they are *deferred*: held in the capsule, and put in place when it ends or the
//! collector needs the trail.
//!
//! ```text
//! while the call runs    … │ inner entries │ call's entries
//! when it is done        … │ inner entries                      deferred: call's entries
//! settled                … call's entries │ inner entries
//!                                         └ the mark of the collect
//! ```
//!
//! That reorders entries, which is sound because no cell is in both groups: the inside never writes an outside cell.

use super::barriers::Changes;
use super::frames::{GatherDone, GatherRetry, GatherSplit, Gathering, OutsideFailed, OutsideFound, Pairs, Relation};
use super::stack::saved_in;
use super::{Branching, Guide, Machine, Next, Transition};
use crate::Stop;
use crate::abi::{CellHeader, ChoicePoint, PieceId};
use crate::memory::{Address, Word};

/// Generated code does not write levels. In the nursery a cell's level follows from its address, and the collector
/// writes it into the header of each cell that it moves out.
#[derive(Default)]
pub(super) struct Levels {
    current: usize,
    /// The level of the nursery from each address on. Empty while no `collect` runs.
    ranges: Vec<(Address, usize)>,
}

impl Levels {
    #[inline(always)]
    pub fn current(&self) -> usize {
        self.current
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.ranges[..])
    }

    #[inline(always)]
    pub fn are_in_use(&self) -> bool {
        !self.ranges.is_empty()
    }

    /// From where on all of the nursery is at the current level; `None` if it is from the start.
    pub fn start_of_current(&self) -> Option<Address> {
        self.ranges.last().map(|&(start, _)| start)
    }

    pub fn in_nursery(&self, address: Address) -> usize {
        let started = self.ranges.partition_point(|&(start, _)| start <= address);
        self.ranges[..started].last().map_or(0, |&(_, level)| level)
    }

    /// After a collection, which empties the nursery.
    pub fn restart(&mut self, nursery: Address) {
        self.ranges.clear();
        if self.current > 0 {
            self.ranges.push((nursery, self.current));
        }
    }
}

impl Machine {
    /// Of a call or a free variable.
    #[inline(always)]
    pub(super) fn level_of(&self, cell: Word) -> usize {
        match self.is_gathering() {
            false => 0,
            true if self.memory.nursery.contains(cell.address()) => self.nesting.levels.in_nursery(cell.address()),
            true => cell.cell_header().level(),
        }
    }

    #[inline(always)]
    pub(super) fn is_outside(&self, cell: Word) -> bool {
        self.level_of(cell) < self.nesting.levels.current
    }

    /// A `collect` whose expression holds no values from outside, or only ground ones, cannot.
    pub(super) fn may_meet_outside_variables(&self) -> bool {
        self.nesting.outermost_outside_call.is_some()
            || self.nesting.capsules.last().is_some_and(|capsule| !capsule.is_closed)
    }

    /// What is allocated from now on has this level.
    pub(super) fn set_level(&mut self, level: usize) {
        let heap = self.registers.heap.get();
        let is_gathering = self.is_gathering();
        let levels = &mut self.nesting.levels;
        levels.current = level;
        let still_in_use = if is_gathering { levels.ranges.partition_point(|&(start, _)| start < heap) } else { 0 };
        levels.ranges.truncate(still_in_use);
        if levels.in_nursery(heap) != level {
            levels.ranges.push((heap, level));
        }
        self.registers.permit.set(Word::NIL);
        self.refresh_limits();
    }

    pub(super) fn evaluate_outside(&mut self, call: Word) -> Transition {
        self.note_outside_call(call);
        self.go_outside(self.level_of(call), call);
        Ok(Next::Force(call))
    }

    /// What comes next is evaluated at a lower level. If it leaves a choice open, `call` is evaluated in its place.
    pub(super) fn go_outside(&mut self, level: usize, call: Word) {
        let barrier = self.put_up_barrier(OutsideFailed {});
        self.nesting.outermost_outside_call.get_or_insert(barrier);
        self.set_level(level);
        self.push(OutsideFound { call });
    }

    /// Whether a choice is open must not depend on what happens to be evaluated, or a path would not replay. So while
    /// an outside call runs, generated code leaves out no choice point.
    pub(super) fn outside_found(&mut self, value: Word) -> Transition {
        let OutsideFound { call } = self.pop();
        let level = self.nesting.levels.current;
        let barrier = self.nesting.barriers[self.newest_barrier()].choice;
        let capsule = self.capsule_entered_from(level);
        let is_open = self.newest_choice() != barrier;
        // The store has one history, in which the call's constraints cannot move before those of the `collect`.
        if self.may_contradict_results(barrier, level) || self.has_used_store_since(barrier) {
            if let Some(next) = self.end_batch_at(level) {
                return next;
            }
        } else if !is_open {
            return self.keep_outside_value(capsule, value);
        } else if let Some(next) = self.add_to_batch(capsule, call, value) {
            return next;
        }
        let GatherRetry { gathering } = self.give_up_capsule_at(level)?;
        self.push(GatherRetry { gathering: Gathering { restarts: gathering.restarts + 1, ..gathering } });
        Ok(Next::Force(call))
    }

    /// Ends an outside call, as though it had been evaluated before the `collect`.
    pub(super) fn keep_outside_value(&mut self, capsule: usize, value: Word) -> Transition {
        let barrier = self.nesting.barriers[self.newest_barrier()].choice;
        self.defer_trail(barrier.get(ChoicePoint::TRAIL), capsule);
        self.raise_floor();
        self.cut_and(Changes::Keep, Next::Return(value))
    }

    /// A `collect` that only looks for calls ends at anything else, and leaves that to the run that follows.
    fn end_batch_at(&mut self, level: usize) -> Option<Transition> {
        let capsule = self.capsule_entered_from(level);
        self.nesting.capsules[capsule].batch.map(|_| self.end_batch(capsule))
    }

    /// Whether an outside call has changed a variable, of which the constraints on earlier results may speak.
    fn may_contradict_results(&self, barrier: ChoicePoint, level: usize) -> bool {
        let capsules = &self.nesting.capsules[self.capsule_entered_from(level)..];
        let mut entries = barrier.get(ChoicePoint::TRAIL).until(self.registers.trail.get()).step_by(2);
        capsules.iter().any(|capsule| capsule.constraints.is_node())
            && entries.any(|entry| entry.plus(1).read().as_cell_header().is_some_and(CellHeader::is_variable))
    }

    pub(super) fn outside_failed(&mut self) -> Transition {
        let level = self.nesting.levels.current;
        if let Some(next) = self.end_batch_at(level) {
            return next;
        }
        let GatherRetry { gathering } = self.give_up_capsule_at(level)?;
        // The call may have been a part of a constant, which does not count as outside.
        let has_constants = self.constants.are_in_use && self.constants.level_of(self.table_at(level)) == level;
        if has_constants && !gathering.has_own_constants {
            return self.gather(Gathering { has_own_constants: true, ..gathering });
        }
        Ok(Next::Return(Word::NIL))
    }

    /// Something inside a `collect` depends on whether an outside variable is like `term`.
    pub(super) fn split_outside(&mut self, variable: Word, term: Word, guide: &mut dyn Guide) -> Transition {
        let head = term.head();
        if let Some(next) = self.restart_collect_after(variable) {
            return next;
        }
        if head.is_cell() {
            return self.compare(Relation::Equal, Pairs::one(variable, head), guide);
        }
        self.push(GatherSplit { variable, head });
        self.choose(Branching::among(1 + self.count_other_cases(head), PieceId::GATHER_SPLIT), guide)
    }

    /// Gives up the `collect` that an outside variable was given to, and has it start again after what comes next. One
    /// that only looks for calls just ends, with the transition that this returns.
    pub(super) fn restart_collect_after(&mut self, variable: Word) -> Option<Transition> {
        let level = self.level_of(variable);
        self.end_batch_at(level)
            .or_else(|| self.give_up_capsule_at(level).map(|retry| self.push(retry)).err().map(|stop| Err(stop.into())))
    }

    pub(super) fn split_chosen(&mut self, index: usize, guide: &mut dyn Guide) -> Transition {
        let GatherSplit { variable, head } = self.pop();
        if let Some(other) = index.checked_sub(1) {
            return self.take_other_case(variable, head, other, guide);
        }
        let shell = self.fresh_shell(head);
        self.bind_and_return(variable, shell, shell, guide)
    }

    /// The newest running `collect` that was started at `level`.
    fn capsule_entered_from(&self, level: usize) -> usize {
        let Self { nesting, .. } = self;
        let found = nesting.capsules.iter().rposition(|capsule| nesting.barriers[capsule.barrier].level == level);
        found.expect("a cell of a lower level is reached only through a `collect` started at that level")
    }

    /// Undoes the newest `collect` that was started at `level`, and returns the frame that starts it again.
    /// One that other machines share cannot start again, so that search is cancelled.
    fn give_up_capsule_at(&mut self, level: usize) -> Result<GatherRetry, Stop> {
        let barrier = self.nesting.capsules[self.capsule_entered_from(level)].barrier;
        if self.nesting.focus.is_some_and(|focus| focus.barrier == barrier) {
            return Err(Stop::Cancelled);
        }
        let GatherDone { gathering } = saved_in(self.nesting.barriers[barrier].choice);
        self.cut(barrier, Changes::Undo);
        Ok(GatherRetry { gathering })
    }

    fn defer_trail(&mut self, from: Address, capsule: usize) {
        let top = self.registers.trail.get();
        self.nesting.capsules[capsule].deferred.extend(from.until(top).map(Address::read));
        self.memory.deferred_words += top.words_from(from);
        self.shorten_trail(from);
        self.refresh_limits();
    }

    /// Puts the deferred entries of the capsules from barrier `first` on in their places.
    pub(super) fn settle_deferred(&mut self, first: usize) {
        let start = self.nesting.capsules.partition_point(|capsule| capsule.barrier < first);
        for index in start..self.nesting.capsules.len() {
            let capsule = &mut self.nesting.capsules[index];
            if !capsule.deferred.is_empty() {
                let entries = std::mem::take(&mut capsule.deferred);
                let barrier = self.nesting.barriers[capsule.barrier].choice;
                self.insert_below(barrier, &entries);
                self.memory.deferred_words -= entries.len();
            }
        }
    }

    /// Inserts trail entries just below the mark of a choice point.
    fn insert_below(&mut self, barrier: ChoicePoint, entries: &[Word]) {
        let mark = barrier.get(ChoicePoint::TRAIL);
        let top = self.registers.trail.get();
        for word in mark.until(top).rev() {
            word.plus(entries.len()).write(word.read());
        }
        mark.write_all(entries);
        self.registers.trail.set(top.plus(entries.len()));
        self.registers.trail_clean.set(self.registers.trail_clean.get().min(mark));
        for choice in self.newest_choice().and_older().take_while(|choice| choice.0 <= barrier.0) {
            choice.set(ChoicePoint::TRAIL, choice.get(ChoicePoint::TRAIL).plus(entries.len()));
        }
    }
}
