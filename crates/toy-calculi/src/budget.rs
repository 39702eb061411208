//! How far a search may go.

use crate::equations::Stuck;
use crate::term::Term;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A step on a term of this many nodes counts as one more, so that the limit on steps bounds time and memory.
pub const NODES_PER_STEP: usize = 50;

#[derive(Clone, Debug)]
pub struct Limits {
    pub max_steps: usize,
    /// Ends the search when it is set.
    pub interrupted: Arc<AtomicBool>,
}

impl Limits {
    pub const DEFAULT_STEPS: usize = 250_000;
}

impl Default for Limits {
    fn default() -> Self {
        Limits { max_steps: Limits::DEFAULT_STEPS, interrupted: Arc::default() }
    }
}

/// What a search may still spend, and what it has had to leave out.
pub(crate) struct Budget {
    limits: Limits,
    pub incomplete: bool,
    pub error: Option<String>,
}

impl Budget {
    pub fn new(limits: Limits) -> Budget {
        Budget { limits, incomplete: false, error: None }
    }

    pub fn spend(&mut self, on: &Term) -> bool {
        self.spend_steps(1 + on.size / NODES_PER_STEP)
    }

    pub fn spend_steps(&mut self, steps: usize) -> bool {
        let left =
            self.limits.max_steps.checked_sub(steps).filter(|_| !self.limits.interrupted.load(Ordering::Relaxed));
        self.limits.max_steps = left.unwrap_or(0);
        self.incomplete |= left.is_none();
        left.is_some()
    }

    pub fn is_spent(&self) -> bool {
        self.incomplete && self.limits.max_steps == 0
    }

    pub fn accept(&mut self, rewritten: Result<Term, Stuck>) -> Option<Term> {
        match rewritten {
            Ok(term) => return Some(term),
            Err(Stuck::TooLarge) => self.incomplete = true,
            Err(Stuck::Error(message)) => self.error = self.error.take().or(Some(message)),
        }
        None
    }
}
