//! How many items equal a value. Once the value is known, the total lies between the items that have it and those that
//! may. When it reaches either end, all the undecided items lose the value, or take it.

use super::{Domains, Event, Progress, Propagator, Speller, Var, visit_all};
use crate::Outcome;

#[derive(Clone)]
pub struct Count {
    pub value: Var,
    pub items: Box<[Var]>,
    pub total: Var,
}

impl Propagator for Count {
    const IS_COSTLY: bool = true;

    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all(&mut self.items, Event::LostValue, visit);
        visit(&mut self.value, Event::Fixed);
        visit(&mut self.total, Event::MovedBound);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        let Some(value) = domains.value(self.value) else {
            domains.restrict(self.total, 0, self.items.len() as i64)?;
            return Progress::entailed_if(self.items.is_empty());
        };
        let undecided: Vec<Var> =
            self.items.iter().copied().filter(|&it| !domains.is_fixed(it) && domains.contains(it, value)).collect();
        let sure = self.items.iter().filter(|&&item| domains.value(item) == Some(value)).count() as i64;
        let possible = sure + undecided.len() as i64;
        domains.restrict(self.total, sure, possible)?;
        match domains.bounds(self.total) {
            (_, most) if most == sure => undecided.iter().try_for_each(|&item| domains.remove(item, value))?,
            (least, _) if least == possible => undecided.iter().try_for_each(|&item| domains.fix(item, value))?,
            _ => return Ok(Progress::Unsettled),
        }
        Ok(Progress::Entailed)
    }

    fn cost(&self) -> usize {
        self.items.len()
    }

    fn spell(&self, speller: &mut Speller) -> String {
        let (value, items) = (speller.argument(self.value), speller.list(&self.items));
        format!("exactly {value} {items} {}", speller.argument(self.total))
    }
}
