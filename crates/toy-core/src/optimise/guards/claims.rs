//! What the tests of a guard establish, and whether two such claims can both be true.

use super::{Descent, Guards, Value};
use crate::orders::{ALL, LESS, MORE, Orders, SAME, mirrored, tested_by};
use crate::{Arm, Atom, Constant, Module};
use toy_front::ConId;
use toy_syntax::Literal;

/// What is known once a test has passed.
pub(super) enum Claim {
    Compares(usize, usize, Orders),
    IsOneOf(usize, Vec<usize>),
}

impl Guards {
    pub(super) fn claim_of_case(&mut self, subject: usize, live: &[&Arm]) -> Claim {
        let comparison = match self.values[subject] {
            Value::Equal(a, b) => Some((a, b, SAME)),
            Value::Computed(operation, ref sides) => tested_by(operation).map(|orders| (sides[0], sides[1], orders)),
            _ => None,
        };
        match (comparison, live) {
            (Some((a, b, orders)), [only]) => {
                Claim::Compares(a, b, if only.key == Atom::TRUE { orders } else { ALL & !orders })
            }
            _ => Claim::IsOneOf(
                subject,
                live.iter().map(|arm| self.values.insert_full(Value::Atom(arm.key)).0).collect(),
            ),
        }
    }

    pub(super) fn contradict(&self, module: &Module, one: &Claim, other: &Claim) -> bool {
        match (one, other) {
            (Claim::IsOneOf(value, keys), claim) | (claim, Claim::IsOneOf(value, keys)) => {
                keys.iter().all(|&key| self.contradict(module, &Claim::Compares(*value, key, SAME), claim))
            }
            (&Claim::Compares(a, b, first), &Claim::Compares(c, d, second)) => {
                let pairs = [(a, b, first), (b, a, mirrored(first))]
                    .into_iter()
                    .flat_map(|one| [(one, (c, d, second)), (one, (d, c, mirrored(second)))]);
                let is_tag = |value: usize| matches!(self.values[value], Value::Atom(Atom::Tag(_)));
                let may_match = |key, value| self.is_open_key(module, key) && !is_tag(value);
                let mut pairs = pairs.filter(|(one, other)| one.0 == other.0 && !self.is_open_key(module, one.0));
                pairs.any(|((_, low, first), (_, high, second))| {
                    match (self.number(module, low), self.number(module, high)) {
                        _ if low == high => first & second == 0,
                        _ if may_match(low, high) || may_match(high, low) => false,
                        (Some(low), Some(high)) => !may_both_hold((low, first), (high, second)),
                        _ => false,
                    }
                })
            }
        }
    }

    /// The key of a constructor with fields stands for many values, so two things that it matches need not be equal.
    fn is_open_key(&self, module: &Module, value: usize) -> bool {
        matches!(self.values[value], Value::Atom(Atom::Tag(tag)) if module[tag].size > 0)
    }

    /// Whether a guard that has passed has evaluated all the parts that an earlier comparison of two values could have.
    pub(super) fn covers(&self, module: &Module, claims: &[Claim], earlier: &Descent) -> bool {
        let [one, other] = earlier.sides;
        let repeats = |claim: &Claim| {
            // `/=` may stop at a clash before it comes to the first difference.
            matches!(*claim, Claim::Compares(a, b, orders)
                if ([a, b] == [one, other] || [a, b] == [other, one]) && !(earlier.orders && orders == LESS | MORE))
        };
        let finishes = |claim: &Claim, side: usize| match claim {
            Claim::Compares(a, b, orders) => *orders == SAME && [a, b].contains(&&side),
            Claim::IsOneOf(value, keys) => *value == side && !keys.iter().any(|&key| self.is_open_key(module, key)),
        };
        let is_finished = |&side: &usize| self.variable(side).is_none() || claims.iter().any(|it| finishes(it, side));
        claims.iter().any(repeats) || earlier.sides.iter().all(is_finished)
    }

    /// A constant as a point on a line, if a double has room for it.
    fn number(&self, module: &Module, value: usize) -> Option<f64> {
        let Value::Atom(atom) = self.values[value] else { return None };
        match (atom, module.as_literal(atom)) {
            (Atom::Tag(_) | Atom::Constant(_), None) if !self.ordered.is_empty() => None,
            (Atom::Tag(tag), _) if module[tag].partial.is_none() => Some(ConId(tag.0).rank() as f64),
            // These strings are only equal or not, so any points will do that no tag has.
            (Atom::Constant(id), _) if matches!(module[id], Constant::String(_)) => Some(-2.0 - f64::from(id.0)),
            (_, Some(Literal::Int(value))) => i32::try_from(value).ok().map(f64::from),
            (_, Some(Literal::Char(c))) => Some(u32::from(c).into()),
            (_, Some(Literal::Real(bits))) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }
}

/// Whether some number compares in these ways with two others.
fn may_both_hold(one: (f64, Orders), other: (f64, Orders)) -> bool {
    let (low, high) = if one.0 <= other.0 { (one, other) } else { (other, one) };
    if low.0 == high.0 {
        return low.1 & high.1 != 0;
    }
    // From left to right along the line.
    let places = [(LESS, LESS), (SAME, LESS), (MORE, LESS), (MORE, SAME), (MORE, MORE)];
    places.iter().any(|place| low.1 & place.0 != 0 && high.1 & place.1 != 0)
}
