//! Splits a search among processes that do not talk to each other.
//!
//! Each finds the same depth at which the tree is wide, walks all of the tree above it, and takes the branches there
//! whose paths hash to its own number. Nothing depends on time or the strategy, so the parts are disjoint.

use super::bounds::Bounds;
use super::partition::{Partition, Shard};
use super::{Settings, Setup};
use crate::Stop;
use crate::machine::{Budget, Event, Machine, StepLimit, Work};

/// With this many branches for each shard, the shards get about equal work.
const BRANCHES_PER_SHARD: u64 = 256;
/// How many choices, and how many ticks, the search for a depth may spend.
const MAX_CHOICES: u64 = 2_000_000;
const MAX_TICKS: u64 = 200;
/// A tree that has given so many answers, and has not grown wider for so many choices, is taken for a chain, as that of
/// `anyOf` is. Following it further could take quadratic time that no tick shows, since delayed calls take no fuel.
const CHAIN_ANSWERS: u64 = 256;
const CHAIN_LENGTH: usize = 1 << 10;
/// The answers of a chain go round among the shards down to this depth.
const CHAIN_DEPTH: usize = 1 << 17;
/// The most memory for that search. The default limit is that of the computer, and shards may run on different ones.
const PROBE_BYTES: usize = 256 << 20;

impl Shard {
    pub(super) fn partition(self, setup: &Setup) -> Result<Partition, Stop> {
        let settings = Settings { stress: None, watch: Default::default(), ..setup.settings };
        let probe = Setup { settings, budget: Budget::new(settings.max_bytes.min(PROBE_BYTES)), ..setup.clone() };
        let mut machine = probe.machine(true)?;
        machine.limit_steps(StepLimit { from_depth: 0, ticks: MAX_TICKS });
        let mut depth = 1;
        let mut ticks_left = MAX_TICKS;
        let (mut widest, mut widest_at) = (0, 0);
        loop {
            let Some(Top { width, answers }) = top_above(depth, &mut machine, ticks_left)? else {
                // The top of the tree is costly, so its width is unknown: go deep enough for a binary tree.
                let enough = self.count.saturating_mul(BRANCHES_PER_SHARD).ilog2() as usize;
                return Ok(Partition { shard: self, depth: depth.max(enough) });
            };
            if width == 0 || width / BRANCHES_PER_SHARD >= self.count || depth >= setup.depth_limit() {
                return Ok(Partition { shard: self, depth });
            }
            if width > widest {
                (widest, widest_at) = (width, depth);
            } else if answers >= CHAIN_ANSWERS && depth >= widest_at + CHAIN_LENGTH {
                return Ok(Partition { shard: self, depth: depth.max(CHAIN_DEPTH).min(setup.depth_limit()) });
            }
            depth = (depth + 1 + depth / 16).min(setup.depth_limit());
            ticks_left -= machine.ticks_of_calls();
        }
    }
}

/// The tree down to some depth.
struct Top {
    /// How many branches reach that depth.
    width: u64,
    answers: u64,
}

/// `None` if it takes too much to find out.
fn top_above(depth: usize, machine: &mut Machine, ticks_left: u64) -> Result<Option<Top>, Stop> {
    let mut answers = 0;
    let mut bounds = Bounds::new(Work::everything_below(Vec::new()), depth - 1, None);
    machine.restart()?;
    machine.set_gate(bounds.gate());
    loop {
        let outcome = machine.run(&mut bounds);
        match outcome {
            Err(Stop::Cancelled) => return Err(Stop::Cancelled),
            Ok(Event::Overran) | Err(Stop::OutOfMemory) => return Ok(None),
            _ if machine.ticks_of_calls() > ticks_left || machine.progress() > MAX_CHOICES => return Ok(None),
            Ok(Event::Exhausted) => return Ok(Some(Top { width: bounds.cuts, answers })),
            Ok(Event::Answer) => answers += 1,
            Ok(Event::Paused) => {}
            // The search proper will meet the error again, after the answers that come before it.
            Err(Stop::Error(_) | Stop::Exited(_)) => machine.abandon_branch(),
        }
    }
}
