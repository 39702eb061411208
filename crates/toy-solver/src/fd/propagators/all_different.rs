//! No two members are equal. The value of a fixed member is removed from the others at once, by the network.
//!
//! Where there are just as many values as members, every value must be taken. Then it also fails when a value has no
//! member left, and fixes the only member that can still take one.

use super::{Domains, Event, Progress, Propagator, Speller, Var, visit_all};
use crate::{Failure, Outcome};

#[derive(Clone)]
pub struct AllDifferent {
    pub members: Box<[Var]>,
    /// The least value, if every value must be taken and a word has a bit for each.
    permutes: Option<i64>,
}

impl AllDifferent {
    /// Does the pruning for the members that are fixed already.
    pub fn new(members: Box<[Var]>, domains: &mut Domains) -> Outcome<AllDifferent> {
        let mut sorted = members.to_vec();
        sorted.sort_unstable();
        let values = crate::fd::domains::merged(members.iter().flat_map(|&var| domains.intervals(var)).collect());
        let count: i64 = values.iter().map(|(first, last)| last - first + 1).sum();
        let is_finite = members.iter().all(|&var| domains.is_finite(var));
        if sorted.windows(2).any(|pair| pair[0] == pair[1]) || is_finite && count < members.len() as i64 {
            return Err(Failure::Inconsistent);
        }
        let width = values.first().zip(values.last()).map(|(first, last)| (first.0, last.1 - first.0));
        let permutes = width.filter(|&(_, width)| is_finite && count == members.len() as i64 && width < 64);
        let group = AllDifferent { members, permutes: permutes.map(|(base, _)| base) };
        for &var in &group.members {
            if domains.is_fixed(var) {
                group.remove_value_of(var, domains)?;
            }
        }
        Ok(group)
    }

    #[inline(always)]
    pub fn remove_value_of(&self, fixed: Var, domains: &mut Domains) -> Outcome {
        let value = domains.min(fixed);
        for &other in &self.members {
            if other != fixed {
                domains.remove(other, value)?;
            }
        }
        Ok(())
    }
}

impl Propagator for AllDifferent {
    const IS_COSTLY: bool = true;

    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all(&mut self.members, if self.permutes.is_some() { Event::LostValue } else { Event::None }, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        let Some(base) = self.permutes else { return Ok(Progress::Stable) };
        let (mut once, mut twice, mut taken) = (0, 0, 0);
        for &var in &self.members {
            let bits = domains.bits(var, base);
            twice |= once & bits;
            once |= bits;
            taken |= if domains.is_fixed(var) { bits } else { 0 };
        }
        if (once.count_ones() as usize) < self.members.len() {
            return Err(Failure::Inconsistent);
        }
        let lonely = once & !twice & !taken;
        if lonely == 0 {
            return Ok(Progress::Stable);
        }
        for &var in &self.members {
            if let own @ 1.. = domains.bits(var, base) & lonely {
                domains.fix(var, base + i64::from(own.trailing_zeros()))?;
            }
        }
        Ok(Progress::Unsettled)
    }

    fn cost(&self) -> usize {
        self.members.len()
    }

    fn is_settled(&self, domains: &Domains) -> bool {
        self.members.iter().filter(|&&var| !domains.is_fixed(var)).count() <= 1
    }

    fn spell(&self, speller: &mut Speller) -> String {
        format!("all_different {}", speller.list(&self.members))
    }
}
