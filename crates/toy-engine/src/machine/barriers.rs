//! Searches inside a search. Each puts up a *barrier*, a choice point that it later cuts back to, and the strategy
//! does not see the choices made behind it. `once` and `fails` are no more than that. [`trial`](super::trial),
//! [`gather`](super::gather) and [`outside`](super::outside) build on it.

use super::focus::Focus;
use super::frames::{FailsFailed, FailsFound, OnceFailed, OnceFound, Saved};
use super::gather::Capsule;
use super::outside::Levels;
use super::solving::Optimisation;
use super::{Machine, Next, Transition};
use crate::abi::ChoicePoint;
use crate::memory::Word;

#[derive(Clone, Copy)]
pub(super) struct Barrier {
    pub choice: ChoicePoint,
    /// The count of choices when it was put up.
    pub choices: u64,
    /// The level outside it.
    pub level: usize,
}

/// All the inner searches that are running. They are named by the indices of their barriers.
#[derive(Default)]
pub(super) struct Nesting {
    pub barriers: Vec<Barrier>,
    pub capsules: Vec<Capsule>,
    pub levels: Levels,
    pub optimisations: Vec<Optimisation>,
    pub outermost_trial: Option<usize>,
    pub outermost_outside_call: Option<usize>,
    pub outermost_batch: Option<usize>,
    pub focus: Option<Focus>,
    /// Whether the last thing that the machine did was to end a [visit](Machine::visit).
    pub is_between_visits: bool,
}

impl Nesting {
    pub fn bytes(&self) -> usize {
        let capsules = size_of_val(&self.capsules[..]) + self.capsules.last().map_or(0, |it| it.carried.bytes);
        size_of_val(&self.barriers[..]) + capsules + size_of_val(&self.optimisations[..]) + self.levels.bytes()
    }
}

/// What becomes of the bindings and updates made behind a barrier.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Changes {
    Keep,
    Undo,
}

impl Machine {
    #[inline(always)]
    pub(super) fn outermost_barrier(&self) -> Option<&Barrier> {
        self.nesting.barriers.first()
    }

    /// The barrier behind which the strategy sees no choice.
    #[inline(always)]
    pub(super) fn hiding_barrier(&self) -> Option<&Barrier> {
        self.nesting.barriers.get(self.nesting.focus.map_or(0, |focus| focus.barrier + 1))
    }

    pub(super) fn newest_barrier(&self) -> usize {
        self.nesting.barriers.len() - 1
    }

    /// `on_failure` is resumed when all that is behind the barrier has failed.
    pub(super) fn put_up_barrier(&mut self, on_failure: impl Saved) -> usize {
        let choice = self.push_choice(on_failure);
        let barrier = Barrier { choice, choices: self.registers.choices.get(), level: self.nesting.levels.current() };
        self.nesting.barriers.push(barrier);
        self.refresh_gate();
        self.newest_barrier()
    }

    /// Removes barrier `index` and all newer choice points.
    pub(super) fn cut(&mut self, index: usize, changes: Changes) {
        self.settle_deferred(index);
        let Barrier { choice, choices, level } = self.nesting.barriers[index];
        if index == 0 {
            self.meter.hide_choices(self.registers.choices.get() - choices);
        }
        let nesting = &mut self.nesting;
        nesting.barriers.truncate(index);
        nesting.capsules.truncate(nesting.capsules.partition_point(|capsule| capsule.barrier < index));
        nesting.optimisations.truncate(nesting.optimisations.partition_point(|it| it.barrier < index));
        nesting.outermost_trial.take_if(|barrier| *barrier >= index);
        nesting.outermost_outside_call.take_if(|barrier| *barrier >= index);
        nesting.outermost_batch.take_if(|barrier| *barrier >= index);
        self.constants.drop_tables_above(nesting.capsules.len());
        self.registers.choice.set(choice.0);
        if changes == Changes::Undo {
            self.backtrack();
        }
        self.registers.depth.set(choice.get(ChoicePoint::DEPTH).into());
        self.pop_choice();
        self.set_level(level);
        self.refresh_gate();
    }

    /// Makes the newest barrier an ordinary choice point.
    pub(super) fn lower_barrier(&mut self) -> ChoicePoint {
        let index = self.newest_barrier();
        self.nesting.outermost_batch.take_if(|barrier| *barrier == index);
        let choice = self.nesting.barriers.remove(index).choice;
        self.refresh_limits();
        self.refresh_gate();
        choice
    }

    /// Removes the newest barrier, and goes on with `next`.
    pub(super) fn cut_and(&mut self, changes: Changes, next: Next) -> Transition {
        self.cut(self.newest_barrier(), changes);
        Ok(next)
    }

    pub(super) fn once(&mut self, value: Word) -> Transition {
        self.put_up_barrier(OnceFailed {});
        self.push(OnceFound {});
        Ok(Next::Force(value))
    }

    pub(super) fn fails(&mut self, value: Word) -> Transition {
        self.put_up_barrier(FailsFailed {});
        self.push(FailsFound {});
        Ok(Next::Force(value))
    }
}
