//! A truth value that says whether a variable has a known value, or whether it has another. It is the commonest reified
//! relation. The truth is fixed when the variable loses the value or is fixed, and once it is, it prunes the variable.

use super::{Domains, Event, Progress, Propagator, Speller, Var};
use crate::Outcome;

#[derive(Clone)]
pub struct HasValue {
    pub var: Var,
    pub value: i64,
    pub truth: Var,
    /// What the truth is if the variable has the value.
    pub if_equal: bool,
}

impl Propagator for HasValue {
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit(&mut self.var, Event::LostValue);
        visit(&mut self.truth, Event::Fixed);
    }

    #[inline(always)]
    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        match domains.value(self.truth) {
            Some(truth) if truth == self.if_equal.into() => domains.fix(self.var, self.value)?,
            Some(_) => domains.remove(self.var, self.value)?,
            None if !domains.contains(self.var, self.value) => domains.fix(self.truth, (!self.if_equal).into())?,
            None if domains.is_fixed(self.var) => domains.fix(self.truth, self.if_equal.into())?,
            None => return Ok(Progress::Stable),
        }
        Ok(Progress::Entailed)
    }

    fn spell(&self, speller: &mut Speller) -> String {
        let operator = if self.if_equal { "#=" } else { "#\\=" };
        format!("{} {operator} {} #<=> {}", speller.argument(self.var), self.value, speller.truth(self.truth))
    }
}
