//! Lets a strategy steer the search inside one `collect`, so that several machines can share it.
//!
//! While a machine is *focused* on its outermost `collect`, that is all the search it shows: paths start at its barrier,
//! its results are the answers, and the machine is exhausted when it is. Another machine gets a copy of the expression,
//! runs it in a `collect` of its own, and finds the same tree there. That needs an expression that is *closed*: nothing
//! that it has from outside is a call or a free variable.

use super::barriers::Changes;
use super::frames::{GatherDone, Gathering};
use super::parcel::{Parcel, Variables, words_to_unpack};
use super::stack::saved_in;
use super::{Machine, Next};
use crate::Stop;
use crate::abi::{CellHeader, PieceId};
use crate::memory::Word;
use crate::piece::{Ending, Piece, Unit};
use toy_core::{BlockId, Var};

#[derive(Clone, Copy)]
pub(super) struct Focus {
    /// Of the `collect`.
    pub barrier: usize,
    /// The length of the path that leads to it.
    pub depth: usize,
    /// Whether a result is an answer. If not, the `collect` keeps it as usual.
    pub announces_results: bool,
}

/// The expression of a `collect`, in terms that every machine understands. Each numbers its pieces in its own way.
pub struct Expression {
    unit: Unit,
    body: BlockId,
    captured: Vec<Var>,
    /// One for each of those.
    values: Parcel,
}

impl Machine {
    /// Tells the outermost running `collect` from earlier ones. `None` unless it has an open choice, and may be shared
    /// once its expression is closed.
    pub fn collect_to_share(&self) -> Option<u64> {
        let nesting = &self.nesting;
        let capsule = nesting.capsules.first()?;
        let gathering = self.gathering_at(capsule.barrier);
        let is_plain = gathering.limit == Gathering::NO_LIMIT && !gathering.has_own_constants;
        // A trial or a bound around it has a say in its choices.
        let is_free = nesting.outermost_trial.is_none_or(|trial| trial > capsule.barrier)
            && nesting.optimisations.first().is_none_or(|around| around.barrier > capsule.barrier);
        let newest_inside = match nesting.barriers.get(capsule.barrier + 1) {
            Some(inner) => inner.choice.previous()?,
            None => self.newest_choice(),
        };
        let barrier = nesting.barriers[capsule.barrier].choice;
        let has_choice = newest_inside != barrier && barrier.depth() < self.configuration.longest_path;
        (is_plain && is_free && has_choice && capsule.can_be_repeated()).then_some(self.outermost_collects)
    }

    /// How many results that `collect` has.
    pub fn count_gathered(&self) -> usize {
        self.nesting.capsules[0].count
    }

    /// Whether the newest of them, if there is any, takes less than so many bytes in a parcel.
    pub fn newest_result_fits(&mut self, most_bytes: usize) -> bool {
        let found = self.nesting.capsules[0].found;
        !found.is_node() || self.pack(found.field(0), Variables::Renamed, &mut Parcel::default(), most_bytes)
    }

    /// Of that `collect`; `None` if it is not closed, or its values take more than so many bytes.
    pub fn pack_expression(&mut self, most_bytes: usize) -> Option<Expression> {
        let call = Some(self.gathering_at(self.nesting.capsules[0].barrier).of.resolved()).filter(|it| it.is_call())?;
        // A call that is overwritten by its value is evaluated outside.
        let Piece::Delayed { unit: unit @ Unit { ending: Ending::Return, .. }, body, captured } =
            self.code.piece(call.cell_header().piece()).clone()
        else {
            return None;
        };
        let mut values = Parcel::default();
        (0..captured.len())
            .all(|index| self.pack(call.field(index), Variables::Refused, &mut values, most_bytes))
            .then(|| Expression { unit, body, captured: captured.to_vec(), values })
    }

    fn gathering_at(&self, barrier: usize) -> Gathering {
        saved_in::<GatherDone>(self.nesting.barriers[barrier].choice).gathering
    }

    /// On the outermost `collect`. It goes on keeping its results until it is told to announce them.
    pub fn focus(&mut self) {
        let barrier = self.nesting.capsules[0].barrier;
        let depth = self.nesting.barriers[barrier].choice.depth();
        self.nesting.focus = Some(Focus { barrier, depth, announces_results: false });
        self.given_away = None;
        self.set_gate(0..usize::MAX);
    }

    pub fn announce_results(&mut self) {
        self.nesting.focus.as_mut().expect("the machine is focused").announces_results = true;
    }

