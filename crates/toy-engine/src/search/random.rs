//! Random sampling. Each sample is a depth-first search from the root that tries alternatives in a random order. An
//! attempt that runs too long is dropped for another.
//!
//! Sample `n` depends only on the seed and `n`. So "too long" is measured in choices and calls alone, which no
//! collection changes, and an attempt that went over is dropped even if it has finished by the time that is noticed.

use super::dice::Dice;
use super::{Explorer, Setup};
use crate::machine::{Event, Machine};
use crate::{Answer, Stats, Stop};
use fastrand::Rng;

/// The work of the shortest attempt, in choices, and what a tick of calls counts as.
const UNIT_WORK: u64 = 8_000;
const TICK_WORK: u64 = 500;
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
struct Attempts {
    short_count: u64,
    short_work: u64,
    long_work: u64,
}

struct Attempt {
    allowance: u64,
    leans: bool,
}

impl Attempts {
    fn next(&mut self) -> Attempt {
        if self.long_work <= self.short_work {
            self.long_work = 2 * self.long_work + 1;
            return Attempt { allowance: self.long_work.div_ceil(2) * UNIT_WORK, leans: false };
        }
        self.short_count += 1;
        self.short_work += luby(self.short_count);
        Attempt { allowance: luby(self.short_count) * UNIT_WORK, leans: self.short_count > 1 }
    }
}

pub struct Sampler {
    machine: Machine,
    setup: Setup,
    seed: u64,
    next_sample: u64,
    has_cut: bool,
}

impl Sampler {
    pub fn new(setup: &Setup, seed: u64, first_sample: u64) -> Result<Sampler, Stop> {
        let mut machine = setup.machine(true)?;
        machine.set_gate(0..0);
        Ok(Sampler { machine, setup: setup.clone(), seed, next_sample: first_sample, has_cut: false })
    }

    /// Up to `may_starve` attempts that run out of memory are dropped like those that run too long.
    pub fn sample(&mut self, number: u64, mut may_starve: u32) -> Result<Option<Answer>, Stop> {
        let mut rng = Rng::with_seed(Rng::with_seed(self.seed).u64(..) ^ Rng::with_seed(!number).u64(..));
        let mut attempts = Attempts::default();
        loop {
            let Attempt { allowance, leans } = attempts.next();
            let mut dice = Dice::new(&mut rng, leans, self.setup.depth_limit());
            let outcome = self.attempt(&mut dice, allowance);
            self.has_cut |= dice.has_cut;
            match outcome {
                Ok(Some(Event::Answer)) => return self.setup.read(&mut self.machine).map(Some),
                Ok(Some(_)) => return Ok(None),
                Ok(None) => {}
                Err(Stop::OutOfMemory) if may_starve > 0 && !self.machine.path().is_empty() => may_starve -= 1,
                Err(stop) => return Err(stop),
            }
        }
    }

    /// `Answer` or `Exhausted`, or `None` if the attempt took more than its allowance.
    fn attempt(&mut self, dice: &mut Dice, allowance: u64) -> Result<Option<Event>, Stop> {
        self.machine.restart()?;
        let started = self.machine.progress();
        self.machine.pause_after(started + allowance);
        loop {
            let outcome = self.machine.run(dice);
            // Work before the first choice would be the same in every attempt.
            let work = self.machine.progress() - started + self.machine.ticks_of_calls_since_choosing() * TICK_WORK;
            match outcome {
                Err(Stop::Cancelled) => return Err(Stop::Cancelled),
                _ if work > allowance => return Ok(None),
                Ok(Event::Paused) => {}
                _ => return outcome.map(Some),
            }
        }
    }
}

impl Explorer for Sampler {
    fn next_answer(&mut self) -> Result<Option<Answer>, Stop> {
        self.next_sample += 1;
        self.sample(self.next_sample - 1, MAX_STARVED)
    }

    fn stats(&self) -> Stats {
        self.machine.stats()
    }

    fn has_cut(&self) -> bool {
        self.has_cut
    }

    fn machine(&mut self) -> Option<&mut Machine> {
        Some(&mut self.machine)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_restart_schedule_is_lubys() {
        assert_eq!(Vec::from_iter((1..=15).map(super::luby)), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}
