//! Evaluation *on trial*: it counts only if it makes no choice and neither binds nor constrains a variable.
//!
//! That is how `/=` treats a call like the value that it stands for, when it has just one. A trial ends in one of
//! three ways, and which one depends on the program alone, not on the optimiser or the strategy:
//!
//! | the call | the trial is | its work is |
//! |---|---|---|
//! | gives a value | passed | kept |
//! | fails | failed | undone |
//! | comes to a choice, a binding or a constraint | abandoned, with all the trials around it | undone |
//!
//! During a trial the gate and the limit for binding are closed, so generated code leaves all three to the runtime.
//! Rules whose conditions exclude each other are no choice: once one has given a value, the others could only fail.

use super::barriers::Changes;
use super::frames::{CompareRight, Normalise, Pairs, Purpose, Relation, TrialFailed, TrialPassed};
use super::stack::saved_in;
use super::{Guide, Machine, Next, Transition};
use crate::Stop;
use crate::abi::Quick;
use crate::memory::Word;

impl Machine {
    #[inline(always)]
    pub(super) fn is_on_trial(&self) -> bool {
        self.nesting.outermost_trial.is_some()
    }

    pub(super) fn start_trial(&mut self, purpose: Purpose, pairs: Pairs) -> Transition {
        let barrier = self.put_up_barrier(TrialFailed { purpose, pairs });
        self.nesting.outermost_trial.get_or_insert(barrier);
        self.refresh_gate();
        self.refresh_limits();
        self.push(TrialPassed {});
        Ok(match purpose {
            Purpose::DifferLeft => Next::Force(pairs.left),
            Purpose::DifferRight => Next::Force(pairs.right),
            Purpose::Bind | Purpose::Constrain => {
                self.push(Normalise {});
                Next::Return(pairs.right)
            }
        })
    }

    fn end_trial(&mut self, barrier: usize, changes: Changes) -> TrialFailed {
        let trial = saved_in(self.nesting.barriers[barrier].choice);
        self.cut(barrier, changes);
        trial
    }

    pub(super) fn trial_passed(&mut self, value: Word, guide: &mut dyn Guide) -> Transition {
        let TrialFailed { purpose, pairs } = self.end_trial(self.newest_barrier(), Changes::Keep);
        match purpose {
            Purpose::DifferLeft => self.differ(Pairs { left: value, ..pairs }, guide),
            Purpose::DifferRight | Purpose::Constrain => self.differ(Pairs { right: value, ..pairs }, guide),
            Purpose::Bind => self.compare(Relation::Unify, Pairs { right: value, ..pairs }, guide),
        }
    }

    pub(super) fn trial_failed(&mut self, guide: &mut dyn Guide) -> Transition {
        let TrialFailed { purpose, pairs } = self.end_trial(self.newest_barrier(), Changes::Undo);
        match (purpose, Pairs::first_of(pairs.rest)) {
            (Purpose::DifferLeft | Purpose::DifferRight, Some(others)) => self.differ(others, guide),
            (Purpose::Constrain, _) => self.differ(pairs, guide),
            _ => Ok(Next::Fail),
        }
    }

    /// Puts the pair that a paused machine has on trial behind the others, so that one that loops does not hide them.
    /// Says whether it did. It does only where no pair can choose, for there the order changes no answer and no path.
    pub fn postpone_trial(&mut self) -> Result<bool, Stop> {
        let Some(barrier) = self.nesting.outermost_trial else { return Ok(false) };
        let TrialFailed { pairs, .. } = saved_in(self.nesting.barriers[barrier].choice);
        let others = || std::iter::successors(Pairs::first_of(pairs.rest), |link| Pairs::first_of(link.rest));
        if others().last().is_none_or(|last| last.rest != Quick::ANY_ORDER) {
            return Ok(false);
        }
        self.next = Next::Fail;
        self.end_trial(barrier, Changes::Undo);
        self.scratch.frontier.extend(others().chain([pairs]).flat_map(|pair| [pair.left, pair.right]));
        let Pairs { left, right, rest } = self.frontier_then(Quick::ANY_ORDER)?.expect("there are two pairs or more");
        self.push(CompareRight { relation: Relation::Differ, left, rest });
        self.next = Next::Return(right);
        Ok(true)
    }

    #[cold]
    pub(super) fn abandon_trial(&mut self, guide: &mut dyn Guide) -> Transition {
        let barrier = self.nesting.outermost_trial.expect("only a running trial is abandoned");
        let TrialFailed { purpose, pairs } = self.end_trial(barrier, Changes::Undo);
        match purpose {
            Purpose::DifferLeft | Purpose::DifferRight => self.choose_pair(pairs, guide),
            Purpose::Constrain => self.differ(pairs, guide),
            Purpose::Bind => self.bind_before_evaluating(Pairs { left: pairs.left.resolved(), ..pairs }, guide),
        }
    }
}
