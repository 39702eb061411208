//! A goal with its options.

use crate::answers::{Answers, Context};
use crate::program::Posed;
use crate::system::world::World;
use crate::{Answer, Diagnostic, Error, ErrorKind};
use std::fmt;
use std::io::Write;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};
use toy_engine::{Compiled, Search, Settings, Shard, Shrinker, SizeRange};

const MAX_JOBS: usize = 1024;
const MAX_SIZE: usize = 1 << 40;
/// A machine needs about this much before it has run anything.
const MIN_MEMORY: usize = 2 << 20;

/// The order in which the alternatives of choices are explored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Toy's own order, and the fastest. It may never leave an endless branch.
    #[default]
    DepthFirst,
    /// Complete: every answer comes in finite time, those with fewer choices first.
    Fair,
    /// Independent samples without end, the same for the same seed.
    Random {
        /// Any number.
        seed: u64,
    },
}

/// Stops searches from another thread. Clones are the same switch, and once thrown it stays so.
///
/// ```
/// use toy_lang::{Cancel, ErrorKind, Program};
///
/// let cancel = Cancel::new();
/// let query = Program::from_source("loop = loop")?.evaluate("loop")?.cancel_with(&cancel);
/// std::thread::spawn(move || cancel.cancel());
/// let outcome = query.answers().and_then(|mut answers| answers.next().transpose());
/// assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), toy_lang::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub(crate) toy_engine::Cancel);

impl Cancel {
    /// A switch that has not been thrown.
    pub fn new() -> Cancel {
        Cancel::default()
    }

    /// Makes every search that was given this switch end with [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

/// A checked goal, and how to search for its answers.
///
/// ```
/// use std::time::Duration;
/// use toy_lang::{Program, Strategy};
///
/// let program = Program::from_source(r#"word = "" | word ++ ("a" | "b")"#)?;
/// let query = program.evaluate("word")?.strategy(Strategy::Fair).timeout(Duration::from_secs(60));
/// let words: Result<Vec<_>, _> = query.answers()?.take(4).map(|answer| answer.map(|it| it.to_string())).collect();
/// assert_eq!(words?, [r#""""#, r#""a""#, r#""b""#, r#""aa""#]);
/// # Ok::<(), toy_lang::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a query does nothing until its answers are asked for"]
pub struct Query {
    pub(crate) posed: Arc<Posed>,
    pub(crate) settings: Settings,
    /// What `getArgs` gives.
    pub(crate) arguments: Arc<[String]>,
    pub(crate) options: toy_core::Options,
    /// If it is set, only what is below this path is searched, depth first.
    pub(crate) below: Option<Vec<u64>>,
    max_memory: Option<usize>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) cancel: Cancel,
}

impl Query {
    pub(crate) fn new(posed: Posed) -> Query {
        let settings = Settings { jobs: 1, reads_answers: true, ..Settings::default() };
        let options = toy_core::Options { optimise: true, ..Default::default() };
        let (arguments, max_memory, timeout, cancel) = Default::default();
        Query { posed: Arc::new(posed), settings, arguments, options, below: None, max_memory, timeout, cancel }
    }

