//! What evaluating each variable may do, besides giving a value or looping.
//!
//! A whole-program flow analysis over a small lattice. Each value has three sets of effects: those of its root, those
//! along its recursive fields (the spine of a list), and those of everything else inside it (the elements).

use crate::{Arm, Atom, BlockId, End, FnId, Function, Module, Op, Sharing, Step, Var};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::VecDeque;
use std::ops::{BitOr, BitOrAssign};
use toy_front::Arithmetic;
use toy_syntax::{Literal, deep};

pub(super) type Effects = u8;

const CHOICE: Effects = 1;
const FAILURE: Effects = 2;
const ERROR: Effects = 4;
/// The value may be a free variable. Finding that out is harmless; looking into it is not.
const FREE: Effects = 8;
/// The variable may be a marked call.
const MARKED: Effects = 16;
/// The value may be zero. One that comes only from other literals is safe to divide by.
const ZERO: Effects = 32;

const LOUD: Effects = CHOICE | FAILURE | ERROR;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Taint {
    root: Effects,
    spine: Effects,
    inside: Effects,
}

impl Taint {
    fn everywhere(effects: Effects) -> Self {
        Taint { root: effects, spine: effects, inside: effects }
    }

    fn at_root(root: Effects) -> Self {
        Taint { root, ..Taint::default() }
    }

    fn below(self) -> Effects {
        self.spine | self.inside
    }

    fn all(self) -> Effects {
        self.root | self.below()
    }

    /// Whether evaluating the root can only give a value or loop.
    pub fn is_silent(self) -> bool {
        self.root & (LOUD | MARKED) == 0
    }

    pub fn may_be_marked(self) -> bool {
        self.root & MARKED != 0
    }

    /// Whether the root is the same in every branch of the search.
    pub fn has_fixed_root(self) -> bool {
        self.root & (CHOICE | FREE | MARKED) == 0
    }

    pub fn is_deterministic(self) -> bool {
        self.all() & (CHOICE | FREE) == 0
    }

    pub fn may_fail(self) -> bool {
        self.all() & FAILURE != 0
    }
}

impl BitOr for Taint {
    type Output = Taint;
    fn bitor(self, other: Taint) -> Taint {
        Taint { root: self.root | other.root, spine: self.spine | other.spine, inside: self.inside | other.inside }
    }
}

impl BitOrAssign for Taint {
    fn bitor_assign(&mut self, other: Taint) {
        *self = *self | other;
    }
}

/// Raises `taint` to include `more`, and says whether that changed it.
fn raise(taint: &mut Taint, more: Taint) -> bool {
    *taint != *taint | more && {
        *taint |= more;
        true
    }
}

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
            module[id].callees().into_iter().for_each(|callee| callers[callee.0 as usize].push(id));
        }
        analysis.variables[0][..module[Module::GOAL].arity].fill(Taint::everywhere(FREE));
        let mut flow = Flow {
            module,
            analysis,
            queue: VecDeque::new(),
            queued: vec![false; count],
            appliers: IndexSet::default(),
        };
        reach.functions.iter().for_each(|&id| flow.enqueue(id));
        while !flow.queue.is_empty() {
            while let Some(id) = flow.queue.pop_front() {
                flow.queued[id.0 as usize] = false;
                let result = flow.block(id, Function::BODY);
                if raise(&mut flow.analysis.results[id.0 as usize], result) {
                    callers[id.0 as usize].iter().for_each(|&caller| flow.enqueue(caller));
                }
            }
            flow.connect_applications(&reach.escaping);
        }
        flow.analysis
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

    /// Whether picking an arm can neither fail nor narrow.
    pub fn case_is_silent(&self, module: &Module, function: FnId, subject: Atom, arms: &[Arm]) -> bool {
        self.case_effects(module, function, subject, arms) == 0
    }

    fn case_effects(&self, module: &Module, function: FnId, subject: Atom, arms: &[Arm]) -> Effects {
        let complete =
            matches!(arms.first(), Some(Arm { key: Atom::Tag(tag), .. }) if module[*tag].siblings == arms.len());
        let narrows = self.atom(function, subject).root & FREE != 0;
        (if complete { 0 } else { FAILURE }) | (if narrows { CHOICE | FAILURE } else { 0 })
    }

    pub fn primitive(&self, module: &Module, function: FnId, op: Op, operands: &[Atom]) -> Taint {
        let given = operands.iter().fold(0, |all, &operand| all | self.atom(function, operand).all());
        let if_free = |effects| if given & FREE != 0 { effects } else { 0 };
        let nested = given & LOUD;
        match op {
            Op::Arithmetic { operation, .. } => {
                let last = operands[operands.len() - 1];
                let partial = can_be_refused(operation, module.as_literal(last), self.atom(function, last));
                // Whether the variable is bound yet, and to what, depends on the branch.
                Taint::at_root(if_free(ERROR | CHOICE) | if partial { ERROR } else { 0 })
            }
            Op::Equal { .. } => Taint::at_root(nested | if_free(CHOICE | FAILURE)),
            Op::Unify => Taint::at_root(nested | FAILURE | if_free(CHOICE)),
            Op::Differ { atomic } => Taint::at_root(nested | FAILURE | if atomic { if_free(CHOICE) } else { CHOICE }),
            Op::Ct => Taint { root: given & FREE, ..Taint::everywhere(given & !MARKED) },
            Op::NormalForm => Taint::everywhere(given & FREE) | Taint::at_root(nested),
            Op::Show(_) => Taint::at_root(if_free(ERROR | CHOICE)),
            Op::Error => Taint::at_root(ERROR | if_free(CHOICE)),
            Op::Once => Taint::everywhere(given & !MARKED) | Taint { root: LOUD, ..self.atom(function, operands[0]) },
            Op::Gather => Taint { root: LOUD, spine: 0, inside: given & FREE },
            Op::Fails | Op::Pick | Op::Odds | Op::Effect(_) => Taint::at_root(LOUD),
        }
    }

    pub fn application_is_silent(&self, function: FnId, applied: Atom) -> bool {
        self.returned.is_silent() && self.atom(function, applied).root & FREE == 0
    }
}

