//! A search in progress, and the errors that end it.

use crate::{Answer, Error, ErrorKind, Query};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::time::Duration;
use toy_engine::{Compiled, Culprits, Search, Stop};
use toy_front::{FunId, Origin};

/// What a search has done so far.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The time spent optimising the goal and generating native code.
    pub compile_time: Duration,
    /// How many times garbage was collected.
    pub collections: u64,
    /// The most memory that the search held, in bytes.
    pub peak_memory: usize,
    /// Whether [`Query::max_choices`] cut off a branch, so that answers may be missing.
    pub cut_off: bool,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `--stats` shows it"))]
    pub(crate) choices: u64,
}

/// What a search needs to make answers and errors of what the engine gives.
pub(crate) struct Context {
    pub compiled: Arc<Compiled>,
    pub query: Query,
    pub max_bytes: usize,
    pub text_was_too_large: Arc<AtomicBool>,
}

pub(crate) fn timeout_error(limit: Duration) -> Error {
    Error::plain(ErrorKind::Timeout, format!("timeout: the time limit of {} s was reached", limit.as_secs_f64()))
}

pub(crate) fn memory_error(limit: usize) -> Error {
    let hint = "recursion that never ends is the usual cause; if the program needs more, raise the memory limit";
    memory_error_with(limit, hint)
}

pub(crate) fn memory_error_with(limit: usize, hint: &str) -> Error {
    let message = format!("out of memory: the limit of {} MiB was reached", limit >> 20);
    let error = toy_syntax::Diagnostic::unlocated(message).hint(hint);
    Error::new(ErrorKind::OutOfMemory, vec![error], &Default::default())
}

impl Context {
    pub fn answer(&self, found: toy_engine::Answer) -> Answer {
        Answer { found, posed: self.query.posed.clone(), is_sample: self.query.options.sampling }
    }

    /// Names one of the program's own functions if it can, and otherwise one of the library's.
    fn out_of_memory(&self, culprits: &Culprits) -> Error {
        let Compiled { program, module, .. } = &*self.compiled;
        let sources = culprits
            .functions
            .iter()
            .filter_map(|id| module.functions.get(id.0 as usize))
            .flat_map(|it| it.sources.iter().copied());
        let is_named = |id: &FunId| match program[*id].origin {
            _ if program.in_library(program[*id].span) => {
                program.function_named(&program[*id].name) == Some(program.original(*id))
            }
            origin => matches!(origin, Origin::Declared | Origin::Nested),
        };
        let Some(culprit) = sources.filter(is_named).min_by_key(|&id| program.in_library(program[id].span)) else {
            return memory_error(self.max_bytes);
        };
        let span = program[culprit].span;
        let name = toy_syntax::abbreviate(program.sources.slice(span));
        let place = format!("{}:{}", program.sources.name(span.file), program.sources.line(span));
        let what = if culprits.is_recursion { "was recursing" } else { "was running" };
        let hint = format!("`{name}` ({place}) {what}; if that does come to an end, raise the memory limit");
        memory_error_with(self.max_bytes, &hint)
    }

    pub fn error(&self, stop: Stop) -> Error {
        match (stop, self.query.timeout) {
            (Stop::Error(error), _) if self.text_was_too_large.load(Ordering::Relaxed) => {
                memory_error_with(self.max_bytes, &error.message)
            }
            (Stop::Error(error), _) => Error::new(ErrorKind::Runtime, vec![*error], &self.compiled.program.sources),
            (Stop::Exited(status), _) => Error::exited(status),
            (Stop::OutOfMemory, _) => memory_error(self.max_bytes),
            (Stop::Cancelled, Some(limit)) if !self.query.cancel.0.is_cancelled() => timeout_error(limit),
            (Stop::Cancelled, _) => Error::plain(ErrorKind::Cancelled, "the search was cancelled"),
        }
    }
}

/// The answers of a query, each found when it is asked for. An error is the last item. Dropping this ends the search.
pub struct Answers {
    pub(crate) search: Search,
    pub(crate) context: Context,
    pub(crate) translation_time: Duration,
    pub(crate) _timer: Option<Sender<()>>,
}

impl Answers {
    /// What the search has done so far.
    pub fn stats(&self) -> Stats {
        let stats = self.search.stats();
        Stats {
            compile_time: self.translation_time + stats.compile_time,
            collections: stats.collections,
            peak_memory: stats.peak_bytes,
            cut_off: self.search.has_cut(),
            choices: stats.choices,
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn compiled(&self) -> Arc<Compiled> {
        self.context.compiled.clone()
    }

    /// Counts memory that the caller keeps against the limit of the search.
    #[cfg(feature = "cli")]
    pub(crate) fn hold(&self, bytes: usize) -> Result<(), Error> {
        self.search.hold(bytes).map_err(|stop| self.context.error(stop))
    }
}

impl Iterator for Answers {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(match self.search.next()? {
            Ok(found) => Ok(self.context.answer(found)),
            Err(Stop::OutOfMemory) => Err(self.context.out_of_memory(&self.search.culprits())),
            Err(stop) => Err(self.context.error(stop)),
        })
    }
}

impl std::iter::FusedIterator for Answers {}

impl fmt::Debug for Answers {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Answers").finish_non_exhaustive()
    }
}
