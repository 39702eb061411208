//! Depth-first search on several threads, each with a machine of its own, with the answers in their usual order.
//!
//! The tree is covered by a list of *segments* in depth-first order. A busy thread [hands over](super::handover) its
//! open alternatives nearest to the root to an idle one; they become a new segment right after its own. The reader
//! takes answers from the first segment, and a thread that is too far ahead of it waits.

use super::board::{Batch, LONGEST_WAIT, Segment, Shared};
use super::partition::Partition;
use super::threads::{Threads, lock};
use super::{Explorer, Setup, worker};
use crate::{Answer, Stats, Stop};
use std::sync::Arc;
use std::time::Instant;

pub struct Parallel {
    shared: Arc<Shared>,
    batch: Batch,
    _threads: Threads,
}

impl Parallel {
    pub fn start(setup: &Setup, partition: Option<Partition>) -> Result<Parallel, Stop> {
        let setup = setup.for_threads();
        let jobs = setup.settings.jobs;
        let mut threads = Threads::new(setup.cancel.clone());
        let (shared, whole_tree) = Shared::new(setup, None);
        let mut whole_tree = Some(whole_tree);
        for thread in 0..jobs {
            let (shared, ticket) = (shared.clone(), whole_tree.take());
            // An error that matters is on the board, and the reader sees a cancellation for itself.
            threads.spawn(move || drop(worker::work(&shared, thread, partition, ticket)))?;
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
        self.shared.close();
    }
}
