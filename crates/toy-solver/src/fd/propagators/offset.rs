//! `left #= right #+ offset`. Each side keeps exactly the values that have a partner on the other.

use super::{Domains, Event, Progress, Propagator, Relation, Speller, Var, visit_all};
use crate::Outcome;

#[derive(Clone)]
pub struct Offset {
    pub left: Var,
    pub right: Var,
    pub offset: i64,
    /// Whether `==` has made them one variable of the program, which goes by `right`.
    pub is_alias: bool,
}

impl Propagator for Offset {
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all([&mut self.left, &mut self.right], Event::LostValue, visit);
    }

    #[inline]
    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        let &Offset { left, right, offset, .. } = self;
        let (own, other) = (domains.bounds(left), domains.bounds(right));
        let (base, top) = (own.0.min(other.0 + offset), own.1.max(other.1 + offset));
        if top - base < 64 && domains.is_finite(left) && domains.is_finite(right) {
            let (left_bits, right_bits) = (domains.bits(left, base), domains.bits(right, base - offset));
            domains.remove_bits(left, base, left_bits & !right_bits)?;
            domains.remove_bits(right, base - offset, right_bits & !left_bits)?;
        } else {
            domains.keep_within(left, right, offset)?;
            domains.keep_within(right, left, -offset)?;
        }
        Ok(Progress::Stable)
    }

    fn spell(&self, speller: &mut Speller) -> String {
        speller.comparison(&[(1, self.left), (-1, self.right)], Relation::Equal, self.offset.into())
    }
}
