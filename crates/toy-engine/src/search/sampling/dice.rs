//! How one attempt at a random sample draws its alternatives.
//!
//! By default it draws by the odds. A [`Steering`] bends them, by an amount that depends on how deeply a choice is
//! nested and not on how late it comes. So the end of a sample is as varied as its start.

use super::outer_loops::{OuterLoops, Plan};
use super::sides::{Side, may_explode};
use crate::abi::Registers;
use crate::machine::{Branching, Guide, Order};
use fastrand::Rng;
use std::sync::Arc;
use toy_core::Alternative;
use toy_core::sampling::{Lent, Place};

/// One in this many choices that lean towards an end is still drawn evenly.
const LEANING_ODDS: u8 = 8;
/// A choice among more than this is taken to be of a letter or a number, which does not make a sample grow.
const MAX_STRUCTURAL_COUNT: u64 = 8;
/// Where nesting is unknown, this many choices count as one level of it.
const STRAY_CHOICES_PER_LEVEL: usize = 64;
/// How often an outermost choice is made to grow. Always would never end `a = "x" | "(" ++ b; b = a | a ++ a`.
const OUTERMOST_PUSH: f64 = 0.95;

#[derive(Clone, Copy, Debug)]
pub struct Steering {
    /// At a nesting of n from 1, a recursion that can explode is closed with a probability of `1 - freedom / n`.
    pub freedom: f64,
    /// Whether everything is closed like that.
    pub closes_all: bool,
    /// At a nesting of n, a choice is made to grow with a probability of `1 - n / push`.
    pub push: f64,
    pub outer_loops: Option<Plan>,
    /// Nesting beyond this is an explosion, and ends the attempt.
    pub max_nesting: u32,
    pub leaning: Option<Leaning>,
}

impl Steering {
    pub const NONE: Steering = Steering {
        freedom: f64::INFINITY,
        closes_all: false,
        push: 0.0,
        outer_loops: None,
        max_nesting: u32::MAX,
        leaning: None,
    };
}

/// For code that does not show which alternatives finish. Each place in it prefers one, picked by chance, in the hope
/// that it is the right one.
#[derive(Clone, Copy, Debug)]
pub struct Leaning {
    /// How many choices are made before it leans towards an end.
    pub turn: u64,
    /// Picks the preferences before the turn, if there are any.
    pub opening: Option<u64>,
    pub closing: u64,
}

pub struct Dice<'a> {
    rng: Rng,
    steering: Steering,
    /// The first choices are these.
    prefix: &'a [u64],
    /// The most choices on a branch.
    limit: usize,
    pub outer_loops: OuterLoops,
    registers: Arc<Registers>,
    /// Whether to leave no way back, so that any failure ends the attempt.
    pub is_hopeful: bool,
    pub has_cut: bool,
    pub has_exploded: bool,
}

/// An alternative of weight 0 must come last, so such a choice cannot lean.
fn has_no_zero_weight(branching: &Branching) -> bool {
    branching.odds.is_none_or(|odds| !odds.contains(&0.0))
        && branching.alternatives.iter().all(|alternative| alternative.weight > 0)
}

impl<'a> Dice<'a> {
    pub fn new(seed: u64, steering: Steering, prefix: &'a [u64], limit: usize, registers: Arc<Registers>) -> Self {
        Dice {
            rng: Rng::with_seed(seed),
            steering,
            prefix,
            limit,
            outer_loops: OuterLoops::default(),
            registers,
            is_hopeful: false,
            has_cut: false,
            has_exploded: false,
        }
    }

    /// The alternative to try first.
    #[inline(always)]
    fn draw(&mut self, depth: usize, branching: &Branching) -> u64 {
        let given = self.prefix.get(depth).map(|&taken| taken.min(branching.count - 1));
        if let Some(place) = branching.place
            && let Some(steered) = self.steered(depth, place, branching, given)
        {
            return given.unwrap_or(steered);
        }
        given.or_else(|| self.leant(depth as u64, branching)).unwrap_or_else(|| self.by_odds(branching))
    }

