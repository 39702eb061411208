//! One number, the *setting*, that makes samples smaller or larger, and a table of the sizes that it gives.
//!
//! At 0 and above, outermost loops lengthen exponentially and inner choices are pushed in proportion. So a grammar with
//! recursion grows in both breadth and depth, and a flat one still reaches any size. Below 0, choices are closed.

use super::attempt::{Attempt, Outcome, Runner};
use super::dice::Steering;
use super::outer_loops::Plan;
use super::temper::{PATIENCE, Temper, UNCLOSABLE_NESTING};
use crate::Stop;
use fastrand::Rng;

const LOWEST: f64 = -3.0;
const STEP: f64 = 0.5;
/// From here on only the push still grows, so the steps widen.
const STEEP: f64 = 12.0;
const STEEP_FACTOR: f64 = 1.3;
/// The nesting to which a grammar that ends is left to its odds. It seldom gets there.
const NATURAL_FREEDOM: f64 = 16.0;
const PROBES: u64 = 24;
/// The probes of one mark stop at this much work, and any attempt may take as much.
const SMALL_WORK: u64 = 20_000;
/// A probe that takes this many times the work of the mark before is dropped, and counted as that much larger.
const LEAP: u64 = 8;

#[derive(Clone, Copy)]
struct Mark {
    setting: f64,
    /// The mean, but no less than at the marks before.
    size: f64,
    work: u64,
    /// How many choices make one unit of size, if any probe has finished.
    density: Option<f64>,
    outer_loops: u32,
}

pub struct Dial {
    temper: Temper,
    max_size: usize,
    /// Made in order and with fixed seeds, as far as they are needed.
    marks: Vec<Mark>,
}

/// Rounds up or down so that the mean is kept.
pub fn round_by_chance(amount: f64, rng: &mut Rng) -> u64 {
    (amount + rng.f64()) as u64
}

impl Dial {
    pub fn new(temper: Temper, max_size: usize) -> Dial {
        Dial { temper, max_size, marks: Vec::new() }
    }

    fn steering(&self, setting: f64, count: u32, quota: Option<usize>, rng: &mut Rng) -> Steering {
        let strength = if setting < 0.0 { (2.0 * setting).exp() } else { 1.0 + setting };
        let (freedom, push) = match self.temper {
            Temper::Ends if setting < 0.0 => (NATURAL_FREEDOM * strength, 0.0),
            Temper::Ends => (NATURAL_FREEDOM.max(strength), strength),
            Temper::Explodes { freedom, .. } => {
                // Natural odds at any depth would make sizes scatter.
                let depth = (freedom / 3.0).min(1.0) * strength;
                (depth, depth)
            }
        };
        let laps = round_by_chance(setting.exp().min(4.0 * self.max_size as f64), rng);
        Steering {
            freedom,
            closes_all: setting < 0.0,
            push,
            outer_loops: Some(Plan { laps, count, quota }),
            ..Steering::NONE
        }
    }

    /// An attempt that should give about this size.
    pub fn aim_at(&mut self, size: f64, runner: &mut Runner, rng: &mut Rng) -> Result<Attempt<'static>, Stop> {
        let is_enough = |mark: &Mark| mark.size > size || mark.setting > STEEP.max(self.max_size as f64);
        while !self.marks.last().is_some_and(is_enough) {
            self.marks.push(self.next_mark(runner)?);
        }
        let index = self.marks.iter().position(is_enough).expect("the last mark is enough");
        let (below, above) = (self.marks[index.saturating_sub(1)], self.marks[index]);
        let share = (size.max(below.size) / below.size).ln() / (above.size / below.size).ln();
        let setting = below.setting + (above.setting - below.setting) * if share < 1.0 { share } else { 1.0 };
        let quota = above.density.map(|density| (size * density) as usize);
        let steering = self.steering(setting, above.outer_loops, quota, rng);
        Ok(Attempt::new(rng.u64(..), steering, SMALL_WORK + 4 * above.work))
    }

    fn next_mark(&self, runner: &mut Runner) -> Result<Mark, Stop> {
        let before = self.marks.last();
        let setting = match before.map(|mark| mark.setting) {
            None => LOWEST,
            Some(setting) if setting < STEEP => setting + STEP,
            Some(setting) => setting * STEEP_FACTOR,
        };
        let most = PATIENCE.saturating_add((self.max_size as u64).saturating_mul(64));
        let allowance = before.map_or(PATIENCE, |mark| most.min(SMALL_WORK + LEAP * mark.work));
        // Sizes are divided by each other, so none may be 0.
        let size_before = before.map_or(0.5, |mark| mark.size);
        let (mut sizes, mut total_work, mut count) = (0.0, 0, 0);
        let (mut found_sizes, mut found_choices) = (0, 0);
        let (loops_before, mut loops) = (before.map_or(0, |mark| mark.outer_loops), Vec::new());
        while count < PROBES && total_work < SMALL_WORK {
            let mut rng = Rng::with_seed(count);
            let max_nesting = if before.is_none() { UNCLOSABLE_NESTING } else { u32::MAX };
            let steering = Steering { max_nesting, ..self.steering(setting, loops_before, None, &mut rng) };
            let (size, work) = match runner.probe(Attempt::new(rng.u64(..), steering, allowance))? {
                Outcome::Found { work } => {
                    let size = runner.read()?.size(&runner.setup.compiled);
                    loops.push(runner.outer_loops);
                    found_sizes += size;
                    found_choices += runner.machine.path().len();
                    (size as f64, work)
                }
                Outcome::Exhausted => (size_before, 0),
                // What runs away at the lowest setting does not heed the dial.
                Outcome::Dropped if before.is_none() => {
                    return Ok(Mark { setting: 0.0, size: f64::INFINITY, work: 0, density: None, outer_loops: 0 });
                }
                Outcome::Dropped => (size_before * LEAP as f64, allowance),
            };
            sizes += size;
            total_work += work;
            count += 1;
        }
        let density = (found_sizes > 0).then(|| found_choices as f64 / found_sizes as f64);
        let size = size_before.max(sizes / count as f64);
        let density = density.or(before.and_then(|mark| mark.density));
        loops.sort();
        let outer_loops = loops.get(loops.len() / 2).copied().unwrap_or(loops_before);
        Ok(Mark { setting, size, work: total_work / count, density, outer_loops })
    }
}
