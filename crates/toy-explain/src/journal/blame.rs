//! Decides what a failure is put down to, and how much it tells.
//!
//! Most failures are how a program works: one rule's condition is false, and another rule applies. So a failure in a
//! choice among rules waits in that [`Attempt`], and counts fully only once backtracking has left the choice with no
//! rule applied.

use super::{Attempt, Id, Journal, Kind};
use crate::failures::{Cause, Failure, Failures, Key, Rank, Running, Tally};
use crate::values::Heap;
use std::hash::Hash;

/// How many callers of a failed call are kept.
const CALLERS: usize = 3;
/// How many of the calls that were running are kept when a search stops.
const RUNNING: usize = 6;

impl<W: Copy + Eq + Hash> Journal<W> {
    /// The branch fails. That `is_expected` where failing has a use, as inside `collect`.
    pub fn fail(&mut self, level: usize, is_expected: bool, heap: &impl Heap<Word = W>) {
        let denied = self.denied.take();
        let Some(index) = self.log(level).running else { return };
        let running = Id { level: level as u32, index };
        if let Some(index) = self.record(running).negation {
            self.glimpse_once(Id { index, ..running }, heap);
        }
        let record = self.record(running);
        if denied == Some(record.serial) {
            return;
        }
        let is_mismatch = self.info(running).kind == Kind::Call && record.rule.is_none();
        if is_mismatch && record.attempt.as_ref().is_some_and(|it| it.has_matched || it.mismatch.is_some()) {
            return;
        }
        let (culprit, comparison) = self.culprit(running);
        let must_hold = self.info(culprit).must_hold;
        let entrance = self.info(record.entrance);
        let is_spent = record.is_retried && entrance.kind == Kind::Call && !entrance.is_own;
        let cause = match is_mismatch && culprit == running {
            true => Cause::NoRule,
            false if is_spent => Cause::NoMore,
            false if must_hold => Cause::False,
            false => Cause::NoValue,
        };
        let rank = match is_expected {
            _ if cause == Cause::NoMore => Rank::Spent,
            true => Rank::Expected,
            false if must_hold => Rank::False,
            false => Rank::Missing,
        };
        let blamed = self.record(culprit);
        let place = if self.info(culprit).is_own { blamed.rule } else { Some(blamed.site) };
        let key = Key { cause, point: blamed.point, place };
        let progress = self.logs[level].records.len();
        let mut failure = Failure { key, rank, count: 1, progress, example: None };

        let chooser = self.logs[level].chooser_from(index);
        if chooser.is_some_and(|chooser| self.attempt_of(level, chooser).has_applied) {
            failure.rank = failure.rank.max(Rank::Passed);
        }
        if self.tally.lacks_example_as_good_as(&failure) {
            let callers = std::iter::successors(self.record(culprit).owner, |&id| self.record(id).owner);
            let records: Vec<Id> = comparison.into_iter().chain([culprit]).chain(callers.take(CALLERS)).collect();
            failure.example = Some(Box::new(self.copy_briefly(&records, heap)));
        }
        match chooser {
            Some(chooser) if is_mismatch && chooser == index => {
                self.attempt_of(level, chooser).mismatch = Some(failure)
            }
            _ => self.tally_for(level, chooser, failure.rank).add(failure),
        }
    }

    /// A test of free variables goes on to its outcome `false`. If it had to hold, that fails by itself and tells nothing.
    pub fn deny(&mut self, level: usize) {
        let Some(index) = self.log(level).running else { return };
        let running = Id { level: level as u32, index };
        if matches!(self.info(running).kind, Kind::Condition | Kind::Comparison) {
            self.denied = Some(self.record(running).serial);
        }
    }

    /// The record that is reported, and the comparison inside it that did not hold.
    fn culprit(&self, running: Id) -> (Id, Option<Id>) {
        let entrance = self.record(running).entrance;
        let info = self.info(entrance);
        let is_inside_test = info.must_hold && !info.is_own && info.kind != Kind::Condition;
        match self.record(entrance).parent.filter(|_| is_inside_test) {
            Some(parent) => (parent, Some(entrance).filter(|_| info.kind == Kind::Comparison)),
            None => (entrance, None),
        }
    }

    pub fn running(&self, level: usize, heap: &impl Heap<Word = W>) -> Running {
        let in_log = |level: usize| {
            let log = &self.logs[level];
            let indices = std::iter::successors(log.running, |&index| log.records[index as usize].outer);
            indices.map(move |index| Id { level: level as u32, index })
        };
        let levels = (0..self.logs.len().min(level + 1)).rev();
        let is_reported = |&id: &Id| {
            let info = self.info(id);
            info.is_shown
                || info.kind == Kind::Call
                    && !info.is_own
                    && self.record(id).entrance == id
                    && self.record(id).parent.is_some()
        };
        let running: Vec<Id> = levels.flat_map(in_log).filter(is_reported).take(RUNNING + 1).collect();
        let calls = self.copy_briefly(&running[..running.len().min(RUNNING)], heap);
        Running { calls, has_more: running.len() > RUNNING }
    }

    /// All the failures so far, of a search that has stopped in these calls.
    pub fn failures(&mut self, running: Running) -> Failures {
        let mut tally = std::mem::take(&mut self.tally);
        for log in &mut self.logs {
            let mut chooser = log.running.and_then(|index| log.chooser_from(index));
            while let Some(record) = chooser.map(|index| &mut log.records[index as usize]) {
                if let Some(attempt) = &mut record.attempt {
                    tally.add_all(std::mem::take(&mut attempt.pending));
                }
                chooser = record.chooser;
            }
        }
        Failures { places: tally.ranked(), running }
    }
}

impl<W: Copy> Journal<W> {
    fn attempt_of(&mut self, level: usize, chooser: u32) -> &mut Attempt {
        self.logs[level].records[chooser as usize].attempt.as_mut().expect("a record that chooses has an attempt")
    }

    fn tally_for(&mut self, level: usize, chooser: Option<u32>, rank: Rank) -> &mut Tally {
        match chooser {
            Some(chooser) if rank < Rank::Passed => &mut self.attempt_of(level, chooser).pending,
            _ => &mut self.tally,
        }
    }

    /// Backtracking has left a choice among rules, so what is pending there goes on to the next choice outside it.
    pub(super) fn end_attempt(&mut self, id: Id) {
        let level = id.level as usize;
        let record = &mut self.logs[level].records[id.index as usize];
        let (attempt, chooser) = (record.attempt.take().expect("it has begun"), record.chooser);
        self.held_bytes -= size_of::<Attempt>();
        let Attempt { has_matched, mismatch, mut pending, .. } = *attempt;
        if let Some(mismatch) = mismatch.filter(|_| !has_matched) {
            pending.add(mismatch);
        }
        match chooser {
            Some(chooser) if self.attempt_of(level, chooser).has_applied => self.tally.add_passed(pending),
            _ => self.tally_for(level, chooser, Rank::False).add_all(pending),
        }
    }
}
