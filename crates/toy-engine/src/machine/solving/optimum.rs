//! The first answer of a goal among those with the best cost, by branch and bound.
//!
//! The goal is searched twice, behind a barrier. The first search only finds the best cost: each of its labeling steps
//! excludes the costs that are no better than one found before. In the second each excludes all but the best, and it
//! ends at the first answer that has it. Nothing else is pruned, since `once` or `fails` in the goal could tell.

use super::variables::Solver;
use crate::machine::barriers::Changes;
use crate::machine::frames::{BestFailed, BestFound};
use crate::machine::stack::saved_in;
use crate::machine::{Guide, Machine, Next, Transition};
use crate::memory::Word;
use toy_core::Op;
use toy_front::solving::Extreme;
use toy_solver::fd::{INF, Interval, PlanId, SUP, Var};
use toy_syntax::{Diagnostic, Span};

#[derive(Clone, Copy)]
pub(in crate::machine) struct Optimisation {
    pub barrier: usize,
    extreme: Extreme,
    cost: Var,
    best: Option<i64>,
    is_second_search: bool,
    /// If the goal is a labeling.
    plan: Option<PlanId>,
    span: Span,
}

impl Machine {
    pub(in crate::machine) fn best_answer(
        &mut self,
        extreme: Extreme,
        [mut goal, mut cost]: [Word; 2],
        span: Span,
        guide: &mut dyn Guide,
    ) -> Transition {
        if !cost.resolved().is_cell() {
            return self.once(goal);
        }
        if self.is_on_trial() {
            return self.abandon_trial(guide);
        }
        self.note_request(Op::Best(extreme), span)?;
        if let Some(obstacle) = self.join(&mut cost, &mut goal, Solver::Finite)? {
            return self.overcome(obstacle, guide);
        }
        let cost = self.leaf(cost);
        let Some(cost) = self.solve(|store, _| store.finite.variable_for(&cost))? else { return Ok(Next::Fail) };
        self.search_for_best(
            goal,
            Optimisation { barrier: 0, extreme, cost, best: None, is_second_search: false, plan: None, span },
            guide,
        )
    }

    pub(super) fn label_for_optimum(
        &mut self,
        plan: PlanId,
        (extreme, cost): (Extreme, Var),
        span: Span,
        guide: &mut dyn Guide,
    ) -> Transition {
        let optimisation =
            Optimisation { barrier: 0, extreme, cost, best: None, is_second_search: false, plan: Some(plan), span };
        self.search_for_best(Word::NIL, optimisation, guide)
    }

    fn search_for_best(&mut self, goal: Word, optimisation: Optimisation, guide: &mut dyn Guide) -> Transition {
        let barrier = self.put_up_barrier(BestFailed { goal });
        self.nesting.optimisations.push(Optimisation { barrier, ..optimisation });
        self.push(BestFound {});
        self.pursue(goal, optimisation.plan, guide)
    }

    fn pursue(&mut self, goal: Word, plan: Option<PlanId>, guide: &mut dyn Guide) -> Transition {
        plan.map_or(Ok(Next::Force(goal)), |plan| self.start_labeling(plan, guide))
    }

    /// A search inside the goal must not see the bound, which could change its result.
    #[inline]
    pub(super) fn costs_of_interest(&self) -> Option<(Var, Interval)> {
        let running = self.nesting.optimisations.last().filter(|it| it.barrier == self.newest_barrier())?;
        let costs = match (running.best?, running.extreme) {
            (best, _) if running.is_second_search => (best, best),
            (best, Extreme::Least) => (INF, best - 1),
            (best, Extreme::Greatest) => (best + 1, SUP),
        };
        Some((running.cost, costs))
    }

    pub(in crate::machine) fn best_found(&mut self) -> Transition {
        self.pop::<BestFound>();
        let running = *self.nesting.optimisations.last().expect("it is running");
        self.solvers().catch_up();
        let Some(value) = self.solvers().store.finite.value(running.cost) else {
            let error = Diagnostic::error(running.span, "an answer leaves the cost unknown");
            return Err(Box::new(error.hint("label the cost too, or tie it to what is labeled").into()));
        };
        if running.is_second_search && running.best == Some(value) {
            return self.cut_and(Changes::Keep, Next::Return(Word::TRUE));
        }
        let better = if running.extreme == Extreme::Least { i64::min } else { i64::max };
        let best = Some(running.best.map_or(value, |before| better(before, value)));
        self.nesting.optimisations.pop();
        self.nesting.optimisations.push(Optimisation { best, ..running });
        Ok(self.excused_failure())
    }

    pub(in crate::machine) fn best_failed(&mut self, guide: &mut dyn Guide) -> Transition {
        let BestFailed { goal } = saved_in(self.newest_choice());
        let ended = *self.nesting.optimisations.last().expect("it is running");
        self.cut(ended.barrier, Changes::Undo);
        if ended.best.is_none() || ended.is_second_search {
            return Ok(Next::Fail);
        }
        self.solvers().catch_up();
        self.search_for_best(goal, Optimisation { is_second_search: true, ..ended }, guide)
    }
}
