//! Which delayed calls may reach a comparison that can tell a call from its value.
//!
//! Only those must be evaluated exactly when the program says. The analysis runs backwards from the operands of such
//! comparisons, and a function whose result is observed gets a copy for those callers.

use super::closures::Closures;
use super::copies::Copies;
use super::effects::Analysis;
use super::worklist::Worklist;
use crate::{Atom, BlockId, End, FnId, Function, Module, Op, Operands, Step, Tag, Var};
use rustc_hash::FxHashMap;
use toy_syntax::deep;

/// Where in a value the cells are observed: a set of the bits below.
type Seen = u8;

/// The variable's own cell.
const CELL: Seen = 1;
/// The cells in its recursive fields, such as the tails of a list.
const SPINE: Seen = 2;
/// The cells in its other fields, such as the elements.
const PARTS: Seen = 4;
/// Any below those.
const DEEPER: Seen = 8;
const BELOW: Seen = SPINE | PARTS | DEEPER;

fn only_if(condition: bool, seen: Seen) -> Seen {
    if condition { seen } else { 0 }
}

fn is_recursive(module: &Module, tag: Tag, field: usize) -> bool {
    module[tag].recursive.get(field) == Some(&true)
}

/// Records in the facts of each function the calls that are not observed, and whether `ct` does nothing there.
pub(super) fn find_unobserved(module: &mut Module, analysis: &Analysis) {
    let reach = module.reach();
    let mut flow = Flow {
        closures: &analysis.closures,
        analysis,
        copies: Copies::for_module(module),
        module,
        variables: FxHashMap::default(),
        results: FxHashMap::default(),
        worklist: Worklist::default(),
    };
    if analysis.has_observers {
        reach.functions.iter().for_each(|&id| flow.worklist.add(id));
    }
    while let Some(id) = flow.worklist.next() {
        flow.function(id);
    }
    let Flow { variables, copies, results, .. } = flow;
    for id in module.reachable() {
        let seen = |var| variables.get(&(id, var)).copied().unwrap_or(0);
        let all_shared = analysis.is_all_shared(copies.original(id));
        let function = &mut module.functions[id.0 as usize];
        let delays = function.delays().filter(|&var| seen(var) & CELL == 0).collect();
        function.facts.unobserved = delays;
        let is_observed = results.contains_key(&id) || (0..function.variables).any(|var| seen(Var(var)) != 0);
        function.facts.needs_no_ct = all_shared && !is_observed;
    }
}

struct Flow<'a> {
    module: &'a mut Module,
    analysis: &'a Analysis,
    closures: &'a Closures,
    copies: Copies,
    variables: FxHashMap<(FnId, Var), Seen>,
    results: FxHashMap<FnId, Seen>,
    worklist: Worklist,
}

