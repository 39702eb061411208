//! Which rules apply to a call, and what they rewrite it to. Primitives behave as if they had rules.

use crate::System;
use crate::narrowing::{agree, occurs};
use crate::ordering::{Order, order};
use crate::term::{Callee, Function, Head, Path, Term, Variable};
use rustc_hash::FxHashMap;
use toy_front::{Arithmetic, Computed, Primitive};
use toy_syntax::{Literal, deep};

/// Beyond these a search is cut off, as it is by its limit on steps.
const MAX_PICKS: i64 = 1 << 16;
const MAX_BITS: u64 = 1 << 16;

/// A rule that does not clash with a call.
pub struct Attempt {
    pub rule: usize,
    /// Where the call must be evaluated further before the rule matches, from left to right.
    pub needs: Vec<Path>,
}

/// Why a primitive has no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stuck {
    Error(String),
    TooLarge,
}

type Substitution = FxHashMap<Variable, Term>;

/// `false` on a clash.
fn matches(pattern: &Term, term: &Term, path: &mut Path, needs: &mut Vec<Path>, found: &mut Substitution) -> bool {
    match pattern.head {
        Head::Variable(variable) | Head::Alias(variable) => {
            found.insert(variable, term.clone());
            pattern.arguments.iter().all(|inner| deep(|| matches(inner, term, path, needs, found)))
        }
        _ if term.head.is_data() && term.as_free().is_none() => {
            pattern.same_root(term) && match_all(&pattern.arguments, term, path, needs, found)
        }
        _ => {
            needs.push(path.clone());
            term.head != Head::Bottom
        }
    }
}

fn match_all(patterns: &[Term], term: &Term, path: &mut Path, needs: &mut Vec<Path>, found: &mut Substitution) -> bool {
    patterns.iter().zip(&term.arguments).enumerate().all(|(index, (pattern, argument))| {
        path.push(index);
        let fits = deep(|| matches(pattern, argument, path, needs, found));
        path.pop();
        fits
    })
}

impl crate::translate::Rule {
    /// `rθ`, with its other variables renamed to `fresh` and those after it.
    pub(crate) fn instance(&self, mut theta: Substitution, fresh: &mut Variable) -> Term {
        for &variable in &self.free {
            theta.insert(variable, Term::leaf(Head::Free(*fresh)));
            *fresh += 1;
        }
        instantiate(&self.right, &mut theta, fresh)
    }
}

fn instantiate(right: &Term, theta: &mut Substitution, fresh: &mut Variable) -> Term {
    match right.head {
        _ if right.fresh == 0 => right.clone(),
        Head::Variable(variable) => theta.get(&variable).unwrap_or(right).clone(),
        Head::Let(variable) => {
            let renamed = std::mem::replace(fresh, *fresh + 1);
            theta.insert(variable, Term::variable(renamed));
            let [bound, body] = [0, 1].map(|part| deep(|| instantiate(&right.arguments[part], theta, fresh)));
            Term::let_in(renamed, bound, body)
        }
        _ => right.map(|argument| instantiate(argument, theta, fresh)),
    }
}

/// The leftmost part that keeps a term from being a value.
pub fn first_unevaluated(term: &Term) -> Option<Path> {
    let mut path = Vec::new();
    let mut part = term;
    while part.head.is_data() {
        path.push(part.arguments.iter().position(|argument| !argument.is_value)?);
        part = part.at(&path[path.len() - 1..]);
    }
    Some(path)
}

/// In `X == t`, what keeps `t` from being a value and then `X`, unless the outcome is plain without it.
fn needed_to_bind(equation: &Term) -> Option<Path> {
    let side = equation.arguments.iter().position(|side| side.as_free().is_some())?;
    let other = &equation.arguments[1 - side];
    if occurs(equation.arguments[side].as_free()?, other) {
        return None;
    }
    Some(first_unevaluated(other).map_or(vec![side], |inside| [vec![1 - side], inside].concat()))
}

/// A position that every attempt needs.
pub fn common_need(attempts: &[Attempt]) -> Option<&Path> {
    attempts.first()?.needs.iter().find(|need| attempts.iter().all(|attempt| attempt.needs.contains(need)))
}