    #[inline(always)]
    fn steered(&mut self, depth: usize, place: Place, branching: &Branching, given: Option<u64>) -> Option<u64> {
        let unseen = if place.is_stray() { (depth / STRAY_CHOICES_PER_LEVEL) as u32 } else { 0 };
        let nesting = place.nesting().saturating_add(unseen);
        if nesting > self.steering.max_nesting {
            self.has_exploded = true;
            self.registers.interrupt();
        }
        if branching.alternatives.is_empty() && !place.is_count() {
            return None;
        }
        // Near the limit, only finishing can still succeed.
        if depth >= self.limit / 2 {
            return self.least(branching);
        }
        if nesting == 0
            && let Some(plan) = self.steering.outer_loops
        {
            if branching.alternatives.is_empty() {
                return self.outer_loops.copies(plan, depth, branching.count, &mut self.rng);
            }
            if let Some(outermost) = self.outermost(plan, depth, branching, given) {
                return Some(outermost);
            }
        }
        let Steering { freedom, closes_all, push, .. } = self.steering;
        let level = f64::from(nesting) + 1.0;
        if level < push {
            return (self.rng.f64() * push >= level).then(|| self.pushed(branching, push / level))?;
        }
        if level <= freedom || self.rng.f64() * level < freedom {
            return None;
        }
        match closes_all {
            true => self.least(branching),
            false if place.is_count() => (place.lent() == Lent::Branching).then_some(0),
            false => Some(self.among(branching, Side::closing(branching).filter(|_| may_explode(branching))?)),
        }
    }

    fn least(&mut self, branching: &Branching) -> Option<u64> {
        if branching.alternatives.is_empty() { Some(0) } else { Some(self.among(branching, Side::least(branching)?)) }
    }

    fn outermost(&mut self, plan: Plan, depth: usize, branching: &Branching, given: Option<u64>) -> Option<u64> {
        let growing = Side::growing(branching)?;
        if !growing.loops(branching) {
            let is_pushed = !self.steering.closes_all && self.rng.f64() < OUTERMOST_PUSH;
            return is_pushed.then(|| self.among(branching, growing));
        }
        let goes_on = self.outer_loops.goes_on(plan, depth, &mut self.rng);
        let chosen = given.unwrap_or_else(|| match goes_on {
            Some(goes_on) => self.among(branching, if goes_on { growing } else { growing.others() }),
            None => self.by_odds(branching),
        });
        self.outer_loops.note(growing.has(&branching.alternatives[chosen as usize]));
        Some(chosen)
    }

    fn pushed(&mut self, branching: &Branching, strength: f64) -> Option<u64> {
        let Some(first) = branching.alternatives.first() else {
            return Some(self.rng.u64(..branching.count).max(strength as u64).min(branching.count - 1));
        };
        // In the piece of an outermost loop, the size can be reached without bending written odds.
        if first.growth.is_weighted && self.outer_loops.is_in_piece() {
            return None;
        }
        Some(self.among(branching, Side::growing(branching)?))
    }

    fn leant(&mut self, depth: u64, branching: &Branching) -> Option<u64> {
        let Leaning { turn, opening, closing } = self.steering.leaning?;
        let preferences = match depth < turn {
            true => opening.filter(|_| branching.alternatives.is_empty() && branching.count <= MAX_STRUCTURAL_COUNT),
            false => (self.rng.u8(..LEANING_ODDS) > 0).then_some(closing),
        };
        let place = u64::from(branching.site) ^ branching.count << 32;
        let preferences = preferences.filter(|_| has_no_zero_weight(branching))?;
        Some(Rng::with_seed(preferences ^ place).u64(..branching.count))
    }

    #[inline(always)]
    fn by_odds(&mut self, branching: &Branching) -> u64 {
        match branching.odds {
            Some([first, second]) => u64::from(self.rng.f64() * (first + second) >= first),
            None if branching.alternatives.is_empty() => self.rng.u64(..branching.count),
            None => self.by_weight(branching.alternatives, |_| true),
        }
    }

    fn among(&mut self, branching: &Branching, side: Side) -> u64 {
        self.by_weight(branching.alternatives, |alternative| side.has(alternative))
    }

    fn by_weight(&mut self, alternatives: &[Alternative], is_allowed: impl Fn(&Alternative) -> bool) -> u64 {
        let weight = |it: &Alternative| if is_allowed(it) { u64::from(it.weight) } else { 0 };
        let mut ticket = self.rng.u64(..alternatives.iter().map(weight).sum::<u64>());
        for (index, alternative) in (0..).zip(alternatives) {
            if ticket < weight(alternative) {
                return index;
            }
            ticket -= weight(alternative);
        }
        unreachable!("the ticket is below the sum of the weights")
    }
}

impl Guide for Dice<'_> {
    fn order(&mut self, path: &[u64], branching: &Branching) -> Order {
        if path.len() >= self.limit {
            self.has_cut = true;
            return Order::Range(0..0);
        }
        let (first, seed) = (self.draw(path.len(), branching), self.rng.u32(1..));
        if self.is_hopeful { Order::Range(first..first + 1) } else { Order::Shuffled { first, seed } }
    }
}
