//! Toy's arithmetic on free variables. What is not linear waits until it is.

use super::linear::{Linear, Var, exact, nearest};
use super::simplex::Simplex;
use super::tableau::Side;
use super::waiting::{Wait, Waiting};
use crate::{Argument, Failure, Misuse, Outcome, Reply, Unknown, ensure};
use dashu_int::ops::{Abs as _, BitTest};
use dashu_ratio::RBig;
use toy_front::Arithmetic::{self, *};
use toy_front::Computed;
use toy_syntax::Literal;

/// A power that would have more bits than this is computed in doubles.
const MAX_EXACT_BITS: usize = 1 << 16;
const MAX_PARTIAL_TERMS: usize = 16;

pub(super) fn linear_for(argument: &Argument) -> Outcome<Linear> {
    match argument {
        &Argument::Variable(Unknown::Real(var)) => Ok(Linear::of(var)),
        Argument::Number(number) => exact(number).map(Linear::number),
        _ => Err(Misuse::WrongType.into()),
    }
}

fn difference(left: Linear, right: &Linear) -> Linear {
    left.plus(right, &RBig::NEG_ONE)
}

/// On known numbers. Where it has no result, the constraint fails.
fn evaluate(operation: Arithmetic, operands: &[&RBig]) -> Outcome<RBig> {
    match (operation, operands) {
        (Abs, &[value]) => return Ok(value.clone().abs()),
        (Min, &[a, b]) => return Ok(a.min(b).clone()),
        (Max, &[a, b]) => return Ok(a.max(b).clone()),
        (Power | RealPower, &[base, exponent]) if exponent.is_int() && !base.is_zero() => {
            // As a double, a large exponent would lose the last bit, which gives the sign.
            if base.clone().abs() == RBig::ONE {
                return Ok(if exponent.numerator().bit(0) { base.clone() } else { RBig::ONE });
            }
            let bits = base.numerator().bit_len() + base.denominator().bit_len() - 2;
            if let Ok(count) = usize::try_from(exponent.numerator().abs())
                && bits.saturating_mul(count) < MAX_EXACT_BITS
            {
                let power = RBig::from_parts(base.numerator().pow(count), base.denominator().pow(count));
                return Ok(if *exponent < RBig::ZERO { RBig::ONE / power } else { power });
            }
        }
        _ => {}
    }
    let as_real = |value: &&RBig| Arithmetic::to_real(&nearest(value)).ok_or(Failure::Inconsistent);
    match operation.apply(&operands.iter().map(as_real).collect::<Outcome<Vec<Literal>>>()?) {
        Ok(Computed::Literal(result)) => exact(&result),
        _ => Err(Failure::Inconsistent),
    }
}

/// The argument of a function that can run backwards.
fn argument_giving(operation: Arithmetic, result: &RBig) -> Option<Outcome<RBig>> {
    let inverse = match operation.name() {
        "sqrt" => return Some(ensure(*result >= RBig::ZERO).map(|()| result * result)),
        "exp" => "ln",
        "ln" => "exp",
        _ => return None,
    };
    let argument = evaluate(Arithmetic::named(inverse)?, &[result]);
    // `exp` gives 0 where it underflows, and that has no logarithm.
    Some(argument.and_then(|argument| ensure(inverse != "exp" || !argument.is_zero()).map(|()| argument)))
}

impl Simplex {
    /// Whether an operation accepts free variables.
    pub fn solves(operation: Arithmetic) -> bool {
        operation.orders()
            || matches!(operation, Add | Subtract | Multiply | Divide | Power | RealPower | Log | Negate | Abs | Sqrt)
            || matches!(operation, Elementary(_))
    }

    /// A comparison gets the result `wanted`.
    pub fn operate(&mut self, operation: Arithmetic, operands: &[Argument], wanted: bool) -> Outcome<Reply> {
        let operands: Vec<Linear> = operands.iter().map(linear_for).collect::<Outcome<_>>()?;
        if let [left, right] = &operands[..]
            && operation.is_comparison()
        {
            let side = if matches!(operation, Less | AtMost) == wanted { Side::Upper } else { Side::Lower };
            self.bound(&difference(left.clone(), right), side, matches!(operation, Less | Greater) == wanted)?;
            return Ok(Reply::Truth(wanted));
        }
        let result = match self.as_linear(operation, &operands)? {
            Some(linear) => self.define_result(&linear),
            None => {
                if operation == Divide {
                    self.exclude(&operands[1])?;
                }
                let operands = operands.into_iter().map(|operand| self.variable_for(operand)).collect();
                let result = self.add_variable();
                self.wait(Wait::Operation { operation, operands, result });
                result
            }
        };
        Ok(Reply::Variable(Unknown::Real(result)))
    }

