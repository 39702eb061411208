//! Labeling, as ordinary choices of the machine.

use crate::abi::PieceId;
use crate::machine::constraints;
use crate::machine::frames::SplitChosen;
use crate::machine::{Branching, Guide, Machine, Next, Transition};
use crate::memory::Word;
use toy_front::solving::Request;
use toy_solver::fd::{PlanId, Var};
use toy_solver::{Argument, Reply, Unknown};

/// About how many calls take the time of one split.
const WORK_PER_SPLIT: u64 = 32;

impl Machine {
    pub(super) fn start_labeling(&mut self, plan: PlanId, guide: &mut dyn Guide) -> Transition {
        self.label(plan, 0, 0, guide)
    }

    /// The variables of the plan before `from` are fixed, by so many choices.
    #[inline]
    fn label(&mut self, plan: PlanId, from: usize, choices: usize, guide: &mut dyn Guide) -> Transition {
        let is_drawn = self.module().is_sampled && self.outermost_barrier().is_none();
        let network = &self.solvers().store.finite;
        let Some(split) = network.next_split(plan, from, is_drawn) else {
            let Some(count) = network.counts_assumptions(plan) else { return Ok(Next::Return(Word::TRUE)) };
            self.open_store()?;
            return self
                .solve_and_return(Word::TRUE, |store| store.finite.restrict(count, (choices as i64, choices as i64)));
        };
        let (var, is_enumerated) = (split.var.index(), split.is_enumerated);
        self.push(SplitChosen { plan: plan.0, var, is_enumerated, from: split.first_open, choices });
        self.choose(Branching::among(split.alternatives, PieceId::SPLIT_CHOSEN), guide)
    }

    pub(in crate::machine) fn split_of_domain_chosen(&mut self, index: usize, guide: &mut dyn Guide) -> Transition {
        let SplitChosen { plan, var, is_enumerated, from, choices } = self.pop();
        let costs = self.costs_of_interest();
        self.note_work(WORK_PER_SPLIT);
        self.open_store()?;
        let outcome = self.solve(|store, _| {
            store.finite.take(PlanId(plan), Var(var as u32), is_enumerated, index)?;
            costs.map_or(Ok(()), |(cost, range)| store.finite.restrict(cost, range))
        })?;
        if outcome.is_none() {
            return Ok(Next::Fail);
        }
        self.check_store_growth()?;
        self.label(PlanId(plan), from, choices + 1, guide)
    }

    /// A constraint inside a `collect` has met a variable from outside. The `collect` starts again for each value.
    pub(in crate::machine) fn label_outside(&mut self, variable: Word, guide: &mut dyn Guide) -> Transition {
        let network = &self.open_store()?.store.finite;
        let is_finite = |unknown: &Unknown| matches!(unknown, Unknown::Finite(var) if network.is_finite(*var));
        let Some(unknown) = constraints::unknown_of(variable).filter(is_finite) else {
            let message = "a constraint inside `collect` has a variable from outside, which has no finite domain";
            let hint = "make the variable inside, as a function that gives the solution does";
            return Err(self.error_at_request(message, Some(hint)).into());
        };
        if let Some(next) = self.restart_collect_after(variable) {
            return next;
        }
        self.open_store()?;
        match self.solve(|store, pace| store.request(Request::Indomain, &[Argument::Variable(unknown)], true, pace))? {
            Some(Reply::Label { plan, .. }) => self.start_labeling(plan, guide),
            _ => Ok(Next::Fail),
        }
    }
}