impl System<'_> {
    pub(crate) fn primitive(&self, function: Function) -> Option<Primitive> {
        if let Callee::Source(id) = function.callee { self.program[id].primitive() } else { None }
    }

    pub(crate) fn attempts(&self, call: &Term) -> Vec<Attempt> {
        let Head::Call { function, .. } = call.head else { return Vec::new() };
        let unevaluated = |indices: std::ops::Range<usize>| -> Vec<Path> {
            indices.filter(|&index| !call.arguments[index].head.is_data()).map(|index| vec![index]).collect()
        };
        let needs = match (function.callee, self.primitive(function)) {
            (Callee::Apply | Callee::RRt, _) => unevaluated(0..1),
            (_, Some(Primitive::Strict)) => unevaluated(1..2),
            (_, Some(Primitive::NormalForm | Primitive::Error)) => {
                first_unevaluated(&call.arguments[0]).map(|inside| [vec![0], inside].concat()).into_iter().collect()
            }
            (_, Some(Primitive::Arithmetic(operation)))
                if operation.is_comparison() && unevaluated(0..2).is_empty() =>
            {
                order(self.program, &call.arguments[0], &call.arguments[1]).needs().into_iter().collect()
            }
            (_, Some(Primitive::Equal)) if unevaluated(0..2).is_empty() => needed_to_bind(call).into_iter().collect(),
            (_, Some(_)) => unevaluated(0..call.arguments.len()),
            (_, None) => {
                let attempt = |(rule, written): (usize, &crate::translate::Rule)| {
                    let mut needs = Vec::new();
                    let fits =
                        match_all(&written.patterns, call, &mut Vec::new(), &mut needs, &mut Substitution::default());
                    fits.then_some(Attempt { rule, needs })
                };
                return self.functions[&function].iter().enumerate().filter_map(attempt).collect();
            }
        };
        let count = match (self.primitive(function), call.arguments.first().map(|first| &first.head)) {
            _ if needs.iter().any(|need| call.at(need).head == Head::Bottom) => 0,
            _ if !needs.is_empty() => 1,
            (Some(Primitive::Pick), Some(&Head::Literal(Literal::Int(count)))) => {
                count.clamp(0, MAX_PICKS + 1) as usize
            }
            _ => 1,
        };
        (0..count).map(|rule| Attempt { rule, needs: needs.clone() }).collect()
    }

    /// The rules whose left side a call is an instance of.
    pub(crate) fn matching_rules(&self, call: &Term) -> impl Iterator<Item = usize> + use<> {
        self.attempts(call).into_iter().filter(|attempt| attempt.needs.is_empty()).map(|attempt| attempt.rule)
    }

    /// The right side of a rule that matches. The variables that it binds start at `fresh`.
    pub(crate) fn rewrite(&self, call: &Term, rule: usize, mut fresh: Variable) -> Result<Term, Stuck> {
        let Head::Call { function, .. } = call.head else { unreachable!("only a call has rules") };
        let arguments = &call.arguments;
        let twin = function.twin;
        let known = self.program.known;
        let library = |id, arguments| Term::call(Function::source(id, twin), arguments);
        Ok(match (function.callee, self.primitive(function)) {
            (Callee::Apply, _) => self.apply(&arguments[0], &arguments[1..], twin)?,
            (Callee::RRt, _) => arguments[0].map(|part| Term::call(function, vec![part.clone()])),
            (_, None) => {
                let written = &self.functions[&function][rule];
                let mut theta = Substitution::default();
                match_all(&written.patterns, call, &mut Vec::new(), &mut Vec::new(), &mut theta);
                written.instance(theta, &mut fresh)
            }
            (_, Some(Primitive::Arithmetic(operation))) if arguments.iter().any(|it| it.as_free().is_some()) => {
                return Err(Stuck::Error(format!("`{}` was given a free variable", operation.name())));
            }
            (_, Some(Primitive::Arithmetic(operation)))
                if operation.orders() && !matches!(arguments[0].head, Head::Literal(_)) =>
            {
                let (first, second) = (arguments[0].clone(), arguments[1].clone());
                let at_most = library(known.at_most, arguments.clone());
                match (operation, order(self.program, &first, &second)) {
                    (Arithmetic::Min, _) => library(known.if_then_else, vec![at_most, first, second]),
                    (Arithmetic::Max, _) => library(known.if_then_else, vec![at_most, second, first]),
                    (_, Order::Known(order)) => Term::boolean(operation.holds_for(order)),
                    _ => {
                        return Err(Stuck::Error(format!(
                            "`{}` was given values that have no order",
                            operation.name()
                        )));
                    }
                }
            }
            (_, Some(Primitive::Arithmetic(operation))) => compute(operation, arguments)?,
            (_, Some(Primitive::Equal)) if !arguments[0].same_root(&arguments[1]) => Term::boolean(false),
            (_, Some(Primitive::Equal)) if self.narrows() && !agree(&arguments[0], &arguments[1], &mut Vec::new()) => {
                Term::boolean(false)
            }
            (_, Some(Primitive::Equal)) => {
                // Taking the parts in any order would bind their variables in every order.
                let and = if self.narrows() { known.and_then } else { known.and };
                let pairs = arguments[0].arguments.iter().zip(&arguments[1].arguments);
                let equations = pairs.map(|(left, right)| library(known.equal, vec![left.clone(), right.clone()]));
                equations.rev().reduce(|rest, first| library(and, vec![first, rest])).unwrap_or(Term::boolean(true))
            }
            (_, Some(Primitive::NotEqual)) => library(known.not, vec![library(known.equal, arguments.clone())]),
            (_, Some(Primitive::Ct)) => {
                let function = Function::source(known.ct, twin && self.reading == crate::Reading::Crwl);
                arguments[0].map(|part| Term::call(function, vec![part.clone()]))
            }
            (_, Some(Primitive::Strict)) => Term::call(Function { callee: Callee::Apply, twin }, arguments.clone()),
            (_, Some(Primitive::NormalForm)) => arguments[0].clone(),
            (_, Some(Primitive::Pick)) if rule as i64 == MAX_PICKS => return Err(Stuck::TooLarge),
            (_, Some(Primitive::Pick)) => Term::leaf(Head::Literal(Literal::Int(rule as i64))),
            (_, Some(_)) => return Err(Stuck::Error("`error` was called".into())),
        })
    }

    fn apply(&self, function: &Term, more: &[Term], twin: bool) -> Result<Term, Stuck> {
        let mut arguments = [&function.arguments, more].concat();
        let (callee, id) = match function.head {
            Head::Partial { function, original } => (function, original),
            Head::Constructor(_) => return Ok(function.with_arguments(arguments)),
            Head::Free(_) => return Err(Stuck::Error("a free variable was applied as a function".into())),
            _ => return Err(Stuck::Error("a literal was applied as a function".into())),
        };
        if arguments.len() < self.program[id].arity {
            return Ok(function.with_arguments(arguments));
        }
        let rest = arguments.split_off(self.program[id].arity);
        // A lambda written inside `rRt` is a twin wherever it is applied. In CRWL a twin runs only inside an `rRt`.
        let needs_rrt = self.reading == crate::Reading::Crwl && callee.twin && !twin;
        let function = Function { twin: twin || callee.twin, ..callee };
        let mut call = Term::new(Head::Call { function, marked: twin || needs_rrt }, arguments);
        if needs_rrt {
            call = Term::call(Function { callee: Callee::RRt, twin: false }, vec![call]);
        }
        Ok(if rest.is_empty() {
            call
        } else {
            Term::call(Function { callee: Callee::Apply, twin }, [vec![call], rest].concat())
        })
    }
}

fn compute(operation: Arithmetic, arguments: &[Term]) -> Result<Term, Stuck> {
    let literal =
        |argument: &Term| if let Head::Literal(literal) = &argument.head { Some(literal.clone()) } else { None };
    let refused = |cause| Stuck::Error(format!("`{}` has no result: {cause}", operation.name()));
    let Some(operands) = arguments.iter().map(literal).collect::<Option<Vec<Literal>>>() else {
        return Err(refused("an argument has the wrong type"));
    };
    if operation.result_bits(&operands) > MAX_BITS {
        return Err(Stuck::TooLarge);
    }
    match operation.apply(&operands) {
        Ok(Computed::Literal(literal)) => Ok(Term::leaf(Head::Literal(literal))),
        Ok(Computed::Bool(value)) => Ok(Term::boolean(value)),
        Err(cause) => Err(refused(cause)),
    }
}
