//! The equations in solved form, a point that satisfies them, and the means to undo changes to both.
//!
//! A *basic* variable has a row, which gives it in terms of the others, the *parameters*. A variable is fixed exactly
//! if its row is a constant.

use super::linear::{Linear, Var};
use dashu_ratio::RBig;
use std::collections::BTreeSet;
use std::rc::Rc;

/// A rational, and how many times a positive number that is smaller than any other.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Value {
    pub real: RBig,
    pub tiny: RBig,
}

impl Value {
    pub fn plus(&self, other: &Value, factor: &RBig) -> Value {
        let add = |own: &RBig, more: &RBig| if more.is_zero() { own.clone() } else { own + more * factor };
        Value { real: add(&self.real, &other.real), tiny: add(&self.tiny, &other.tiny) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    /// This side of a product, for this side of one factor.
    pub fn times(self, factor: &RBig) -> Side {
        Side::BOTH[self as usize ^ usize::from(*factor < RBig::ZERO)]
    }

    pub fn opposite(self) -> Side {
        Side::BOTH[self as usize ^ 1]
    }

    /// Whether a value is further to this side than a limit.
    pub fn is_beyond<T: Ord>(self, value: &T, limit: &T) -> bool {
        if self == Side::Lower { value < limit } else { value > limit }
    }
}

#[derive(Clone)]
pub(super) struct Bound {
    /// A tiny step inside the bound, whether or not that is strict.
    pub inside: Value,
    pub is_strict: bool,
}

impl Bound {
    pub fn new(side: Side, at: RBig, is_strict: bool) -> Bound {
        let tiny = if side == Side::Lower { RBig::ONE } else { RBig::NEG_ONE };
        Bound { inside: Value { real: at, tiny }, is_strict }
    }

    pub fn is_tighter(&self, other: &Bound, side: Side) -> bool {
        side.is_beyond(&other.inside, &self.inside) || self.inside == other.inside && self.is_strict && !other.is_strict
    }
}

#[derive(Clone, Default)]
pub(super) struct Variable {
    pub row: Option<Rc<Linear>>,
    pub value: Value,
    pub bounds: [Option<Rc<Bound>>; 2],
    /// The variable that `==` has bound it to.
    pub alias: Option<Var>,
    saved_in: u64,
}

#[derive(Clone)]
enum Change {
    Variable(Var, Box<Variable>),
    AddedUser(Var),
    TookUsers(Var, Vec<Var>),
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    variables: usize,
    changes: usize,
    bytes: usize,
}

#[derive(Clone, Default)]
pub(super) struct Tableau {
    pub variables: Vec<Variable>,
    /// For each parameter, the variables whose rows have it, and perhaps some that no longer do.
    users: Vec<Vec<Var>>,
    /// The basic variables that may be out of their bounds.
    pub suspects: BTreeSet<Var>,
    /// Those whose rows have become constants.
    pub fixed: Vec<Var>,
    changes: Vec<Change>,
    epoch: u64,
    /// Of the rows, the saved ones too.
    bytes: usize,
    /// The terms written, since the caller last took the count.
    pub work: usize,
}

impl std::ops::Index<Var> for Tableau {
    type Output = Variable;
    fn index(&self, var: Var) -> &Variable {
        &self.variables[var.index()]
    }
}

impl Tableau {
    #[inline]
    pub fn mark(&mut self) -> Mark {
        self.epoch += 1;
        Mark { variables: self.variables.len(), changes: self.changes.len(), bytes: self.bytes }
    }

    pub fn undo(&mut self, mark: Mark) {
        for change in self.changes.drain(mark.changes..).rev() {
            match change {
                Change::Variable(var, before) => self.variables[var.index()] = *before,
                Change::AddedUser(var) => drop(self.users[var.index()].pop()),
                Change::TookUsers(var, users) => self.users[var.index()] = users,
            }
        }
        self.variables.truncate(mark.variables);
        self.users.truncate(mark.variables);
        self.suspects.clear();
        self.fixed.clear();
        self.bytes = mark.bytes;
        self.epoch += 1;
    }

    pub fn bytes(&self) -> usize {
        self.bytes + 2 * size_of_val(&self.variables[..]) + size_of_val(&self.changes[..])
    }

    /// A copy to work on, which cannot be undone.
    pub fn snapshot(&self) -> Tableau {
        Tableau { variables: self.variables.clone(), users: self.users.clone(), ..Tableau::default() }
    }

    pub fn add(&mut self, variable: Variable) -> Var {
        self.variables.push(Variable { row: None, saved_in: self.epoch, ..variable });
        self.users.push(Vec::new());
        Var(self.variables.len() as u32 - 1)
    }

    pub fn change(&mut self, var: Var) -> &mut Variable {
        let variable = &mut self.variables[var.index()];
        if variable.saved_in != self.epoch {
            self.bytes += size_of::<Variable>() + variable.row.as_ref().map_or(0, |row| row.bytes());
            self.changes.push(Change::Variable(var, Box::new(variable.clone())));
            variable.saved_in = self.epoch;
        }
        variable
    }

    fn take_row(&mut self, var: Var) -> Option<Rc<Linear>> {
        self.change(var).row.take().inspect(|row| self.bytes -= row.bytes())
    }

    pub fn set_row(&mut self, var: Var, row: Linear) {
        let before = self.take_row(var);
        for parameter in row.variables().filter(|&it| before.as_ref().is_none_or(|row| row.weight_of(it).is_none())) {
            self.users[parameter.index()].push(var);
            self.changes.push(Change::AddedUser(parameter));
        }
        if row.terms.is_empty() {
            self.fixed.push(var);
        }
        let bytes = row.bytes();
        self.bytes += bytes;
        self.work += bytes / 16;
        self.change(var).row = Some(Rc::new(row));
    }

    /// A new basic variable.
    pub fn define(&mut self, row: Linear) -> Var {
        let start = Value { real: row.constant.clone(), tiny: RBig::ZERO };
        let value = row.terms.iter().fold(start, |sum, (var, weight)| sum.plus(&self[*var].value, weight));
        let var = self.add(Variable { value, ..Variable::default() });
        self.set_row(var, row);
        var
    }

    /// In terms of the parameters.
    pub fn solved(&self, linear: &Linear) -> Linear {
        let add = |sum: Linear, (var, weight): &(Var, RBig)| match &self[*var].row {
            Some(row) => sum.plus(row, weight),
            None => sum.plus(&Linear::of(*var), weight),
        };
        linear.terms.iter().fold(Linear::number(linear.constant.clone()), add)
    }

    /// The basic variables whose rows have a parameter, each with its weight there.
    pub fn users_of(&self, parameter: Var) -> Vec<(Var, RBig)> {
        let mut users = self.users[parameter.index()].clone();
        users.sort_unstable();
        users.dedup();
        let with_weight = |user: Var| Some((user, self[user].row.as_ref()?.weight_of(parameter)?.clone()));
        users.into_iter().filter_map(with_weight).collect()
    }

    /// An estimate.
    pub fn user_count(&self, parameter: Var) -> usize {
        self.users[parameter.index()].len()
    }

    /// Gives a parameter a new value, which the basic variables follow.
    pub fn shift(&mut self, parameter: Var, value: Value) {
        let step = value.plus(&self[parameter].value, &RBig::NEG_ONE);
        if step == Value::default() {
            return;
        }
        self.change(parameter).value = value;
        for (user, weight) in self.users_of(parameter) {
            self.work += 16;
            self.change(user).value = self[user].value.plus(&step, &weight);
            self.suspect(user);
        }
    }

    pub fn suspect(&mut self, var: Var) {
        if self[var].bounds.iter().any(Option::is_some) {
            self.suspects.insert(var);
        }
    }

    /// Makes a parameter basic, with a row that has the value that it has now.
    pub fn eliminate(&mut self, parameter: Var, row: Linear) {
        for (user, weight) in self.users_of(parameter) {
            let rest = self[user].row.as_ref().expect("a user is basic").without(parameter);
            self.set_row(user, rest.plus(&row, &weight));
        }
        self.changes.push(Change::TookUsers(parameter, std::mem::take(&mut self.users[parameter.index()])));
        self.set_row(parameter, row);
        self.suspect(parameter);
    }

    /// Swaps the roles of a basic variable and a parameter of its row.
    pub fn pivot(&mut self, basic: Var, parameter: Var) {
        let row = self.take_row(basic).expect("it is basic");
        let weight = row.weight_of(parameter).expect("the row has the parameter");
        let rest = row.without(parameter).plus(&Linear::of(basic), &RBig::NEG_ONE);
        self.eliminate(parameter, rest.times(&(RBig::NEG_ONE / weight)));
    }
}
