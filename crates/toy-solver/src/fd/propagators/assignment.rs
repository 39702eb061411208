//! Two permutations that undo each other, with values between 1 and their length. The `I`-th of one keeps `J` only while
//! the `J`-th of the other keeps `I`, and fixing it to `J` fixes that to `I`.

use super::{Domains, Event, Progress, Propagator, Speller, Var, visit_all};
use crate::Outcome;

#[derive(Clone)]
pub struct Assignment {
    pub forward: Box<[Var]>,
    pub backward: Box<[Var]>,
}

impl Propagator for Assignment {
    const IS_COSTLY: bool = true;

    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all(self.forward.iter_mut().chain(&mut self.backward), Event::LostValue, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        for (own, inverse) in [(&self.forward, &self.backward), (&self.backward, &self.forward)] {
            for (position, &var) in (1..).zip(own) {
                let mut next = domains.next(var, 1);
                while let Some(value) = next {
                    if !domains.contains(inverse[value as usize - 1], position) {
                        domains.remove(var, value)?;
                    }
                    next = domains.next(var, value + 1);
                }
                if let Some(value) = domains.value(var) {
                    domains.fix(inverse[value as usize - 1], position)?;
                }
            }
        }
        Ok(Progress::Unsettled)
    }

    fn cost(&self) -> usize {
        self.forward.len().pow(2)
    }

    fn spell(&self, speller: &mut Speller) -> String {
        format!("assignment {} {}", speller.list(&self.forward), speller.list(&self.backward))
    }
}
