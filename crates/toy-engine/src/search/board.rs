//! What the threads of a parallel search share: the segments of the tree, and the answers found in each.

use super::Setup;
use super::handover::{Offer, Seat};
use super::lookout::Collect;
use super::threads::lock;
use crate::abi::Registers;
use crate::machine::Parcel;
use crate::{Answer, Stats, Stop};
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A cancellation comes with no signal, nor does an answer in an outbox, so no wait is longer than this.
pub const LONGEST_WAIT: Duration = Duration::from_millis(10);

pub struct Shared {
    pub board: Mutex<Board>,
    pub changed: Condvar,
    pub setup: Setup,
    /// Present if the search is that [inside a `collect`](super::collecting).
    pub collect: Option<Collect>,
}

impl Shared {
    /// With the ticket for the whole tree.
    pub fn new(setup: Setup, collect: Option<Collect>) -> (Arc<Shared>, Ticket) {
        let mut board = Board { stats: vec![Stats::default(); setup.settings.jobs], ..Board::default() };
        let ticket = board.insert(0, None);
        (Arc::new(Shared { board: Mutex::new(board), changed: Condvar::new(), setup, collect }), ticket)
    }

    pub fn for_collect(&self, collect: Collect) -> (Arc<Shared>, Ticket) {
        Shared::new(Setup { cancel: self.setup.cancel.child(), ..self.setup.clone() }, Some(collect))
    }

    /// Makes every thread leave.
    pub fn close(&self) {
        self.setup.cancel.cancel();
        lock(&self.board).members.iter().for_each(|machine| machine.interrupt());
        self.changed.notify_all();
    }

    /// Of a `collect`, in depth-first order; `None` unless all its segments have ended.
    pub fn take_results(&self) -> Option<impl Iterator<Item = Parcel>> {
        let mut board = lock(&self.board);
        let batches: Vec<Batch> = board.segments.iter_mut().flat_map(|segment| segment.batches.drain(..)).collect();
        board.is_finished().then(|| batches.into_iter().map(|batch| batch.results))
    }

    pub fn wait<'a>(&self, board: MutexGuard<'a, Board>, at_most: Duration) -> Result<MutexGuard<'a, Board>, Stop> {
        if self.setup.cancel.is_cancelled() {
            return Err(Stop::Cancelled);
        }
        Ok(self.changed.wait_timeout(board, at_most.min(LONGEST_WAIT)).unwrap_or_else(PoisonError::into_inner).0)
    }
}

/// Answers in a row. When they are only counted, there is just their number.
#[derive(Default)]
pub struct Batch {
    pub answers: VecDeque<Answer>,
    pub unread: u64,
    /// Of a `collect`.
    pub results: Parcel,
    pub bytes: usize,
}

impl Batch {
    pub fn add(&mut self, answer: Answer) {
        self.bytes += answer.bytes();
        self.answers.push_back(answer);
    }

    fn has_data(&self) -> bool {
        !self.answers.is_empty() || !self.results.is_empty()
    }

    pub fn take(&mut self) -> Option<Answer> {
        if self.unread == 0 {
            return self.answers.pop_front();
        }
        self.unread -= 1;
        Some(Answer::default())
    }
}

/// Where a thread puts each answer at once. It has a lock of its own, which hardly anyone else wants, and so the
/// reader can fetch the answers however busy the thread is.
pub type Outbox = Arc<Mutex<Batch>>;

#[derive(Default)]
pub struct Segment {
    pub id: u64,
    /// The machine that is searching it.
    pub owner: Option<Arc<Registers>>,
    /// Since when its owner has been asked for work, and has not answered.
    pub asked_at: Option<Instant>,
    pub offer: Option<Offer>,
    /// How long its owner had spent compiling when it last answered.
    pub compile_time: Duration,
    /// These come before the answers in the outbox.
    batches: VecDeque<Batch>,
    pub outbox: Outbox,
    /// Of the batches.
    pub bytes: usize,
    pub ending: Option<Result<(), Stop>>,
    /// The board of the `collect` that its owner is sharing.
    pub inner: Option<Arc<Shared>>,
}

impl Segment {
    /// Its owner answers to one board at a time.
    pub fn turn_to(&mut self, inner: Option<Arc<Shared>>, owner: Option<Arc<Registers>>) {
        (self.inner, self.owner, self.asked_at) = (inner, owner, None);
    }
}

/// What the owner of a segment needs to report on it.
pub struct Ticket {
    pub id: u64,
    pub outbox: Outbox,
}

#[derive(Default)]
pub struct Board {
    /// In depth-first order.
    pub segments: VecDeque<Segment>,
    next_id: u64,
    /// One for each thread that is waiting for work.
    pub seats: Vec<Seat>,
    /// Of all the batches.
    pub bytes: usize,
    pub stats: Vec<Stats>,
    pub has_cut: bool,
    /// The machines that have come to the board of a `collect`.
    pub members: Vec<Arc<Registers>>,
}

impl Board {
    pub fn position(&self, id: u64) -> usize {
        self.segments.iter().position(|segment| segment.id == id).expect("a segment stays until it has ended")
    }

    pub fn segment(&mut self, id: u64) -> &mut Segment {
        let at = self.position(id);
        &mut self.segments[at]
    }

    pub fn is_finished(&self) -> bool {
        self.segments.iter().all(|segment| segment.ending.is_some())
    }

    pub fn insert(&mut self, at: usize, owner: Option<Arc<Registers>>) -> Ticket {
        self.next_id += 1;
        self.segments.insert(at, Segment { id: self.next_id, owner, ..Segment::default() });
        Ticket { id: self.next_id, outbox: self.segments[at].outbox.clone() }
    }

    /// Makes a batch of what is in the outbox of a segment, and says whether there was anything.
    pub fn empty_outbox(&mut self, at: usize) -> bool {
        let segment = &mut self.segments[at];
        let batch = std::mem::take(&mut *lock(&segment.outbox));
        if batch.unread == 0 && !batch.has_data() {
            return false;
        }
        self.bytes += batch.bytes;
        segment.bytes += batch.bytes;
        match segment.batches.back_mut() {
            Some(last) if !batch.has_data() => last.unread += batch.unread,
            _ => segment.batches.push_back(batch),
        }
        true
    }

    pub fn take_first_batch(&mut self) -> Option<Batch> {
        let first = self.segments.front_mut()?;
        let batch = first.batches.pop_front()?;
        first.bytes -= batch.bytes;
        self.bytes -= batch.bytes;
        Some(batch)
    }
}
