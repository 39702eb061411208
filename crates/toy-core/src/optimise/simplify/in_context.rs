//! Finds the values that go straight to a [context](crate::optimise::contexts), and moves that into their code.

use super::{Meaning, Scope, Simplifier, only_live_arm};
use crate::optimise::contexts::{Context, tails};
use crate::{Arm, Atom, Block, End, FnId, Function, Sharing, Step};
use toy_syntax::deep;

impl Simplifier<'_> {
    /// An end, with the computation of the value that it applies or tests, if that is still `waiting`.
    pub(super) fn end_after(&mut self, scope: &mut Scope, waiting: Option<&End>, end: &End) -> End {
        let Some(waiting) = waiting else { return self.end(scope, end) };
        let value = self.end(scope, waiting);
        match end {
            _ if value == End::Fail => End::Fail,
            End::Apply { twin, arguments, span, .. } => {
                let arguments = self.atoms(scope, arguments);
                self.in_context(value, &Context::Applied { twin: *twin, span: *span }, &arguments).unwrap_or_else(
                    |value| {
                        let function = self.eval(value);
                        self.apply(*twin, function, arguments, *span)
                    },
                )
            }
            End::Case(_, arms) => {
                let wanted =
                    only_live_arm(&scope.source.function, arms).map(|only| arms[only].key).expect("it is a test");
                let context = Context::Tested { keys: arms.iter().map(|arm| arm.key).collect(), wanted };
                let subject = match self.in_context(value, &context, &[]) {
                    Ok(tested) if only_gives(&scope.source.function, arms, wanted) => return tested,
                    Ok(tested) => {
                        self.eval(tested);
                        wanted
                    }
                    Err(End::Primitive(mut op, operands, span)) => {
                        if let Some(outcome) = op.wanted_mut(self.callees.module().solves_reals) {
                            *outcome = Some(wanted == Atom::TRUE);
                        }
                        self.eval(End::Primitive(op, operands, span))
                    }
                    Err(value) => self.eval(value),
                };
                self.case(scope, subject, arms)
            }
            _ => unreachable!("nothing else is a context"),
        }
    }

    /// Code that computes a value and does to it what the context would. Gives the value back if that gains nothing.
    fn in_context(&mut self, value: End, context: &Context, others: &[Atom]) -> Result<End, End> {
        let moved = match value {
            End::Call(callee, arguments) => match self.callees.in_context(callee, context, others.len()) {
                Some(copy) => End::Call(copy, [&arguments, others].concat()),
                None => return Err(End::Call(callee, arguments)),
            },
            End::Case(..) | End::Choice(_) => {
                let whole = self.code.function_mut().add_block(Block { steps: Vec::new(), end: value });
                let function = self.code.function();
                let calls = tails(function, whole).into_iter().filter_map(|tail| match function[tail].end {
                    End::Call(callee, _) => Some(callee),
                    _ => None,
                });
                let gains = !matches!(context, Context::Consumer(..))
                    && context.gains_in(self.callees.module(), function, whole)
                    || Vec::from_iter(calls).into_iter().any(|callee| self.callees.gains_from(callee, context));
                if gains {
                    context.move_into(self.code.function_mut(), whole, others);
                }
                let end = std::mem::take(&mut self.code.function_mut()[whole].end);
                if gains { end } else { return Err(end) }
            }
            _ => return Err(value),
        };
        self.progressed = true;
        Ok(moved)
    }

    /// A call whose function starts by taking apart a delayed call that nothing else uses.
    pub(super) fn consume(&mut self, scope: &mut Scope, callee: FnId, arguments: &[Atom]) -> Option<End> {
        let waiting = |atom: &Atom| match scope.meanings[&atom.var()?] {
            Meaning::Waiting(_, Sharing::Shared, body) => Some(body),
            _ => None,
        };
        arguments.iter().find_map(waiting)?;
        let index = self.callees.consumed_argument(callee).filter(|_| self.forced_callee.is_none())?;
        let body = waiting(&arguments[index]).filter(|_| self.callees.inlinable(callee).is_none())?;
        let value = deep(|| self.block(scope, body));
        if value == End::Fail {
            return Some(value);
        }
        let mut others = self.atoms(scope, &[&arguments[..index], &arguments[index + 1..]].concat());
        Some(self.in_context(value, &Context::Consumer(callee, index), &others).unwrap_or_else(|value| {
            others.insert(index, if let End::Force(var) = value { Atom::Var(var) } else { self.eval(value) });
            self.call(callee, others)
        }))
    }
}

/// Whether the next thing computed after a step applies its result, or tests that for one truth value.
pub(super) fn meets_context(function: &Function, block: &Block, index: usize) -> bool {
    let value = Atom::Var(block.steps[index].var());
    let later = block.steps[index + 1..].iter().position(|step| matches!(step, Step::Eval(..)));
    match block.end_at(later.map_or(block.steps.len(), |later| index + 1 + later)) {
        End::Apply { function, .. } => *function == value,
        End::Case(subject, arms) => {
            *subject == value
                && matches!(arms[0].key, Atom::TRUE | Atom::FALSE)
                && only_live_arm(function, arms).is_some()
        }
        _ => false,
    }
}

/// Whether the arm for a truth value just gives it back.
fn only_gives(function: &Function, arms: &[Arm], wanted: Atom) -> bool {
    arms.iter().any(|arm| {
        arm.key == wanted && function[arm.body].steps.is_empty() && function[arm.body].end == End::Return(wanted)
    })
}
