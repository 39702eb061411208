//! Random sampling. Each sample is a depth-first search from the root that tries alternatives in a random order.
//!
//! A grammar such as `e = "x" | e ++ e ++ e` goes on for ever under even choice. So each sample draws a size, and once
//! it has made that many choices between recursing and not, it takes the alternatives that finish soonest. Where the
//! code does not show which those are, an attempt that runs too long is dropped, and the next ones lean towards one
//! alternative at each place, by chance.
//!
//! Sample `n` depends only on the seed and `n`, so threads give the same samples as one.

use super::{Explorer, Settings};
use crate::machine::{Branching, Event, Guide, Machine, Order};
use crate::{Answer, Cancel, Compiled, Stats, Stop};
use fastrand::Rng;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

/// The size of a sample is between these powers of two, evenly on a logarithmic scale.
const SIZES: std::ops::Range<f64> = 5.0..10.0;
/// The work of the shortest attempt, in choices, and what filling the nursery once counts as.
const UNIT_WORK: u64 = 8_000;
const FILL_WORK: u64 = 500;

struct Dice {
    rng: Rng,
    /// How many more choices are made evenly.
    remaining: u64,
    /// Decides which alternative each place leans towards, if this attempt leans.
    leaning: Option<u64>,
    limit: usize,
    has_cut: bool,
}

impl Dice {
    fn draw(&mut self, branching: &Branching) -> u64 {
        let all = branching.alternatives;
        let growths = || all.iter().filter(|it| it.weight > 0).map(|it| it.growth);
        let least = growths().min().filter(|&least| growths().any(|growth| growth > least));
        let closing = self.remaining == 0;
        if least.is_some() || self.leaning.is_some() {
            self.remaining = self.remaining.saturating_sub(1);
        }
        if let (true, None, Some(leaning)) = (closing, least, self.leaning)
            && self.rng.u8(..8) > 0
            && branching.odds.is_none_or(|odds| !odds.contains(&0.0))
            && all.iter().all(|alternative| alternative.weight > 0)
        {
            return Rng::with_seed(leaning ^ u64::from(branching.site) ^ branching.count << 32).u64(..branching.count);
        }
        if let Some([first, second]) = branching.odds {
            return u64::from(self.rng.f64() * (first + second) >= first);
        }
        if all.is_empty() {
            return self.rng.u64(..branching.count);
        }
        let eligible = |growth| !closing || least.is_none_or(|least| growth == least);
        let weights = || all.iter().map(|it| if eligible(it.growth) { u64::from(it.weight) } else { 0 });
        let mut ticket = self.rng.u64(..weights().sum::<u64>());
        weights().take_while(|&weight| ticket.checked_sub(weight).map(|rest| ticket = rest).is_some()).count() as u64
    }
}

impl Guide for Dice {
    fn order(&mut self, path: &[u64], branching: &Branching) -> Order {
        if path.len() >= self.limit {
            self.has_cut = true;
            return Order::Range(0..0);
        }
        // Near the limit, only finishing can still succeed.
        self.remaining = self.remaining.min((self.limit - path.len()) as u64 / 2);
        Order::Shuffled { first: self.draw(branching), seed: self.rng.u32(1..) }
    }
}

/// The restart schedule of Luby, Sinclair and Zuckerman, 1 1 2 1 1 2 4 …, from index 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

pub struct Sampler {
    machine: Machine,
    settings: Settings,
    seed: u64,
    next_sample: u64,
    has_cut: bool,
}

impl Sampler {
    pub fn new(compiled: &Arc<Compiled>, settings: Settings, cancel: &Cancel, seed: u64) -> Result<Sampler, Stop> {
        let mut machine = settings.machine(compiled, cancel, true)?;
        machine.set_gate(0..0);
        Ok(Sampler { machine, settings, seed, next_sample: 0, has_cut: false })
    }

