//! What the threads of a parallel search share: the segments of the tree, and the answers found in each.

use super::threads::lock;
use crate::abi::Registers;
use crate::machine::Work;
use crate::{Answer, Stats, Stop};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

/// Answers in a row. When they are only counted, there is just their number.
#[derive(Default)]
pub struct Batch {
    pub answers: VecDeque<Answer>,
    pub unread: u64,
    pub bytes: usize,
}

impl Batch {
    pub fn add(&mut self, answer: Answer) {
        self.bytes += answer.bytes();
        self.answers.push_back(answer);
    }

    pub fn take(&mut self) -> Option<Answer> {
        if self.unread == 0 {
            return self.answers.pop_front();
        }
        self.unread -= 1;
        Some(Answer::default())
    }
}

/// Where a thread puts each answer at once. It has a lock of its own, which hardly anyone else wants, and so the
/// reader can fetch the answers however busy the thread is.
pub type Outbox = Arc<Mutex<Batch>>;

#[derive(Default)]
pub struct Segment {
    pub id: u64,
    /// Present until a thread takes it.
    pub work: Option<Work>,
    /// The machine that is searching it.
    pub owner: Option<Arc<Registers>>,
    /// These come before the answers in the outbox.
    batches: VecDeque<Batch>,
    pub outbox: Outbox,
    /// Of the batches.
    pub bytes: usize,
    pub ending: Option<Result<(), Stop>>,
}

#[derive(Default)]
pub struct Board {
    /// In depth-first order.
    pub segments: VecDeque<Segment>,
    next_id: u64,
    /// How many threads are waiting for work.
    pub idle: usize,
    /// Of all the batches.
    pub bytes: usize,
    pub stats: Vec<Stats>,
    pub has_cut: bool,
}

impl Board {
    pub fn position(&self, id: u64) -> usize {
        self.segments.iter().position(|segment| segment.id == id).expect("a segment stays until it has ended")
    }

    pub fn insert(&mut self, at: usize, work: Work) {
        self.next_id += 1;
        self.segments.insert(at, Segment { id: self.next_id, work: Some(work), ..Segment::default() });
    }

    pub fn wants_work(&self) -> bool {
        self.idle > self.segments.iter().filter(|segment| segment.work.is_some()).count()
    }

    pub fn interrupt_all(&self) {
        for owner in self.segments.iter().filter_map(|segment| segment.owner.as_ref()) {
            owner.interrupt();
        }
    }

    /// Makes a batch of what is in the outbox of a segment, and says whether there was anything.
    pub fn empty_outbox(&mut self, at: usize) -> bool {
        let segment = &mut self.segments[at];
        let batch = std::mem::take(&mut *lock(&segment.outbox));
        if batch.unread == 0 && batch.answers.is_empty() {
            return false;
        }
        self.bytes += batch.bytes;
        segment.bytes += batch.bytes;
        match segment.batches.back_mut() {
            Some(last) if batch.answers.is_empty() => last.unread += batch.unread,
            _ => segment.batches.push_back(batch),
        }
        true
    }

    pub fn take_first_batch(&mut self) -> Option<Batch> {
        let first = self.segments.front_mut()?;
        let batch = first.batches.pop_front()?;
        first.bytes -= batch.bytes;
        self.bytes -= batch.bytes;
        Some(batch)
    }
}
