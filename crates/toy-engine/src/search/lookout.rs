//! Decides whether a `collect` is worth sharing: it must run for long, and have little to send for its time.

use crate::machine::{Expression, Machine};
use std::time::{Duration, Instant};

/// A `collect` that has not run this long is likely to end before help arrives.
const LEAST_AGE: Duration = Duration::from_micros(200);
/// Sending a byte takes about a nanosecond, which should be a small part of the work that it stands for.
const NANOSECONDS_PER_BYTE: u128 = 8;
/// The cost of sending any result at all, in the same terms.
const BYTES_PER_RESULT: usize = 32;
const FREE_BYTES: usize = 16 << 10;
/// Giving up costs more than not starting, so results may come this much faster once a `collect` is shared.
const TOLERANCE: usize = 4;

fn bytes_worth_sending(work: Duration) -> usize {
    FREE_BYTES + (work.as_nanos() / NANOSECONDS_PER_BYTE) as usize
}

/// One that is worth sharing.
pub struct Collect {
    pub expression: Expression,
    started: Instant,
}

impl Collect {
    /// For all its parcels together. Unpacked, they will need as much room again for collecting garbage.
    pub fn most_bytes(&self, spare_bytes: usize, jobs: usize) -> usize {
        (TOLERANCE * jobs * bytes_worth_sending(self.started.elapsed())).min(spare_bytes / 2)
    }
}

/// Watches the `collect`s of one machine.
#[derive(Default)]
pub struct Lookout {
    watched: Option<Watched>,
    has_given_up: bool,
}

struct Watched {
    number: u64,
    since: Instant,
    /// Looking takes time too, so it becomes rarer.
    next_look: Duration,
}

impl Lookout {
    /// The machine is paused.
    pub fn find(&mut self, machine: &mut Machine) -> Option<Collect> {
        let number = machine.collect_to_share().filter(|_| !self.has_given_up)?;
        self.watched.take_if(|watched| watched.number != number);
        let watched = self.watched.get_or_insert(Watched { number, since: Instant::now(), next_look: LEAST_AGE });
        let age = watched.since.elapsed();
        if age < watched.next_look {
            return None;
        }
        watched.next_look = age + age / 2;
        let bytes = bytes_worth_sending(age).min(machine.spare_bytes() / 4);
        let for_each = bytes / machine.count_gathered().max(1);
        if !machine.newest_result_fits(for_each.saturating_sub(BYTES_PER_RESULT)) {
            return None;
        }
        Some(Collect { expression: machine.pack_expression(bytes)?, started: watched.since })
    }

    /// It finds no more.
    pub fn give_up(&mut self) {
        self.has_given_up = true;
    }
}
