//! Figure 2: call-time choice by `let`. With the two conditions at the end it is the calculus `engine`.

use super::Steps;
use crate::Calculus;
use crate::term::{Head, Term};

/// (Contx) `C[e] → C[e']`, if `e → e'` by any other rule
///
/// Its condition keeps a variable that is not in a rule's left side from being captured by `C`. Such a variable
/// is a new free one here, so it always holds. A step is named after the rule inside.
pub(crate) fn steps_at(steps: &mut Steps, hole: &[usize], calculus: Calculus) {
    fapp(steps, hole, calculus);
    for argument in 0..steps.at(hole).arguments.len() {
        let_in(steps, hole, argument);
    }
    bind(steps, hole, calculus);
    elim(steps, hole);
    flat(steps, hole);
}

/// (Fapp) `f?(p)θ → rθ`, if `f(p) → r` is a rule and `θ ∈ RtCSubst`
pub fn fapp(steps: &mut Steps, hole: &[usize], calculus: Calculus) {
    if steps.at(hole).passes_rt_c_terms() && (calculus != Calculus::Engine || engine_allows_fapp(steps.from, hole)) {
        steps.add_program_rules("Fapp", hole);
    }
}

/// (LetIn) `h(…, e, …) → let X = e in h(…, X, …)`, if `e` is an unmarked call or a `let`, and `X` is fresh
pub fn let_in(steps: &mut Steps, hole: &[usize], argument: usize) {
    let h = steps.at(hole);
    let x = steps.from.fresh;
    let e = &h.arguments[argument];
    if h.as_let().is_none() && (e.is_unmarked_call() || e.as_let().is_some()) {
        steps.add("LetIn", hole, Term::let_in(x, e.clone(), h.replace(&[argument], Term::variable(x))));
    }
}

/// (Bind) `let X = t in e → e[X/t]`, if `t ∈ RtCTerm`
pub fn bind(steps: &mut Steps, hole: &[usize], calculus: Calculus) {
    if let Some((x, t, e)) = steps.at(hole).as_let()
        && t.is_rt_c_term
        && (calculus != Calculus::Engine || engine_allows_bind(t))
    {
        steps.add("Bind", hole, e.substitute(x, t));
    }
}

/// (Elim) `let X = e1 in e2 → e2`, if `X ∉ FV(e2)`
pub fn elim(steps: &mut Steps, hole: &[usize]) {
    if let Some((x, _, e2)) = steps.at(hole).as_let()
        && !e2.mentions(x)
    {
        steps.add("Elim", hole, e2.clone());
    }
}

/// (Flat) `let X = (let Y = e1 in e2) in e3 → let Y = e1 in (let X = e2 in e3)`, if `Y ∉ FV(e3)`
pub fn flat(steps: &mut Steps, hole: &[usize]) {
    if let Some((x, inner, e3)) = steps.at(hole).as_let()
        && let Some((y, e1, e2)) = inner.as_let()
        && !e3.mentions(y)
    {
        steps.add("Flat", hole, Term::let_in(y, e1.clone(), Term::let_in(x, e2.clone(), e3.clone())));
    }
}

/// (Fapp) does not rewrite an unmarked call anywhere inside an argument; (LetIn) must lift it out first.
fn engine_allows_fapp(term: &Term, hole: &[usize]) -> bool {
    let mut context = hole.iter().scan(term, |part, &index| Some(std::mem::replace(part, &part.arguments[index])));
    term.at(hole).is_marked_call() || context.all(|around| matches!(around.head, Head::Let(_) | Head::Answer(_)))
}

/// (Bind) does not apply while the bound term has a marked call at its root.
fn engine_allows_bind(bound: &Term) -> bool {
    !bound.is_marked_call()
}
