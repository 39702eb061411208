//! Depth-first search on several threads, each with a machine of its own, with the answers in their usual order.
//!
//! The tree is covered by a list of *segments* in depth-first order. An idle thread interrupts a busy one, which hands
//! over its open alternatives nearest to the root as a path; they become a new segment right after its own. The reader
//! takes answers from the first segment, and a thread that is too far ahead of it waits.

use super::depth_first::Bounds;
use super::shard::Partition;
use super::{Explorer, Settings};
use crate::abi::Registers;
use crate::machine::{Branching, Event, Guide, Machine, Order, Work};
use crate::{Answer, Cancel, Compiled, Stats, Stop};
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The most that the answers waiting to be read may take.
const MAX_BUFFER_BYTES: usize = 128 << 20;
/// The first segment waits at this much, so that a reader who stops also stops the search.
const HEAD_BUFFER_BYTES: usize = 1 << 20;
const BATCH: usize = 256;
/// How long a thread waits before it asks again for work, and how long an answer may wait in a batch.
const PATIENCE: Duration = Duration::from_micros(500);
/// Whoever takes work must replay the way to it. A thread gives some away only after working this many times as long
/// as its own replay took, so that a tree too narrow to share costs little more than on one thread.
const WORK_PER_REPLAY: u32 = 2;
const THREAD_STACK_BYTES: usize = 8 << 20;

pub(super) fn spawn(work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Stop> {
    let thread = std::thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn(work);
    thread.map_err(|cause| Stop::because(format!("cannot start a thread: {cause}")))
}

/// Answers in a row. When they are only counted, there is just their number.
#[derive(Default)]
struct Batch {
    answers: VecDeque<Answer>,
    unread: u64,
    bytes: usize,
}

#[derive(Default)]
struct Segment {
    id: u64,
    /// Present until a thread takes it.
    work: Option<Work>,
    /// The machine that is searching it.
    owner: Option<Arc<Registers>>,
    batches: VecDeque<Batch>,
    bytes: usize,
    ending: Option<Result<(), Stop>>,
}

#[derive(Default)]
struct Board {
    segments: VecDeque<Segment>,
    next_id: u64,
    idle: usize,
    bytes: usize,
    stats: Vec<Stats>,
    has_cut: bool,
}

impl Board {
    fn position(&self, id: u64) -> usize {
        self.segments.iter().position(|segment| segment.id == id).unwrap_or_default()
    }

    fn wants_work(&self) -> bool {
        self.idle > self.segments.iter().filter(|segment| segment.work.is_some()).count()
    }

    fn interrupt_all(&self) {
        self.segments.iter().filter_map(|segment| segment.owner.as_ref()).for_each(|owner| owner.interrupt());
    }
}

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

struct Shared {
    board: Mutex<Board>,
    changed: Condvar,
    cancel: Cancel,
    settings: Settings,
    partition: Option<Partition>,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A cancellation comes with no signal, so every wait is short.
    fn wait<'a>(&self, board: MutexGuard<'a, Board>, at_most: Duration) -> Result<MutexGuard<'a, Board>, Stop> {
        if self.cancel.is_cancelled() {
            return Err(Stop::Cancelled);
        }
        Ok(self.changed.wait_timeout(board, at_most).unwrap_or_else(PoisonError::into_inner).0)
    }

    fn work(&self, thread: usize, compiled: &Arc<Compiled>) -> Result<(), Stop> {
        let mut machine = self.settings.machine(compiled, &self.cancel, false);
        while let Some((id, work)) = self.take_work(machine.as_ref().ok())? {
            let mut bounds = Bounds::new(work, self.settings.depth_limit(), self.partition);
            let mut batch = Batch::default();
            let ending = machine
                .as_mut()
                .map_err(|stop| stop.clone())
                .and_then(|it| self.search(id, it, &mut bounds, &mut batch));
            let mut board = self.deliver(id, &mut batch);
            let at = board.position(id);
            (board.segments[at].ending, board.segments[at].owner) = (Some(ending), None);
            board.has_cut |= bounds.cuts > 0;
            board.stats[thread] = machine.as_ref().map(Machine::stats).unwrap_or_default();
            self.changed.notify_all();
        }
        Ok(())
    }

    fn take_work(&self, machine: Option<&Machine>) -> Result<Option<(u64, Work)>, Stop> {
        let (mut board, mut patience) = (self.lock(), PATIENCE);
        board.idle += 1;
        loop {
            if let Some(segment) = board.segments.iter_mut().find(|segment| segment.work.is_some()) {
                segment.owner = machine.map(|machine| machine.registers().clone());
                let taken = segment.work.take().map(|work| (segment.id, work));
                board.idle -= 1;
                return Ok(taken);
            }
            if board.segments.iter().all(|segment| segment.ending.is_some()) {
                return Ok(None);
            }
            board.interrupt_all();
            board = self.wait(board, patience)?;
            patience = (patience + PATIENCE).min(20 * PATIENCE);
        }
    }

    fn search(&self, id: u64, machine: &mut Machine, bounds: &mut Bounds, batch: &mut Batch) -> Result<(), Stop> {
        machine.restart()?;
        machine.set_gate(bounds.gate());
        let replay_time = bounds.work.is_whole_tree().then_some(Duration::ZERO);
        let mut guide = Timed { bounds, started: Instant::now(), replay_time };
        let mut paid_from = guide.started;
        loop {
            match machine.run(&mut guide)? {
                Event::Exhausted => return Ok(()),
                Event::Answer if !guide.bounds.owns(machine.path()) => continue,
                Event::Answer if !self.settings.reads_answers => {
                    batch.unread += 1;
                    continue;
                }
                Event::Answer => {
                    let answer = machine.answer()?;
                    batch.bytes += answer.bytes();
                    batch.answers.push_back(answer);
                    if batch.answers.len() < BATCH && batch.bytes < HEAD_BUFFER_BYTES {
                        continue;
                    }
                }
                Event::Paused => {}
            }
            let mut board = self.deliver(id, batch);
            if board.wants_work()
                && guide.replay_time.is_some_and(|replay| paid_from.elapsed() > replay * WORK_PER_REPLAY)
                && let Some(work) = machine.split()
            {
                (board.next_id, paid_from) = (board.next_id + 1, Instant::now());
                let (at, segment) =
                    (board.position(id), Segment { id: board.next_id, work: Some(work), ..Segment::default() });
                board.segments.insert(at + 1, segment);
                self.changed.notify_all();
            }
            let budget = MAX_BUFFER_BYTES.min(self.settings.max_bytes / 4);
            while if board.position(id) == 0 {
                board.segments[0].bytes > HEAD_BUFFER_BYTES
            } else {
                board.bytes > budget
            } {
                board = self.wait(board, 20 * PATIENCE)?;
            }
        }
    }

    fn deliver(&self, id: u64, batch: &mut Batch) -> MutexGuard<'_, Board> {
        let mut board = self.lock();
        if batch.unread > 0 || !batch.answers.is_empty() {
            let at = board.position(id);
            board.bytes += batch.bytes;
            let segment = &mut board.segments[at];
            segment.bytes += batch.bytes;
            match segment.batches.back_mut() {
                Some(last) if batch.answers.is_empty() => last.unread += std::mem::take(&mut batch.unread),
                _ => segment.batches.push_back(std::mem::take(batch)),
            }
            self.changed.notify_all();
        }
        board
    }
}

