//! Strategies. Each drives one machine, or several, and decides through a [`Guide`](crate::machine::Guide) which
//! alternatives it takes. Going back to a place in the tree means restarting and replaying its path.

mod depth_first;
mod fair;
mod parallel;
mod random;
mod shard;

pub use shard::Shard;

use crate::codegen::Mode;
use crate::machine::{Configuration, Machine};
use crate::{Answer, Cancel, Compiled, Host, Stats, Stop, Stress};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    #[default]
    DepthFirst,
    Fair,
    Random {
        seed: u64,
    },
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub strategy: Strategy,
    /// Branches that would make more choices than this are cut off.
    pub max_choices: Option<usize>,
    /// More than one only for depth-first search and random sampling.
    pub jobs: usize,
    /// Not for random sampling.
    pub shard: Option<Shard>,
    pub max_bytes: usize,
    /// If not, every answer is empty, which is enough to count them.
    pub reads_answers: bool,
    pub counts_choices: bool,
    /// For tests of the collector.
    pub stress: Option<Stress>,
}

impl Settings {
    fn machine(&self, compiled: &Arc<Compiled>, cancel: &Cancel, metered: bool) -> Result<Machine, Stop> {
        let steered = metered || self.max_choices.is_some() || self.jobs > 1 || self.shard.is_some();
        let mode = Mode { steered, metered, counts_choices: metered || self.counts_choices };
        Machine::new(compiled.clone(), Configuration::new(mode, self.max_bytes, self.jobs, self.stress), cancel.clone())
    }

    fn read(&self, machine: &mut Machine) -> Result<Answer, Stop> {
        if self.reads_answers { machine.answer() } else { Ok(Answer::default()) }
    }

    fn depth_limit(&self) -> usize {
        self.max_choices.unwrap_or(usize::MAX)
    }
}

/// One strategy at work.
trait Explorer {
    fn next_answer(&mut self) -> Result<Option<Answer>, Stop>;
    fn stats(&self) -> Stats;
    /// Whether `max_choices` has cut off a branch.
    fn has_cut(&self) -> bool;
}

/// The answers of a goal, found as they are asked for. After an error there are no more.
pub struct Search {
    explorer: Box<dyn Explorer>,
    finished: bool,
}

impl Search {
    /// Only a depth-first search on one thread can perform actions.
    pub fn new(
        compiled: Arc<Compiled>,
        settings: Settings,
        cancel: Cancel,
        host: Box<dyn Host>,
    ) -> Result<Search, Stop> {
        let partition = settings.shard.map(|shard| shard.partition(&compiled, &settings, &cancel)).transpose()?;
        let explorer: Box<dyn Explorer> = match (settings.strategy, settings.jobs) {
            (Strategy::Fair, _) => {
                Box::new(fair::Fair::new(settings.machine(&compiled, &cancel, true)?, settings, partition))
            }
            (Strategy::Random { seed }, 1) => Box::new(random::Sampler::new(&compiled, settings, &cancel, seed)?),
            (Strategy::Random { seed }, _) => Box::new(random::Samplers::start(&compiled, settings, &cancel, seed)?),
            (Strategy::DepthFirst, 1) => {
                let mut machine = settings.machine(&compiled, &cancel, false)?;
                machine.set_host(host);
                Box::new(depth_first::DepthFirst::new(machine, settings, partition))
            }
            (Strategy::DepthFirst, _) => Box::new(parallel::Parallel::start(&compiled, settings, &cancel, partition)?),
        };
        Ok(Search { explorer, finished: false })
    }

    pub fn stats(&self) -> Stats {
        self.explorer.stats()
    }

    pub fn has_cut(&self) -> bool {
        self.explorer.has_cut()
    }
}

impl Iterator for Search {
    type Item = Result<Answer, Stop>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.finished { None } else { self.explorer.next_answer().transpose() };
        self.finished = !matches!(next, Some(Ok(_)));
        next
    }
}
