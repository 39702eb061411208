//! Keeps a machine to one part of the tree.

use super::partition::{Hashes, Partition};
use crate::machine::{Branching, Guide, Order, Work};
use std::ops::Range;

#[derive(Clone)]
pub struct Bounds {
    pub work: Work,
    /// The most choices on a branch.
    pub limit: usize,
    partition: Option<Partition>,
    hashes: Hashes,
    /// How many alternatives were refused for the limit.
    pub cuts: u64,
}

impl Bounds {
    pub fn new(work: Work, limit: usize, partition: Option<Partition>) -> Bounds {
        Bounds { work, limit, partition, hashes: Hashes::default(), cuts: 0 }
    }

    /// The depths at which there is nothing to decide.
    pub fn gate(&self) -> Range<usize> {
        let whole_choice = self.work.alternatives == (0..u64::MAX);
        let replayed = self.work.path.len() + usize::from(!whole_choice);
        replayed.max(self.partition.map_or(0, |partition| partition.depth))..self.limit
    }

    /// Whether the answer at the end of `path` belongs here.
    pub fn owns(&self, path: &[u64]) -> bool {
        self.partition.is_none_or(|partition| partition.owns(path, &self.hashes))
    }
}

impl Guide for Bounds {
    fn order(&mut self, path: &[u64], branching: &Branching) -> Order {
        if path.len() >= self.limit {
            self.cuts = self.cuts.saturating_add(branching.count);
            return Order::Range(0..0);
        }
        self.work.replay(path.len(), branching).unwrap_or(Order::Range(0..branching.count))
    }

    fn admits(&mut self, path: &[u64]) -> bool {
        match self.partition {
            Some(partition) if path.len() <= partition.depth => {
                self.hashes.enter(path);
                path.len() < partition.depth || self.owns(path)
            }
            _ => true,
        }
    }
}
