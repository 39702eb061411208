//! Writes the constraints that are still pending as Toy expressions.

use super::domains::{INF, Interval, SUP, Var};
use super::network::{Network, State};
use super::propagators::{Constraint, Offset, Speller};
use crate::{Names, Unknown};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn unaliased(aliases: &FxHashMap<Var, Var>, var: Var) -> Var {
    aliases.get(&var).copied().unwrap_or(var)
}

impl Network {
    pub(super) fn is_pending(&mut self, id: usize) -> bool {
        self.states[id] != State::Entailed
            && self.constraints[id].variables().iter().any(|&var| !self.domains.is_fixed(var))
            && !self.constraints[id].is_settled(&self.domains)
    }

    /// `None` if it is not worth showing.
    pub(crate) fn shown_domain(&self, var: Var) -> Option<Vec<Interval>> {
        Some(self.domains.intervals(var).collect())
            .filter(|all: &Vec<_>| all[..] != [(INF, SUP)] && !self.is_truth(var))
    }

    /// What each variable goes by that `==` has bound to another.
    pub(crate) fn aliases(&self) -> FxHashMap<Var, Var> {
        let mut aliases = FxHashMap::default();
        // A variable that has been bound is never bound to, so a later alias is complete first.
        for constraint in self.constraints.iter().rev() {
            if let &Constraint::Offset(Offset { left, right, is_alias: true, .. }) = constraint {
                aliases.insert(left, unaliased(&aliases, right));
            }
        }
        aliases
    }

    pub(crate) fn pending(&mut self, names: &mut dyn Names) -> Vec<String> {
        let aliases = self.aliases();
        let defined = (0..).zip(&self.variables).filter_map(|(index, it)| Some((it.definition? as usize, Var(index))));
        let defined: FxHashMap<usize, Var> = defined.collect();
        // The definition of a variable that nothing shown has is sure to hold, if it dozes.
        let (mut shown, mut needed) = (Vec::new(), FxHashSet::default());
        for id in (0..self.constraints.len()).rev() {
            let is_unneeded = |var: &Var| !needed.contains(var) && !names.is_visible(Unknown::Finite(*var));
            let is_idle = self.states[id] == State::Dozing && defined.get(&id).is_some_and(is_unneeded);
            let is_alias = matches!(self.constraints[id], Constraint::Offset(Offset { is_alias: true, .. }));
            if !is_idle && !is_alias && self.is_pending(id) {
                needed.extend(self.constraints[id].variables());
                shown.push(id);
            }
        }
        let name = &mut |var| names.name(Unknown::Finite(unaliased(&aliases, var)));
        let mut speller = Speller { domains: &self.domains, is_truth: &|var| self.is_truth(var), name };
        shown.iter().rev().map(|&id| self.constraints[id].spell(&mut speller)).collect()
    }
}
