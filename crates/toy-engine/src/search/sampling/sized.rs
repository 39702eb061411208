//! A sample whose size is in a range.
//!
//! It draws a target from the range, and aims the [`Dial`] at it. That is mostly close enough. If it is not, the best
//! attempt so far is varied, and a variation is kept if it comes closer.

use super::attempt::{Attempt, Outcome, Runner};
use super::dial::{Dial, round_by_chance};
use super::dice::{Leaning, Steering};
use crate::search::SizeRange;
use crate::{Answer, Stop};
use fastrand::Rng;

/// So many attempts begin afresh. After them, any size in the range will do.
const FRESH_ATTEMPTS: u32 = 4;
/// It gives up after this many attempts, or this much work, without coming closer.
const MAX_IDLE_ATTEMPTS: u32 = 2_000;
const MAX_IDLE_WORK: u64 = 40_000_000;
/// A length that the program draws as a number is likely to be a large one among the first choices.
const EARLY_CHOICES: usize = 16;

struct Best {
    answer: Answer,
    size: usize,
    steering: Steering,
    /// The size that the dial was aimed at.
    aim: f64,
    work: u64,
}

pub struct SizedSample<'a> {
    runner: &'a mut Runner,
    dial: &'a mut Dial,
    rng: Rng,
    range: SizeRange,
    target: usize,
    /// For fresh attempts. It is corrected by their results.
    aim: f64,
    /// Multiplies allowances. It grows while no attempt has finished.
    patience: u64,
    best: Option<Best>,
}

impl<'a> SizedSample<'a> {
    pub fn new(runner: &'a mut Runner, dial: &'a mut Dial, range: SizeRange, mut rng: Rng) -> Self {
        let target = rng.usize(range.min..=range.max);
        SizedSample { runner, dial, rng, range, target, aim: target as f64, patience: 1, best: None }
    }

    /// Less is better, and any size in the range is better than any outside.
    fn distance(&self, size: usize) -> (bool, usize) {
        (!(self.range.min..=self.range.max).contains(&size), size.abs_diff(self.target))
    }

    pub fn find(mut self) -> Result<Option<Answer>, Stop> {
        let (mut count, mut idle_attempts, mut idle_work) = (0, 0, 0);
        while idle_attempts < MAX_IDLE_ATTEMPTS && idle_work < MAX_IDLE_WORK {
            let mut prefix = Vec::new();
            let (attempt, aim) = self.plan(count, &mut prefix)?;
            count += 1;
            let attempt = Attempt { prefix: &prefix, allowance: attempt.allowance * self.patience, ..attempt };
            let (size, work) = match self.runner.run(attempt)? {
                // A prefix is only tried first, so the whole tree has been searched.
                Outcome::Exhausted => return Ok(None),
                Outcome::Dropped => (None, attempt.allowance),
                Outcome::Found { work } => {
                    let answer = self.runner.read()?;
                    let size = answer.size(&self.runner.setup.compiled);
                    if self.best.as_ref().is_none_or(|best| self.distance(size) < self.distance(best.size)) {
                        self.best = Some(Best { answer, size, steering: attempt.steering, aim, work });
                        (idle_attempts, idle_work) = (0, 0);
                    }
                    (Some(size), work)
                }
            };
            (idle_attempts, idle_work) = (idle_attempts + 1, idle_work + work);
            self.patience = if self.best.is_none() { 1 + self.patience + self.patience / 4 } else { 1 };
            if prefix.is_empty() && attempt.steering.leaning.is_none() {
                self.correct_aim(size);
            }
            let tolerance = if count < FRESH_ATTEMPTS { self.tolerance() } else { usize::MAX };
            if self.best.as_ref().is_some_and(|best| self.distance(best.size) <= (false, tolerance)) {
                return Ok(self.best.map(|best| best.answer));
            }
        }
        Err(self.failure())
    }

