//! One variable loses every value that another has lost.

use super::{Domains, Event, Progress, Propagator, Speller, Var, visit_all};
use crate::Outcome;

#[derive(Clone)]
pub struct Subset {
    pub part: Var,
    pub whole: Var,
}

impl Propagator for Subset {
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all([&mut self.part, &mut self.whole], Event::LostValue, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        domains.keep_within(self.part, self.whole, 0)?;
        Ok(Progress::Stable)
    }

    fn spell(&self, speller: &mut Speller) -> String {
        format!("subset {} {}", speller.argument(self.part), speller.argument(self.whole))
    }
}
