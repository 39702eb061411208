//! Makes many choices of [outside](super::outside) calls for one restart of a `collect`.
//!
//! Starting again for each would take quadratic time. So after a few restarts the `collect` is run only to see which
//! calls it needs, and each keeps its first value. That is the branch that depth-first search would take first anyway.
//! One choice point then stands for all the other values of that *batch* of calls.
//!
//! Backtracking into it does the batch again in two halves, fails once, as the first values have been explored, and so
//! comes to the other values in their order. A batch of one call is an ordinary choice.
//!
//! ```text
//! first answer      [ 1 2 3 4 ]  [ 5 6 7 8 9 10 11 12 ]
//! second answer     [ 1 2 3 4 ]  [ 5 6 7 8 ]  [ 9 10 ]  11  12
//! ```

use super::barriers::Changes;
use super::frames::{BatchDone, BatchOthers, FailOnce, Gathering, NextBatch, Replace, Stored};
use super::stack::saved_in;
use super::{Machine, Next, Transition};
use crate::memory::Word;

/// The number of restarts after which batches begin, and the size of the first.
const FIRST_SIZE: usize = 3;

/// Of a `collect` that runs only to find calls.
#[derive(Clone, Copy)]
pub(super) struct Batch {
    size: usize,
    found: usize,
}

impl Machine {
    /// A path must name each choice, and a comparison could tell that there was no restart after a call.
    pub(super) fn gather_again(&mut self, gathering: Gathering) -> Transition {
        let may_batch = !self.code.restarts_show() && !self.is_on_trial();
        if gathering.restarts < FIRST_SIZE || !may_batch {
            return self.gather(gathering);
        }
        self.push(BatchDone { gathering });
        self.start_batch(gathering, gathering.restarts)
    }

    /// Is given the number of calls that were found.
    pub(super) fn batch_done(&mut self, found: Word) -> Transition {
        let BatchDone { gathering } = self.pop();
        let was_full = found == Word::index(gathering.restarts);
        self.gather_again(Gathering { restarts: if was_full { 2 * gathering.restarts } else { 0 }, ..gathering })
    }

    pub(super) fn start_batch(&mut self, gathering: Gathering, size: usize) -> Transition {
        let barrier = self.put_up_barrier(BatchOthers { gathering, size });
        self.nesting.outermost_batch.get_or_insert(barrier);
        let next = self.gather(gathering)?;
        self.nesting.capsules.last_mut().expect("it has just started").batch = Some(Batch { size, found: 0 });
        Ok(next)
    }

    /// An outside call has left a choice open, in a `collect` that may be looking for such calls.
    pub(super) fn add_to_batch(&mut self, capsule: usize, call: Word, value: Word) -> Option<Transition> {
        let batch = self.nesting.capsules[capsule].batch.as_mut()?;
        if batch.size == 1 {
            return Some(self.end_batch(capsule).map(|_| Next::Force(call)));
        }
        batch.found += 1;
        let is_full = batch.found == batch.size;
        let next = self.keep_outside_value(capsule, value);
        Some(if is_full { self.end_batch(capsule) } else { next })
    }

    /// Gives up a `collect` that was looking for calls, and keeps their values.
    pub(super) fn end_batch(&mut self, capsule: usize) -> Transition {
        let capsule = &self.nesting.capsules[capsule];
        let found = capsule.batch.expect("it is looking for calls").found;
        self.cut(capsule.barrier, Changes::Undo);
        if found == 0 {
            return self.cut_and(Changes::Keep, Next::Return(Word::index(0)));
        }
        let choice = self.lower_barrier();
        BatchOthers { size: found, ..saved_in(choice) }.write(choice.saved(0));
        Ok(Next::Return(Word::index(found)))
    }

    pub(super) fn other_values_of_batch(&mut self) -> Transition {
        let BatchOthers { gathering, size } = saved_in(self.newest_choice());
        self.pop_choice();
        self.push(Replace { value: Word::index(0) });
        let flag = self.fresh_variable();
        self.push(FailOnce { flag });
        if size > 1 {
            self.push(NextBatch { gathering, size: size / 2 });
        }
        self.start_batch(gathering, size.div_ceil(2))
    }

    /// The flag is not trailed, so it stays set in the branches that follow.
    pub(super) fn fail_once(&mut self, value: Word) -> Next {
        let flag = self.pop::<FailOnce>().flag.resolved();
        if !flag.is_cell() {
            return Next::Return(value);
        }
        flag.address().write(Word::TRUE);
        Next::Fail
    }
}
