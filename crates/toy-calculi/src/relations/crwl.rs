//! The CRWL proof calculus of González-Moreno, Hortalá-González, López-Fraguas and Rodríguez-Artalejo, with the rule
//! (rRt) of Section 4. A statement `e ⇾ t` says that the partial value `t` approximates a value of `e`.
//!
//! It is given only ground expressions, so the rule (RR), `X ⇾ X`, is never needed.

use crate::System;
use crate::search::{Budget, rewriting_shells};
use crate::term::{Callee, Head, Term};
use indexmap::IndexMap;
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

/// Finds the partial values of expressions by trying every rule. A value stands for all that approximate it, too.
pub(crate) struct Prover<'a> {
    pub system: &'a System<'a>,
    pub budget: &'a mut Budget,
    /// Whether a proof was given up for being higher than allowed.
    pub too_high: bool,
}

impl Prover<'_> {
    /// One proof for each value that has a proof with (OR) at most `height` deep.
    pub fn proofs(&mut self, e: &Term, height: usize) -> Vec<Proof> {
        let mut proofs = deep(|| match e.head {
            _ if !self.budget.spend(e) => Vec::new(),
            _ if e.head.is_data() => self.dc(e, height),
            _ if is_r_rt(e) => self.r_rt(e),
            Head::Bottom => Vec::new(),
            _ => self.or(e, height),
        });
        if proofs.is_empty() {
            proofs.push(b(e));
        }
        let distinct: IndexMap<u128, Proof> = proofs.into_iter().rev().map(|it| (it.value.fingerprint(), it)).collect();
        distinct.into_values().rev().collect()
    }

    /// Every way to prove `e1 ⇾ t1 … en ⇾ tn`.
    fn premises(&mut self, expressions: &[Term], height: usize) -> Vec<Vec<Proof>> {
        expressions.iter().fold(vec![Vec::new()], |earlier, e| {
            let proofs = self.proofs(e, height);
            let pairs = earlier.iter().flat_map(|before| proofs.iter().map(move |proof| (before, proof)));
            pairs
                .take_while(|_| self.budget.spend(e))
                .map(|(before, proof)| [&before[..], std::slice::from_ref(proof)].concat())
                .collect()
        })
    }

    /// (DC) `c(e1, …, en) ⇾ c(t1, …, tn)`, if each `ei ⇾ ti`
    fn dc(&mut self, e: &Term, height: usize) -> Vec<Proof> {
        self.premises(&e.arguments, height).into_iter().map(|premises| dc(e, premises)).collect()
    }

    /// (OR) `f(e1, …, en) ⇾ t`, if `f(p1, …, pn) → r` is a rule, each `ei ⇾ piθ`, and `rθ ⇾ t`
    fn or(&mut self, e: &Term, height: usize) -> Vec<Proof> {
        if height == 0 {
            self.too_high = true;
            return Vec::new();
        }
        let mut proofs = Vec::new();
        for premises in self.premises(operands(e), height - 1) {
            for right in right_sides(self.system, e, &premises, self.budget) {
                proofs.extend(self.proofs(&right, height - 1).into_iter().map(|last| or(e, premises.clone(), last)));
            }
        }
        proofs
    }

    /// (rRt) `rRt(e) ⇾ t`, if `e →* e'` by ordinary rewriting, and `t ⊑ |e'|`
    fn r_rt(&mut self, e: &Term) -> Vec<Proof> {
        rewriting_shells(self.system, &e.arguments[0], self.budget).into_iter().map(|shell| r_rt(e, shell)).collect()
    }
}

/// (B) `e ⇾ ⊥`
pub(crate) fn b(e: &Term) -> Proof {
    Proof { rule: "B", expression: e.clone(), value: Term::leaf(Head::Bottom), premises: Vec::new() }
}

pub(crate) fn dc(e: &Term, premises: Vec<Proof>) -> Proof {
    Proof { rule: "DC", expression: e.clone(), value: e.with_arguments(values(&premises)), premises }
}

pub(crate) fn or(e: &Term, mut premises: Vec<Proof>, last: Proof) -> Proof {
    let value = last.value.clone();
    premises.push(last);
    Proof { rule: "OR", expression: e.clone(), value, premises }
}

pub(crate) fn r_rt(e: &Term, value: Term) -> Proof {
    Proof { rule: "rRt", expression: e.clone(), value, premises: Vec::new() }
}

pub(crate) fn values(proofs: &[Proof]) -> Vec<Term> {
    proofs.iter().map(|proof| proof.value.clone()).collect()
}

/// `rθ` for each rule whose patterns the values of the premises are an instance of.
fn right_sides(system: &System, e: &Term, premises: &[Proof], budget: &mut Budget) -> Vec<Term> {
    if let Some((x, _, r)) = e.as_let() {
        return vec![r.substitute(x, &premises[0].value)];
    }
    let call = e.with_arguments(values(premises));
    system.matching_rules(&call).filter_map(|rule| budget.accept(system.rewrite(&call, rule, call.fresh))).collect()
}

impl Proof {
    /// Whether every inference is an instance of its rule.
    pub fn is_valid(&self, system: &System) -> bool {
        let e = &self.expression;
        let same = |a: &Term, b: &Term| a.fingerprint() == b.fingerprint();
        let proves = |premises: &[Proof], expressions: &[Term]| {
            premises.len() == expressions.len()
                && premises.iter().zip(expressions).all(|(it, e)| same(&it.expression, e))
        };
        let mut budget = Budget::new(crate::Limits::default());
        let fits = match (self.rule, self.premises.split_last()) {
            ("B", None) => self.value.head == Head::Bottom,
            ("DC", _) => {
                e.head.is_data()
                    && proves(&self.premises, &e.arguments)
                    && same(&self.value, &e.with_arguments(values(&self.premises)))
            }
            ("OR", Some((last, premises))) => {
                proves(premises, operands(e))
                    && same(&self.value, &last.value)
                    && right_sides(system, e, premises, &mut budget).iter().any(|right| same(right, &last.expression))
            }
            ("rRt", None) => {
                is_r_rt(e) && crate::search::rewrites_above(system, &e.arguments[0], &self.value, &mut budget)
            }
            _ => false,
        };
        fits && deep(|| self.premises.iter().all(|premise| premise.is_valid(system)))
    }
}
