//! Keeps what `fails` undoes: the calls behind the value that it found, and what it evaluated of its variables.
//!
//! ```text
//! isRoot X = fails (hasParent X)        isRoot (0 + 1)
//! ```
//!
//! Afterwards there is no record of `hasParent`, and `0 + 1` is a call again. Yet the result rests on both. Where it
//! finds no value, the first branch stands for all: what that had evaluated when it failed is kept.

use super::{Id, Journal};
use crate::calls::Calls;
use crate::values::{Copier, Heap, ValueId, Values};
use rustc_hash::FxHashSet;
use std::hash::Hash;

/// The calls of a search's negations are copied while that has taken less than so many bytes, and so many more for each
/// record. Nested ones, and those that share a large value, would otherwise take quadratic time.
const FIRST_BYTES: u64 = 32 << 20;
const BYTES_PER_RECORD: u64 = 256;

pub(super) struct Undone {
    pub record: u32,
    /// Where its events start.
    first_event: usize,
    /// Its own record, with the variables as they were when the value was found or, without one, at the first failure.
    glimpse: Option<Box<Calls>>,
    /// The calls that had ended by then.
    pub witness: Option<Box<Calls>>,
}

impl Undone {
    pub fn new(record: u32, first_event: usize) -> Undone {
        Undone { record, first_event, glimpse: None, witness: None }
    }

    pub fn bytes(&self) -> usize {
        self.glimpse.iter().chain(&self.witness).map(|calls| calls.bytes()).sum()
    }
}

impl<W: Copy + Eq + Hash> Journal<W> {
    fn index_of_negation(&self, id: Id) -> usize {
        self.logs[id.level as usize].negations.partition_point(|undone| undone.record < id.index)
    }

    /// The argument of a `fails` has a value.
    pub fn refute(&mut self, record: i64, heap: &impl Heap<Word = W>) {
        let id = Id::from_number(record);
        self.keep_undone(id, heap);
        self.succeed(id);
    }

    /// A branch fails inside a `fails`, and may be the only one.
    pub(super) fn glimpse_once(&mut self, id: Id, heap: &impl Heap<Word = W>) {
        if self.logs[id.level as usize].negations[self.index_of_negation(id)].glimpse.is_none() {
            self.keep_undone(id, heap);
        }
    }

    fn keep_undone(&mut self, id: Id, heap: &impl Heap<Word = W>) {
        let (glimpse, index) = (self.copy_briefly(&[id], heap), self.index_of_negation(id));
        // What an earlier branch left must not be taken for a part of this one.
        let undone = &mut self.logs[id.level as usize].negations[index];
        self.held_bytes -= undone.bytes();
        *undone = Undone::new(id.index, undone.first_event);
        let first_event = undone.first_event;
        let witness = self.ended_calls(id, first_event, heap);
        let undone = &mut self.logs[id.level as usize].negations[index];
        (undone.glimpse, undone.witness) = (Some(Box::new(glimpse)), Some(Box::new(witness)));
        self.held_bytes += undone.bytes();
    }

    /// Those that stand under no call inside it that is still running.
    fn ended_calls(&mut self, id: Id, first_event: usize, heap: &impl Heap<Word = W>) -> Calls {
        if self.copied_bytes > FIRST_BYTES + BYTES_PER_RECORD * self.serials {
            return Calls { unexplained: 1, ..Calls::default() };
        }
        let mut calls = self.calls_from(id, first_event, heap);
        self.copied_bytes += calls.bytes() as u64;
        let (own, mut kept) = (self.record(id).serial, FxHashSet::default());
        calls.all.retain(|call| {
            let has_parent = call.parent.is_none_or(|parent| parent < own || kept.contains(&parent));
            let is_kept = has_parent && call.result.is_some();
            kept.extend(is_kept.then_some(call.serial));
            is_kept
        });
        if calls.all.is_empty() { Calls { unexplained: calls.unexplained, ..Calls::default() } } else { calls }
    }

    /// Gives the copies of its variables, and so all that shares them, the values that they had inside.
    pub(super) fn restore<H: Heap<Word = W>>(
        &self,
        level: usize,
        undone: &Undone,
        copier: &mut Copier<H>,
        values: &mut Values,
    ) {
        let log = &self.logs[level];
        let record = &log.records[undone.record as usize];
        // While it runs, the values are those of the present branch.
        let (Some(glimpse), Some(_)) = (&undone.glimpse, record.result) else { return };
        let own: Vec<ValueId> =
            record.arguments.clone().map(|word| copier.copy(log.words[word as usize], values)).collect();
        values.complete(own.into_iter().zip(glimpse.all[0].arguments.iter().copied()).collect(), &glimpse.values);
    }
}