impl Flow<'_> {
    fn seen(&self, id: FnId, var: Var) -> Seen {
        self.variables.get(&(id, var)).copied().unwrap_or(0)
    }

    fn parameters(&self, id: FnId) -> Vec<Seen> {
        self.module[id].parameters().map(|parameter| self.seen(id, parameter)).collect()
    }

    fn raise(&mut self, id: FnId, atom: Atom, seen: Seen) {
        if let (Atom::Var(var), 1..) = (atom, seen) {
            *self.variables.entry((id, var)).or_default() |= seen;
        }
    }

    /// Notes that `caller` observes so much of the result of `callee`, and depends on its parameters.
    fn call(&mut self, caller: FnId, callee: FnId, seen: Seen) {
        self.worklist.note_dependent(callee, caller);
        if seen & !self.results.get(&callee).copied().unwrap_or(0) != 0 {
            *self.results.entry(callee).or_default() |= seen;
            self.worklist.add(callee);
        }
    }

    fn function(&mut self, id: FnId) {
        let before = self.parameters(id);
        let mut code = self.module[id].clone();
        self.block(id, &mut code, Function::BODY, self.results.get(&id).copied().unwrap_or(0));
        self.module.functions[id.0 as usize] = code;
        if self.parameters(id) != before {
            self.worklist.add_dependents(id);
        }
    }

    fn block(&mut self, id: FnId, code: &mut Function, at: BlockId, result: Seen) {
        let mut block = std::mem::take(&mut code[at]);
        self.end(id, code, &mut block.end, result);
        for step in block.steps.iter_mut().rev() {
            let seen = self.seen(id, step.var()) & BELOW;
            match step {
                Step::Build(_, tag, fields) => {
                    for (index, &field) in fields.iter().enumerate() {
                        let of_field = match is_recursive(self.module, *tag, index) {
                            true => only_if(seen & SPINE != 0, CELL) | seen,
                            false => only_if(seen & PARTS != 0, CELL) | only_if(seen & DEEPER != 0, BELOW),
                        };
                        self.raise(id, field, of_field);
                    }
                }
                Step::Delay(var, _, body) => {
                    deep(|| self.block(id, code, *body, seen));
                    // A recursive call may be observed in its own block.
                    if self.seen(id, *var) & BELOW != seen {
                        self.worklist.add(id);
                    }
                }
                Step::Eval(_, end) => self.end(id, code, end, seen),
                Step::Fresh(_) => {}
            }
        }
        code[at] = block;
    }

    fn end(&mut self, id: FnId, code: &mut Function, end: &mut End, result: Seen) {
        match end {
            End::Return(atom) => self.raise(id, *atom, result),
            End::Force(var) => self.raise(id, Atom::Var(*var), result),
            End::Call(callee, arguments) => {
                *callee = self.copies.for_kind(self.module, *callee, (result != 0).into());
                self.call(id, *callee, result);
                for (&argument, seen) in arguments.iter().zip(self.parameters(*callee)) {
                    self.raise(id, argument, seen);
                }
            }
            End::Apply { function, arguments, .. } => self.apply(id, *function, arguments, result),
            End::Primitive(op, operands, _) => {
                let seen = match op {
                    Op::Ct | Op::Tie | Op::Once | Op::Arithmetic { on: Operands::Any, .. } => result,
                    _ => only_if(self.analysis.observes(self.module, self.copies.original(id), *op, operands), BELOW),
                };
                operands.iter().for_each(|&operand| self.raise(id, operand, seen));
            }
            End::Case(subject, arms) => {
                for arm in arms {
                    deep(|| self.block(id, code, arm.body, result));
                    let Atom::Tag(tag) = arm.key else { continue };
                    for (index, &field) in arm.fields.iter().enumerate() {
                        let seen = self.seen(id, field);
                        let of_whole = match is_recursive(self.module, tag, index) {
                            true => only_if(seen & CELL != 0, SPINE) | seen & BELOW,
                            false => only_if(seen & CELL != 0, PARTS) | only_if(seen & BELOW != 0, DEEPER),
                        };
                        self.raise(id, *subject, of_whole);
                    }
                }
            }
            End::Choice(alternatives) => {
                alternatives.iter().for_each(|it| deep(|| self.block(id, code, it.body, result)))
            }
            End::Fail => {}
        }
    }

    /// The arguments that a partial application holds may go to any parameter, or stay in the result.
    fn apply(&mut self, id: FnId, function: Atom, arguments: &[Atom], mut result: Seen) {
        let closures = self.closures;
        let classes = closures.chain(self.copies.original(id), function, arguments.len());
        for (class, &argument) in classes.into_iter().zip(arguments).rev() {
            let class = &closures.classes[class];
            let mut passed = only_if(class.may_stay_partial && result != 0, CELL | BELOW);
            for &callee in &class.callees {
                self.call(id, callee, result);
                passed = self.parameters(callee).into_iter().fold(passed, |all, seen| all | seen);
            }
            self.raise(id, argument, passed);
            result = only_if(passed != 0, PARTS | DEEPER);
        }
        self.raise(id, function, result);
    }
}