    /// Starts a `collect` of another machine's expression, and focuses on it. The goal is given up. The constants stay
    /// if they were computed for such a visit too.
    pub fn visit(&mut self, expression: &Expression) -> Result<(), Stop> {
        if !self.nesting.is_between_visits {
            self.clear();
        }
        self.nesting.is_between_visits = false;
        let Expression { unit, body, captured, values } = expression;
        let piece = self.code.delayed_piece(*unit, *body, captured)?;
        self.reserve_heap(values.terms().map(words_to_unpack).sum(), &mut [])?;
        let fields: Vec<Word> = values.terms().map(|term| self.unpack(term, values)).collect();
        let of = self.allocate_cell(CellHeader::new(piece, fields.len()), &fields);
        let gathering = Gathering { of, limit: Gathering::NO_LIMIT, has_own_constants: false, restarts: 0 };
        self.next = self.gather(gathering).map_err(|stop| *stop)?;
        self.focus();
        self.announce_results();
        Ok(())
    }

    /// This and the other ways to end a focus need a branch that [may be left](Self::may_leave_branch).
    pub fn end_visit(&mut self) {
        self.leave_collect();
        self.nesting.is_between_visits = true;
    }

    /// Whether a paused branch can be dropped and leave no trace. A call from outside would look as if it had failed.
    pub fn may_leave_branch(&self) -> bool {
        self.nesting.outermost_outside_call.is_none()
    }

    /// Backtracks to the barrier of the focus, and returns its index.
    fn leave_branch(&mut self) -> usize {
        let Focus { barrier, .. } = self.nesting.focus.expect("the machine is focused");
        if barrier < self.newest_barrier() {
            self.cut(barrier + 1, Changes::Undo);
        }
        self.registers.choice.set(self.nesting.barriers[barrier].choice.0);
        self.backtrack();
        self.freeze();
        self.given_away = None;
        self.next = Next::Fail;
        barrier
    }

    /// Gets an exhausted machine ready to search again from the root of its tree.
    pub fn rewind(&mut self) -> Result<(), Stop> {
        if self.nesting.focus.is_none() {
            return self.restart();
        }
        let barrier = self.leave_branch();
        self.next = self.start_gathering(self.gathering_at(barrier));
        Ok(())
    }

    /// Adds the answer of a focused machine to a parcel. `false` if it carries constraints, or the parcel would grow too large.
    pub fn pack_answer(&mut self, parcel: &mut Parcel, most_bytes: usize) -> bool {
        (self.answer.is_ground() || !self.has_something_to_carry())
            && self.pack(self.answer, Variables::Renamed, parcel, most_bytes)
    }

    /// Ends the focus. The `collect` ends next, with these results after those that it has kept.
    pub fn finish_collect(&mut self, parcels: impl Iterator<Item = Parcel>) -> Result<(), Stop> {
        self.leave_branch();
        self.nesting.focus = None;
        for parcel in parcels {
            self.check_cancelled()?;
            for term in parcel.terms() {
                self.reserve_heap(words_to_unpack(term), &mut [])?;
                let result = self.unpack(term, &parcel);
                self.keep(result)?;
            }
        }
        Ok(())
    }

    /// Ends the focus, and starts the `collect` afresh.
    pub fn repeat_collect(&mut self) -> Result<(), Stop> {
        let gathering = self.leave_collect();
        self.next = self.gather(gathering).map_err(|stop| *stop)?;
        Ok(())
    }

    fn leave_collect(&mut self) -> Gathering {
        let barrier = self.leave_branch();
        let gathering = self.gathering_at(barrier);
        self.nesting.focus = None;
        self.cut(barrier, Changes::Undo);
        gathering
    }

    /// Whether what is about to end or give a result is the `collect` in focus.
    pub(super) fn is_at_focus(&self) -> bool {
        self.nesting.focus.is_some() && self.nesting.levels.current() == 1
    }

    /// An outside call is about to be evaluated. A machine that got its value instead might choose differently, if some
    /// comparison can tell them apart. None can for a lasting call.
    pub(super) fn note_outside_call(&mut self, call: Word) {
        let is_lasting = matches!(
            self.code.piece(call.cell_header().piece()),
            Piece::Delayed { unit: Unit { ending: Ending::Update(PieceId::UPDATE_LASTING), .. }, .. }
        );
        if !is_lasting && !self.module().permissions.hides_laziness {
            self.nesting.capsules[0].has_seen_calls = true;
        }
    }
}
