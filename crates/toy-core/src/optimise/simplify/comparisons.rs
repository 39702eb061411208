//! What the tests on the way here say of numbers, so that a test whose outcome follows from them can go.
//!
//! ```text
//! f I N = … <== I > N               g 0 = …
//! f I N = … <== I <= N              g N = … g (N - 1) … <== N > 0
//! ```
//!
//! The last condition of `f` always holds. That of `g` does in a copy for natural numbers, which is what `g` calls. Such
//! a function can no longer fail, so its accumulators may be evaluated as it goes.

use super::{Simplifier, only_live_arm};
use crate::orders::{ALL, LESS, MORE, Orders, SAME, mirrored, tested_by};
use crate::{Atom, End, Function, Op, Step, Var};
use toy_front::Arithmetic;

/// Only so many of the newest tests are looked at, which keeps a long chain of them linear.
const MAX_REMEMBERED: usize = 16;

/// The ways in which one value may compare with another.
#[derive(Clone, Copy)]
pub(super) struct Comparison(pub Atom, pub Atom, pub Orders);

impl Comparison {
    pub fn natural(number: Atom) -> Comparison {
        Comparison(number, Atom::Int(0), SAME | MORE)
    }

    /// What a primitive tests, if it compares values that have no parts.
    pub fn made_by(op: Op, operands: &[Atom]) -> Option<Comparison> {
        let &[left, right] = operands else { return None };
        let on_number = operands.iter().any(|operand| matches!(operand, Atom::Int(_)));
        let orders = match op {
            Op::Arithmetic { operation, .. } => tested_by(operation)?,
            Op::Equal { atomic, .. } | Op::Unify { atomic } if atomic || on_number => SAME,
            Op::Differ { atomic } if atomic || on_number => LESS | MORE,
            _ => return None,
        };
        Some(Comparison(left, right, orders))
    }

    pub fn negated(self) -> Comparison {
        Comparison(self.0, self.1, ALL & !self.2)
    }
}

impl Simplifier<'_> {
    /// A test on a free variable is a choice, and so must stay.
    fn may_reason(&self) -> bool {
        let facts = &self.code.function().facts;
        facts.is_analysed && facts.never_chooses && facts.all_shared
    }

    /// What is known of a value, with that value on the left.
    fn known_of(&self, value: Atom) -> impl Iterator<Item = (Atom, Orders)> {
        self.compared.iter().rev().take(MAX_REMEMBERED).filter_map(move |&Comparison(left, right, orders)| {
            match (self.resolve(left), self.resolve(right)) {
                (left, right) if left == value => Some((right, orders)),
                (left, right) if right == value => Some((left, mirrored(orders))),
                _ => None,
            }
        })
    }

    fn orders_between(&self, left: Atom, right: Atom) -> Orders {
        self.known_of(left).filter(|&(other, _)| other == right).fold(ALL, |all, (_, orders)| all & orders)
    }

    /// A value that is compared with an integer literal is an integer, since literals at type `real` are reals.
    fn lower_bound(&self, number: Atom) -> Option<i64> {
        if let Atom::Int(value) = number {
            return Some(value);
        }
        let bounds = self.known_of(number).filter_map(|known| match known {
            (Atom::Int(bound), orders) if orders & LESS == 0 => Some(bound),
            _ => None,
        });
        let least = bounds.max().filter(|_| !self.callees.module().mixes_numbers)?;
        (least..).find(|&bound| self.orders_between(number, Atom::Int(bound)) & SAME != 0)
    }

    pub(super) fn is_natural(&self, number: Atom) -> bool {
        self.may_reason() && self.lower_bound(number).is_some_and(|least| least >= 0)
    }

    /// Whether a comparison holds, if the tests so far settle that.
    pub(super) fn outcome_of(&self, Comparison(left, right, wanted): Comparison) -> Option<bool> {
        let by_bound = |number: Atom, literal: Atom| match (self.lower_bound(number), literal) {
            (Some(least), Atom::Int(value)) if least > value => MORE,
            (Some(least), Atom::Int(value)) if least == value => SAME | MORE,
            _ => ALL,
        };
        let possible = self.orders_between(left, right) & by_bound(left, right) & mirrored(by_bound(right, left));
        (self.may_reason() && (possible & wanted == 0 || possible & !wanted == 0)).then_some(possible & wanted != 0)
    }

    /// Notes what a primitive that has been evaluated says of its result.
    pub(super) fn note_result(&mut self, op: Op, operands: &[Atom], result: Var) {
        if let Some(comparison) = Comparison::made_by(op, operands) {
            self.tests.insert(result, comparison);
        } else if let (Op::Arithmetic { operation: Arithmetic::Subtract, .. }, &[number, Atom::Int(step)]) =
            (op, operands)
            && self.lower_bound(number).is_some_and(|least| least >= step)
        {
            self.compared.push(Comparison::natural(Atom::Var(result)));
        }
    }
}

/// Whether a function fails unless a parameter is above a bound, and has tests for as many numbers as lie below that.
pub(super) fn needs_natural(function: &Function, parameter: Var) -> bool {
    let (mut values, mut bounds, mut equalities, mut is_needed) = (Vec::new(), Vec::new(), 0, false);
    function.walk(Function::BODY, &mut |block| {
        for step in &block.steps {
            let comparison = match step {
                Step::Eval(_, End::Primitive(op, operands, _)) => Comparison::made_by(*op, operands),
                _ => None,
            };
            match (step, comparison) {
                (Step::Eval(value, End::Force(forced)), _) if *forced == parameter => values.push(Atom::Var(*value)),
                (_, Some(Comparison(number, Atom::Int(literal), orders))) if values.contains(&number) => match orders {
                    SAME => equalities += 1,
                    _ => bounds.push((Atom::Var(step.var()), literal + i64::from(orders == MORE))),
                },
                _ => {}
            }
        }
        if let End::Case(test, arms) = &block.end
            && only_live_arm(function, arms).is_some()
        {
            is_needed |= bounds.iter().any(|(bound_test, least)| bound_test == test && *least <= equalities);
        }
    });
    is_needed && !function.facts.natural.contains(&parameter)
}
