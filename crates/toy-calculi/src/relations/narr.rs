//! Narrowing, which the paper does not have. It can be added to any of the one-step relations.

use super::{Step, Steps};
use crate::term::{Path, Term};

pub(crate) fn steps_at(steps: &mut Steps, hole: &[usize]) {
    let call = steps.at(hole);
    for attempt in if call.has_free { steps.system.attempts(call) } else { Vec::new() } {
        for need in &attempt.needs {
            narr(steps, hole, need, &[attempt.rule]);
        }
    }
}

/// (Narr) `C[f(…X…)] → C[f(…X…)][X/c(Y1, …, Yn)]`, if `X` is free, a rule of `f` has `c` there, and each `Yi` is new
///
/// (Narr) `C[X == t] → C[true][X/t]` and `C[X == t] → C[false]` with `X /= t`, if `t` is a value without `X`
pub fn narr(steps: &mut Steps, hole: &[usize], need: &Path, rules: &[usize]) {
    let (from, call) = (steps.from, steps.at(hole));
    let (variables, constraints) = from.answer_parts();
    for narrowing in steps.system.narrowings(call, need, rules, constraints, from.fresh) {
        let rewritten = narrowing.outcome.map_or(from.clone(), |outcome| from.replace(hole, Term::boolean(outcome)));
        let parts = [rewritten.expression()].into_iter().chain(variables).map(|part| narrowing.apply(part));
        let result = from.with_arguments(parts.chain(narrowing.constraints.iter().cloned()).collect());
        steps.found.push(Step { rule: "Narr", program_rule: None, redex: hole.to_vec(), result });
    }
}