/// A real that overflows counts as a resource running out, like memory, and not as an effect.
fn can_be_refused(operation: Arithmetic, last: Option<Literal>, taint: Taint) -> bool {
    use Arithmetic::*;
    match operation {
        Div | Mod | Divide => last.map_or(taint.root & ZERO != 0, |it| it.by_value() == Literal::Int(0)),
        Power => last.is_none_or(|exponent| exponent.is_negative()),
        RealPower | Log | Sqrt | Chr | Elementary(_) => true,
        _ => false,
    }
}

struct Flow<'m> {
    module: &'m Module,
    analysis: Analysis,
    queue: VecDeque<FnId>,
    queued: Vec<bool>,
    appliers: IndexSet<FnId, FxBuildHasher>,
}

impl Flow<'_> {
    fn enqueue(&mut self, id: FnId) {
        if !std::mem::replace(&mut self.queued[id.0 as usize], true) {
            self.queue.push_back(id);
        }
    }

    fn pass(&mut self, callee: FnId, parameter: usize, argument: Taint) {
        if raise(&mut self.analysis.variables[callee.0 as usize][parameter], argument) {
            self.enqueue(callee);
        }
    }

    /// Any application may call any function that is used as a value.
    fn connect_applications(&mut self, escaping: &IndexSet<FnId, FxBuildHasher>) {
        let applied = self.analysis.applied;
        let mut returned = Taint { root: 0, spine: 0, inside: applied.all() };
        for &callee in escaping {
            (0..self.module[callee].arity).for_each(|parameter| self.pass(callee, parameter, applied));
            returned |= self.analysis.result(callee);
        }
        if raise(&mut self.analysis.returned, returned) {
            (0..self.appliers.len()).for_each(|index| self.enqueue(self.appliers[index]));
        }
    }

    fn set(&mut self, function: FnId, var: Var, taint: Taint) {
        self.analysis.variables[function.0 as usize][var.0 as usize] = taint;
    }

    fn block(&mut self, id: FnId, block: BlockId) -> Taint {
        let module = self.module;
        let mut effects = 0;
        for step in &module[id][block].steps {
            let taint = match step {
                Step::Fresh(_) => Taint::everywhere(FREE),
                Step::Delay(_, sharing, body) => {
                    let mark = if *sharing == Sharing::Shared { 0 } else { MARKED };
                    deep(|| self.block(id, *body)) | Taint::at_root(mark)
                }
                Step::Build(_, tag, fields) => {
                    let mut built = Taint::default();
                    for (index, &field) in fields.iter().enumerate() {
                        let field = self.analysis.atom(id, field);
                        built |= match module[*tag].recursive.get(index) {
                            Some(true) => Taint { root: 0, spine: field.root | field.spine, inside: field.inside },
                            _ => Taint { root: 0, spine: 0, inside: field.all() },
                        };
                    }
                    built
                }
                Step::Eval(_, end) => {
                    let result = self.end(id, end);
                    effects |= result.root & LOUD;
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
            End::Force(var) => self.analysis.variable(id, *var),
            End::Call(callee, arguments) => {
                for (parameter, &argument) in arguments.iter().enumerate() {
                    self.pass(*callee, parameter, self.analysis.atom(id, argument));
                }
                self.analysis.result(*callee)
            }
            End::Apply { function, arguments, .. } => {
                self.appliers.insert(id);
                let function = self.analysis.atom(id, *function);
                self.analysis.applied |= Taint::everywhere(function.below());
                arguments.iter().for_each(|&argument| self.analysis.applied |= self.analysis.atom(id, argument));
                self.analysis.returned | Taint::at_root(if function.root & FREE != 0 { ERROR | CHOICE } else { 0 })
            }
            End::Primitive(op, operands, _) => {
                self.note_primitive(id, *op, operands);
                self.analysis.primitive(self.module, id, *op, operands) | Taint::everywhere(ZERO)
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

    /// A clash is found without evaluating what lies beside it, and `/=` treats a term with calls left specially.
    fn note_primitive(&mut self, id: FnId, op: Op, operands: &[Atom]) {
        let given = operands.iter().fold(Taint::default(), |all, &operand| all | self.analysis.atom(id, operand));
        self.analysis.gathers |= op == Op::Gather;
        self.analysis.observes_laziness |= match op {
            Op::Equal { atomic: false } => given.below() & LOUD != 0 || given.all() & FREE != 0,
            Op::Differ { atomic: false } => given.all() & FREE != 0,
            _ => false,
        };
    }
}
