//! The functions that an analysis must look at again.

use crate::FnId;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::VecDeque;

#[derive(Default)]
pub(super) struct Worklist {
    queue: VecDeque<FnId>,
    queued: FxHashSet<FnId>,
    /// For each function, those that have used its summary.
    dependents: FxHashMap<FnId, IndexSet<FnId, FxBuildHasher>>,
}

impl Worklist {
    pub fn add(&mut self, id: FnId) {
        if self.queued.insert(id) {
            self.queue.push_back(id);
        }
    }

    pub fn next(&mut self) -> Option<FnId> {
        let id = self.queue.pop_front()?;
        self.queued.remove(&id);
        Some(id)
    }

    pub fn note_dependent(&mut self, of: FnId, dependent: FnId) {
        self.dependents.entry(of).or_default().insert(dependent);
    }

    pub fn add_dependents(&mut self, of: FnId) {
        for &dependent in self.dependents.get(&of).into_iter().flatten() {
            if self.queued.insert(dependent) {
                self.queue.push_back(dependent);
            }
        }
    }
}
