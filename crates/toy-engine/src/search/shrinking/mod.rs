//! Makes a sample smaller while it keeps a property, by editing the choices that made it.
//!
//! An edited script is run through the program again, so every candidate is a value of the expression. It is kept if it
//! is simpler and still has the property. Simpler means smaller, then shorter in print, then with fewer choices, then with earlier ones, so
//! shrinking ends.

mod edits;
mod replay;

use super::sampling::{Outcome, run_guided};
use super::{Settings, Setup};
use crate::machine::{Budget, Machine};
use crate::{Answer, Cancel, Compiled, Stop};
use replay::{Draw, Misfit, Replay, Script};
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;
use toy_front::term::Term;

/// A sample that cannot get much smaller would otherwise be tried in every place, at a cost that is quadratic.
const MAX_TESTS: usize = 20_000;
const MAX_WORK: u64 = 300_000_000;
/// A candidate may take this much work and twice the best one's, to backtrack out of a condition that it breaks.
const SPARE_WORK: u64 = 10_000;

struct Sample {
    answer: Answer,
    size: usize,
    /// Of what is not a string, so that `[0]` comes before `[-100]`.
    printed_bytes: usize,
    fingerprint: u64,
    draws: Vec<Draw>,
    work: u64,
}

impl Sample {
    fn simplicity(&self) -> (usize, usize, usize, &[u64]) {
        (self.size, self.printed_bytes, self.draws.len(), &self.answer.path)
    }
}

pub struct Shrinker {
    machine: Machine,
    setup: Setup,
    work: u64,
}

impl Shrinker {
    /// The module must be compiled for sampling.
    pub fn new(compiled: Arc<Compiled>, settings: Settings, cancel: Cancel) -> Result<Shrinker, Stop> {
        let settings = Settings { reads_answers: true, ..settings };
        let setup = Setup { compiled, settings, budget: Budget::new(settings.max_bytes), cancel };
        let mut machine = setup.machine(true)?;
        machine.set_gate(0..0);
        Ok(Shrinker { machine, setup, work: 0 })
    }

    /// `has_property` is asked once for each value. A cancellation ends the shrinking, with the best sample so far.
    pub fn shrink(mut self, sample: &Answer, has_property: &mut dyn FnMut(&Answer) -> bool) -> Result<Answer, Stop> {
        let replayed = self.run(&mut Replay::new(Script::Path(&sample.path), usize::MAX), u64::MAX);
        let best = match replayed {
            Ok(best) => best.ok_or_else(|| Stop::because("the sample cannot be made again"))?,
            Err(Stop::Cancelled) => return Ok(sample.clone()),
            Err(stop) => return Err(stop),
        };
        let verdicts = FxHashMap::from_iter([(best.fingerprint, true)]);
        let mut descent = Descent { shrinker: self, best, has_property, verdicts, gains: 0 };
        let _: Result<(), Ended> = descent.until_nothing_helps();
        Ok(descent.best.answer)
    }

    fn run(&mut self, replay: &mut Replay, allowance: u64) -> Result<Option<Sample>, Stop> {
        let outcome = run_guided(&mut self.machine, replay, allowance, |_| false);
        let Ok(Outcome::Found { work }) = outcome else {
            self.work = self.work.saturating_add(allowance);
            return outcome.map(|_| None);
        };
        self.work += work + 1;
        let answer = self.setup.read(&mut self.machine)?;
        let (compiled, mut text) = (&*self.setup.compiled, Hashing::default());
        answer.write(&mut text, &compiled.program, &compiled.goal.variables).expect("hashing cannot fail");
        let is_string = answer.value.is_some_and(|value| matches!(answer.terms[value], Term::String(_)));
        Ok(Some(Sample {
            size: answer.size(compiled),
            printed_bytes: if is_string { 0 } else { text.bytes },
            fingerprint: text.hasher.finish(),
            draws: replay.draws(&answer.path),
            answer,
            work,
        }))
    }
}

#[derive(Default)]
struct Hashing {
    hasher: DefaultHasher,
    bytes: usize,
}

impl std::fmt::Write for Hashing {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.hasher.write(text.as_bytes());
        self.bytes += text.len();
        Ok(())
    }
}

/// Shrinking was cancelled, or has had all its time.
struct Ended;

/// Whether an edit was kept.
type Tried = Result<bool, Ended>;

struct Descent<'a> {
    shrinker: Shrinker,
    best: Sample,
    has_property: &'a mut dyn FnMut(&Answer) -> bool,
    /// By fingerprint.
    verdicts: FxHashMap<u64, bool>,
    /// How many edits were kept.
    gains: u64,
}

impl Descent<'_> {
    fn try_script(&mut self, script: &[Draw]) -> Tried {
        let limit = self.shrinker.setup.depth_limit();
        let mut waiting = Replay::new(Script::Edited(script, Misfit::Wait), limit);
        if self.try_replay(&mut waiting)? {
            return Ok(true);
        }
        Ok(waiting.has_misfit && self.try_replay(&mut Replay::new(Script::Edited(script, Misfit::Skip), limit))?)
    }

    fn try_replay(&mut self, replay: &mut Replay) -> Tried {
        if self.shrinker.setup.cancel.is_cancelled() || self.shrinker.work > MAX_WORK || self.verdicts.len() > MAX_TESTS
        {
            return Err(Ended);
        }
        // A script that leads to an error is only a bad candidate.
        let candidate = self.shrinker.run(replay, SPARE_WORK + 2 * self.best.work).ok().flatten();
        let Some(candidate) = candidate.filter(|it| it.simplicity() < self.best.simplicity()) else { return Ok(false) };
        let verdict = self.verdicts.entry(candidate.fingerprint);
        let is_kept = *verdict.or_insert_with(|| (self.has_property)(&candidate.answer));
        if is_kept {
            self.best = candidate;
            self.gains += 1;
        }
        Ok(is_kept)
    }
}
