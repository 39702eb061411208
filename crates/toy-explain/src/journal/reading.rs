//! Copies records out of a journal, with their values as they are now.

use super::{Event, Id, Journal};
use crate::calls::{Call, Calls};
use crate::values::{Copier, Heap, Values};
use std::hash::Hash;

/// Once the calls of one `collect` take this much, its further values go unexplained.
const MAX_GATHERED_BYTES: usize = 8 << 20;
/// A list takes two nodes for each element that is shown, and a string shows more elements than a list.
const NODES_PER_PART: usize = 4;
/// A brief copy gets back what so many of the latest `fails` have evaluated.
const RECENT_NEGATIONS: usize = 4;

impl<W: Copy + Eq + Hash> Journal<W> {
    fn copier<'h, H: Heap<Word = W>>(&self, heap: &'h H, limit: usize) -> Copier<'h, H> {
        // The goal is the first call, unless it is an action, which shows no variables.
        let goal = self.logs.first().and_then(|log| Some(&log.words[..log.records.first()?.arguments.end as usize]));
        Copier::new(heap, goal.unwrap_or_default(), limit)
    }

    fn copy<H: Heap<Word = W>>(&self, id: Id, copier: &mut Copier<H>, values: &mut Values) -> Call {
        let (log, record) = (&self.logs[id.level as usize], self.record(id));
        let mut copy = |word: u32| copier.copy(log.words[word as usize], values);
        Call {
            serial: record.serial,
            parent: record.scope.map(|scope| self.record(scope).serial),
            point: record.point,
            site: record.site,
            is_marked: record.is_marked,
            rule: record.rule,
            arguments: record.arguments.clone().map(&mut copy).collect(),
            result: record.result.map(copy),
            repeats: record.repeats.map(|first| log.records[first as usize].serial),
        }
    }

    /// With no more of their values than will be shown.
    pub(super) fn copy_briefly(&self, records: &[Id], heap: &impl Heap<Word = W>) -> Calls {
        let mut copier = self.copier(heap, NODES_PER_PART.saturating_mul(self.watch.detail.term_parts()));
        let mut values = Values::default();
        let all = records.iter().map(|&id| self.copy(id, &mut copier, &mut values)).collect();
        let mut domains = Vec::new();
        for id in records {
            let log = &self.logs[id.level as usize];
            let from = &log.domains[log.domains.partition_point(|domain| domain.record < id.index)..];
            for domain in from.iter().take_while(|domain| domain.record == id.index) {
                domains.push((copier.copy(log.words[domain.word as usize], &mut values), domain.text.clone()));
            }
        }
        if let Some(level) = records.first().map(|id| id.level as usize) {
            for undone in self.logs[level].negations.iter().rev().take(RECENT_NEGATIONS) {
                self.restore(level, undone, &mut copier, &mut values);
            }
        }
        Calls { all, values, unexplained: 0, domains }
    }

    /// The calls of a level that are shown. At an answer, those of level 0 are all that is behind it.
    pub fn calls(&self, level: usize, heap: &impl Heap<Word = W>) -> Calls {
        self.calls_from(Id { level: level as u32, index: 0 }, 0, heap)
    }

    /// From the record `next` on, which was entered by this event.
    pub(super) fn calls_from(&self, mut next: Id, first_event: usize, heap: &impl Heap<Word = W>) -> Calls {
        let mut calls = Calls::default();
        let level = next.level as usize;
        let Some(log) = self.logs.get(level) else { return calls };
        let mut copier = self.copier(heap, usize::MAX);
        let negations = &log.negations[log.negations.partition_point(|undone| undone.record < next.index)..];
        let mut negations = negations.iter().peekable();
        for event in &log.events[first_event..] {
            match event {
                Event::Entered => {
                    if self.info(next).is_shown || self.info(next).is_lambda {
                        let call = self.copy(next, &mut copier, &mut calls.values);
                        calls.all.push(call);
                    } else if let Some(undone) = negations.next_if(|undone| undone.record == next.index) {
                        self.restore(level, undone, &mut copier, &mut calls.values);
                        if let Some(witness) = &undone.witness {
                            calls.append(witness);
                        }
                    }
                    next.index += 1;
                }
                Event::Gathered(inside) => calls.append(inside),
                _ => {}
            }
        }
        calls
    }

    /// A `collect` has found a value, and is about to backtrack over the calls behind it.
    pub fn keep_gathered(&mut self, level: usize, heap: &impl Heap<Word = W>) {
        if self.log(level).gathered.bytes() > MAX_GATHERED_BYTES {
            self.log(level).gathered.unexplained += 1;
        } else {
            let calls = self.calls(level, heap);
            self.log(level).gathered.append(&calls);
        }
    }
}
