//! What remains in the store when there is an answer.

use crate::fd::{INF, Interval, SUP};
use crate::{Store, Unknown};
use indexmap::IndexSet;
use std::fmt;

/// The names of an answer's variables.
pub trait Names {
    /// Whether the answer shows it, apart from its constraints.
    fn is_visible(&self, unknown: Unknown) -> bool;

    /// Gives it one, if it has none.
    fn name(&mut self, unknown: Unknown) -> String;

    /// The variables of the solvers that have names, in the order in which they got them.
    fn named(&self) -> Vec<Unknown>;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// With the name of its variable. [`INF`] and [`SUP`] stand for no bound.
    Domain(String, Vec<Interval>),
    /// A Toy expression.
    Constraint(String),
}

impl fmt::Display for Form {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (name, intervals) = match self {
            Form::Domain(name, intervals) => (name, intervals),
            Form::Constraint(text) => return out.write_str(text),
        };
        let end = |value| match value {
            INF => "inf".to_owned(),
            SUP => "sup".to_owned(),
            _ => value.to_string(),
        };
        for (index, &(first, last)) in intervals.iter().enumerate() {
            if index == 0 { write!(out, "{name} in {}", end(first)) } else { write!(out, " \\/ {}", end(first)) }?;
            if first < last {
                write!(out, "..{}", end(last))?;
            }
        }
        Ok(())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Residue {
    /// Domains and real bounds, by variable.
    pub of_variables: Vec<Form>,
    pub others: Vec<Form>,
}

impl Residue {
    pub fn bytes(&self) -> usize {
        let of_form = |form: &Form| match form {
            Form::Domain(name, intervals) => name.len() + size_of_val(&intervals[..]),
            Form::Constraint(text) => text.len(),
        };
        self.of_variables.iter().chain(&self.others).map(|form| size_of::<Form>() + of_form(form)).sum()
    }
}

/// The ends of an interval, where it has them.
pub fn ends((first, last): Interval) -> (Option<i64>, Option<i64>) {
    ((first != INF).then_some(first), (last != SUP).then_some(last))
}

impl Store {
    pub fn residue(&mut self, names: &mut dyn Names) -> Residue {
        let mut others = Vec::new();
        if self.finite.has_open_variables(0) {
            others = self.finite.pending(names);
        }
        let mut projection = self.real.project(names, self.bridges.open_reals(&self.finite, &self.real));
        others.append(&mut projection.constraints);
        others.extend(self.bridges.spell(&self.finite, &self.real, names));
        let mut of_variables = Vec::new();
        for unknown in names.named() {
            match unknown {
                Unknown::Finite(var) => {
                    of_variables.extend(self.finite.shown_domain(var).map(|it| Form::Domain(names.name(unknown), it)));
                }
                Unknown::Real(var) => {
                    of_variables.extend(projection.bounds.remove(&var).into_iter().flatten().map(Form::Constraint));
                }
            }
        }
        let others: IndexSet<String> = others.into_iter().collect();
        Residue { of_variables, others: others.into_iter().map(Form::Constraint).collect() }
    }
}
