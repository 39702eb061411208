//! The item at a position is the result. The position loses the items that cannot equal the result, and the result keeps
//! the values of the items that are left: exactly for known items, and on bounds for the others.

use super::{Domains, Event, Progress, Propagator, Speller, Var, visit_all};
use crate::Outcome;
use crate::fd::domains::merged;

#[derive(Clone)]
pub struct Element {
    pub position: Var,
    pub items: Box<[Var]>,
    pub result: Var,
}

impl Propagator for Element {
    const IS_COSTLY: bool = true;

    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all(self.items.iter_mut().chain([&mut self.position, &mut self.result]), Event::LostValue, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        domains.restrict(self.position, 1, self.items.len() as i64)?;
        let mut reachable = Vec::new();
        let mut next = domains.next(self.position, 1);
        while let Some(position) = next {
            let item = self.items[position as usize - 1];
            let (min, max) = domains.bounds(item);
            let may_be_equal = match domains.value(self.result) {
                Some(value) => domains.contains(item, value),
                None => domains.next(self.result, min).is_some_and(|value| value <= max),
            };
            if may_be_equal {
                reachable.push((min, max));
            } else {
                domains.remove(self.position, position)?;
            }
            next = domains.next(self.position, position + 1);
        }
        if let Some(position) = domains.value(self.position) {
            let item = self.items[position as usize - 1];
            domains.keep_within(item, self.result, 0)?;
            domains.keep_within(self.result, item, 0)?;
            return Progress::entailed_if(domains.is_fixed(item));
        }
        let reachable = merged(reachable);
        domains.keep(self.result, &reachable)?;
        Progress::entailed_if(matches!(reachable[..], [(first, last)] if first == last))
    }

    fn cost(&self) -> usize {
        self.items.len()
    }

    fn spell(&self, speller: &mut Speller) -> String {
        let (position, items) = (speller.argument(self.position), speller.list(&self.items));
        format!("element {position} {items} {}", speller.argument(self.result))
    }
}
