//! Comparisons as bounds on one value or on the difference of two, and whether several bounds leave any room.
//!
//! ```text
//! X < Y                 X - Y  is below 0
//! Y - X == 2            X - Y  is -2
//! abs (X - Y) <= 1      X - Y  is at most 1 in size
//! ```
//!
//! Values that are no numbers have no difference, but its sign still stands for their order.

use super::terms::{Term, Terms};
use super::unfolding::Values;
use crate::orders::{LESS, MORE, Orders, SAME, mirrored};
use toy_front::Arithmetic;
use toy_syntax::Literal;

/// A term, less another if there is one.
pub type Subject = (Term, Option<Term>);

#[derive(Clone, Copy)]
pub struct Bound {
    /// Whether it is about the size of the subject, and not the subject itself.
    of_size: bool,
    orders: Orders,
    limit: f64,
    /// Whether the subject is known to be an integer or a character.
    is_discrete: bool,
}

/// `plus - minus + constant`.
#[derive(Clone, Copy, Default)]
struct Sum {
    plus: Option<Term>,
    minus: Option<Term>,
    constant: f64,
    is_discrete: bool,
}

impl Terms<'_> {
    /// That two evaluated terms compare in one of these ways. `None` if both are constants.
    pub fn as_bound(
        &mut self,
        [left, right]: [Term; 2],
        orders: Orders,
        values: &mut Values,
    ) -> Option<(Subject, Bound)> {
        if self.constant(left).is_some() && self.constant(right).is_none() {
            return self.as_bound([right, left], mirrored(orders), values);
        }
        if let (Some((Arithmetic::Abs, inner)), Some(limit)) = (self.as_arithmetic(left), self.constant(right)) {
            let inner = self.evaluate(inner[0], values);
            let sum = Some(self.as_sum(inner, values)).filter(|sum| sum.constant == 0.0)?;
            let bound = Bound { of_size: true, orders, limit: limit.constant, is_discrete: limit.is_discrete };
            return Some((sum.subject()?.0, bound));
        }
        let whole = Sum { plus: Some(left), minus: Some(right), ..Sum::default() };
        let difference = self.as_sum(left, values).less(self.as_sum(right, values)).unwrap_or(whole);
        let (subject, is_negated) = difference.subject()?;
        let (orders, limit) =
            if is_negated { (mirrored(orders), difference.constant) } else { (orders, -difference.constant) };
        Some((subject, Bound { of_size: false, orders, limit, is_discrete: difference.is_discrete }))
    }

    fn constant(&self, term: Term) -> Option<Sum> {
        let (constant, is_discrete) = match *self.as_literal(term)? {
            Literal::Int(value) => (i32::try_from(value).ok()?.into(), !self.program.mixes_numbers),
            Literal::Char(c) => (u32::from(c).into(), true),
            Literal::Real(bits) => (f64::from_bits(bits), false),
            Literal::Big(_) => return None,
        };
        Some(Sum { constant, is_discrete, ..Sum::default() })
    }

    /// A constant is taken out of a sum only for integers, since reals are rounded.
    fn as_sum(&mut self, term: Term, values: &mut Values) -> Sum {
        let whole = self.constant(term).unwrap_or(Sum { plus: Some(term), ..Sum::default() });
        let Some((operation @ (Arithmetic::Add | Arithmetic::Subtract), operands)) = self.as_arithmetic(term) else {
            return whole;
        };
        let [left, right] = [operands[0], operands[1]].map(|operand| self.evaluate(operand, values));
        match (operation, self.constant(left), self.constant(right)) {
            (Arithmetic::Subtract, None, None) => Sum { plus: Some(left), minus: Some(right), ..Sum::default() },
            (Arithmetic::Subtract, None, Some(it)) if it.is_discrete => {
                Sum { plus: Some(left), constant: -it.constant, ..it }
            }
            (Arithmetic::Add, None, Some(it)) if it.is_discrete => Sum { plus: Some(left), ..it },
            (Arithmetic::Add, Some(it), None) if it.is_discrete => Sum { plus: Some(right), ..it },
            _ => whole,
        }
    }
}

impl Sum {
    /// `None` if the difference has too many terms.
    fn less(self, other: Sum) -> Option<Sum> {
        let only = |one: Option<Term>, other: Option<Term>| (one.is_none() || other.is_none()).then_some(one.or(other));
        Some(Sum {
            plus: only(self.plus, other.minus)?,
            minus: only(self.minus, other.plus)?,
            constant: self.constant - other.constant,
            is_discrete: self.is_discrete || other.is_discrete,
        })
    }

    /// Its terms in a fixed order, and whether that negates it.
    fn subject(self) -> Option<(Subject, bool)> {
        match (self.plus, self.minus) {
            (Some(plus), Some(minus)) if minus < plus => Some(((minus, Some(plus)), true)),
            (Some(plus), minus) => Some(((plus, minus), false)),
            (None, minus) => Some(((minus?, None), true)),
        }
    }
}

/// Whether some value keeps all the bounds of one subject. If one does, so does one at a limit or right beside it.
pub fn leave_room(bounds: &[Bound]) -> bool {
    let is_discrete = bounds.iter().any(|bound| bound.is_discrete);
    let around = |limit: f64| match is_discrete {
        true => [limit - 1.0, limit, limit + 1.0],
        false => [limit.next_down(), limit, limit.next_up()],
    };
    let mut candidates = bounds.iter().flat_map(|bound| [bound.limit, -bound.limit]).flat_map(around);
    candidates.any(|value| bounds.iter().all(|bound| bound.is_kept_by(value)))
}

impl Bound {
    fn is_kept_by(&self, subject: f64) -> bool {
        let value = if self.of_size { subject.abs() } else { subject };
        let order = if value < self.limit {
            LESS
        } else if value > self.limit {
            MORE
        } else {
            SAME
        };
        self.orders & order != 0
    }
}