    /// What looks like a mistake in the goal.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.posed.warnings
    }

    /// Depth first by default.
    pub fn strategy(mut self, strategy: Strategy) -> Query {
        self.options.sampling = matches!(strategy, Strategy::Random { .. });
        self.settings.strategy = match strategy {
            Strategy::DepthFirst => toy_engine::Strategy::DepthFirst,
            Strategy::Fair => toy_engine::Strategy::Fair,
            Strategy::Random { seed } => toy_engine::Strategy::Random { seed },
        };
        self
    }

    /// Whether to evaluate the goal under `rRt`.
    pub fn run_time_choice(mut self, enabled: bool) -> Query {
        self.options.run_time_choice = enabled;
        self
    }

    /// Cuts off branches that make more choices; [`Stats::cut_off`] tells if there were any.
    pub fn max_choices(mut self, choices: usize) -> Query {
        self.settings.max_choices = Some(choices);
        self
    }

    /// Steers [`Strategy::Random`] to samples of these sizes. The size of a string or list is its length, and that of
    /// any other answer is the number of characters that it prints as. If none is found, that is a run-time error.
    pub fn size(mut self, sizes: RangeInclusive<usize>) -> Query {
        self.settings.size = Some(SizeRange { min: *sizes.start(), max: *sizes.end() });
        self
    }

    /// Searches on several threads. The answers and their order stay the same. Not for [`Strategy::Fair`].
    pub fn jobs(mut self, threads: usize) -> Query {
        self.settings.jobs = threads;
        self
    }

    /// Searches only part `index`, from 1, of `count` disjoint parts. Not for [`Strategy::Random`].
    pub fn shard(mut self, index: u64, count: u64) -> Query {
        self.settings.shard = Some(Shard { index: index.wrapping_sub(1), count });
        self
    }

    /// Ends the search this long after [`Query::answers`] is called.
    pub fn timeout(mut self, limit: Duration) -> Query {
        self.timeout = Some(limit);
        self
    }

    /// In bytes. The default is half of what the process may use.
    pub fn max_memory(mut self, bytes: usize) -> Query {
        self.max_memory = Some(bytes);
        self
    }

    /// Lets another thread end the search.
    pub fn cancel_with(mut self, cancel: &Cancel) -> Query {
        self.cancel = cancel.clone();
        self
    }

    /// On by default. The answers are the same without it, only slower.
    pub fn optimise(mut self, enabled: bool) -> Query {
        self.options.optimise = enabled;
        self
    }

    /// Compiles the goal and starts a search. An action uses the process's own standard input and output.
    pub fn answers(&self) -> Result<Answers, Error> {
        self.answers_writing_to(Box::new(std::io::stdout()), || false)
    }

    /// Makes a sample of this query as small as it can, while `fails` holds of it. Every candidate is an answer of the
    /// query, of any [size](Query::size), and `fails` is asked once for each. The sample itself is taken to fail.
    ///
    /// At the time limit or a cancellation, it gives the smallest so far. The strategy must be [`Strategy::Random`].
    ///
    /// ```
    /// use toy_lang::{Answer, Program, Strategy};
    ///
    /// let program = Program::from_source(r#"include "generate.toy""#)?;
    /// let query = program.evaluate("listOf (rt (between 0 99))")?.strategy(Strategy::Random { seed: 1 }).size(50..=80);
    /// let fails = |answer: &Answer| answer.to_string().contains('7');
    /// let sample = query.answers()?.flatten().find(fails).unwrap();
    /// assert_eq!(query.shrink(&sample, fails)?.to_string(), "[7]");
    /// # Ok::<(), toy_lang::Error>(())
    /// ```
    pub fn shrink(&self, sample: &Answer, mut fails: impl FnMut(&Answer) -> bool) -> Result<Answer, Error> {
        if !self.options.sampling || !sample.is_sample || !Arc::ptr_eq(&sample.posed, &self.posed) {
            return Err(Error::plain(ErrorKind::Usage, "only a random sample of the same query can be shrunk"));
        }
        let Prepared { context, settings, cancel, timer: _timer } = self.prepare()?;
        let answer = |found| context.answer(found);
        let shrinker = Shrinker::new(context.compiled.clone(), settings, cancel);
        let smallest = shrinker.and_then(|it| it.shrink(&sample.found, &mut |found| fails(&answer(found.clone()))));
        smallest.map(answer).map_err(|stop| context.error(stop))
    }

    fn memory_limit(&self) -> usize {
        self.max_memory.unwrap_or_else(crate::system::memory::default_limit)
    }

    pub(crate) fn core(&self) -> toy_core::Module {
        let options = toy_core::Options { ignores_choices: self.settings.ignores_choices(), ..self.options };
        toy_core::compile(&self.posed.program, &self.posed.goal, options)
    }

    /// Compiles the goal, and starts the time limit.
    fn prepare(&self) -> Result<Prepared, Error> {
        let reads_answers = self.settings.reads_answers || self.settings.size.is_some();
        let settings = Settings { max_bytes: self.memory_limit(), reads_answers, ..self.settings };
        if let Some(reason) = conflict(&settings, self.posed.goal.is_action, self.options.sampling) {
            return Err(Error::plain(ErrorKind::Usage, reason));
        }
        let cancel = self.cancel.0.child();
        let timer = self.timeout.map(|limit| start_timer(limit, cancel.clone())).transpose()?;
        let compiled =
            Compiled { module: self.core(), program: self.posed.program.clone(), goal: self.posed.goal.clone() };
        let context = Context {
            compiled: Arc::new(compiled),
            query: self.clone(),
            max_bytes: settings.max_bytes,
            text_was_too_large: Arc::default(),
        };
        Ok(Prepared { context, settings, cancel, timer })
    }

    /// An action that waits gives up when the search is cancelled, or as soon as `is_stopped` says so.
    pub(crate) fn answers_writing_to(
        &self,
        output: Box<dyn Write>,
        is_stopped: fn() -> bool,
    ) -> Result<Answers, Error> {
        let started = Instant::now();
        let Prepared { context, settings, cancel, timer } = self.prepare()?;
        let world = World {
            output,
            cancel: cancel.clone(),
            is_stopped,
            text_was_too_large: context.text_was_too_large.clone(),
            draft: Default::default(),
            arguments: self.arguments.clone(),
        };
        let translation_time = started.elapsed();
        let search = match self.below.clone() {
            None => Search::new(context.compiled.clone(), settings, cancel, Box::new(world)),
            Some(path) => Search::below(path, context.compiled.clone(), settings, cancel, Box::new(world)),
        };
        Ok(Answers { search: search.map_err(|stop| context.error(stop))?, context, translation_time, _timer: timer })
    }
}

