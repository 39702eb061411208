//! Depth-first search on several threads, each with a machine of its own, with the answers in their usual order.
//!
//! The tree is covered by a list of *segments* in depth-first order. An idle thread interrupts a busy one, which hands
//! over its open alternatives nearest to the root as a path; they become a new segment right after its own. The reader
//! takes answers from the first segment, and a thread that is too far ahead of it waits.

use super::board::{Batch, Board, Outbox, Segment};
use super::depth_first::Bounds;
use super::shard::Partition;
use super::threads::{Threads, lock};
use super::{Explorer, Setup};
use crate::machine::{Branching, Event, Guide, Machine, Order, Work};
use crate::{Answer, Stats, Stop};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The most that the answers waiting to be read may take.
const MAX_BUFFER_BYTES: usize = 128 << 20;
/// The first segment waits at this much, so that a reader who stops also stops the search.
const HEAD_BUFFER_BYTES: usize = 1 << 20;
const BATCH: usize = 256;
/// How long a thread waits before it asks again for work, at first.
const FIRST_WAIT: Duration = Duration::from_micros(500);
/// A cancellation comes with no signal, nor does an answer in an outbox, so no wait is longer than this.
const LONGEST_WAIT: Duration = Duration::from_millis(10);
/// Whoever takes work must replay the way to it. A thread gives some away only after working this many times as long
/// as its own replay took, so that a tree too narrow to share costs little more than on one thread.
const WORK_PER_REPLAY: u32 = 2;

/// Notes how long the way to a segment took.
struct Timed<'a> {
    bounds: &'a mut Bounds,
    started: Instant,
    replay_time: Option<Duration>,
}

impl Guide for Timed<'_> {
    fn order(&mut self, path: &[u64], branching: &Branching) -> Order {
        if self.replay_time.is_none() && path.len() >= self.bounds.work.path.len() {
            self.replay_time = Some(self.started.elapsed());
        }
        self.bounds.order(path, branching)
    }

    fn admits(&mut self, path: &[u64]) -> bool {
        self.bounds.admits(path)
    }
}

/// A segment that a thread has taken.
struct Assignment {
    id: u64,
    bounds: Bounds,
    outbox: Outbox,
}

struct Shared {
    board: Mutex<Board>,
    changed: Condvar,
    setup: Setup,
    partition: Option<Partition>,
}

impl Shared {
    fn wait<'a>(&self, board: MutexGuard<'a, Board>, at_most: Duration) -> Result<MutexGuard<'a, Board>, Stop> {
        if self.setup.cancel.is_cancelled() {
            return Err(Stop::Cancelled);
        }
        Ok(self.changed.wait_timeout(board, at_most).unwrap_or_else(PoisonError::into_inner).0)
    }

    fn work(&self, thread: usize) -> Result<(), Stop> {
        let mut machine = self.setup.machine(false);
        while let Some(mut assignment) = self.take_work(machine.as_ref().ok())? {
            let ending = match &mut machine {
                Ok(machine) => self.search(&mut assignment, machine),
                Err(stop) => Err(stop.clone()),
            };
            let mut board = lock(&self.board);
            let at = board.position(assignment.id);
            board.empty_outbox(at);
            board.segments[at].ending = Some(ending);
            board.segments[at].owner = None;
            board.has_cut |= assignment.bounds.cuts > 0;
            if let Ok(machine) = &machine {
                board.stats[thread] = machine.stats();
            }
            self.changed.notify_all();
        }
        Ok(())
    }

    fn take_work(&self, machine: Option<&Machine>) -> Result<Option<Assignment>, Stop> {
        let mut board = lock(&self.board);
        let mut patience = FIRST_WAIT;
        board.idle += 1;
        loop {
            for segment in &mut board.segments {
                let Some(work) = segment.work.take() else { continue };
                segment.owner = machine.map(|machine| machine.registers().clone());
                let bounds = Bounds::new(work, self.setup.depth_limit(), self.partition);
                let assignment = Assignment { id: segment.id, bounds, outbox: segment.outbox.clone() };
                board.idle -= 1;
                return Ok(Some(assignment));
            }
            if board.segments.iter().all(|segment| segment.ending.is_some()) {
                return Ok(None);
            }
            board.interrupt_all();
            board = self.wait(board, patience)?;
            patience = (patience + FIRST_WAIT).min(LONGEST_WAIT);
        }
    }

    fn search(&self, assignment: &mut Assignment, machine: &mut Machine) -> Result<(), Stop> {
        let Assignment { id, bounds, outbox } = assignment;
        machine.restart()?;
        machine.set_gate(bounds.gate());
        let replay_time = bounds.work.is_whole_tree().then_some(Duration::ZERO);
        let mut guide = Timed { bounds, started: Instant::now(), replay_time };
        let mut paid_from = guide.started;
        let buffer_bytes = MAX_BUFFER_BYTES.min(self.setup.budget.for_waiting_answers());
        let batch_bytes = HEAD_BUFFER_BYTES.min(buffer_bytes / self.setup.settings.jobs);
        loop {
            match machine.run(&mut guide)? {
                Event::Exhausted => return Ok(()),
                Event::Answer if !guide.bounds.owns(machine.path()) => continue,
                Event::Answer if !self.setup.settings.reads_answers => {
                    lock(outbox).unread += 1;
                    continue;
                }
                Event::Answer => {
                    let answer = machine.answer()?;
                    let mut batch = lock(outbox);
                    batch.add(answer);
                    if batch.answers.len() < BATCH && batch.bytes < batch_bytes {
                        continue;
                    }
                }
                Event::Paused => {}
                Event::Overran => unreachable!("no limit is set on steps"),
            }
            let mut board = lock(&self.board);
            let at = board.position(*id);
            let mut has_news = board.empty_outbox(at);
            if board.wants_work()
                && guide.replay_time.is_some_and(|replay| paid_from.elapsed() > replay * WORK_PER_REPLAY)
                && let Some(work) = machine.split()
            {
                board.insert(at + 1, work);
                paid_from = Instant::now();
                has_news = true;
            }
            if has_news {
                self.changed.notify_all();
            }
            let is_too_far_ahead = |board: &Board| match board.position(*id) {
                0 => board.segments[0].bytes > HEAD_BUFFER_BYTES,
                _ => board.bytes > buffer_bytes,
            };
            while is_too_far_ahead(&board) {
                board = self.wait(board, LONGEST_WAIT)?;
            }
        }
    }
}