pub struct Parallel {
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
    batch: Batch,
}

impl Parallel {
    pub fn start(
        compiled: &Arc<Compiled>,
        settings: Settings,
        cancel: &Cancel,
        partition: Option<Partition>,
    ) -> Result<Parallel, Stop> {
        let everything = Segment { work: Some(Work::everything_below(Vec::new())), ..Segment::default() };
        let board =
            Board { segments: [everything].into(), stats: vec![Stats::default(); settings.jobs], ..Board::default() };
        let shared =
            Shared { board: Mutex::new(board), changed: Condvar::new(), cancel: cancel.child(), settings, partition };
        let mut parallel = Parallel { shared: Arc::new(shared), threads: Vec::new(), batch: Batch::default() };
        for thread in 0..settings.jobs {
            let (shared, compiled) = (parallel.shared.clone(), compiled.clone());
            parallel.threads.push(spawn(move || drop(shared.work(thread, &compiled)))?);
        }
        Ok(parallel)
    }

    /// Waits for the next answers; `None` at the end.
    fn next_batch(&self) -> Result<Option<Batch>, Stop> {
        let (mut board, mut waited) = (self.shared.lock(), Instant::now());
        while let Some(first) = board.segments.front_mut() {
            if let Some(batch) = first.batches.pop_front() {
                first.bytes -= batch.bytes;
                board.bytes -= batch.bytes;
                self.shared.changed.notify_all();
                return Ok(Some(batch));
            }
            if let Some(ending) = first.ending.take() {
                ending?;
                board.segments.pop_front();
                self.shared.changed.notify_all();
                continue;
            }
            // Its thread may be holding a few answers back, waiting for more to fill a batch.
            if let Some(owner) = first.owner.as_ref().filter(|_| waited.elapsed() > 20 * PATIENCE) {
                owner.interrupt();
                waited = Instant::now();
            }
            let has_owner = first.owner.is_some();
            board = match self.shared.cancel.is_cancelled() && has_owner {
                // The answers found before a time-out are still due, and the thread is about to deliver them.
                true => self.shared.changed.wait_timeout(board, PATIENCE).unwrap_or_else(PoisonError::into_inner).0,
                false => self.shared.wait(board, 20 * PATIENCE)?,
            };
        }
        Ok(None)
    }
}

impl Explorer for Parallel {
    fn next_answer(&mut self) -> Result<Option<Answer>, Stop> {
        loop {
            if let Some(answer) = self.batch.answers.pop_front() {
                return Ok(Some(answer));
            }
            if self.batch.unread > 0 {
                self.batch.unread -= 1;
                return Ok(Some(Answer::default()));
            }
            let Some(batch) = self.next_batch()? else { return Ok(None) };
            self.batch = batch;
        }
    }

    fn stats(&self) -> Stats {
        self.shared.lock().stats.iter().copied().sum()
    }

    fn has_cut(&self) -> bool {
        self.shared.lock().has_cut
    }
}

impl Drop for Parallel {
    fn drop(&mut self) {
        self.shared.cancel.cancel();
        self.shared.changed.notify_all();
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}
