//! Decides whether a `collect` is worth sharing: it must run for long, and have little to send for its time.

use crate::Stop;
use crate::machine::{Expression, Machine, Parcel};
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
/// Parcels may hold copies of what one machine would share, so they get only one of these.
const PARTS_OF_MEMORY: usize = 16;
/// A parcel is passed on at this size.
pub const PARCEL_BYTES: usize = 32 << 10;

fn bytes_worth_sending(work: Duration) -> usize {
    FREE_BYTES + (work.as_nanos() / NANOSECONDS_PER_BYTE) as usize
}

/// One that is worth sharing.
pub struct Collect {
    pub expression: Expression,
    started: Instant,
    jobs: usize,
}

impl Collect {
    /// Cancels the sharing if the result cannot be sent.
    pub fn pack_result(&self, machine: &mut Machine, parcel: &mut Parcel) -> Result<(), Stop> {
        // Most results are small, and need no look at the clock.
        let is_packed =
            machine.pack_answer(parcel, 2 * PARCEL_BYTES) || machine.pack_answer(parcel, self.most_bytes(machine));
        if is_packed { Ok(()) } else { Err(Stop::Cancelled) }
    }

    /// Cancels the sharing if all its parcels together are too large.
    pub fn check_size(&self, bytes: usize, machine: &Machine) -> Result<(), Stop> {
        if bytes <= self.most_bytes(machine) { Ok(()) } else { Err(Stop::Cancelled) }
    }

    fn most_bytes(&self, machine: &Machine) -> usize {
        let for_its_time = TOLERANCE * self.jobs * bytes_worth_sending(self.started.elapsed());
        for_its_time.min(machine.spare_bytes() / PARTS_OF_MEMORY)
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
    pub fn find(&mut self, machine: &mut Machine, jobs: usize) -> Option<Collect> {
        let number = machine.collect_to_share().filter(|_| !self.has_given_up)?;
        self.watched.take_if(|watched| watched.number != number);
        let watched = self.watched.get_or_insert(Watched { number, since: Instant::now(), next_look: LEAST_AGE });
        let age = watched.since.elapsed();
        if age < watched.next_look {
            return None;
        }
        watched.next_look = age + age / 2;
        let bytes = bytes_worth_sending(age).min(machine.spare_bytes() / PARTS_OF_MEMORY / TOLERANCE);
        let for_each = bytes / machine.count_gathered().max(1);
        if !machine.newest_result_fits(for_each.saturating_sub(BYTES_PER_RESULT)) {
            return None;
        }
        Some(Collect { expression: machine.pack_expression(bytes)?, started: watched.since, jobs })
    }

    /// It finds no more.
    pub fn give_up(&mut self) {
        self.has_given_up = true;
    }
}
