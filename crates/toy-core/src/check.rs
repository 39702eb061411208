//! Checks that Core is well formed. Builds with debug assertions, and so all tests, run this after every pass.

use crate::{Atom, BlockId, End, Function, Module, Op, Sharing, Step, Var};
use rustc_hash::FxHashMap;
use toy_syntax::deep;

pub(crate) fn after_pass(module: &Module, pass: &str) {
    if !cfg!(debug_assertions) {
        return;
    }
    for id in module.reachable() {
        let function = &module[id];
        let scope = function.parameters().map(|parameter| (parameter, State::Lazy)).collect();
        let outcome = Checker { module, function, scope, bound: Vec::new() }.block(Function::BODY);
        assert!(outcome.is_ok(), "after {pass}: {outcome:?} in\n{function}");
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Lazy,
    Evaluated,
    OutOfScope,
}

struct Checker<'a> {
    module: &'a Module,
    function: &'a Function,
    scope: FxHashMap<Var, State>,
    bound: Vec<Var>,
}

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

impl Checker<'_> {
    fn bind(&mut self, var: Var, state: State) -> Result<(), String> {
        self.bound.push(var);
        ensure(self.scope.insert(var, state).is_none(), || format!("{var:?} is bound twice"))
    }

    fn uses(&self, atoms: &[Atom], evaluated: bool) -> Result<(), String> {
        atoms.iter().filter_map(|atom| atom.var()).try_for_each(|var| match self.scope.get(&var) {
            None | Some(State::OutOfScope) => Err(format!("{var:?} is not in scope")),
            Some(&state) => ensure(state == State::Evaluated || !evaluated, || format!("{var:?} is not evaluated")),
        })
    }

    fn block(&mut self, id: BlockId) -> Result<(), String> {
        self.block_with(id, &[])
    }

    fn block_with(&mut self, id: BlockId, fields: &[Var]) -> Result<(), String> {
        let outer = self.bound.len();
        fields.iter().try_for_each(|&field| self.bind(field, State::Lazy))?;
        for step in &self.function[id].steps {
            match step {
                Step::Build(_, tag, fields) => {
                    self.uses(fields, false)?;
                    ensure(fields.len() == self.module[*tag].size, || format!("{tag:?} has the wrong size"))?;
                }
                Step::Delay(var, Sharing::Recursive(_), body) => {
                    self.bind(*var, State::Lazy)?;
                    deep(|| self.block(*body))?;
                    continue;
                }
                Step::Delay(_, _, body) => deep(|| self.block(*body))?,
                Step::Eval(_, end) => self.end(end)?,
                Step::Fresh(_) => {}
            }
            self.bind(step.var(), if matches!(step, Step::Delay(..)) { State::Lazy } else { State::Evaluated })?;
        }
        self.end(&self.function[id].end)?;
        self.scope.extend(self.bound.drain(outer..).map(|var| (var, State::OutOfScope)));
        Ok(())
    }

    fn end(&mut self, end: &End) -> Result<(), String> {
        match end {
            End::Return(atom) => self.uses(&[*atom], true),
            End::Force(var) => self.uses(&[Atom::Var(*var)], false),
            End::Call(callee, arguments) => {
                ensure(arguments.len() == self.module[*callee].arity, || format!("{callee:?} has another arity"))?;
                self.uses(arguments, false)
            }
            End::Apply { function, arguments, .. } => {
                ensure((1..=End::MAX_APPLIED).contains(&arguments.len()), || "an application's size is wrong".into())?;
                self.uses(&[*function], true).and(self.uses(arguments, false))
            }
            End::Primitive(op, operands, _) => {
                let is_lazy =
                    matches!(op, Op::Gather | Op::Once | Op::Fails | Op::Best(_) | Op::Note(_) | Op::Move { .. });
                self.uses(operands, !is_lazy)
            }
            End::Case(subject, arms) => {
                self.uses(&[*subject], true)?;
                arms.iter().try_for_each(|arm| deep(|| self.block_with(arm.body, &arm.fields)))
            }
            End::Choice(alternatives) => {
                ensure(alternatives.len() > 1, || "a choice has fewer than two alternatives".into())?;
                alternatives.iter().try_for_each(|alternative| deep(|| self.block(alternative.body)))
            }
            End::Fail => Ok(()),
        }
    }
}
