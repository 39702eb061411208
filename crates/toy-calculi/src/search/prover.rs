//! Finds and checks proofs in CRWL.

use super::{rewrites_above, rewriting_shells};
use crate::System;
use crate::budget::Budget;
use crate::relations::crwl::{Proof, b, dc, is_r_rt, operands, or, r_rt, right_sides, values};
use crate::term::{Head, Term};
use indexmap::IndexMap;
use toy_syntax::deep;

/// Finds the partial values of expressions by trying every rule. A value stands for all that approximate it, too.
pub struct Prover<'a> {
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

    fn dc(&mut self, e: &Term, height: usize) -> Vec<Proof> {
        self.premises(&e.arguments, height).into_iter().map(|premises| dc(e, premises)).collect()
    }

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

    fn r_rt(&mut self, e: &Term) -> Vec<Proof> {
        rewriting_shells(self.system, &e.arguments[0], self.budget).into_iter().map(|shell| r_rt(e, shell)).collect()
    }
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
            ("rRt", None) => is_r_rt(e) && rewrites_above(system, &e.arguments[0], &self.value, &mut budget),
            _ => false,
        };
        fits && deep(|| self.premises.iter().all(|premise| premise.is_valid(system)))
    }
}
