//! The memory limit, and what counts against it.
//!
//! The collector copies, so the machine keeps room for its next collection in reserve. The process may hold a quarter
//! more than the limit, which is shared out like this:
//!
//! | share of the limit | for |
//! |--:|---|
//! | 17/16 | what is in use, and the reserve |
//! | 2/32 | the two survivor spaces, whose pages stay when they are emptied |
//! | 1/16 | answers that wait to be read |
//! | 1/32 | the native stack |

use super::Machine;
use super::heap::{MIN_NURSERY, MIN_TRAIL};
use crate::Stop;
use crate::memory::{WORD, address_space_limit};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A huge page is resident once any of it is touched, which only a large budget can afford.
const LEAST_FOR_HUGE_PAGES: usize = 256 << 20;

/// The limit of one search. Clones are the same budget.
#[derive(Clone, Debug)]
pub struct Budget {
    total: usize,
    /// Each machine gets an equal share.
    machines: usize,
    /// What the reader of the answers holds.
    held: Arc<AtomicUsize>,
}

impl Budget {
    pub fn new(total: usize) -> Budget {
        Budget { total, machines: 1, held: Arc::default() }
    }

    pub fn shared_among(&self, machines: usize) -> Budget {
        Budget { machines, ..self.clone() }
    }

    pub(super) fn is_shared(&self) -> bool {
        self.machines > 1
    }

    /// Leaves the machines so much less.
    pub fn hold(&self, bytes: usize) -> Result<(), Stop> {
        let held = self.held.fetch_add(bytes, Ordering::Relaxed) + bytes;
        if held <= self.total { Ok(()) } else { Err(Stop::OutOfMemory) }
    }

    /// The bytes for one machine.
    pub fn share(&self) -> usize {
        self.total.saturating_sub(self.held.load(Ordering::Relaxed)) / self.machines
    }

    /// For all the machines together.
    pub fn for_waiting_answers(&self) -> usize {
        self.total / 16
    }

    pub(super) fn address_space(&self) -> usize {
        address_space_limit() / self.machines
    }

    pub(super) fn nursery_words(&self) -> usize {
        (self.share() / 32 / WORD).max(MIN_NURSERY)
    }

    /// A main thread's stack is mapped as it grows, so under `ulimit -v` little of it can be relied on.
    pub(super) fn native_stack(&self) -> usize {
        (self.share() / 32).min(self.address_space() / 64)
    }

    pub(super) fn allows_huge_pages(&self) -> bool {
        self.share() >= LEAST_FOR_HUGE_PAGES
    }
}

impl Machine {
    pub(super) fn bytes_in_use(&self) -> usize {
        let memory = &self.memory;
        let trail = memory.trail_words - MIN_TRAIL + memory.deferred_words;
        let tables = memory.remembered.len() + self.path.len();
        let words = memory.nursery_words + self.heap_words() + self.committed_stack_words() + trail + tables;
        let numbers = self.numbers.bytes() + self.numbers.vacant_bytes();
        let solvers = self.solvers.as_ref().map_or(0, |solvers| solvers.bytes());
        let journal = self.recorder.as_ref().map_or(0, |recorder| recorder.journal.bytes());
        WORD * words + numbers + solvers + journal + self.scratch.bytes() + self.nesting.bytes()
    }

    /// What a full collection takes besides: a copy of the heap, a word for each choice point, of which the smallest
    /// has seven, and a word for each entry of the trail.
    fn reserve_for_collecting(&self) -> usize {
        let copy = self.heap_words() + self.memory.nursery_words - MIN_NURSERY;
        WORD * (copy + self.committed_stack_words() / 7 + (self.memory.trail_words - MIN_TRAIL) / 2)
    }

    /// The bytes that something may take that is gone again before the next collection.
    pub fn spare_bytes(&self) -> usize {
        self.configuration.budget.share().saturating_sub(self.bytes_in_use())
    }

    pub(super) fn check_budget(&self, bytes: usize) -> Result<(), Stop> {
        if bytes < self.spare_bytes() { Ok(()) } else { Err(Stop::OutOfMemory) }
    }

    /// The words that something may take that stays.
    pub(super) fn words_to_grow(&self) -> usize {
        let share = self.configuration.budget.share();
        share.saturating_add(share / 16).saturating_sub(self.bytes_in_use() + self.reserve_for_collecting()) / WORD
    }

    pub(super) fn check_growth(&self, words: usize) -> Result<(), Stop> {
        if words < self.words_to_grow() { Ok(()) } else { Err(Stop::OutOfMemory) }
    }
}
