//! What evaluating each variable may do, besides giving a value or looping.
//!
//! A whole-program flow analysis that gives each variable a [`Taint`]. A parameter has the taints of all its arguments
//! together, and the functions that are used as values share one taint for what they get and one for what they give.

use super::operations::{Behaviour, behaviour};
use super::taint::{CHOICE, DONE_BY_RUNNING, ERROR, Effects, FAILURE, FREE, MARKED, NONE, Taint, ZERO};
use crate::{Arm, Atom, BlockId, End, FnId, Function, Module, Op, Sharing, Step, Var};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::VecDeque;
use std::ops::BitOr;
use toy_syntax::deep;

#[derive(Default)]
pub(super) struct Analysis {
    variables: Vec<Vec<Taint>>,
    results: Vec<Taint>,
    /// All that is passed to, and all that comes back from, applications of unknown functions.
    applied: Taint,
    returned: Taint,
    pub chooses: bool,
    pub gathers: bool,
    /// `==` and `/=` treat a call differently from its value, and here that can change the answers.
    pub observes_laziness: bool,
}

impl Analysis {
    pub fn of(module: &Module) -> Analysis {
        let reach = module.reach();
        let count = module.functions.len();
        let mut callers = vec![Vec::new(); count];
        let mut analysis = Analysis {
            variables: vec![Vec::new(); count],
            results: vec![Taint::default(); count],
            ..Analysis::default()
        };
        for &id in &reach.functions {
            analysis.variables[id.0 as usize] = vec![Taint::default(); module[id].variables as usize];
            for callee in module[id].callees() {
                callers[callee.0 as usize].push(id);
            }
        }
        analysis.variables[0][..module[Module::GOAL].arity].fill(Taint::everywhere(FREE));
        let mut flow = Flow {
            module,
            analysis,
            queue: VecDeque::new(),
            queued: vec![false; count],
            appliers: IndexSet::default(),
            may_over_apply: false,
        };
        for &id in &reach.functions {
            flow.enqueue(id);
        }
        while !flow.queue.is_empty() {
            while let Some(id) = flow.queue.pop_front() {
                flow.queued[id.0 as usize] = false;
                let result = flow.block(id, Function::BODY);
                if flow.analysis.results[id.0 as usize].raise(result) {
                    for &caller in &callers[id.0 as usize] {
                        flow.enqueue(caller);
                    }
                }
            }
            flow.connect_applications(&reach.escaping);
        }
        let mut analysis = flow.analysis;
        analysis.observes_laziness = reach.functions.iter().any(|&id| analysis.observes_laziness_in(module, id));
        analysis
    }

    fn observes_laziness_in(&self, module: &Module, function: FnId) -> bool {
        let mut observes = false;
        module[function].walk(Function::BODY, &mut |block| {
            for end in block.ends() {
                if let End::Primitive(op, operands, _) = end {
                    let behaviour = self.behaviour(module, function, *op, operands);
                    let taints: Vec<Taint> = operands.iter().map(|&operand| self.atom(function, operand)).collect();
                    observes |= behaviour.observes_laziness(&taints, self.gathers);
                }
            }
        });
        observes
    }

    pub fn variable(&self, function: FnId, var: Var) -> Taint {
        self.variables[function.0 as usize][var.0 as usize]
    }

    fn result(&self, function: FnId) -> Taint {
        self.results[function.0 as usize]
    }

    fn atom(&self, function: FnId, atom: Atom) -> Taint {
        match atom {
            Atom::Var(var) => self.variable(function, var),
            Atom::Int(0) | Atom::Constant(_) => Taint::everywhere(ZERO),
            _ => Taint::default(),
        }
    }

    fn atoms(&self, function: FnId, atoms: &[Atom]) -> Taint {
        atoms.iter().map(|&atom| self.atom(function, atom)).fold(Taint::default(), BitOr::bitor)
    }

    /// Whether picking an arm can neither fail nor narrow.
    pub fn case_is_silent(&self, module: &Module, function: FnId, subject: Atom, arms: &[Arm]) -> bool {
        self.case_effects(module, function, subject, arms) == NONE
    }

    fn case_effects(&self, module: &Module, function: FnId, subject: Atom, arms: &[Arm]) -> Effects {
        let complete =
            matches!(arms.first(), Some(Arm { key: Atom::Tag(tag), .. }) if module[*tag].siblings == arms.len());
        let narrows = self.atom(function, subject).root & FREE != 0;
        (if complete { NONE } else { FAILURE }) | (if narrows { CHOICE | FAILURE } else { NONE })
    }

    fn behaviour(&self, module: &Module, function: FnId, op: Op, operands: &[Atom]) -> Behaviour {
        match operands.last() {
            Some(&last) => behaviour(op, self.atom(function, last), module.as_literal(last)),
            None => behaviour(op, Taint::default(), None),
        }
    }

    pub fn primitive(&self, module: &Module, function: FnId, op: Op, operands: &[Atom]) -> Taint {
        self.behaviour(module, function, op, operands).result(self.atoms(function, operands))
    }

    pub fn application_is_silent(&self, function: FnId, applied: Atom) -> bool {
        self.returned.is_silent() && effects_of_applying(self.atom(function, applied)) == NONE
    }
}

/// A free variable that is applied is an error, unless this branch has bound it.
fn effects_of_applying(function: Taint) -> Effects {
    if function.root & FREE != 0 { ERROR | CHOICE } else { NONE }
}

