//! Whether a grammar ends under its own odds and, if it does not, how firmly it must be closed.
//!
//! That is found by probes with fixed seeds, so it is the same whichever sample asks first.

use super::attempt::{Attempt, Outcome, Runner};
use super::dice::Steering;
use crate::Stop;

/// Recursion that forks this deep under its own odds is taken to explode.
pub const EXPLOSIVE_NESTING: u32 = 64;
/// Recursion that gets this deep although it is being closed does not show how it can end.
pub const UNCLOSABLE_NESTING: u32 = 1024;
/// The work that a sample of a grammar that ends may take before it is doubted.
pub const PATIENCE: u64 = 1 << 20;
pub const MAX_FREEDOM: f64 = 32.0;
const MIN_FREEDOM: f64 = 0.05;
const FREEDOM_STEP: f64 = 1.25;
const PROBES: u64 = 24;
/// A grammar that explodes is closed so that it takes about this much work, or so many times its least.
const USUAL_WORK: u64 = 500;
const TIMES_THE_LEAST: u64 = 4;

#[derive(Clone, Copy)]
pub enum Temper {
    Ends,
    /// Also a search that often goes astray.
    Explodes {
        freedom: f64,
        /// What a sample may take with that freedom.
        allowance: u64,
    },
}

impl Temper {
    pub fn of(runner: &mut Runner) -> Result<Temper, Stop> {
        let natural = Steering { max_nesting: EXPLOSIVE_NESTING, ..Steering::NONE };
        if mean_work(runner, natural, PATIENCE)?.is_some() {
            return Ok(Temper::Ends);
        }
        let closed = |freedom| Steering { freedom, max_nesting: UNCLOSABLE_NESTING, ..Steering::NONE };
        let may_close = runner.setup.compiled.module.may_explode;
        let Some(least) = (if may_close { mean_work(runner, closed(0.0), PATIENCE)? } else { None }) else {
            return Ok(Temper::Explodes { freedom: 1.0, allowance: 0 });
        };
        let wanted = USUAL_WORK.max(TIMES_THE_LEAST * least);
        let mut freedom = MIN_FREEDOM;
        while freedom < MAX_FREEDOM
            && mean_work(runner, closed(freedom * FREEDOM_STEP), 16 * wanted)?.is_some_and(|work| work <= wanted)
        {
            freedom *= FREEDOM_STEP;
        }
        Ok(Temper::Explodes { freedom, allowance: 16 * wanted })
    }
}

/// `None` if a probe was dropped. Long probes are few.
fn mean_work(runner: &mut Runner, steering: Steering, allowance: u64) -> Result<Option<u64>, Stop> {
    let (mut total, mut count) = (0, 0);
    while count < PROBES && total < allowance {
        match runner.probe(Attempt::new(count, steering, allowance))? {
            Outcome::Found { work } => total += work,
            Outcome::Exhausted => {}
            Outcome::Dropped => return Ok(None),
        }
        count += 1;
    }
    Ok(Some(total / count))
}
