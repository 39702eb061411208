//! A weighted sum against a constant. Each variable keeps the values that the bounds of the others leave room for. An
//! inequation `#\=` waits until one variable is left, and removes one value.

use super::{Domains, Event, Progress, Propagator, Speller, Var, ceil_div, floor_div};
use crate::fd::domains::{ENDLESS, INF, SUP};
use crate::{Failure, Outcome};

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Equal,
    Unequal,
    AtMost,
    AtLeast,
}

impl Relation {
    /// The opposite relation, and what to add to the constant for it.
    pub fn negated(self) -> (Relation, i128) {
        match self {
            Relation::Equal => (Relation::Unequal, 0),
            Relation::Unequal => (Relation::Equal, 0),
            Relation::AtMost => (Relation::AtLeast, 1),
            Relation::AtLeast => (Relation::AtMost, -1),
        }
    }
}

/// No variable occurs twice, no weight is 0, and the sizes of the weights add up to less than 2^62. So no sum of
/// values comes near [`ENDLESS`].
#[derive(Clone)]
pub struct Linear {
    pub terms: Box<[(i64, Var)]>,
    pub relation: Relation,
    pub constant: i128,
    /// While all bounds are smaller than this, sums fit in one word.
    narrow_limit: i64,
}

/// What is left of a sum.
pub enum Rest {
    Nothing(i128),
    /// The sum of the fixed terms, and the one other.
    One(i128, i64, Var),
    More,
}

impl Linear {
    pub fn new(terms: Box<[(i64, Var)]>, relation: Relation, constant: i128) -> Linear {
        let weight: i64 = terms.iter().map(|term| term.0.abs()).sum();
        let narrow_limit = if constant.abs() < SUP.into() { SUP / weight.max(1) } else { 0 };
        Linear { terms, relation, constant, narrow_limit }
    }

    pub fn negated(self) -> Linear {
        let (relation, shift) = self.relation.negated();
        Linear::new(self.terms, relation, self.constant + shift)
    }

    #[inline]
    pub fn rest(&self, domains: &Domains) -> Rest {
        let (mut known, mut open) = (0, None);
        for &(weight, var) in &self.terms {
            match domains.value(var) {
                Some(value) => known += i128::from(weight) * i128::from(value),
                None if open.is_some() => return Rest::More,
                None => open = Some((weight, var)),
            }
        }
        open.map_or(Rest::Nothing(known), |(weight, var)| Rest::One(known, weight, var))
    }

    /// The bounds of the sum and the width of its widest term, if they fit in words.
    #[inline(always)]
    fn narrow_range(&self, domains: &Domains) -> Option<(i64, i64, i64)> {
        let (mut least, mut most, mut widest, mut reach) = (0_i64, 0_i64, 0, 0);
        for &(weight, var) in &self.terms {
            let (min, max) = domains.bounds(var);
            let (a, b) = (weight.wrapping_mul(min), weight.wrapping_mul(max));
            let (low, high) = (a.min(b), a.max(b));
            (least, most) = (least.wrapping_add(low), most.wrapping_add(high));
            widest = widest.max(high.wrapping_sub(low));
            reach = reach.max(max).max(-min);
        }
        (reach < self.narrow_limit).then_some((least, most, widest))
    }

    #[inline]
    pub fn range(&self, domains: &Domains) -> (i128, i128) {
        if let Some((least, most, _)) = self.narrow_range(domains) {
            return (least.into(), most.into());
        }
        let [least, most] = self.wide_range(domains);
        (least.without(Some(0)).unwrap_or(-2 * ENDLESS), most.without(Some(0)).unwrap_or(2 * ENDLESS))
    }

    fn wide_range(&self, domains: &Domains) -> [Total; 2] {
        let mut totals = [Total::default(); 2];
        for &term in &self.terms {
            for (total, bound) in totals.iter_mut().zip(bounds_of(term, domains)) {
                total.finite += bound.unwrap_or(0);
                total.missing += usize::from(bound.is_none());
            }
        }
        totals
    }