struct Flow<'m> {
    module: &'m Module,
    analysis: Analysis,
    queue: VecDeque<FnId>,
    queued: Vec<bool>,
    appliers: IndexSet<FnId, FxBuildHasher>,
    /// Whether an application has several arguments, and so perhaps more than its function takes.
    may_over_apply: bool,
}

impl Flow<'_> {
    fn enqueue(&mut self, id: FnId) {
        if !std::mem::replace(&mut self.queued[id.0 as usize], true) {
            self.queue.push_back(id);
        }
    }

    fn pass(&mut self, callee: FnId, parameter: usize, argument: Taint) {
        if self.analysis.variables[callee.0 as usize][parameter].raise(argument) {
            self.enqueue(callee);
        }
    }

    /// Any application may call any function that is used as a value.
    fn connect_applications(&mut self, escaping: &IndexSet<FnId, FxBuildHasher>) {
        let mut returned = escaping.iter().map(|&id| self.analysis.result(id)).fold(Taint::default(), BitOr::bitor);
        if self.may_over_apply {
            // The arguments left over go to the result, so the ones that it already holds reach a function too.
            self.analysis.applied |= Taint::everywhere(returned.below());
            returned.root |= effects_of_applying(returned);
        }
        let applied = self.analysis.applied;
        for &callee in escaping {
            for parameter in 0..self.module[callee].arity {
                self.pass(callee, parameter, applied);
            }
        }
        // With too few arguments, the result is a partial application that holds them.
        returned.inside |= applied.all();
        if self.analysis.returned.raise(returned) {
            for index in 0..self.appliers.len() {
                self.enqueue(self.appliers[index]);
            }
        }
    }

    fn set(&mut self, function: FnId, var: Var, taint: Taint) {
        self.analysis.variables[function.0 as usize][var.0 as usize] = taint;
    }

    fn block(&mut self, id: FnId, block: BlockId) -> Taint {
        let module = self.module;
        let mut effects = NONE;
        for step in &module[id][block].steps {
            let taint = match step {
                Step::Fresh(_) => Taint::everywhere(FREE),
                Step::Delay(_, sharing, body) => {
                    let mark = if *sharing == Sharing::Shared { NONE } else { MARKED };
                    deep(|| self.block(id, *body)) | Taint::at_root(mark)
                }
                Step::Build(_, tag, fields) => {
                    let mut built = Taint::default();
                    for (index, &field) in fields.iter().enumerate() {
                        let field = self.analysis.atom(id, field);
                        built |= match module[*tag].recursive.get(index) {
                            Some(true) => Taint { root: NONE, spine: field.root | field.spine, inside: field.inside },
                            _ => Taint { inside: field.all(), ..Taint::default() },
                        };
                    }
                    built
                }
                Step::Eval(_, end) => {
                    let result = self.end(id, end);
                    effects |= result.root & DONE_BY_RUNNING;
                    Taint { root: result.root & (FREE | ZERO), ..result }
                }
            };
            self.set(id, step.var(), taint);
        }
        self.end(id, &module[id][block].end) | Taint::at_root(effects)
    }

    fn end(&mut self, id: FnId, end: &End) -> Taint {
        let result = match end {
            End::Return(atom) => self.analysis.atom(id, *atom),
            End::Force(var) => {
                let forced = self.analysis.variable(id, *var);
                forced | Taint::at_root(forced.transience())
            }
            End::Call(callee, arguments) => {
                for (parameter, &argument) in arguments.iter().enumerate() {
                    self.pass(*callee, parameter, self.analysis.atom(id, argument));
                }
                self.analysis.result(*callee)
            }
            End::Apply { function, arguments, .. } => {
                self.appliers.insert(id);
                let function = self.analysis.atom(id, *function);
                self.analysis.applied |= Taint::everywhere(function.below()) | self.analysis.atoms(id, arguments);
                self.may_over_apply |= arguments.len() > 1;
                self.analysis.returned | Taint::at_root(effects_of_applying(function))
            }
            End::Primitive(op, operands, _) => {
                self.analysis.gathers |= *op == Op::Gather;
                self.analysis.primitive(self.module, id, *op, operands)
            }
            End::Case(subject, arms) => self.case(id, *subject, arms),
            End::Choice(alternatives) => {
                let each = alternatives.iter().map(|alternative| deep(|| self.block(id, alternative.body)));
                each.fold(Taint::at_root(CHOICE), BitOr::bitor)
            }
            End::Fail => Taint::at_root(FAILURE),
        };
        self.analysis.chooses |= result.root & CHOICE != 0 && !matches!(end, End::Primitive(Op::Effect(_), ..));
        Taint { root: result.root & !MARKED, ..result }
    }

    fn case(&mut self, id: FnId, subject: Atom, arms: &[Arm]) -> Taint {
        let whole = self.analysis.atom(id, subject);
        let free = Taint::everywhere(whole.root & FREE);
        let mut result = Taint::at_root(self.analysis.case_effects(self.module, id, subject, arms));
        for arm in arms {
            for (index, &field) in arm.fields.iter().enumerate() {
                let recursive =
                    matches!(arm.key, Atom::Tag(tag) if self.module[tag].recursive.get(index) == Some(&true));
                let part =
                    if recursive { Taint { root: whole.spine, ..whole } } else { Taint::everywhere(whole.inside) };
                self.set(id, field, part | free);
            }
            result |= deep(|| self.block(id, arm.body));
        }
        result
    }
}
