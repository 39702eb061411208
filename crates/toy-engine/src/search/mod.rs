//! Strategies. Each drives one machine, or several, and decides through a [`Guide`](crate::machine::Guide) which
//! alternatives it takes. Going back to a place in the tree means restarting and replaying its path.

mod board;
mod bounds;
mod collecting;
mod depth_first;
mod fair;
mod handover;
mod lookout;
mod parallel;
mod partition;
mod sampling;
mod shard;
mod shrinking;
mod threads;
mod worker;

pub use partition::Shard;
pub use shrinking::Shrinker;

use crate::codegen::Mode;
use crate::machine::{Budget, Configuration, Culprits, Machine};
use crate::{Answer, Cancel, Compiled, Host, Stats, Stop, Stress};
use std::sync::Arc;
use toy_explain::{Calls, Failures, Watch};

/// A thread would take too long to follow a longer one, and a long chain of choices should run in flat memory.
const LONGEST_SHARED_PATH: usize = 1 << 19;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    #[default]
    DepthFirst,
    Fair,
    Random {
        seed: u64,
    },
}

/// Both ends are included.
#[derive(Clone, Copy, Debug)]
pub struct SizeRange {
    pub min: usize,
    pub max: usize,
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
    /// Only for random sampling, and the answers must be read.
    pub size: Option<SizeRange>,
    pub max_bytes: usize,
    /// If not, every answer is empty, which is enough to count them.
    pub reads_answers: bool,
    pub counts_choices: bool,
    /// Whether each answer has its path.
    pub keeps_paths: bool,
    /// What to keep, if the module is traced.
    pub watch: Watch,
    /// For tests of the collector.
    pub stress: Option<Stress>,
}

impl Settings {
    /// Whether nothing depends on how many choices lead to an answer. Shards do, for each must see the same tree.
    pub fn ignores_choices(&self) -> bool {
        self.strategy == Strategy::DepthFirst && self.max_choices.is_none() && self.shard.is_none() && !self.keeps_paths
    }
}

/// All that is needed to make a machine for a search.
#[derive(Clone)]
struct Setup {
    compiled: Arc<Compiled>,
    settings: Settings,
    budget: Budget,
    cancel: Cancel,
}

impl Setup {
    /// With a share of the memory, and a switch that stops only the threads.
    fn for_threads(&self) -> Setup {
        Setup { budget: self.budget.shared_among(self.settings.jobs), cancel: self.cancel.child(), ..self.clone() }
    }

    fn machine(&self, metered: bool) -> Result<Machine, Stop> {
        let Settings { max_choices, jobs, shard, counts_choices, keeps_paths, stress, watch, .. } = self.settings;
        let steered = metered || max_choices.is_some() || jobs > 1 || shard.is_some() || keeps_paths;
        let mode = Mode {
            steered,
            metered,
            counts_choices: metered || counts_choices,
            traced: self.compiled.module.tracing.is_some(),
        };
        let longest_path = if self.settings.ignores_choices() { LONGEST_SHARED_PATH } else { usize::MAX };
        let configuration = Configuration { mode, longest_path, budget: self.budget.clone(), stress, watch };
        Machine::new(self.compiled.clone(), configuration, self.cancel.clone())
    }

    fn read(&self, machine: &mut Machine) -> Result<Answer, Stop> {
        let mut answer = if self.settings.reads_answers { machine.answer()? } else { Answer::default() };
        // Any sample may be shrunk later.
        if self.settings.keeps_paths || self.settings.reads_answers && self.compiled.module.is_sampled {
            answer.path = machine.path().to_vec();
        }
        Ok(answer)
    }

    fn depth_limit(&self) -> usize {
        self.settings.max_choices.unwrap_or(usize::MAX)
    }
}

/// One strategy at work.
trait Explorer {
    fn next_answer(&mut self) -> Result<Option<Answer>, Stop>;
    fn stats(&self) -> Stats;
    /// Whether `max_choices` has cut off a branch.
    fn has_cut(&self) -> bool;

    /// Its machine, if it has just one.
    fn machine(&mut self) -> Option<&mut Machine> {
        None
    }

    /// `false` only if it is sure that there is no answer left.
    fn may_have_more(&self) -> bool {
        true
    }
}

/// The answers of a goal, found as they are asked for. After an error there are no more.
pub struct Search {
    explorer: Box<dyn Explorer>,
    budget: Budget,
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
        let setup = Setup { compiled, settings, budget: Budget::new(settings.max_bytes), cancel };
        let partition = settings.shard.map(|shard| shard.partition(&setup)).transpose()?;
        let explorer: Box<dyn Explorer> = match (settings.strategy, settings.jobs) {
            (Strategy::Fair, _) => Box::new(fair::Fair::new(&setup, partition)?),
            (Strategy::Random { seed }, 1) => Box::new(sampling::Sampler::new(&setup, seed, 0, true)?),
            (Strategy::Random { seed }, _) => Box::new(sampling::Samplers::start(&setup, seed)?),
            (Strategy::DepthFirst, 1) => Box::new(depth_first::DepthFirst::new(&setup, Vec::new(), partition, host)?),
            (Strategy::DepthFirst, _) => Box::new(parallel::Parallel::start(&setup, partition)?),
        };
        Ok(Search { explorer, budget: setup.budget, finished: false })
    }

    /// A depth-first search of what is below a path. The settings must keep paths.
    pub fn below(
        path: Vec<u64>,
        compiled: Arc<Compiled>,
        settings: Settings,
        cancel: Cancel,
        host: Box<dyn Host>,
    ) -> Result<Search, Stop> {
        let setup = Setup { compiled, settings, budget: Budget::new(settings.max_bytes), cancel };
        let explorer = Box::new(depth_first::DepthFirst::new(&setup, path, None, host)?);
        Ok(Search { explorer, budget: setup.budget, finished: false })
    }

    /// The calls behind the latest answer of a depth-first search of traced code.
    pub fn calls(&mut self) -> Option<Calls> {
        self.explorer.machine()?.calls_behind_answer()
    }

    /// Where the branches of traced code have failed, once its search has ended, by itself if it `is_exhausted`.
    pub fn failures(&mut self, is_exhausted: bool) -> Option<Failures> {
        self.explorer.machine()?.failures(is_exhausted)
    }

    /// Once memory has run out.
    pub fn culprits(&mut self) -> Culprits {
        self.explorer.machine().map(|machine| machine.culprits().clone()).unwrap_or_default()
    }

    /// `false` only if it is sure that there is no answer left.
    pub fn may_have_more(&self) -> bool {
        !self.finished && self.explorer.may_have_more()
    }

    /// Counts memory that the caller keeps, such as earlier answers, against the limit.
    pub fn hold(&self, bytes: usize) -> Result<(), Stop> {
        self.budget.hold(bytes)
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
