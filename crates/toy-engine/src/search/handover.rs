//! How work gets from a busy thread to an idle one, without holding up the search.
//!
//! The taker must replay the way to its work, which may take as long as all the search so far. If the work were given
//! first, the giver might run out meanwhile, and then nobody would be searching. So the taker goes first:
//!
//! 1. It interrupts the busy threads. Each *offers* the path to its oldest open choice, and carries on.
//! 2. An offer is *ripe* once the same choice has stayed open for a while. Along a chain of choices with little work
//!    beside each, none ever does, and the busy thread is left alone.
//! 3. The taker replays the path of a ripe offer, stops at its choice, and interrupts again.
//! 4. If that choice is still the oldest open one, its owner hands it over. If not, the taker follows a newer offer.
//!
//! Along a chain with much work beside each choice, the giver soon runs out, and becomes the next taker. It then goes
//! on from the choice that it gave away, so that two threads leapfrog down the chain and neither starts again.

use super::board::{Board, LONGEST_WAIT, Shared, Ticket};
use super::threads::lock;
use crate::Stop;
use crate::abi::Registers;
use crate::machine::{Machine, Work};
use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

/// A few times what it takes to wake a thread.
const RIPE_AGE: Duration = Duration::from_micros(200);
/// A thread that answers this late was in a step that cannot be interrupted, and may soon be in another. So it waits
/// for a taker, for a part of that time.
const LATE: Duration = Duration::from_millis(1);
const LATENESS_PER_WAIT: u32 = 16;

pub struct Offer {
    path: Vec<u64>,
    made_at: Instant,
    /// When its owner last found it still open.
    seen_at: Instant,
    is_ripe: bool,
}

/// Where a thread stands when it asks for work.
#[derive(PartialEq, Eq)]
pub enum Standing {
    Idle,
    /// It has just ended a segment. Sharing has paid so far, so it does not wait for an offer to ripen.
    Eager,
    /// Its machine has stopped at the choice at the end of a path.
    At {
        path: Vec<u64>,
        alternatives: u64,
    },
}

/// A thread that is waiting for work.
pub struct Seat {
    thread: usize,
    machine: Arc<Registers>,
    standing: Standing,
    gift: Option<(Ticket, Work)>,
}

impl Seat {
    pub fn is_waiting(&self) -> bool {
        self.gift.is_none()
    }
}

/// What a waiting thread is to do next.
pub enum Lead {
    /// Search this work, which starts where the machine has stopped.
    Take(Ticket, Work),
    /// Go to the choice at the end of this path, and ask again.
    Follow(Vec<u64>),
    /// Go to the board of a `collect`.
    Help(Arc<Shared>),
    Finish,
}

impl Shared {
    pub fn ask_for_work(&self, thread: usize, machine: &Arc<Registers>, standing: Standing) -> Result<Lead, Stop> {
        let started = Instant::now();
        let mut has_just_arrived = matches!(standing, Standing::At { .. });
        let mut board = lock(&self.board);
        board.seats.push(Seat { thread, machine: machine.clone(), standing, gift: None });
        let mut patience = RIPE_AGE;
        let mut is_second_look = false;
        loop {
            let at = board.seats.iter().position(|seat| seat.thread == thread).expect("only its thread removes a seat");
            let gift = board.seats[at].gift.take().map(|(ticket, work)| Lead::Take(ticket, work));
            if let Some(lead) = gift.or_else(|| board.lead(&board.seats[at], started)) {
                board.seats.remove(at);
                return Ok(lead);
            }
            board.interrupt_all();
            // The owner of this place may be waiting for a taker.
            if std::mem::take(&mut has_just_arrived) {
                self.changed.notify_all();
            }
            // An offer ripens between two looks in quick succession. The pairs of looks become rarer.
            board = self.wait(board, if is_second_look { patience } else { RIPE_AGE })?;
            is_second_look = !is_second_look;
            patience = (patience * 3 / 2).min(LONGEST_WAIT);
        }
    }

