//! `left #\= right #+ offset`. When one side is fixed, the other loses one value. After the first run the network does
//! that itself, with no queue.

use super::{Domains, Event, Progress, Propagator, Relation, Speller, Var, visit_all};
use crate::Outcome;

#[derive(Clone)]
pub struct Different {
    pub left: Var,
    pub right: Var,
    pub offset: i64,
}

impl Propagator for Different {
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all([&mut self.left, &mut self.right], Event::None, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        for (known, other, offset) in [(self.left, self.right, -self.offset), (self.right, self.left, self.offset)] {
            if let Some(value) = domains.value(known) {
                domains.remove(other, value + offset)?;
            }
        }
        Ok(Progress::Stable)
    }

    fn is_settled(&self, domains: &Domains) -> bool {
        let (left, right, offset) = (domains.wide_bounds(self.left), domains.wide_bounds(self.right), self.offset);
        let are_apart = left.1 < right.0 + i128::from(offset) || left.0 > right.1 + i128::from(offset);
        are_apart || domains.is_fixed(self.left) || domains.is_fixed(self.right)
    }

    fn spell(&self, speller: &mut Speller) -> String {
        if speller.is_truth(self.left) {
            return format!("{} /= {}", speller.truth(self.left), speller.truth(self.right));
        }
        speller.comparison(&[(1, self.left), (-1, self.right)], Relation::Unequal, self.offset.into())
    }
}