pub struct Parallel {
    shared: Arc<Shared>,
    batch: Batch,
    _threads: Threads,
}

impl Parallel {
    pub fn start(setup: &Setup, partition: Option<Partition>) -> Result<Parallel, Stop> {
        let setup = setup.for_threads();
        let jobs = setup.settings.jobs;
        let mut board = Board::default();
        board.stats = vec![Stats::default(); jobs];
        board.insert(0, Work::everything_below(Vec::new()));
        let mut threads = Threads::new(setup.cancel.clone());
        let shared = Arc::new(Shared { board: Mutex::new(board), changed: Condvar::new(), setup, partition });
        for thread in 0..jobs {
            let shared = shared.clone();
            // The only error is a cancellation, which the reader sees for itself.
            threads.spawn(move || drop(shared.work(thread)))?;
        }
        Ok(Parallel { shared, batch: Batch::default(), _threads: threads })
    }

    /// Waits for the next answers; `None` at the end.
    fn next_batch(&self) -> Result<Option<Batch>, Stop> {
        let mut board = lock(&self.shared.board);
        let started = Instant::now();
        while !board.segments.is_empty() {
            // The thread may be busy for long, with a few answers that do not fill a batch.
            if started.elapsed() >= LONGEST_WAIT || self.shared.setup.cancel.is_cancelled() {
                board.empty_outbox(0);
            }
            if let Some(batch) = board.take_first_batch() {
                self.shared.changed.notify_all();
                return Ok(Some(batch));
            }
            match &board.segments[0] {
                Segment { ending: Some(Err(stop)), .. } => return Err(stop.clone()),
                Segment { ending: Some(Ok(())), .. } => {
                    board.segments.pop_front();
                    self.shared.changed.notify_all();
                }
                Segment { ending: None, .. } => board = self.shared.wait(board, LONGEST_WAIT)?,
            }
        }
        Ok(None)
    }
}

impl Explorer for Parallel {
    fn next_answer(&mut self) -> Result<Option<Answer>, Stop> {
        loop {
            if let Some(answer) = self.batch.take() {
                return Ok(Some(answer));
            }
            let Some(batch) = self.next_batch()? else { return Ok(None) };
            self.batch = batch;
        }
    }

    fn stats(&self) -> Stats {
        lock(&self.shared.board).stats.iter().copied().sum()
    }

    fn has_cut(&self) -> bool {
        lock(&self.shared.board).has_cut
    }
}

impl Drop for Parallel {
    fn drop(&mut self) {
        self.shared.setup.cancel.cancel();
        self.shared.changed.notify_all();
    }
}