    /// How far from the target a first attempt may be. In a narrow range, chance spreads the sizes by itself.
    fn tolerance(&self) -> usize {
        ((self.range.max - self.range.min) / 4).max(self.target / 8)
    }

    fn ratio(&self, size: usize) -> f64 {
        (self.target as f64 + 0.5) / (size as f64 + 0.5)
    }

    /// Only a little, since much of the error is chance.
    fn correct_aim(&mut self, size: Option<usize>) {
        let target = self.target as f64;
        let correction = size.map_or(0.5, |size| self.ratio(size).cbrt().clamp(0.5, 1.25));
        self.aim = (self.aim * correction).clamp(target / 64.0, 2.0 * target + 1.0);
    }

    /// The next attempt, and the size that it is aimed at.
    fn plan(&mut self, count: u32, prefix: &mut Vec<u64>) -> Result<(Attempt<'static>, f64), Stop> {
        let way = if count < FRESH_ATTEMPTS { 0 } else { self.rng.u8(..8) };
        let Some(best) = self.best.as_ref().filter(|_| way > 1) else {
            let mut attempt = self.dial.aim_at(self.aim, self.runner, &mut self.rng)?;
            if way > 0 {
                let (opening, closing) = (Some(self.rng.u64(..)), self.rng.u64(..));
                attempt.steering.leaning =
                    Some(Leaning { turn: self.rng.u64(..=self.target as u64), opening, closing });
                attempt.allowance += 4 * self.target as u64;
            }
            return Ok((attempt, self.aim));
        };
        let ratio = self.ratio(best.size);
        // Either the dial is turned, or what it set is kept and only the lengths are scaled.
        let is_turned = way < 5;
        let turn = if is_turned { ratio.powf(2.0 * self.rng.f64()) } else { 1.0 };
        let aim = (best.aim * turn).min(2.0 * self.target as f64 + 1.0);
        let mut attempt = self.dial.aim_at(aim, self.runner, &mut self.rng)?;
        attempt.allowance = attempt.allowance.max((2.0 * best.work as f64 * ratio.max(1.0)) as u64);
        let mut scaled = |amount: u64| round_by_chance((amount as f64 + 0.5) * ratio - 0.5, &mut self.rng);
        if !is_turned {
            attempt.steering = best.steering;
        }
        if let Some(plan) = &mut attempt.steering.outer_loops {
            plan.laps = if is_turned { plan.laps } else { scaled(plan.laps).min(4 * self.range.max as u64) };
            plan.quota = Some(scaled(best.answer.path.len() as u64) as usize);
        }
        attempt.steering.leaning = best.steering.leaning.map(|it| Leaning { turn: scaled(it.turn), ..it });
        let is_far_off = !(0.5..2.0).contains(&ratio);
        let early = best.answer.path.iter().take(EARLY_CHOICES).enumerate();
        if (way == 2 || is_far_off && way.is_multiple_of(2))
            && let Some((changed, _)) = early.max_by_key(|&(_, &taken)| self.rng.u64(..=taken))
        {
            prefix.extend(&best.answer.path[..changed]);
            prefix.push(round_by_chance(best.answer.path[changed] as f64 * ratio, &mut self.rng));
        } else {
            // The end is drawn again, from a few times as far back as the error is large.
            let error = best.size.abs_diff(self.target) as f64 / (best.size as f64 + 1.0);
            let redrawn = (1.0 + error * best.answer.path.len() as f64) * (6.0 * self.rng.f64()).exp2();
            prefix.extend(&best.answer.path[..best.answer.path.len().saturating_sub(redrawn as usize)]);
        }
        Ok((attempt, aim))
    }

    fn failure(&self) -> Stop {
        let SizeRange { min, max } = self.range;
        let sizes = if min == max { format!("of {min}") } else { format!("from {min} to {max}") };
        Stop::because(match &self.best {
            Some(best) => format!("no sample with a size {sizes} was found; the nearest size was {}", best.size),
            None => format!("no sample with a size {sizes} was found; every attempt ran too long"),
        })
    }
}
