//! Collecting far more often than needed, so that small tests meet the faults that only long runs would.

use fastrand::Rng;

/// With more than this live, or after this many collections, a nursery of a few words would never let a run finish.
const FEW_LIVE_WORDS: usize = 2000;
const MANY_COLLECTIONS: u64 = 40_000;
/// A seeded nursery has up to two to this power words.
const LARGEST_POWER: u32 = 11;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stress {
    /// Collect at every opportunity. It finds missing roots, but no cell is ever young.
    Always,
    /// Draw the size of each nursery, so that a call is often young when it starts and old when it ends.
    Seeded(u64),
}

/// Decides when a machine under stress collects.
pub(super) struct Schedule {
    /// `None` to collect always.
    sizes: Option<Rng>,
}

impl Schedule {
    pub fn new(stress: Stress) -> Schedule {
        match stress {
            Stress::Always => Schedule { sizes: None },
            Stress::Seeded(seed) => Schedule { sizes: Some(Rng::with_seed(seed)) },
        }
    }

    /// How many words may be allocated before the next collection.
    pub fn next_nursery(&mut self, live_words: usize, collections: u64) -> usize {
        let drawn = self.sizes.as_mut().map_or(0, |rng| {
            let power = rng.u32(2..=LARGEST_POWER);
            rng.usize(..1 << power)
        });
        if live_words < FEW_LIVE_WORDS && collections < MANY_COLLECTIONS {
            drawn
        } else {
            drawn + live_words / 4 + 1000
        }
    }
}
