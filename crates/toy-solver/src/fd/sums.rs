//! Linear expressions, and the cheapest constraint that says how one compares with zero.

use super::domains::{INF, SUP, Var};
use super::network::{Network, State};
use super::propagators::{Constraint, Different, HasValue, Linear, Offset, Reified, Relation};
use crate::{Argument, Failure, Outcome, Unknown, ensure};
use dashu_int::IBig;
use dashu_int::ops::{Abs, DivRemEuclid, Gcd};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use toy_front::solving::Comparison;

/// Up to this many terms, repeated variables are looked for without a table.
const FEW_TERMS: usize = 16;

#[derive(Clone, Default)]
pub(super) struct Sum {
    pub terms: Vec<(IBig, Var)>,
    pub constant: IBig,
}

impl Sum {
    pub fn of(var: Var) -> Sum {
        Sum { terms: vec![(IBig::ONE, var)], constant: IBig::ZERO }
    }

    pub fn number(constant: IBig) -> Sum {
        Sum { terms: Vec::new(), constant }
    }

    pub fn known(&self) -> Option<&IBig> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn times(mut self, factor: &IBig) -> Sum {
        self.terms.iter_mut().for_each(|term| term.0 *= factor);
        self.constant *= factor;
        self
    }

    pub fn plus(mut self, other: Sum) -> Sum {
        self.terms.extend(other.terms);
        self.constant += other.constant;
        self
    }

    pub fn minus(self, other: Sum) -> Sum {
        self.plus(other.times(&IBig::NEG_ONE))
    }

    /// Each variable once, where it first was.
    pub fn tidied(mut self) -> Sum {
        let terms = &self.terms;
        let is_repeat = |index: usize| terms[..index].iter().any(|earlier| earlier.1 == terms[index].1);
        if terms.len() > FEW_TERMS || (0..terms.len()).any(is_repeat) {
            let mut weights = IndexMap::<Var, IBig, FxBuildHasher>::default();
            self.terms.drain(..).for_each(|(weight, var)| *weights.entry(var).or_default() += weight);
            self.terms.extend(weights.into_iter().map(|(var, weight)| (weight, var)));
        }
        self.terms.retain(|term| !term.0.is_zero());
        self
    }
}

/// A comparison in its simplest form.
pub(super) enum Claim {
    Known(bool),
    /// With what was written, if chains have been replaced in that.
    Open(Linear, Option<Box<Linear>>),
}

impl Claim {
    /// That a tidied sum compares with zero in this way.
    fn new(Sum { mut terms, constant }: Sum, comparison: Comparison) -> Outcome<Claim> {
        let (relation, mut constant) = match comparison {
            Comparison::Equal => (Relation::Equal, -constant),
            Comparison::Unequal => (Relation::Unequal, -constant),
            Comparison::AtMost => (Relation::AtMost, -constant),
            Comparison::AtLeast => (Relation::AtLeast, -constant),
            Comparison::Less => (Relation::AtMost, -constant - 1),
            Comparison::Greater => (Relation::AtLeast, 1 - constant),
        };
        let Some(first) = terms.first() else {
            return Ok(Claim::Known(match relation {
                Relation::Equal => constant.is_zero(),
                Relation::Unequal => !constant.is_zero(),
                Relation::AtMost => constant >= IBig::ZERO,
                Relation::AtLeast => constant <= IBig::ZERO,
            }));
        };
        let divisor = terms.iter().fold((&first.0).abs(), |divisor, term| divisor.gcd(&term.0).into());
        if !divisor.is_one() {
            let (quotient, remainder) = constant.div_rem_euclid(&divisor);
            if !remainder.is_zero() && matches!(relation, Relation::Equal | Relation::Unequal) {
                return Ok(Claim::Known(relation == Relation::Unequal));
            }
            constant = quotient + u8::from(relation == Relation::AtLeast && !remainder.is_zero());
            terms.iter_mut().for_each(|term| term.0 /= &divisor);
        }
        if terms.iter().map(|term| (&term.0).abs()).sum::<IBig>() >= IBig::from(4 * SUP) {
            return Err(Failure::OutOfRange);
        }
        let terms = terms.iter().map(|(weight, var)| (weight.try_into().expect("the weights are small"), *var));
        // No sum of values reaches this far, so a larger constant says no more.
        let far = IBig::from(1_i128 << 123);
        let constant = constant.clamp(-&far, far).try_into().expect("it has been clamped");
        Ok(Claim::Open(Linear::new(terms.collect(), relation, constant), None))
    }

    pub fn negated(self) -> Claim {
        match self {
            Claim::Known(holds) => Claim::Known(!holds),
            Claim::Open(linear, written) => Claim::Open(linear.negated(), written.map(|it| Box::new(it.negated()))),
        }
    }
}

pub(super) fn in_range(number: &IBig) -> Outcome<i64> {
    i64::try_from(number).ok().filter(|value| INF < *value && *value < SUP).ok_or(Failure::OutOfRange)
}

impl Network {
    pub(super) fn sum_of(&self, argument: &Argument) -> Outcome<Sum> {
        match argument {
            &Argument::Variable(Unknown::Finite(var)) => Ok(Sum::of(var)),
            _ => argument.known().map(Sum::number),
        }
    }

    /// The variable, or a new one that is fixed to the number.
    pub fn variable_for(&mut self, argument: &Argument) -> Outcome<Var> {
        self.sum_of(argument).and_then(|sum| self.define(sum)).inspect(|&var| self.note_use(var))
    }

