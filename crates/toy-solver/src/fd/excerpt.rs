//! A copy of what a search has left open, which outlives the search.

use super::domains::{Interval, Var};
use super::network::Network;
use super::propagators::Constraint;
use crate::Outcome;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Its variables are numbered from 0.
#[derive(Default)]
pub(crate) struct Excerpt {
    /// The values of each variable, and whether it is a truth value.
    domains: Vec<(Vec<Interval>, bool)>,
    constraints: Vec<Constraint>,
}

impl Excerpt {
    pub fn is_empty(&self) -> bool {
        self.domains.is_empty()
    }

    pub fn bytes(&self) -> usize {
        let domains = self.domains.iter().map(|domain| 64 + size_of_val(&domain.0[..]));
        domains.sum::<usize>() + 2 * size_of_val(&self.constraints[..])
    }
}

impl Network {
    /// Whether any variable from this one on is not fixed.
    pub(crate) fn has_open_variables(&self, from: usize) -> bool {
        (from..self.variables.len()).any(|index| !self.domains.is_fixed(Var(index as u32)))
    }

    pub(crate) fn constraint_count(&self) -> usize {
        self.constraints.len()
    }

    /// The constraints from `first` on, and the domains of `wanted`, to which it adds the other variables it needs.
    pub(crate) fn excerpt(&mut self, first: usize, wanted: &mut IndexSet<Var, FxBuildHasher>) -> Excerpt {
        let mut constraints = Vec::new();
        for id in first..self.constraints.len() {
            if self.is_pending(id) {
                let mut copy = self.constraints[id].clone();
                copy.each_variable(&mut |var, _| *var = Var(wanted.insert_full(*var).0 as u32));
                constraints.push(copy);
            }
        }
        let domains = wanted.iter().map(|&var| (self.domains.intervals(var).collect(), self.is_truth(var))).collect();
        Excerpt { domains, constraints }
    }

    /// Its variables become the next ones, in their order.
    pub(crate) fn adopt(&mut self, excerpt: Excerpt) -> Outcome {
        let first = self.variables.len() as u32;
        for (intervals, is_truth) in excerpt.domains {
            let var = self.add_between(intervals[0].0, intervals[intervals.len() - 1].1);
            self.variables[var.index()].is_truth = is_truth;
            self.domains.keep(var, &intervals)?;
        }
        for mut constraint in excerpt.constraints {
            constraint.each_variable(&mut |var, _| var.0 += first);
            self.post(constraint);
        }
        Ok(())
    }
}
