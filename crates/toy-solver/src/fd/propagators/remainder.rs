//! `dividend #& divisor #= result`. The result has the dividend's sign and is smaller than the divisor. With the divisor
//! known, a small dividend keeps only the values that fit, and a wide one has its bounds moved to such values.

use super::{Domains, Event, Progress, Propagator, Speller, Var, visit_all};
use crate::Outcome;
use crate::fd::domains::{INF, SUP, merged};

/// The widest dividend whose values are tried one by one.
const MAX_TRIED: i64 = 256;

#[derive(Clone)]
pub struct Remainder {
    pub dividend: Var,
    pub divisor: Var,
    pub result: Var,
}

impl Remainder {
    fn by_known(&self, divisor: i64, domains: &mut Domains) -> Outcome<Progress> {
        let (min, max) = domains.bounds(self.dividend);
        if max - min < MAX_TRIED && domains.is_finite(self.dividend) {
            let (fitting, others): (Vec<i64>, Vec<i64>) =
                domains.values(self.dividend).partition(|value| domains.contains(self.result, value % divisor));
            others.into_iter().try_for_each(|value| domains.remove(self.dividend, value))?;
            let results = merged(fitting.iter().map(|value| (value % divisor, value % divisor)).collect());
            domains.keep(self.result, &results)?;
            return Progress::entailed_if(matches!(results[..], [(first, last)] if first == last));
        }
        if let Some(result) = domains.value(self.result) {
            let least = if min == INF { INF } else { min + (result - min).rem_euclid(divisor) };
            let most = if max == SUP { SUP } else { max - (max - result).rem_euclid(divisor) };
            domains.restrict(self.dividend, least, most)?;
        }
        Ok(Progress::Unsettled)
    }
}

impl Propagator for Remainder {
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all([&mut self.dividend, &mut self.divisor, &mut self.result], Event::LostValue, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        domains.remove(self.divisor, 0)?;
        let (dividend, divisor) = (domains.wide_bounds(self.dividend), domains.wide_bounds(self.divisor));
        let largest = divisor.1.max(-divisor.0) - 1;
        domains.restrict_widely(self.result, dividend.0.clamp(-largest, 0), dividend.1.clamp(0, largest))?;
        let (least, most) = domains.bounds(self.result);
        domains.restrict(self.dividend, if least > 0 { least } else { INF }, if most < 0 { most } else { SUP })?;
        let smallest = least.max(-most).max(0);
        domains.remove_all(self.divisor, -smallest, smallest)?;
        domains.value(self.divisor).map_or(Ok(Progress::Unsettled), |divisor| self.by_known(divisor, domains))
    }

    fn spell(&self, speller: &mut Speller) -> String {
        speller.operation(self.dividend, "#&", self.divisor, self.result)
    }
}
