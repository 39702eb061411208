//! The lengths of a sample's outermost repetitions. They are the surest way to a size, since their pieces average out.
//!
//! Each but the last takes a length by chance, so that they vary. The last makes up for the others, and for its own
//! pieces, by going on until the sample has its quota of choices.

use fastrand::Rng;

/// One in this many repetitions before the last is left to its odds.
const NATURAL_ODDS: u8 = 5;
/// The last repetition takes at most this many times the mean.
const MOST_STRETCH: u64 = 3;

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// The mean number of turns.
    pub laps: u64,
    /// How many repetitions are expected.
    pub count: u32,
    /// The number of choices at which the sample should end, if that is known.
    pub quota: Option<usize>,
}

#[derive(Default)]
pub struct OuterLoops {
    /// How many have ended.
    pub ended: u32,
    running: Option<Running>,
}

struct Running {
    /// The depth of its first choice.
    start: usize,
    laps: u64,
    /// `None` if it is left to its odds.
    planned_laps: Option<u64>,
}

impl OuterLoops {
    pub fn is_in_piece(&self) -> bool {
        self.running.is_some()
    }

    fn is_last(&self, plan: Plan) -> bool {
        self.ended + 1 >= plan.count
    }

    fn next_length(&self, plan: Plan, depth: usize, rng: &mut Rng) -> Option<u64> {
        match self.is_last(plan) {
            _ if plan.quota.is_some_and(|quota| depth >= quota) && self.ended > 0 => None,
            true => Some(plan.laps),
            false => (rng.u8(..NATURAL_ODDS) > 0).then(|| rng.u64(plan.laps / 2..=plan.laps + plan.laps.div_ceil(2))),
        }
    }

    /// A number of copies below `count`. `None` if it is left to its odds, as one is that could add only little.
    pub fn copies(&mut self, plan: Plan, depth: usize, count: u64, rng: &mut Rng) -> Option<u64> {
        if plan.laps / 2 >= count {
            return None;
        }
        // Its odds could make it far too long.
        let length = self.next_length(plan, depth, rng).unwrap_or_else(|| rng.u64(..=plan.laps / 2));
        self.ended += 1;
        Some(length.min(count - 1))
    }

    /// Whether the loop at this choice takes another turn. `None` if it is left to its odds.
    pub fn goes_on(&mut self, plan: Plan, depth: usize, rng: &mut Rng) -> Option<bool> {
        if self.running.is_none() {
            self.running = Some(Running { start: depth, laps: 0, planned_laps: self.next_length(plan, depth, rng) });
        }
        let Running { start, laps, planned_laps } = *self.running.as_ref()?;
        // A left recursion takes all its turns before any piece, so its progress cannot be seen.
        let shows_progress = depth.saturating_sub(start) as u64 > laps;
        // It stops where the sample is nearest to its quota, and not at the first turn past it.
        let depth = depth + depth.saturating_sub(start) / (2 * laps as usize).max(1);
        Some(match plan.quota.filter(|_| shows_progress) {
            Some(quota) if self.is_last(plan) => laps < MOST_STRETCH * planned_laps? && depth < quota,
            Some(quota) => laps < planned_laps? && depth < quota,
            None => laps < planned_laps?,
        })
    }

    pub fn note(&mut self, has_gone_on: bool) {
        match &mut self.running {
            Some(running) if has_gone_on => running.laps += 1,
            _ => {
                self.running = None;
                self.ended += 1;
            }
        }
    }
}
