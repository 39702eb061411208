//! The first answer of a goal among those with the best cost, by branch and bound.
//!
//! The goal is searched twice. The first search, behind a barrier, only finds the best cost: each of its labeling steps
//! excludes the costs that are no better than one found before. The second is a `once`, with the cost fixed.

use super::variables::Solver;
use crate::machine::barriers::Changes;
use crate::machine::frames::{BestFailed, BestFound, OnceFailed, OnceFound};
use crate::machine::stack::saved_in;
use crate::machine::{Guide, Machine, Next, Transition};
use crate::memory::Word;
use toy_core::Op;
use toy_front::solving::Extreme;
use toy_solver::fd::{PlanId, Var};
use toy_syntax::{Diagnostic, Span};

#[derive(Clone, Copy)]
pub(in crate::machine) struct Optimisation {
    pub barrier: usize,
    extreme: Extreme,
    cost: Var,
    best: Option<i64>,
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
        self.search_for_best(goal, Optimisation { barrier: 0, extreme, cost, best: None, plan: None, span }, guide)
    }

    pub(super) fn label_for_optimum(
        &mut self,
        plan: PlanId,
        (extreme, cost): (Extreme, Var),
        span: Span,
        guide: &mut dyn Guide,
    ) -> Transition {
        let optimisation = Optimisation { barrier: 0, extreme, cost, best: None, plan: Some(plan), span };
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
    pub(super) fn best_so_far(&self) -> Option<(Extreme, Var, i64)> {
        let running = self.nesting.optimisations.last().filter(|it| it.barrier == self.newest_barrier())?;
        Some((running.extreme, running.cost, running.best?))
    }

    pub(in crate::machine) fn best_found(&mut self) -> Transition {
        self.pop::<BestFound>();
        let running = *self.nesting.optimisations.last().expect("it is running");
        self.solvers().catch_up();
        let Some(value) = self.solvers().store.finite.value(running.cost) else {
            let error = Diagnostic::error(running.span, "an answer leaves the cost unknown");
            return Err(Box::new(error.hint("label the cost too, or tie it to what is labeled").into()));
        };
        let better = if running.extreme == Extreme::Least { i64::min } else { i64::max };
        let best = Some(running.best.map_or(value, |before| better(before, value)));
        self.nesting.optimisations.pop();
        self.nesting.optimisations.push(Optimisation { best, ..running });
        Ok(Next::Fail)
    }

    pub(in crate::machine) fn best_failed(&mut self, guide: &mut dyn Guide) -> Transition {
        let BestFailed { goal } = saved_in(self.newest_choice());
        let Optimisation { barrier, cost, best, plan, .. } = *self.nesting.optimisations.last().expect("it is running");
        self.cut(barrier, Changes::Undo);
        let Some(best) = best else { return Ok(Next::Fail) };
        self.open_store()?;
        if self.solve(|store, _| store.finite.fix(cost, best))?.is_none() {
            return Ok(Next::Fail);
        }
        self.put_up_barrier(OnceFailed {});
        self.push(OnceFound {});
        self.pursue(goal, plan, guide)
    }
}
