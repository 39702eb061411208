//! Measures work, so that a strategy can set aside a branch that takes too long.
//!
//! Metered code takes a unit of *fuel* at each call, and the machine pauses when that runs out. The number of calls
//! depends only on the program and the choices taken. The runtime also takes fuel for its own long steps, but how much
//! depends on what the collector has tidied up, so that is counted apart.

use super::Machine;
use crate::Stop;

/// The work between two pauses.
const TICK: u64 = 32 << 10;

/// One step of the runtime cannot pause, so it is given up if it takes too long.
#[derive(Clone, Copy)]
pub struct StepLimit {
    /// Steps are left alone until this many choices have been made.
    pub from_depth: usize,
    pub ticks: u64,
}

pub(super) struct Meter {
    /// All the fuel put in since the last restart.
    granted: u64,
    /// How much of that the runtime has taken.
    by_runtime: u64,
    calls_before_choosing: Option<u64>,
    /// How many alternatives were taken behind barriers that are gone.
    hidden_choices: u64,
    /// The machine pauses at the first guided choice after `progress` has passed this.
    pause_after: u64,
    step_limit: Option<StepLimit>,
}

impl Meter {
    pub fn new() -> Meter {
        Meter {
            granted: 0,
            by_runtime: 0,
            calls_before_choosing: None,
            hidden_choices: 0,
            pause_after: u64::MAX,
            step_limit: None,
        }
    }

    pub fn hide_choices(&mut self, count: u64) {
        self.hidden_choices += count;
    }
}

impl Machine {
    pub(super) fn restart_meter(&mut self) {
        self.meter.granted = 0;
        self.meter.by_runtime = 0;
        self.meter.calls_before_choosing = None;
        self.registers.fuel.set(0);
        self.refuel();
    }

    #[inline(always)]
    fn fuel(&self) -> i64 {
        self.registers.fuel.get() as i64
    }

    #[inline(always)]
    pub(super) fn is_out_of_fuel(&self) -> bool {
        self.fuel() < 0
    }

    pub(super) fn refuel(&mut self) {
        let fuel = if self.configuration.mode.metered { TICK } else { 1 << 62 };
        self.meter.granted = self.work() + fuel;
        self.registers.fuel.set(fuel);
    }

    fn work(&self) -> u64 {
        self.meter.granted.wrapping_sub(self.registers.fuel.get())
    }

    /// All the work since the last restart.
    pub fn ticks(&self) -> u64 {
        self.work() / TICK
    }

    fn calls(&self) -> u64 {
        self.work() - self.meter.by_runtime
    }

    /// The work since the last restart in calls alone, which is the same in every run.
    pub fn ticks_of_calls(&self) -> u64 {
        self.calls() / TICK
    }

    /// The same, from the first guided choice on.
    pub fn ticks_of_calls_since_choosing(&self) -> u64 {
        self.meter.calls_before_choosing.map_or(0, |before| (self.calls() - before) / TICK)
    }

    /// How many alternatives have been taken outside any barrier.
    pub fn progress(&self) -> u64 {
        let choices = self.outermost_barrier().map_or(self.registers.choices.get(), |barrier| barrier.choices);
        choices - self.meter.hidden_choices
    }

    pub fn pause_after(&mut self, progress: u64) {
        self.meter.pause_after = progress;
    }

    pub fn limit_steps(&mut self, limit: StepLimit) {
        self.meter.step_limit = Some(limit);
    }

    #[inline(always)]
    pub(super) fn note_guided_choice(&mut self) {
        if self.meter.calls_before_choosing.is_none() {
            self.meter.calls_before_choosing = Some(self.calls());
        }
        if self.progress() > self.meter.pause_after {
            self.registers.interrupt();
        }
    }

    /// Takes the fuel of many calls, in place of a loop that would make them.
    pub(super) fn spin(&mut self) {
        self.registers.fuel.set(self.registers.fuel.get().wrapping_sub(TICK));
    }

    /// Takes fuel for work of the runtime, in about the time of a call a unit.
    #[inline(always)]
    pub(super) fn note_work(&mut self, units: u64) {
        self.registers.fuel.set(self.registers.fuel.get().wrapping_sub(units));
        self.meter.by_runtime += units;
    }

    /// Like `note_work`, in the middle of a step. Cancels the step if it has overrun, or the whole search is cancelled.
    pub(super) fn work_without_pause(&mut self, units: u64) -> Result<(), Stop> {
        self.note_work(units);
        let overdue_ticks = self.fuel().min(0).unsigned_abs() / TICK;
        match self.meter.step_limit {
            Some(limit) if overdue_ticks > limit.ticks && self.path().len() >= limit.from_depth => Err(Stop::Cancelled),
            _ => self.check_cancelled(),
        }
    }
}
