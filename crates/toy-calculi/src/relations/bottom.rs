//! Figure 1: call-time choice by guessing what will not be needed.

use super::Steps;
use crate::term::{Head, Term};

pub(crate) fn steps_at(steps: &mut Steps, hole: &[usize]) {
    b(steps, hole);
    or(steps, hole);
}

/// (B) `C[e] ↣ C[⊥]`
pub fn b(steps: &mut Steps, hole: &[usize]) {
    if steps.at(hole).head != Head::Bottom {
        steps.add("B", hole, Term::leaf(Head::Bottom));
    }
}

/// (OR) `C[f?(p)θ] ↣ C[rθ]`, if `f(p) → r` is a rule and `θ ∈ RtCSubst⊥`
///
/// The figure has no `let`. A binding `let X = t in e` is a call `f(t)` of a function whose one rule is `f(X) → e`.
pub fn or(steps: &mut Steps, hole: &[usize]) {
    match steps.at(hole).as_let() {
        Some((x, t, e)) if t.is_rt_c_term => steps.add("OR", hole, e.substitute(x, t)),
        None if steps.at(hole).passes_rt_c_terms() => steps.add_program_rules("OR", hole),
        _ => {}
    }
}
