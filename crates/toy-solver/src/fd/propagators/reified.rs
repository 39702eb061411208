//! A truth value that says whether a linear relation holds. It is fixed when the bounds, or the domain of the last open
//! variable, decide the relation. Once it is fixed, the relation or its opposite prunes as usual.

use super::linear::{Rest, whole_quotient};
use super::{Domains, Event, Linear, Progress, Propagator, Relation, Speller, Var};
use crate::Outcome;

#[derive(Clone)]
pub struct Reified {
    pub linear: Linear,
    pub truth: Var,
}

impl Reified {
    #[inline(always)]
    fn decide(&self, domains: &Domains) -> Option<bool> {
        let Linear { relation, constant, .. } = self.linear;
        let is_equal = match (relation, self.linear.rest(domains)) {
            (Relation::Equal | Relation::Unequal, Rest::Nothing(sum)) => sum == constant,
            // A value that is out of range is still in an endless domain.
            (Relation::Equal | Relation::Unequal, Rest::One(known, weight, var)) if domains.is_finite(var) => {
                let value = whole_quotient(constant - known, weight);
                return (!value.is_some_and(|it| domains.contains(var, it))).then_some(relation == Relation::Unequal);
            }
            _ => {
                let (least, most) = self.linear.range(domains);
                let is_outside = constant < least || constant > most;
                match relation {
                    Relation::AtMost => return (most <= constant || constant < least).then_some(most <= constant),
                    Relation::AtLeast => return (least >= constant || constant > most).then_some(least >= constant),
                    _ => is_outside.then_some(false)?,
                }
            }
        };
        Some(is_equal == (relation == Relation::Equal))
    }
}

impl Propagator for Reified {
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        let sees_holes = matches!(self.linear.relation, Relation::Equal | Relation::Unequal);
        let event = if sees_holes { Event::LostValue } else { Event::MovedBound };
        self.linear.terms.iter_mut().for_each(|term| visit(&mut term.1, event));
        visit(&mut self.truth, Event::Fixed);
    }

    #[inline]
    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        if let Some(truth) = domains.value(self.truth) {
            let (relation, shift) = if truth == 0 { self.linear.relation.negated() } else { (self.linear.relation, 0) };
            return self.linear.enforce(relation, self.linear.constant + shift, domains);
        }
        let Some(holds) = self.decide(domains) else { return Ok(Progress::Stable) };
        domains.fix(self.truth, holds.into())?;
        Ok(Progress::Entailed)
    }

    fn cost(&self) -> usize {
        self.linear.terms.len()
    }

    fn spell(&self, speller: &mut Speller) -> String {
        let Linear { terms, relation, constant, .. } = &self.linear;
        let (opposite, shift) = relation.negated();
        match speller.value(self.truth) {
            Some(0) => speller.comparison(terms, opposite, constant + shift),
            Some(_) => self.linear.spell(speller),
            None => format!("{} #<=> {}", self.linear.spell(speller), speller.argument(self.truth)),
        }
    }
}
