//! One attempt at a sample: a depth-first search from the root, which is dropped if it runs too long.
//!
//! "Too long" is measured in choices and calls alone, which no collection changes, and an attempt that went over is
//! dropped even if it has finished by the time that is noticed. So its outcome is the same in every run.

use super::dice::{Dice, Steering};
use crate::machine::{Event, Guide, Machine};
use crate::search::Setup;
use crate::{Answer, Stop};

/// What a tick of calls counts as, in choices.
const TICK_WORK: u64 = 500;
const MAX_DISAPPOINTMENTS: u32 = 16;

#[derive(Clone, Copy)]
pub struct Attempt<'a> {
    pub seed: u64,
    pub steering: Steering,
    /// The first choices to make.
    pub prefix: &'a [u64],
    /// The most work that it may take.
    pub allowance: u64,
}

impl Attempt<'_> {
    pub fn new(seed: u64, steering: Steering, allowance: u64) -> Self {
        Attempt { seed, steering, prefix: &[], allowance }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    /// The machine stands at an answer.
    Found {
        work: u64,
    },
    /// There is no answer at all.
    Exhausted,
    Dropped,
}

/// Runs the goal from its start, until it ends, its allowance is spent, or its guide `has_given_up`.
pub fn run_guided<G: Guide>(
    machine: &mut Machine,
    guide: &mut G,
    allowance: u64,
    has_given_up: fn(&G) -> bool,
) -> Result<Outcome, Stop> {
    machine.restart()?;
    let started = machine.progress();
    machine.pause_after(started.saturating_add(allowance));
    loop {
        let event = machine.run(guide);
        // Work before the first choice would be the same in every attempt.
        let work = machine.progress() - started + machine.ticks_of_calls_since_choosing() * TICK_WORK;
        match event {
            Err(Stop::Cancelled) => return Err(Stop::Cancelled),
            _ if work > allowance || has_given_up(guide) => return Ok(Outcome::Dropped),
            Ok(Event::Paused) => {}
            Ok(Event::Answer) => return Ok(Outcome::Found { work }),
            other => return other.map(|_| Outcome::Exhausted),
        }
    }
}

/// A machine for attempts.
pub struct Runner {
    pub machine: Machine,
    pub setup: Setup,
    /// Whether it has all the memory. One that does not leaves a sample that needs more to one that does.
    pub is_alone: bool,
    pub has_cut: bool,
    /// How many outermost repetitions the latest attempt had.
    pub outer_loops: u32,
    /// How many more of the recent hopeful runs have failed than not.
    disappointments: u32,
}

impl Runner {
    pub fn new(setup: &Setup, is_alone: bool) -> Result<Runner, Stop> {
        let mut machine = setup.machine(true)?;
        machine.set_gate(0..0);
        Ok(Runner { machine, setup: setup.clone(), is_alone, has_cut: false, outer_loops: 0, disappointments: 0 })
    }

    /// Most grammars never fail, and most of the cost of a long sample is in keeping its choice points. So an attempt
    /// first runs without them, and again with them if it fails. That changes no outcome, and stops if it does not pay.
    pub fn run(&mut self, attempt: Attempt) -> Result<Outcome, Stop> {
        let is_traced = self.setup.compiled.module.tracing.is_some();
        if is_traced || self.disappointments >= MAX_DISAPPOINTMENTS {
            match self.run_once(attempt, false) {
                // A hopeful run needs less, and whether one is made must not show.
                Err(Stop::OutOfMemory) if !is_traced => {}
                outcome => return outcome,
            }
        }
        let outcome = self.run_once(attempt, true)?;
        if outcome != Outcome::Exhausted {
            self.disappointments = self.disappointments.saturating_sub(1);
            return Ok(outcome);
        }
        self.disappointments += 1;
        self.run_once(attempt, false)
    }

    fn run_once(&mut self, attempt: Attempt, is_hopeful: bool) -> Result<Outcome, Stop> {
        let Attempt { seed, steering, prefix, allowance } = attempt;
        let mut dice = Dice::new(seed, steering, prefix, self.setup.depth_limit(), self.machine.registers().clone());
        dice.is_hopeful = is_hopeful;
        let outcome = run_guided(&mut self.machine, &mut dice, allowance, |dice| dice.has_exploded);
        self.has_cut |= dice.has_cut;
        self.outer_loops = dice.outer_loops.ended;
        outcome
    }

    /// An attempt that only finds out how the grammar behaves. What goes wrong in it is not the fault of any sample.
    pub fn probe(&mut self, attempt: Attempt) -> Result<Outcome, Stop> {
        let had_cut = self.has_cut;
        let outcome = self.run(attempt);
        self.has_cut = had_cut;
        match outcome {
            Err(Stop::OutOfMemory) if self.is_alone => Ok(Outcome::Dropped),
            Err(Stop::Error(_)) => Ok(Outcome::Exhausted),
            other => other,
        }
    }

    pub fn read(&mut self) -> Result<Answer, Stop> {
        self.setup.read(&mut self.machine)
    }
}