    /// Makes the sum stand in this relation to this constant, which is at most 1 from its own.
    #[inline(always)]
    pub fn enforce(&self, relation: Relation, constant: i128, domains: &mut Domains) -> Outcome<Progress> {
        if relation == Relation::Unequal {
            return self.exclude(constant, domains);
        }
        let Some((mut least, mut most, widest)) = self.narrow_range(domains) else {
            return self.enforce_widely(relation, constant, domains);
        };
        let floor = if relation == Relation::AtMost { -2 * SUP } else { constant as i64 };
        let ceiling = if relation == Relation::AtLeast { 2 * SUP } else { constant as i64 };
        if least > ceiling || most < floor {
            return Err(Failure::Inconsistent);
        }
        let mut is_stable = true;
        if widest > (ceiling - least).min(most - floor) {
            let mut widest = 0;
            for &(weight, var) in &self.terms {
                let (min, max) = domains.bounds(var);
                // How far the term may rise above its least value, and fall below its greatest.
                let (rise, fall, size) = (ceiling - least, most - floor, weight.abs());
                let mut width = size * (max - min);
                if width > rise.min(fall) {
                    let (up, down) = if weight > 0 { (rise, fall) } else { (fall, rise) };
                    let (up, down) = if size == 1 { (up, down) } else { (up / size, down / size) };
                    domains.restrict(var, max - down, min + up)?;
                    let (new_min, new_max) = domains.bounds(var);
                    let moves = (weight * (new_min - min), weight * (new_max - max));
                    least += moves.0.max(moves.1);
                    most += moves.0.min(moves.1);
                    width = size * (new_max - new_min);
                }
                widest = widest.max(width);
            }
            is_stable = widest <= (ceiling - least).min(most - floor);
        }
        Ok(match is_stable {
            _ if floor <= least && most <= ceiling => Progress::Entailed,
            true => Progress::Stable,
            false => Progress::Unsettled,
        })
    }

    #[inline(never)]
    fn enforce_widely(&self, relation: Relation, constant: i128, domains: &mut Domains) -> Outcome<Progress> {
        let floor = (relation != Relation::AtMost).then_some(constant);
        let ceiling = (relation != Relation::AtLeast).then_some(constant);
        let [least, most] = self.wide_range(domains);
        for &(weight, var) in &self.terms {
            let [low, high] = bounds_of((weight, var), domains);
            let top = ceiling.zip(least.without(low)).map(|(ceiling, others)| ceiling - others);
            let bottom = floor.zip(most.without(high)).map(|(floor, others)| floor - others);
            let (lower, upper) = if weight > 0 { (bottom, top) } else { (top, bottom) };
            let lower = lower.map_or(-2 * ENDLESS, |bound| ceil_div(bound, weight.into()));
            domains.restrict_widely(var, lower, upper.map_or(2 * ENDLESS, |bound| floor_div(bound, weight.into())))?;
        }
        let (least, most) = self.range(domains);
        let is_within = floor.is_none_or(|floor| floor <= least) && ceiling.is_none_or(|ceiling| most <= ceiling);
        // With one variable left, its domain says all that there is to say.
        Progress::entailed_if(is_within || self.terms.len() == 1)
    }

    fn exclude(&self, constant: i128, domains: &mut Domains) -> Outcome<Progress> {
        match self.rest(domains) {
            Rest::More => return Ok(Progress::Stable),
            Rest::Nothing(sum) if sum == constant => return Err(Failure::Inconsistent),
            Rest::Nothing(_) => {}
            Rest::One(known, weight, var) => {
                if let Some(value) = whole_quotient(constant - known, weight) {
                    domains.remove(var, value)?;
                }
            }
        }
        Ok(Progress::Entailed)
    }
}

/// `None` unless it is whole and fits in a word.
#[inline]
pub fn whole_quotient(dividend: i128, divisor: i64) -> Option<i64> {
    match i128::from(divisor) {
        divisor @ (1 | -1) => (dividend * divisor).try_into().ok(),
        divisor => (dividend / divisor).try_into().ok().filter(|_| dividend % divisor == 0),
    }
}

/// A sum of bounds, some of which may be missing.
#[derive(Clone, Copy, Default)]
struct Total {
    finite: i128,
    missing: usize,
}

impl Total {
    fn without(self, bound: Option<i128>) -> Option<i128> {
        (self.missing == usize::from(bound.is_none())).then(|| self.finite - bound.unwrap_or(0))
    }
}

fn bounds_of((weight, var): (i64, Var), domains: &Domains) -> [Option<i128>; 2] {
    let (min, max) = domains.bounds(var);
    let times = |bound: i64| (bound != INF && bound != SUP).then(|| i128::from(weight) * i128::from(bound));
    if weight > 0 { [times(min), times(max)] } else { [times(max), times(min)] }
}

impl Propagator for Linear {
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        let event = if self.relation == Relation::Unequal { Event::Fixed } else { Event::MovedBound };
        self.terms.iter_mut().for_each(|term| visit(&mut term.1, event));
    }

    #[inline(always)]
    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        self.enforce(self.relation, self.constant, domains)
    }

    fn cost(&self) -> usize {
        self.terms.len()
    }

    fn is_settled(&self, domains: &Domains) -> bool {
        let (least, most) = self.range(domains);
        match self.relation {
            Relation::Unequal => !(least..=most).contains(&self.constant),
            _ => false,
        }
    }

    fn spell(&self, speller: &mut Speller) -> String {
        speller.comparison(&self.terms, self.relation, self.constant)
    }
}
