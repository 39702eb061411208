//! Depth-first search of the whole tree or a part of it, down to a limit.

use super::shard::{Hashes, Partition};
use super::{Explorer, Setup};
use crate::machine::{Branching, Event, Guide, Machine, Order, Work};
use crate::{Answer, Host, Stats, Stop};
use std::ops::Range;

/// Keeps a machine to one part of the tree.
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

pub struct DepthFirst {
    machine: Machine,
    setup: Setup,
    bounds: Bounds,
}

impl DepthFirst {
    pub fn new(setup: &Setup, path: Vec<u64>, partition: Option<Partition>, host: Box<dyn Host>) -> Result<Self, Stop> {
        let bounds = Bounds::new(Work::everything_below(path), setup.depth_limit(), partition);
        let mut machine = setup.machine(false)?;
        machine.set_host(host);
        machine.set_gate(bounds.gate());
        Ok(DepthFirst { machine, setup: setup.clone(), bounds })
    }
}

impl Explorer for DepthFirst {
    fn next_answer(&mut self) -> Result<Option<Answer>, Stop> {
        loop {
            match self.machine.run(&mut self.bounds)? {
                Event::Answer if self.bounds.owns(self.machine.path()) => {
                    return self.setup.read(&mut self.machine).map(Some);
                }
                Event::Exhausted => return Ok(None),
                Event::Answer | Event::Paused => {}
                Event::Overran => unreachable!("no limit is set on steps"),
            }
        }
    }

    fn stats(&self) -> Stats {
        self.machine.stats()
    }

    fn has_cut(&self) -> bool {
        self.bounds.cuts > 0
    }

    fn machine(&mut self) -> Option<&mut Machine> {
        Some(&mut self.machine)
    }

    fn may_have_more(&self) -> bool {
        self.machine.has_open_alternatives()
    }
}
