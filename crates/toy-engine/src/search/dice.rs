//! How one attempt at a random sample draws its alternatives.
//!
//! A grammar such as `e = "x" | e ++ e ++ e` goes on for ever under even choice. So an attempt draws a size, and once
//! it has made that many choices between recursing and not, it is *closing*: it takes the alternatives that finish
//! soonest. Where the code does not show which those are, an attempt may *lean*: while it is closing, each place in
//! the code mostly takes one alternative, picked by chance, in the hope that it is the one that finishes.

use crate::machine::{Branching, Guide, Order};
use fastrand::Rng;
use toy_core::Alternative;

/// The size of a sample is between these powers of two, evenly on a logarithmic scale.
const SIZES: std::ops::Range<f64> = 5.0..10.0;
/// One in this many choices of a leaning attempt is still drawn evenly.
const LEANING_ODDS: u8 = 8;

pub struct Dice {
    rng: Rng,
    /// How many more choices are made before it is closing.
    remaining: u64,
    /// Decides which alternative each place leans towards, if this attempt leans.
    leaning: Option<u64>,
    /// The most choices on a branch.
    limit: usize,
    pub has_cut: bool,
}

/// The growth of the alternatives that finish soonest; `None` unless there are others that do not.
fn least_growth(alternatives: &[Alternative]) -> Option<u32> {
    let growths = || alternatives.iter().filter(|it| it.weight > 0).map(|it| it.growth);
    growths().min().filter(|&least| growths().any(|growth| growth > least))
}

/// An alternative of weight 0 must come last, so such a choice cannot lean.
fn has_no_zero_weight(branching: &Branching) -> bool {
    branching.odds.is_none_or(|odds| !odds.contains(&0.0))
        && branching.alternatives.iter().all(|alternative| alternative.weight > 0)
}

impl Dice {
    pub fn new(rng: &mut Rng, leans: bool, limit: usize) -> Dice {
        let remaining = (SIZES.start + rng.f64() * (SIZES.end - SIZES.start)).exp2() as u64;
        Dice { remaining, leaning: leans.then(|| rng.u64(..)), rng: rng.fork(), limit, has_cut: false }
    }

    /// The alternative to try first.
    fn draw(&mut self, branching: &Branching) -> u64 {
        let least_growth = least_growth(branching.alternatives);
        let is_closing = self.remaining == 0;
        if least_growth.is_some() || self.leaning.is_some() {
            self.remaining = self.remaining.saturating_sub(1);
        }
        if is_closing
            && least_growth.is_none()
            && let Some(leaning) = self.leaning
            && self.rng.u8(..LEANING_ODDS) > 0
            && has_no_zero_weight(branching)
        {
            let place = u64::from(branching.site) ^ branching.count << 32;
            return Rng::with_seed(leaning ^ place).u64(..branching.count);
        }
        match branching.odds {
            Some([first, second]) => u64::from(self.rng.f64() * (first + second) >= first),
            None if branching.alternatives.is_empty() => self.rng.u64(..branching.count),
            None => self.draw_by_weight(branching.alternatives, least_growth.filter(|_| is_closing)),
        }
    }

    /// Among the alternatives of one growth, or with `None` among all.
    fn draw_by_weight(&mut self, alternatives: &[Alternative], growth: Option<u32>) -> u64 {
        let weight =
            |it: &Alternative| if growth.is_none_or(|only| it.growth == only) { u64::from(it.weight) } else { 0 };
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