    fn sample(&mut self, number: u64) -> Result<Option<Answer>, Stop> {
        let mut rng = Rng::with_seed(Rng::with_seed(self.seed).u64(..) ^ Rng::with_seed(!number).u64(..));
        let (mut starved, mut short_attempts, mut short_work, mut long_work) = (0, 0, 0, 0);
        loop {
            // Short attempts escape a bad start, and ever longer ones find samples that are large by nature. The two
            // kinds get equal time.
            let leans = long_work > short_work && short_attempts > 0;
            let scale = if long_work > short_work {
                short_attempts += 1;
                short_work += luby(short_attempts);
                luby(short_attempts)
            } else {
                long_work = 2 * long_work + 1;
                long_work.div_ceil(2)
            };
            let remaining = (SIZES.start + rng.f64() * (SIZES.end - SIZES.start)).exp2() as u64;
            let limit = self.settings.depth_limit();
            let mut dice =
                Dice { remaining, leaning: leans.then(|| rng.u64(..)), rng: rng.fork(), limit, has_cut: false };
            let outcome = self.attempt(&mut dice, scale * UNIT_WORK);
            self.has_cut |= dice.has_cut;
            match outcome {
                Ok(Event::Answer) => return self.settings.read(&mut self.machine).map(Some),
                Ok(Event::Exhausted) => return Ok(None),
                Ok(Event::Paused) => {}
                Err(Stop::OutOfMemory) if starved < 3 && !self.machine.path().is_empty() => starved += 1,
                Err(stop) => return Err(stop),
            }
        }
    }

    /// `Paused` means that the attempt took more than its allowance.
    fn attempt(&mut self, dice: &mut Dice, allowance: u64) -> Result<Event, Stop> {
        self.machine.restart()?;
        let (started, mut fills_before_choosing) = (self.machine.progress(), 0);
        self.machine.pause_after(started + allowance);
        loop {
            let event = self.machine.run(dice)?;
            let (choices, fills) = (self.machine.progress() - started, self.machine.fills());
            // Work before the first choice would be the same in every attempt.
            if choices == 0 {
                fills_before_choosing = fills;
            }
            if event != Event::Paused || choices + (fills - fills_before_choosing) * FILL_WORK > allowance {
                return Ok(event);
            }
        }
    }
}

impl Explorer for Sampler {
    fn next_answer(&mut self) -> Result<Option<Answer>, Stop> {
        self.next_sample += 1;
        self.sample(self.next_sample - 1)
    }

    fn stats(&self) -> Stats {
        self.machine.stats()
    }

    fn has_cut(&self) -> bool {
        self.has_cut
    }
}

type Sample = Result<Option<Answer>, Stop>;

/// How many samples a thread may be ahead.
const BACKLOG: usize = 256;

/// Threads that take the samples in turn.
pub struct Samplers {
    lanes: Vec<Receiver<Sample>>,
    threads: Vec<JoinHandle<()>>,
    reports: Arc<Mutex<Vec<(Stats, bool)>>>,
    cancel: Cancel,
    next_lane: usize,
}

impl Samplers {
    pub fn start(compiled: &Arc<Compiled>, settings: Settings, cancel: &Cancel, seed: u64) -> Result<Samplers, Stop> {
        let reports = Arc::new(Mutex::new(vec![Default::default(); settings.jobs]));
        let mut all =
            Samplers { lanes: Vec::new(), threads: Vec::new(), reports, cancel: cancel.child(), next_lane: 0 };
        for lane in 0..settings.jobs {
            let (sender, receiver) = sync_channel(BACKLOG);
            let (compiled, cancel, reports) = (compiled.clone(), all.cancel.clone(), all.reports.clone());
            all.lanes.push(receiver);
            all.threads.push(super::parallel::spawn(move || {
                let mut sampler = match Sampler::new(&compiled, settings, &cancel, seed) {
                    Ok(sampler) => sampler,
                    Err(stop) => return drop(sender.send(Err(stop))),
                };
                for number in (lane as u64..).step_by(settings.jobs) {
                    let sample = sampler.sample(number);
                    reports.lock().unwrap_or_else(PoisonError::into_inner)[lane] = (sampler.stats(), sampler.has_cut);
                    if !matches!(sample, Ok(Some(_))) | sender.send(sample).is_err() {
                        return;
                    }
                }
            })?);
        }
        Ok(all)
    }

    fn reports(&self) -> Vec<(Stats, bool)> {
        self.reports.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Explorer for Samplers {
    fn next_answer(&mut self) -> Sample {
        let lane = &self.lanes[self.next_lane];
        self.next_lane = (self.next_lane + 1) % self.lanes.len();
        lane.recv().unwrap_or(Err(Stop::Cancelled))
    }

    fn stats(&self) -> Stats {
        self.reports().into_iter().map(|report| report.0).sum()
    }

    fn has_cut(&self) -> bool {
        self.reports().iter().any(|report| report.1)
    }
}

impl Drop for Samplers {
    fn drop(&mut self) {
        self.cancel.cancel();
        self.lanes.clear();
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_restart_schedule_is_lubys() {
        assert_eq!(Vec::from_iter((1..=15).map(super::luby)), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}