    /// A variable that stands for a sum.
    pub(super) fn define(&mut self, sum: Sum) -> Outcome<Var> {
        let sum = sum.tidied();
        match &sum.terms[..] {
            [] => return in_range(&sum.constant).map(|value| self.add_between(value, value)),
            [(weight, var)] if weight.is_one() && sum.constant.is_zero() => return Ok(*var),
            _ => {}
        }
        sum.terms.iter().for_each(|term| self.note_use(term.1));
        let result = self.add_variable();
        let Claim::Open(linear, _) = Claim::new(sum.minus(Sum::of(result)), Comparison::Equal)? else {
            unreachable!("a new variable has the weight -1")
        };
        self.variables[result.index()].definition = Some(self.post(cheapest(linear)));
        Ok(result)
    }

    /// The sum that a variable was made to stand for, if nothing else uses the variable.
    fn private_definition(&self, var: Var, uses: u8) -> Option<Sum> {
        let variable = &self.variables[var.index()];
        let id = variable.definition.filter(|_| variable.uses == uses)? as usize;
        match &self.constraints[id] {
            _ if self.states[id] != State::Waiting || self.domains.is_fixed(var) => None,
            Constraint::Offset(it) => Some(Sum::of(it.left).minus(Sum::number(it.offset.into()))),
            Constraint::Linear(it) if it.constant.abs() < 1 << 122 => {
                let terms = it.terms.iter().filter(|term| term.1 != var).map(|term| (term.0.into(), term.1));
                Some(Sum { terms: terms.collect(), constant: (-it.constant).into() })
            }
            _ => None,
        }
    }

    /// Puts their sums in the place of the variables that only stand for one, as those of a fold do. That makes one
    /// constraint of a chain, and the links of the chain doze. Each is replaced once at most, which keeps this linear.
    fn expanded(&mut self, sum: &Sum) -> Sum {
        let mut expanded = Sum::number(sum.constant.clone());
        let mut pending: Vec<_> = sum.terms.iter().rev().map(|(weight, var)| (weight.clone(), *var, 0)).collect();
        while let Some((weight, var, uses)) = pending.pop() {
            if let Some(value) = self.value(var) {
                expanded.constant += weight * value;
                continue;
            }
            // A single link is left alone, since the program may well name it and look at its domain.
            let is_chain =
                |sum: &Sum| uses == 1 || sum.terms.iter().any(|it| self.private_definition(it.1, 1).is_some());
            let definition =
                self.private_definition(var, uses).filter(|sum| i32::try_from(&weight).is_ok() && is_chain(sum));
            self.note_use(var);
            match (definition, self.variables[var.index()].definition) {
                (Some(definition), Some(id)) => {
                    self.set_state(id, State::Dozing);
                    let Sum { terms, constant } = definition.times(&weight);
                    expanded.constant += constant;
                    pending.extend(terms.into_iter().rev().map(|(weight, var)| (weight, var, 1)));
                }
                _ => expanded.terms.push((weight, var)),
            }
        }
        expanded.tidied()
    }

    pub(super) fn compare(&mut self, left: Sum, comparison: Comparison, right: Sum) -> Outcome<Claim> {
        let written = left.minus(right).tidied();
        let dozes = |network: &Network, var: Var| {
            network.variables[var.index()].definition.is_some_and(|id| network.states[id as usize] == State::Dozing)
        };
        match Claim::new(self.expanded(&written), comparison)? {
            Claim::Open(linear, _) if written.terms.iter().any(|term| dozes(self, term.1)) => {
                let Claim::Open(written, _) = Claim::new(written, comparison)? else {
                    return Ok(Claim::Open(linear, None));
                };
                Ok(Claim::Open(linear, Some(Box::new(written))))
            }
            claim => Ok(claim),
        }
    }

    pub(super) fn impose(&mut self, claim: Claim) -> Outcome {
        match claim {
            Claim::Known(holds) => ensure(holds),
            Claim::Open(linear, written) => {
                let mut prune = |it: &Linear| it.enforce(it.relation, it.constant, &mut self.domains).map(drop);
                // The end of a chain may have a name, and should get the bounds that are stated of it.
                written.iter().try_for_each(|written| prune(written))?;
                if linear.terms.len() == 1 {
                    return prune(&linear);
                }
                self.post(cheapest(linear));
                Ok(())
            }
        }
    }

    /// Makes a truth value say whether a claim holds.
    pub(super) fn reify(&mut self, claim: Claim, truth: Var) -> Outcome {
        match claim {
            Claim::Known(holds) => self.domains.fix(truth, holds.into()),
            Claim::Open(linear, _) => {
                let if_equal = linear.relation == Relation::Equal;
                match (&linear.terms[..], i32::try_from(linear.constant)) {
                    (&[(sign, var)], Ok(value)) if if_equal || linear.relation == Relation::Unequal => {
                        self.post(HasValue { var, value: sign * i64::from(value), truth, if_equal })
                    }
                    _ => self.post(Reified { linear, truth }),
                };
                Ok(())
            }
        }
    }
}

fn cheapest(linear: Linear) -> Constraint {
    let (left, right, offset) = match (&linear.terms[..], i32::try_from(linear.constant)) {
        (&[(1, left), (-1, right)], Ok(offset)) => (left, right, i64::from(offset)),
        (&[(-1, left), (1, right)], Ok(offset)) => (left, right, -i64::from(offset)),
        _ => return linear.into(),
    };
    match linear.relation {
        Relation::Equal => Offset { left, right, offset, is_alias: false }.into(),
        Relation::Unequal => Different { left, right, offset }.into(),
        Relation::AtMost | Relation::AtLeast => linear.into(),
    }
}
