//! Turns an expression of the `#` operators into constraints. It comes in postfix order, and each part is put off until
//! the operator above it is known, so that only products, quotients and reified parts need variables of their own.

use super::domains::Var;
use super::network::Network;
use super::propagators::{Connected, Constraint, Product, Quotient, Remainder};
use super::sums::{Claim, Sum};
use crate::{Argument, Failure, Misuse, Outcome, Reply, Unknown};
use toy_front::solving::{Connective, Operator};
use toy_syntax::Literal;

enum Part {
    /// A variable may also be a truth value, which only its operator tells.
    Number(Sum),
    Claim(Claim),
    Connected(Connective, Var, Var),
}

impl Network {
    /// If it is a relation that is not known, `wanted` is the result that it must have.
    pub(super) fn formula(&mut self, postfix: &[Argument], wanted: bool) -> Outcome<Reply> {
        let mut parts = Vec::new();
        for (index, item) in postfix.iter().enumerate() {
            let part = match *item {
                Argument::Truth(value) => Part::Claim(Claim::Known(value)),
                Argument::Operator(operator) => {
                    let (right, left) = parts.pop().zip(parts.pop()).ok_or(Misuse::WrongType)?;
                    let is_known =
                        matches!((&left, &right), (Part::Claim(Claim::Known(_)), Part::Claim(Claim::Known(_))));
                    let is_imposed = wanted && !is_known && index + 1 == postfix.len();
                    if operator == Operator::Connect(Connective::Equivalent) && is_imposed {
                        return self.equivalence(left, right);
                    }
                    self.apply(operator, left, right)?
                }
                _ => Part::Number(self.sum_of(item)?),
            };
            parts.push(part);
        }
        match parts.pop().ok_or(Misuse::WrongType)? {
            Part::Number(sum) => match sum.tidied() {
                sum if sum.terms.is_empty() => Ok(Reply::Number(Literal::integer(sum.constant))),
                sum => self.define(sum).map(|var| Reply::Variable(Unknown::Finite(var))),
            },
            Part::Claim(claim) => self.decide(claim, wanted),
            connected => {
                let truth = self.add_truth(wanted.into(), wanted.into());
                self.tie(connected, truth).map(|()| Reply::Truth(wanted))
            }
        }
    }

    pub(super) fn decide(&mut self, claim: Claim, wanted: bool) -> Outcome<Reply> {
        match claim {
            Claim::Known(holds) => Ok(Reply::Truth(holds)),
            _ => self.impose(if wanted { claim } else { claim.negated() }).map(|()| Reply::Truth(wanted)),
        }
    }

    fn apply(&mut self, operator: Operator, left: Part, right: Part) -> Outcome<Part> {
        let (left, right) = match (operator, left, right) {
            (Operator::Connect(connective), Part::Claim(Claim::Known(left)), Part::Claim(Claim::Known(right))) => {
                return Ok(Part::Claim(Claim::Known(Connected::apply(connective, left, right))));
            }
            (Operator::Connect(connective), left, right) => {
                return Ok(Part::Connected(connective, self.truth_of(left)?, self.truth_of(right)?));
            }
            (_, Part::Number(left), Part::Number(right)) => (left, right),
            _ => return Err(Misuse::WrongType.into()),
        };
        Ok(match operator {
            Operator::Add => Part::Number(left.plus(right)),
            Operator::Subtract => Part::Number(left.minus(right)),
            Operator::Compare(comparison) => Part::Claim(self.compare(left, comparison, right)?),
            _ => Part::Number(self.multiply_or_divide(operator, left.tidied(), right.tidied())?),
        })
    }

    fn multiply_or_divide(&mut self, operator: Operator, left: Sum, right: Sum) -> Outcome<Sum> {
        match (operator, left.known(), right.known()) {
            (Operator::Multiply, Some(factor), _) => return Ok(right.times(factor)),
            (Operator::Multiply, _, Some(factor)) => return Ok(left.times(factor)),
            (_, _, Some(divisor)) if divisor.is_zero() => return Err(Failure::Inconsistent),
            (Operator::Quotient, Some(dividend), Some(divisor)) => return Ok(Sum::number(dividend / divisor)),
            (_, Some(dividend), Some(divisor)) => return Ok(Sum::number(dividend % divisor)),
            _ => {}
        }
        let is_square = left.terms == right.terms && left.constant == right.constant;
        let left = self.define(left)?;
        let right = if is_square { left } else { self.define(right)? };
        self.note_use(left);
        self.note_use(right);
        let result = self.add_variable();
        self.post(match operator {
            Operator::Multiply => Constraint::from(Product { left, right, result }),
            Operator::Quotient => Quotient { dividend: left, divisor: right, result }.into(),
            _ => Remainder { dividend: left, divisor: right, result }.into(),
        });
        Ok(Sum::of(result))
    }

    /// Both sides share one truth value.
    fn equivalence(&mut self, left: Part, right: Part) -> Outcome<Reply> {
        let (named, other) = if matches!(right, Part::Number(_)) { (right, left) } else { (left, right) };
        let truth = self.truth_of(named)?;
        self.tie(other, truth).map(|()| Reply::Truth(true))
    }

    fn add_truth(&mut self, min: i64, max: i64) -> Var {
        let truth = self.add_between(min, max);
        self.variables[truth.index()].is_truth = true;
        truth
    }

    fn truth_of(&mut self, part: Part) -> Outcome<Var> {
        if let Part::Number(sum) = part {
            let &[(_, var)] = &sum.terms[..] else { return Err(Misuse::WrongType.into()) };
            return self.treat_as_truth(var).map(|()| var);
        }
        let truth = self.add_truth(0, 1);
        self.tie(part, truth).map(|()| truth)
    }

    fn tie(&mut self, part: Part, truth: Var) -> Outcome {
        let (connective, left, right) = match part {
            Part::Claim(claim) => return self.reify(claim, truth),
            Part::Connected(connective, left, right) => {
                self.post(Connected { connective, truths: [left, right, truth] });
                return Ok(());
            }
            Part::Number(_) => (Connective::Equivalent, self.truth_of(part)?, truth),
        };
        let holds = self.add_truth(1, 1);
        self.post(Connected { connective, truths: [left, right, holds] });
        Ok(())
    }

    /// The variables that it differs from joined the solver along with it, and have its type.
    pub(super) fn treat_as_truth(&mut self, var: Var) -> Outcome {
        let mut pending = vec![var];
        while let Some(var) = pending.pop() {
            let variable = &mut self.variables[var.index()];
            if !std::mem::replace(&mut variable.is_truth, true) {
                pending.extend(variable.differences.iter().map(|difference| difference.0));
            }
            self.domains.restrict(var, 0, 1)?;
        }
        Ok(())
    }
}
