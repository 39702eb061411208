//! Splits a search among processes that do not talk to each other.
//!
//! Each finds the same depth at which the tree is wide, walks all of the tree above it, and takes the branches there
//! whose paths hash to its own number. Nothing depends on time, memory or the strategy, so the parts are disjoint.

use super::Settings;
use super::depth_first::Bounds;
use crate::machine::{Event, Work};
use crate::{Cancel, Compiled, Stop};
use std::sync::Arc;

/// With this many branches for each shard, the shards get about equal work.
const BRANCHES_PER_SHARD: u64 = 256;
/// How many choices, and how many nurseries, the search for a depth may spend.
const MAX_CHOICES: u64 = 2_000_000;
const MAX_FILLS: u64 = 200;
/// The memory for that search. It is fixed because the nursery's size depends on it.
const PROBE_BYTES: usize = 256 << 20;

/// Part `index`, from 0, of `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Partition {
    shard: Shard,
    pub depth: usize,
}

impl Shard {
    pub(super) fn partition(
        self,
        compiled: &Arc<Compiled>,
        settings: &Settings,
        cancel: &Cancel,
    ) -> Result<Partition, Stop> {
        let probe = Settings { max_bytes: PROBE_BYTES, jobs: 1, stress: None, ..*settings };
        let mut machine = probe.machine(compiled, cancel, true)?;
        let (mut depth, mut fills) = (1, 0);
        loop {
            let mut bounds = Bounds::new(Work::everything_below(Vec::new()), depth - 1, None);
            machine.restart()?;
            machine.set_gate(bounds.gate());
            let finished = loop {
                match machine.run(&mut bounds) {
                    Ok(Event::Exhausted) => break true,
                    Err(Stop::Cancelled) => return Err(Stop::Cancelled),
                    // The search proper will meet the error again, after the answers that come before it.
                    Err(_) => machine.abandon_branch(),
                    Ok(_) => {}
                }
                if fills + machine.fills() > MAX_FILLS || machine.progress() > MAX_CHOICES {
                    break false;
                }
            };
            if !finished {
                // The top of the tree is costly, so its width is unknown: go deep enough for a binary tree.
                depth = depth.max(self.count.saturating_mul(BRANCHES_PER_SHARD).ilog2() as usize);
            }
            if !finished || bounds.cuts == 0 || bounds.cuts / BRANCHES_PER_SHARD >= self.count {
                return Ok(Partition { shard: self, depth });
            }
            (depth, fills) = (depth + 1 + depth / 16, fills + machine.fills());
        }
    }
}

impl Partition {
    /// Whether this shard has the answers at or below the end of `path`. The alternatives of one choice go round.
    pub fn owns(&self, path: &[u64]) -> bool {
        let Some((last, above)) = path[..path.len().min(self.depth)].split_last() else { return self.shard.index == 0 };
        let start = above.iter().fold(0, |hash: u64, &taken| {
            (hash.rotate_left(29) ^ taken).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        ((start >> 32) + last) % self.shard.count == self.shard.index
    }
}
