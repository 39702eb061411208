//! Random sampling. Each sample is a depth-first search from the root that tries alternatives in a random order.
//!
//! The first attempt draws by the odds, and is kept if it ends. If it runs long or nests deep, the [`Temper`] of the
//! grammar decides: one that ends by itself is given more time, and one that explodes is closed in further attempts.
//!
//! Sample `n` depends only on the seed and `n`.

mod attempt;
mod dial;
mod dice;
mod outer_loops;
mod samplers;
mod sides;
mod sized;
mod temper;

pub use attempt::{Outcome, run_guided};
pub use samplers::Samplers;
pub use sides::Side;

use super::{Explorer, Setup};
use crate::machine::Machine;
use crate::{Answer, Stats, Stop};
use attempt::{Attempt, Runner};
use dial::Dial;
use dice::{Leaning, Steering};
use fastrand::Rng;
use sized::SizedSample;
use temper::{EXPLOSIVE_NESTING, MAX_FREEDOM, PATIENCE, Temper};

/// The work of the shortest attempt, in choices.
const UNIT_WORK: u64 = 8_000;
/// An attempt that leans does so after a number of choices between these powers of two.
const LEANING_TURNS: std::ops::Range<f64> = 5.0..10.0;
/// Each attempt that is dropped takes this much of the freedom of the next.
const TIGHTENING: f64 = 0.85;
/// How many attempts at one sample may run out of memory.
const MAX_STARVED: u32 = 3;

/// The restart schedule of Luby, Sinclair and Zuckerman, 1 1 2 1 1 2 4 …, from index 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

/// Short attempts escape a bad start, and ever longer ones find samples that are large by nature. The two kinds get
/// equal time.
#[derive(Default)]
struct Schedule {
    short_count: u64,
    short_work: u64,
    long_work: u64,
}

impl Schedule {
    /// The allowance of the next attempt, and whether it leans.
    fn next(&mut self) -> (u64, bool) {
        if self.long_work <= self.short_work {
            self.long_work = 2 * self.long_work + 1;
            return (self.long_work.div_ceil(2) * UNIT_WORK, false);
        }
        self.short_count += 1;
        self.short_work += luby(self.short_count);
        (luby(self.short_count) * UNIT_WORK, true)
    }
}

pub struct Sampler {
    runner: Runner,
    seed: u64,
    next_sample: u64,
    /// These are found when a sample first needs them.
    temper: Option<Temper>,
    dial: Option<Dial>,
}

impl Sampler {
    pub fn new(setup: &Setup, seed: u64, first_sample: u64, is_alone: bool) -> Result<Sampler, Stop> {
        Ok(Sampler { runner: Runner::new(setup, is_alone)?, seed, next_sample: first_sample, temper: None, dial: None })
    }

    fn temper(&mut self) -> Result<Temper, Stop> {
        let temper = self.temper.map_or_else(|| Temper::of(&mut self.runner), Ok)?;
        Ok(*self.temper.insert(temper))
    }

    pub fn sample(&mut self, number: u64) -> Result<Option<Answer>, Stop> {
        let rng = Rng::with_seed(Rng::with_seed(self.seed).u64(..) ^ Rng::with_seed(!number).u64(..));
        let Setup { settings, compiled, .. } = &self.runner.setup;
        // Traced code is sampled only for its failures.
        let Some(range) = settings.size.filter(|_| compiled.module.tracing.is_none()) else {
            return if self.of_any_size(rng)? == Outcome::Exhausted { Ok(None) } else { self.runner.read().map(Some) };
        };
        let temper = self.temper()?;
        let dial = self.dial.get_or_insert_with(|| Dial::new(temper, range.max));
        SizedSample::new(&mut self.runner, dial, range, rng).find()
    }

    /// Leaves the machine at the answer, if there is one.
    fn of_any_size(&mut self, mut rng: Rng) -> Result<Outcome, Stop> {
        let mut may_starve = if self.runner.is_alone { MAX_STARVED } else { 0 };
        let mut run = |runner: &mut Runner, attempt| match runner.run(attempt) {
            Err(Stop::OutOfMemory) if may_starve > 0 && !runner.machine.path().is_empty() => {
                may_starve -= 1;
                Ok(Outcome::Dropped)
            }
            other => other,
        };
        let natural = |max_nesting| Steering { max_nesting, ..Steering::NONE };
        let seed = rng.u64(..);
        let mut outcome = run(&mut self.runner, Attempt::new(seed, natural(EXPLOSIVE_NESTING), UNIT_WORK))?;
        if outcome != Outcome::Dropped {
            return Ok(outcome);
        }
        let (mut freedom, least_allowance) = match self.temper()? {
            Temper::Explodes { freedom, allowance } => (freedom, allowance),
            Temper::Ends => {
                outcome = run(&mut self.runner, Attempt::new(seed, natural(4 * EXPLOSIVE_NESTING), PATIENCE))?;
                (MAX_FREEDOM, 0)
            }
        };
        let mut schedule = Schedule::default();
        while outcome == Outcome::Dropped {
            let (allowance, leans) = schedule.next();
            let turn = (LEANING_TURNS.start + rng.f64() * (LEANING_TURNS.end - LEANING_TURNS.start)).exp2() as u64;
            let leaning = leans.then(|| Leaning { turn, opening: None, closing: rng.u64(..) });
            let steering = Steering { freedom, leaning, ..Steering::NONE };
            outcome = run(&mut self.runner, Attempt::new(rng.u64(..), steering, allowance.max(least_allowance)))?;
            freedom *= TIGHTENING;
        }
        Ok(outcome)
    }
}

impl Explorer for Sampler {
    fn next_answer(&mut self) -> Result<Option<Answer>, Stop> {
        self.next_sample += 1;
        self.sample(self.next_sample - 1)
    }

    fn stats(&self) -> Stats {
        self.runner.machine.stats()
    }

    fn has_cut(&self) -> bool {
        self.runner.has_cut
    }

    fn machine(&mut self) -> Option<&mut Machine> {
        Some(&mut self.runner.machine)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_restart_schedule_is_lubys() {
        assert_eq!(Vec::from_iter((1..=15).map(super::luby)), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}
