//! Writes the constraints that are still pending as Toy expressions.

use super::domains::{INF, Interval, SUP, Var};
use super::network::{Network, State};
use super::propagators::{Constraint, Offset, Relation};
use crate::{Names, Unknown};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Speller<'a> {
    network: &'a Network,
    /// What each variable goes by that `==` has bound to another.
    aliases: FxHashMap<Var, Var>,
    names: &'a mut dyn Names,
}

fn unaliased(aliases: &FxHashMap<Var, Var>, var: Var) -> Var {
    aliases.get(&var).copied().unwrap_or(var)
}

impl Speller<'_> {
    pub fn value(&self, var: Var) -> Option<i64> {
        self.network.value(var)
    }

    pub fn is_truth(&self, var: Var) -> bool {
        self.network.is_truth(var)
    }

    fn item(&mut self, var: Var) -> String {
        let value = self.value(var).map(|value| value.to_string());
        value.unwrap_or_else(|| self.names.name(Unknown::Finite(unaliased(&self.aliases, var))))
    }

    pub fn argument(&mut self, var: Var) -> String {
        let text = self.item(var);
        if text.starts_with('-') { format!("({text})") } else { text }
    }

    pub fn truth(&mut self, var: Var) -> String {
        self.value(var).map_or_else(|| self.item(var), |value| (value == 1).to_string())
    }

    pub fn list(&mut self, all: &[Var]) -> String {
        format!("[{}]", all.iter().map(|&var| self.item(var)).collect::<Vec<_>>().join(", "))
    }

    pub fn operation(&mut self, left: Var, operator: &str, right: Var, result: Var) -> String {
        format!("{} {operator} {} #= {}", self.argument(left), self.argument(right), self.item(result))
    }

    /// The terms with negative weights go to the right.
    pub fn comparison(&mut self, terms: &[(i64, Var)], relation: Relation, mut constant: i128) -> String {
        let mut sides = [Vec::new(), Vec::new()];
        for &(weight, var) in terms {
            match (self.value(var), weight.abs()) {
                (Some(value), _) => constant -= i128::from(weight) * i128::from(value),
                (None, 1) => sides[usize::from(weight < 0)].push(self.item(var)),
                (None, size) => sides[usize::from(weight < 0)].push(format!("{size} #* {}", self.item(var))),
            }
        }
        let has_both_sides = sides.iter().all(|side| !side.is_empty());
        let (operator, constant) = match (relation, constant) {
            (Relation::Equal, _) => ("#=", constant),
            (Relation::Unequal, _) => ("#\\=", constant),
            (Relation::AtMost, -1) if has_both_sides => ("#<", 0),
            (Relation::AtLeast, 1) if has_both_sides => ("#>", 0),
            (Relation::AtMost, _) => ("#<=", constant),
            (Relation::AtLeast, _) => ("#>=", constant),
        };
        let [mut left, mut right] = sides;
        if right.is_empty() && !left.is_empty() || constant > 0 && !left.is_empty() {
            right.push(constant.to_string());
        } else if constant != 0 || left.is_empty() {
            left.push((-constant).to_string());
        }
        if right.is_empty() {
            right.push("0".to_owned());
        }
        format!("{} {operator} {}", left.join(" #+ "), right.join(" #+ "))
    }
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
        let mut speller = Speller { network: self, aliases, names };
        shown.iter().rev().map(|&id| self.constraints[id].spell(&mut speller)).collect()
    }
}
