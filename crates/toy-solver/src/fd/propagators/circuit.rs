//! The successors form one cycle. It is posted beside `all_different`, with each successor between 1 and their number.
//!
//! The end of a chain of fixed successors may not lead back to its start, unless the chain is the whole tour. And it
//! fails when some position can no longer be reached from the first.

use super::{Domains, Event, Progress, Propagator, Speller, Var, visit_all};
use crate::{Failure, Outcome};

#[derive(Clone)]
pub struct Circuit {
    pub successors: Box<[Var]>,
}

impl Circuit {
    fn is_connected(&self, domains: &Domains) -> bool {
        let mut is_reached = vec![false; self.successors.len()];
        let (mut pending, mut missing) = (vec![0], self.successors.len());
        while let Some(position) = pending.pop().filter(|_| missing > 0) {
            for next in domains.values(self.successors[position]).map(|value| value as usize - 1) {
                if !std::mem::replace(&mut is_reached[next], true) {
                    missing -= 1;
                    pending.push(next);
                }
            }
        }
        missing == 0
    }
}

impl Propagator for Circuit {
    const IS_COSTLY: bool = true;

    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all(&mut self.successors, Event::Fixed, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        let count = self.successors.len();
        let next: Vec<_> = self.successors.iter().map(|&var| domains.value(var).map(|it| it as usize - 1)).collect();
        let mut is_entered = vec![false; count];
        for &position in next.iter().flatten() {
            if std::mem::replace(&mut is_entered[position], true) {
                return Err(Failure::Inconsistent);
            }
        }
        if count > 0 && !self.is_connected(domains) {
            return Err(Failure::Inconsistent);
        }
        let mut on_chains = 0;
        for start in (0..count).filter(|&position| !is_entered[position]) {
            let chain = std::iter::successors(Some(start), |&position| next[position]);
            let (length, end) = chain.fold((0, start), |(length, _), position| (length + 1, position));
            on_chains += length;
            if length < count {
                domains.remove(self.successors[end], start as i64 + 1)?;
            }
        }
        // The others are on a cycle, which must be the only thing there is.
        if on_chains == 0 || on_chains == count {
            Progress::entailed_if(on_chains == 0)
        } else {
            Err(Failure::Inconsistent)
        }
    }

    fn cost(&self) -> usize {
        4 * self.successors.len()
    }

    fn spell(&self, speller: &mut Speller) -> String {
        format!("circuit {}", speller.list(&self.successors))
    }
}