    /// Each partial sum of a long sum has a row, so those are kept short by making a parameter of one now and then.
    fn define_result(&mut self, linear: &Linear) -> Var {
        let row = self.tableau.solved(linear);
        let unused = row.variables().filter(|&var| self.tableau.user_count(var) <= 1).last();
        let replaced = unused.filter(|_| row.terms.len() > MAX_PARTIAL_TERMS);
        let result = self.tableau.define(row);
        replaced.into_iter().for_each(|parameter| self.tableau.pivot(result, parameter));
        result
    }

    /// `None` while it has to wait.
    fn as_linear(&self, operation: Arithmetic, operands: &[Linear]) -> Outcome<Option<Linear>> {
        let known: Vec<Option<&RBig>> = operands.iter().map(Linear::known).collect();
        Ok(Some(match (operation, &known[..]) {
            (Add, _) => operands[0].clone().plus(&operands[1], &RBig::ONE),
            (Subtract, _) => difference(operands[0].clone(), &operands[1]),
            (Negate, _) => operands[0].times(&RBig::NEG_ONE),
            (Multiply, [Some(factor), _]) => operands[1].times(factor),
            (Multiply, [_, Some(factor)]) => operands[0].times(factor),
            (Divide, [_, Some(divisor)]) => {
                ensure(!divisor.is_zero()).map(|()| operands[0].times(&(RBig::ONE / *divisor)))?
            }
            (Power | RealPower, [_, Some(exponent)]) if exponent.is_one() => operands[0].clone(),
            _ => match known.into_iter().collect::<Option<Vec<_>>>() {
                Some(values) => Linear::number(evaluate(operation, &values)?),
                None => return Ok(None),
            },
        }))
    }

    fn variable_for(&mut self, linear: Linear) -> Var {
        match &linear.terms[..] {
            [(var, weight)] if weight.is_one() && linear.constant.is_zero() => *var,
            _ => self.tableau.define(self.tableau.solved(&linear)),
        }
    }

    pub(super) fn wait(&mut self, wait: Wait) {
        let waiting = Waiting { wait, is_resolved: false };
        for var in waiting.variables() {
            self.watchers.entry(var).or_default().push(self.waiting.len());
        }
        self.waiting.push(waiting);
    }

    /// Says that an expression is not 0.
    pub(crate) fn exclude(&mut self, linear: &Linear) -> Outcome {
        let solved = self.tableau.solved(linear);
        if let Some(value) = solved.known() {
            return ensure(!value.is_zero());
        }
        let var = self.tableau.define(solved);
        self.wait(Wait::NotZero(var));
        Ok(())
    }

    /// One of its variables has been fixed.
    pub(super) fn wake(&mut self, index: usize) -> Outcome {
        let Waiting { wait, is_resolved: false } = &self.waiting[index] else { return Ok(()) };
        let equation = match *wait {
            Wait::NotZero(var) => {
                ensure(self.value(var).is_some_and(|it| !it.is_zero())).map(|()| Linear::default())?
            }
            Wait::Operation { operation, ref operands, result } => {
                let current = |&var: &Var| self.value(var).map_or(Linear::of(var), |it| Linear::number(it.clone()));
                let operands: Vec<Linear> = operands.iter().map(current).collect();
                match (self.as_linear(operation, &operands)?, self.value(result)) {
                    (Some(linear), _) => difference(linear, &Linear::of(result)),
                    (None, Some(quotient)) if operation == Divide => {
                        difference(operands[1].times(quotient), &operands[0])
                    }
                    (None, Some(result)) if let Some(argument) = argument_giving(operation, result) => {
                        difference(Linear::number(argument?), &operands[0])
                    }
                    _ => return Ok(()),
                }
            }
        };
        self.waiting[index].is_resolved = true;
        self.resolved.push(index);
        self.equate(&equation)
    }

    pub(crate) fn bind(&mut self, var: Var, other: &Argument) -> Outcome {
        if let &Argument::Variable(Unknown::Real(other)) = other {
            self.tableau.change(var).alias = Some(other);
        }
        self.equate(&difference(Linear::of(var), &linear_for(other).or(Err(Failure::Inconsistent))?))
    }

    pub(crate) fn differ(&mut self, var: Var, other: &Argument) -> Outcome {
        linear_for(other).map_or(Ok(()), |other| self.exclude(&difference(Linear::of(var), &other)))
    }
}
