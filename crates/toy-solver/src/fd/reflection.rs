//! Questions about the store as it is now.

use super::domains::{INF, Interval, SUP, Var};
use super::network::{Id, Network, State};
use crate::{Argument, Misuse, Outcome, Reply, Unknown};
use indexmap::IndexSet;
use toy_front::solving::{Extreme, Request};
use toy_syntax::Literal;

fn number(value: i64) -> Reply {
    Reply::Number(Literal::Int(value))
}

fn variable_in(argument: &Argument) -> Option<Var> {
    if let &Argument::Variable(Unknown::Finite(var)) = argument { Some(var) } else { None }
}

fn variables(all: impl IntoIterator<Item = Var>) -> Reply {
    Reply::List(all.into_iter().map(|var| Reply::Variable(Unknown::Finite(var))).collect())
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
            (Request::Degree, _) => number(var.map_or(0, |var| self.degree(var) as i64)),
            (Request::Neighbors, _) => variables(var.map(|var| self.neighbors(var)).unwrap_or_default()),
            (Request::Closure, _) => {
                let mut all: IndexSet<Var> = argument.list()?.iter().filter_map(variable_in).collect();
                let mut done = 0;
                while let Some(&var) = all.get_index(done) {
                    all.extend(self.neighbors(var));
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

    fn queued_constraints_of(&self, var: Var) -> Vec<Id> {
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
        self.queued_constraints_of(var).len() + self.open_differences(var).count()
    }

    fn neighbors(&mut self, var: Var) -> Vec<Var> {
        let mut all: Vec<Var> = self.open_differences(var).collect();
        for id in self.queued_constraints_of(var) {
            all.extend(self.constraints[id as usize].variables());
        }
        all.retain(|&other| other != var && !self.domains.is_fixed(other) && !self.is_truth(other));
        all.sort_unstable();
        all.dedup();
        all
    }
}