    /// What the owner of segment `id` does when threads are waiting.
    pub fn offer_work<'a>(
        &self,
        mut board: MutexGuard<'a, Board>,
        id: u64,
        machine: &mut Machine,
    ) -> Result<MutexGuard<'a, Board>, Stop> {
        let now = Instant::now();
        let segment = board.segment(id);
        // Compiling holds a thread up without any work below its choice, and is soon over.
        let compile_time = machine.stats().compile_time;
        let compiling = compile_time - std::mem::replace(&mut segment.compile_time, compile_time);
        let lateness = segment.asked_at.take().map_or(Duration::ZERO, |asked_at| now - asked_at);
        let lateness = lateness.saturating_sub(compiling);
        let earlier = segment.offer.take();
        // A path is copied a few times on its way to a taker, and no machine counts the copies as its own.
        let is_affordable = |path: &&[u64]| size_of_val(*path) <= self.setup.budget.share() / 64;
        let Some(path) = machine.split_point().filter(is_affordable) else { return Ok(board) };
        let made_at =
            earlier.filter(|offer| offer.path == path).map_or(now, |offer| now.min(offer.made_at + compiling));
        let is_ripe = now - made_at >= RIPE_AGE || lateness >= LATE;
        segment.offer = Some(Offer { path: path.to_vec(), made_at, seen_at: now, is_ripe });
        // Waking a thread costs time too, so one that would do nothing is left asleep.
        if is_ripe || board.seats.iter().any(|seat| seat.standing == Standing::Eager) {
            self.changed.notify_all();
        }
        let deadline = if lateness >= LATE { now + lateness / LATENESS_PER_WAIT } else { now };
        while !board.hand_over(id, machine) {
            let left = deadline.saturating_duration_since(Instant::now());
            if left.is_zero() {
                return Ok(board);
            }
            board = self.wait(board, left)?;
        }
        self.changed.notify_all();
        Ok(board)
    }
}

impl Board {
    fn interrupt_all(&mut self) {
        for segment in &mut self.segments {
            if let Some(owner) = &segment.owner {
                segment.asked_at.get_or_insert_with(Instant::now);
                owner.interrupt();
            }
        }
    }

    /// For a thread that has been waiting since `started`; `None` if it must wait on.
    fn lead(&self, seat: &Seat, started: Instant) -> Option<Lead> {
        let place = if let Standing::At { path, .. } = &seat.standing { Some(&path[..]) } else { None };
        if self.is_finished() {
            return Some(Lead::Finish);
        }
        let offers = || self.segments.iter().filter_map(|segment| segment.offer.as_ref());
        if offers().any(|offer| Some(&offer.path[..]) == place) {
            return None;
        }
        let is_good = |offer: &&Offer| offer.seen_at >= started && (offer.is_ripe || seat.standing == Standing::Eager);
        let good: Vec<&Offer> = offers().filter(is_good).collect();
        let ahead = good.iter().find(|offer| place.is_some_and(|place| offer.path.starts_with(place)));
        // Failing one that needs no new start, the threads spread out over the offers.
        if let Some(offer) = ahead.or_else(|| good.get(seat.thread.checked_rem(good.len())?)) {
            return Some(Lead::Follow(offer.path.clone()));
        }
        let mut collects = self.segments.iter().filter_map(|segment| segment.inner.as_ref());
        collects.find(|inner| !inner.setup.cancel.is_cancelled()).cloned().map(Lead::Help)
    }

    /// Gives the offer of segment `id` to a thread that has stopped there, and says whether there was one.
    fn hand_over(&mut self, id: u64, machine: &mut Machine) -> bool {
        let at = self.position(id);
        let Some(offer) = &self.segments[at].offer else { return false };
        let taker = self.seats.iter().enumerate().find_map(|(index, seat)| match &seat.standing {
            Standing::At { path, alternatives } if seat.is_waiting() && *path == offer.path => {
                Some((index, *alternatives))
            }
            _ => None,
        });
        let Some((taker, alternatives)) = taker else { return false };
        let Some(work) = machine.split(alternatives) else { return false };
        let ticket = self.insert(at + 1, Some(self.seats[taker].machine.clone()));
        self.seats[taker].gift = Some((ticket, work));
        true
    }
}