struct Prepared {
    context: Context,
    settings: Settings,
    cancel: toy_engine::Cancel,
    timer: Option<Sender<()>>,
}

/// Why these settings cannot work.
fn conflict(settings: &Settings, is_action: bool, is_sampled: bool) -> Option<String> {
    use toy_engine::Strategy::{DepthFirst, Fair, Random};
    let reason = match (settings.strategy, settings.jobs, settings.shard) {
        (_, jobs, _) if !(1..=MAX_JOBS).contains(&jobs) => {
            return Some(format!("the number of jobs is from 1 to {MAX_JOBS}"));
        }
        (_, jobs, _) if settings.max_bytes / jobs < MIN_MEMORY => {
            "the memory limit is too small: each job needs at least 2M"
        }
        (_, _, Some(shard)) if shard.index >= shard.count => "shards are numbered from 1 to their count",
        _ if settings.size.is_some_and(|size| size.min > size.max) => "the least size is greater than the greatest",
        _ if settings.size.is_some_and(|size| size.max > MAX_SIZE) => "the greatest size is beyond any memory",
        (DepthFirst | Fair, ..) if settings.size.is_some() && !is_sampled => {
            "only random search can be steered to a size"
        }
        (DepthFirst, 1, None) => return None,
        _ if is_action => "an action runs once, in order, so it cannot be searched fairly, at random, or in parts",
        (Fair, 2.., _) => "fair search runs on one thread; to spread it out, run each shard in a process of its own",
        (Random { .. }, _, Some(_)) => "random samples are independent, so they have no shards; use different seeds",
        _ => return None,
    };
    Some(reason.to_owned())
}

/// Dropping the sender ends the thread.
fn start_timer(limit: Duration, cancel: toy_engine::Cancel) -> Result<Sender<()>, Error> {
    let (sender, receiver) = channel();
    let timer = std::thread::Builder::new().stack_size(64 << 10).spawn(move || {
        if receiver.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
            cancel.cancel();
        }
    });
    timer.map(|_| sender).map_err(|cause| Error::plain(ErrorKind::Runtime, format!("cannot start a timer: {cause}")))
}

impl fmt::Debug for Query {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Query").finish_non_exhaustive()
    }
}
