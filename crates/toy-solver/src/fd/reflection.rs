//! Questions about the store as it is now.

use super::domains::{INF, Interval, SUP, Var};
use super::network::{Id, Network, State};
use super::propagators::{Constraint, Offset};
use super::residue::unaliased;
use crate::{Argument, Misuse, Outcome, Reply, Unknown};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use toy_front::solving::{Extreme, Request};
use toy_syntax::Literal;

type Aliases = FxHashMap<Var, Var>;

fn number(value: i64) -> Reply {
    Reply::Number(Literal::Int(value))
}

fn variable_in(argument: &Argument) -> Option<Var> {
    if let &Argument::Variable(Unknown::Finite(var)) = argument { Some(var) } else { None }
}

fn variables(all: impl IntoIterator<Item = Var>) -> Reply {
    Reply::List(all.into_iter().map(|var| Reply::Variable(Unknown::Finite(var))).collect())
}

/// A variable, and those that `==` has bound to it.
fn names_of(var: Var, aliases: &Aliases) -> impl Iterator<Item = Var> {
    aliases.iter().filter(move |alias| *alias.1 == var).map(|alias| *alias.0).chain([var])
}

impl Network {
    pub(super) fn reflect(&mut self, request: Request, argument: &Argument) -> Outcome<Reply> {
        let var = variable_in(argument);
        let intervals: Vec<Interval> = var.map_or(vec![(INF, SUP)], |var| self.domains.intervals(var).collect());
        let (least, most) = (intervals[0].0, intervals[intervals.len() - 1].1);
        Ok(match (request, argument) {
            (Request::IsVariable, _) => Reply::Truth(var.is_some()),
            (Request::Ends, Argument::Number(it)) => Reply::List(vec![Reply::Number(it.clone()); 2]),
            (Request::Ends, _) => Reply::List(intervals.iter().flat_map(|it| [number(it.0), number(it.1)]).collect()),
            (Request::Bound(_), Argument::Number(it)) => Reply::Number(it.clone()),
            (Request::Bound(extreme), _) => number(if extreme == Extreme::Least { least } else { most }),
            (Request::Size, Argument::Number(_)) => number(1),
            (Request::Size, _) => number(var.filter(|&it| self.is_finite(it)).map_or(SUP, |it| self.domains.size(it))),
            (Request::Degree, _) => number(var.map_or(0, |var| self.shown_degree(var, &self.aliases()) as i64)),
            (Request::Neighbors, _) => {
                variables(var.map(|var| self.neighbors(var, &self.aliases())).unwrap_or_default())
            }
            (Request::Closure, _) => {
                let mut all: IndexSet<Var> = argument.list()?.iter().filter_map(variable_in).collect();
                let (mut done, aliases) = (0, self.aliases());
                while let Some(&var) = all.get_index(done) {
                    all.extend(self.neighbors(var, &aliases));
                    done += 1;
                }
                variables(all)
            }
            _ => number(match argument.named()?.0 {
                "resumptions" => self.statistics.resumptions,
                "entailments" => self.statistics.entailments,
                "prunings" => self.statistics.prunings,
                "backtracks" => self.statistics.backtracks,
                "constraints" => self.statistics.constraints,
                _ => return Err(Misuse::WrongType.into()),
            } as i64),
        })
    }

    fn waiting_constraints_of(&self, var: Var) -> Vec<Id> {
        let variable = &self.variables[var.index()];
        let mut all: Vec<Id> = variable.watchers.iter().flatten().chain(&variable.groups).copied().collect();
        all.retain(|&id| self.states[id as usize] == State::Waiting);
        all.sort_unstable();
        all.dedup();
        all
    }

    fn open_differences(&self, var: Var) -> impl Iterator<Item = Var> {
        self.variables[var.index()].differences.iter().map(|it| it.0).filter(|&other| !self.domains.is_fixed(other))
    }

    /// How many constraints it has.
    pub(super) fn degree(&self, var: Var) -> usize {
        self.waiting_constraints_of(var).len() + self.open_differences(var).count()
    }

    /// The same with the variables that `==` has bound to it, and without the constraints that stand for those bindings.
    fn shown_degree(&self, var: Var, aliases: &Aliases) -> usize {
        let differences: usize = names_of(var, aliases).map(|name| self.open_differences(name).count()).sum();
        differences + self.shown_constraints_of(var, aliases).len()
    }

    fn shown_constraints_of(&self, var: Var, aliases: &Aliases) -> IndexSet<Id> {
        let is_alias =
            |id: Id| matches!(self.constraints[id as usize], Constraint::Offset(Offset { is_alias: true, .. }));
        names_of(var, aliases).flat_map(|name| self.waiting_constraints_of(name)).filter(|&id| !is_alias(id)).collect()
    }

    fn neighbors(&mut self, var: Var, aliases: &Aliases) -> Vec<Var> {
        let mut all: Vec<Var> = names_of(var, aliases).flat_map(|name| self.open_differences(name)).collect();
        for id in self.shown_constraints_of(var, aliases) {
            all.extend(self.constraints[id as usize].variables());
        }
        all.iter_mut().for_each(|other| *other = unaliased(aliases, *other));
        all.retain(|&other| other != var && !self.domains.is_fixed(other) && !self.is_truth(other));
        all.sort_unstable();
        all.dedup();
        all
    }
}
