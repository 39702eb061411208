//! The CRWL proof calculus of González-Moreno, Hortalá-González, López-Fraguas and Rodríguez-Artalejo, with the rule
//! (rRt) of Section 4. A statement `e ⇾ t` says that the partial value `t` approximates a value of `e`.
//!
//! It is given only ground expressions, so the rule (RR), `X ⇾ X`, is never needed.

use crate::System;
use crate::budget::Budget;
use crate::term::{Callee, Head, Term};
use toy_syntax::deep;

/// A proof of `expression ⇾ value`.
#[derive(Clone, Debug)]
pub struct Proof {
    pub rule: &'static str,
    pub expression: Term,
    pub value: Term,
    pub premises: Vec<Proof>,
}

impl Drop for Proof {
    fn drop(&mut self) {
        deep(|| self.premises.clear());
    }
}

pub(crate) fn is_r_rt(expression: &Term) -> bool {
    matches!(expression.head, Head::Call { function, .. } if function.callee == Callee::RRt)
}

/// The arguments of a call. Those of `let X = e in r` are just `e`, as it is a call of a function `f(X) → r`.
pub(crate) fn operands(expression: &Term) -> &[Term] {
    &expression.arguments[..if expression.as_let().is_some() { 1 } else { expression.arguments.len() }]
}

/// (B) `e ⇾ ⊥`
pub(crate) fn b(e: &Term) -> Proof {
    Proof { rule: "B", expression: e.clone(), value: Term::leaf(Head::Bottom), premises: Vec::new() }
}

/// (DC) `c(e1, …, en) ⇾ c(t1, …, tn)`, if each `ei ⇾ ti`
pub(crate) fn dc(e: &Term, premises: Vec<Proof>) -> Proof {
    Proof { rule: "DC", expression: e.clone(), value: e.with_arguments(values(&premises)), premises }
}

/// (OR) `f(e1, …, en) ⇾ t`, if `f(p1, …, pn) → r` is a rule, each `ei ⇾ piθ`, and `rθ ⇾ t`
pub(crate) fn or(e: &Term, mut premises: Vec<Proof>, last: Proof) -> Proof {
    let value = last.value.clone();
    premises.push(last);
    Proof { rule: "OR", expression: e.clone(), value, premises }
}

/// (rRt) `rRt(e) ⇾ t`, if `e →* e'` by ordinary rewriting, and `t ⊑ |e'|`
pub(crate) fn r_rt(e: &Term, value: Term) -> Proof {
    Proof { rule: "rRt", expression: e.clone(), value, premises: Vec::new() }
}

pub(crate) fn values(proofs: &[Proof]) -> Vec<Term> {
    proofs.iter().map(|proof| proof.value.clone()).collect()
}

/// `rθ` for each rule whose patterns the values of the premises are an instance of.
pub(crate) fn right_sides(system: &System, e: &Term, premises: &[Proof], budget: &mut Budget) -> Vec<Term> {
    if let Some((x, _, r)) = e.as_let() {
        return vec![r.substitute(x, &premises[0].value)];
    }
    let call = e.with_arguments(values(premises));
    system.matching_rules(&call).filter_map(|rule| budget.accept(system.rewrite(&call, rule, call.fresh))).collect()
}
