//! `dividend #/ divisor #= result`, rounded towards zero. The divisor loses 0, and all three are pruned on bounds.

use super::product::times;
use super::{Domains, Event, Progress, Propagator, Speller, Var, ends_without_zero, hull, visit_all};
use crate::Outcome;

#[derive(Clone)]
pub struct Quotient {
    pub dividend: Var,
    pub divisor: Var,
    pub result: Var,
}

impl Propagator for Quotient {
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all([&mut self.dividend, &mut self.divisor, &mut self.result], Event::MovedBound, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        domains.remove(self.divisor, 0)?;
        let (dividend, divisor) = (domains.wide_bounds(self.dividend), domains.wide_bounds(self.divisor));
        let (least, most) = hull(ends_without_zero(divisor).flat_map(|end| [dividend.0 / end, dividend.1 / end]));
        domains.restrict_widely(self.result, least, most)?;
        if least == most {
            return Ok(Progress::Entailed);
        }
        // The dividend is a multiple of the divisor and a smaller remainder, which leads away from zero.
        let (low, high) = times(domains.wide_bounds(self.result), divisor);
        let remainder = divisor.1.max(-divisor.0) - 1;
        let (low, high) = (if low > 0 { low } else { low - remainder }, if high < 0 { high } else { high + remainder });
        domains.restrict_widely(self.dividend, low, high)?;
        let result = domains.wide_bounds(self.result);
        if let smallest @ 1.. = result.0.max(-result.1) {
            let largest = dividend.1.max(-dividend.0) / smallest;
            domains.restrict_widely(self.divisor, -largest, largest)?;
        }
        Ok(Progress::Unsettled)
    }

    fn spell(&self, speller: &mut Speller) -> String {
        speller.operation(self.dividend, "#/", self.divisor, self.result)
    }
}
