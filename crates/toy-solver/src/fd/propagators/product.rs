//! `left #* right #= result`, on bounds in both directions. A square is never negative, and its root is bounded too.

use super::{
    Domains, Event, Progress, Propagator, Speller, Var, ceil_div, ends_without_zero, floor_div, hull, visit_all,
};
use crate::Outcome;
use crate::fd::domains::ENDLESS;

#[derive(Clone)]
pub struct Product {
    pub left: Var,
    pub right: Var,
    pub result: Var,
}

/// The range of the product of two ranges.
pub fn times(left: (i128, i128), right: (i128, i128)) -> (i128, i128) {
    let corners = [(left.0, right.0), (left.0, right.1), (left.1, right.0), (left.1, right.1)];
    hull(corners.map(|(a, b)| a.saturating_mul(b).clamp(-ENDLESS, ENDLESS)))
}

impl Product {
    fn bound_factor(&self, factor: Var, other: Var, domains: &mut Domains) -> Outcome {
        if domains.contains(self.result, 0) && domains.contains(other, 0) {
            return Ok(());
        }
        let (least, most) = domains.wide_bounds(self.result);
        let corners = ends_without_zero(domains.wide_bounds(other)).flat_map(|end| [(least, end), (most, end)]);
        let lower = hull(corners.clone().map(|(product, end)| ceil_div(product, end))).0;
        domains.restrict_widely(factor, lower, hull(corners.map(|(product, end)| floor_div(product, end))).1)
    }

    fn bound_root(&self, domains: &mut Domains) -> Outcome {
        domains.at_least(self.result, 0)?;
        let (least, most) = domains.wide_bounds(self.result);
        domains.restrict_widely(self.left, -most.isqrt(), most.isqrt())?;
        if least == 0 {
            return Ok(());
        }
        let too_small = (least - 1).isqrt() as i64;
        domains.remove_all(self.left, -too_small, too_small)
    }
}

impl Propagator for Product {
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all([&mut self.left, &mut self.right, &mut self.result], Event::MovedBound, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        let (least, most) = times(domains.wide_bounds(self.left), domains.wide_bounds(self.right));
        domains.restrict_widely(self.result, least, most)?;
        if least == most {
            return Ok(Progress::Entailed);
        }
        if self.left == self.right {
            self.bound_root(domains)?;
        } else {
            for (factor, other) in [(self.left, self.right), (self.right, self.left)] {
                if !domains.contains(self.result, 0) {
                    domains.remove(factor, 0)?;
                }
                self.bound_factor(factor, other, domains)?;
            }
        }
        Ok(Progress::Unsettled)
    }

    fn spell(&self, speller: &mut Speller) -> String {
        speller.operation(self.left, "#*", self.right, self.result)
    }
}
