//! What evaluating each variable may do, besides giving a value or looping.
//!
//! A whole-program flow analysis that gives each variable a [`Taint`]. A parameter has the taints of all its arguments
//! together, though calls of different kinds may go to different [copies](super::copies). The functions of one
//! [class](super::closures) share one taint for what they get and one for what they give.

mod flow;

use super::closures::Closures;
use super::copies::Copies;
use super::guards::Guards;
use super::operations::{Behaviour, Setting, behaviour};
use super::taint::{
    CHOICE, ERROR, Effects, FAILURE, FREE, FUNCTION, MARKED, NARROWS, NODE, NONE, OBSERVES, Taint, ZERO,
};
use crate::{Alternative, Arm, Atom, BlockId, Constant, FnId, Module, Op, Tag, Var};
use flow::Flow;
use rustc_hash::FxHashSet;
use std::ops::BitOr;

pub(super) struct Analysis {
    variables: Vec<Vec<Taint>>,
    /// What computing each `Eval` may do, by its variable.
    steps: Vec<Vec<Effects>>,
    /// The first blocks of the choices that count as none, while guards are being merged.
    one_way: FxHashSet<(FnId, BlockId)>,
    results: Vec<Taint>,
    constants: Vec<Taint>,
    /// The tags from this one on are partial applications.
    first_partial: u32,
    pub closures: Closures,
    /// For each class of functions, all that applications pass to them and all that comes back.
    applied: Vec<Taint>,
    returned: Vec<Taint>,
    pub setting: Setting,
    /// Whether any `==` or `/=` can tell a call from its value.
    pub has_observers: bool,
    /// The bits of the functions in which one can tell what the stage is changing.
    pub seen_guards: Effects,
}

/// How far the optimiser has come.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    /// Conditions have just become names, whose bindings count as what only `/=` can see.
    Naming,
    /// Rules that exclude each other are about to become tests, and already count as that, except in these bits.
    MergingGuards {
        kept: Effects,
    },
    FindingObserved,
    /// The facts of the functions say which calls are observed.
    Later,
}

impl Analysis {
    pub fn of(module: &mut Module, stage: Stage) -> Analysis {
        Flow::run(module, stage, Copies::none())
    }

    /// First sends each call to a copy of its function that suits its arguments.
    pub fn with_copies(module: &mut Module, stage: Stage) -> Analysis {
        let count = module.functions.len();
        let analysis = Flow::run(module, stage, Copies::for_module(module));
        if module.functions.len() == count { analysis } else { Analysis::of(module, stage) }
    }

    pub fn variable(&self, function: FnId, var: Var) -> Taint {
        self.variables[function.0 as usize][var.0 as usize]
    }

    pub fn effects_of_step(&self, function: FnId, var: Var) -> Effects {
        self.steps[function.0 as usize][var.0 as usize]
    }

    /// Whether a choice may become a chain of tests or a committed choice, and has been counted as that.
    pub fn has_one_way(&self, function: FnId, alternatives: &[Alternative]) -> bool {
        self.one_way.contains(&(function, alternatives[0].body))
    }

    pub fn result(&self, function: FnId) -> Taint {
        self.results[function.0 as usize]
    }

    pub fn is_all_shared(&self, function: FnId) -> bool {
        self.variables[function.0 as usize].iter().all(|taint| taint.all() & MARKED == 0)
    }

    /// Whether neither the function nor anything that it is given can choose.
    pub fn never_chooses(&self, function: FnId) -> bool {
        self.variables[function.0 as usize].iter().chain([&self.result(function)]).all(|taint| taint.is_deterministic())
    }

    pub fn atom(&self, function: FnId, atom: Atom) -> Taint {
        match atom {
            Atom::Var(var) => self.variable(function, var),
            Atom::Int(0) => Taint::everywhere(ZERO),
            Atom::Constant(id) => self.constants[id.0 as usize],
            Atom::Tag(tag) if tag.0 >= self.first_partial => Taint::at_root(FUNCTION),
            _ => Taint::default(),
        }
    }

    /// The taint of a new node.
    fn node(&self, module: &Module, function: FnId, tag: Tag, fields: &[Atom]) -> Taint {
        let mut built = Taint::at_root(if module[tag].partial.is_some() { NODE | FUNCTION } else { NODE });
        for (index, &field) in fields.iter().enumerate() {
            let field = self.atom(function, field);
            built |= match module[tag].recursive.get(index) {
                Some(true) => Taint { root: NONE, spine: field.root | field.spine, inside: field.inside },
                _ => Taint { inside: field.all(), ..Taint::default() },
            };
        }
        built
    }

    fn add_constants(&mut self, module: &Module) {
        for constant in &module.constants {
            let taint = match constant {
                Constant::Number(_) => Taint::default(),
                Constant::String(_) => Taint { root: NODE, spine: NODE, inside: NONE },
                Constant::Node(tag, fields) => self.node(module, Module::GOAL, *tag, fields),
            };
            self.constants.push(taint | Taint::everywhere(ZERO));
        }
    }

    fn atoms(&self, function: FnId, atoms: &[Atom]) -> Taint {
        atoms.iter().map(|&atom| self.atom(function, atom)).fold(Taint::default(), BitOr::bitor)
    }

    /// Whether picking an arm can neither fail nor narrow.
    pub fn case_is_silent(&self, module: &Module, function: FnId, subject: Atom, arms: &[Arm]) -> bool {
        self.case_effects(module, function, subject, arms) == NONE
    }

    pub fn case_effects(&self, module: &Module, function: FnId, subject: Atom, arms: &[Arm]) -> Effects {
        let complete =
            matches!(arms.first(), Some(Arm { key: Atom::Tag(tag), .. }) if module[*tag].siblings.len() == arms.len());
        let narrows = self.atom(function, subject).root & FREE != 0;
        (if complete { NONE } else { FAILURE }) | (if narrows { CHOICE | FAILURE | NARROWS } else { NONE })
    }

    fn behaviour(&self, module: &Module, function: FnId, op: Op, operands: &[Atom]) -> Behaviour {
        match operands.last() {
            Some(&last) => {
                let taints = [operands[0], last].map(|operand| self.atom(function, operand));
                behaviour(op, taints, module.as_literal(last), module.solves_reals).given(&taints)
            }
            None => behaviour(op, Default::default(), None, false),
        }
    }

    /// Whether this use of a primitive can tell a call in its operands from its value.
    pub fn observes(&self, module: &Module, function: FnId, op: Op, operands: &[Atom]) -> bool {
        let &[left, right] = operands else { return false };
        let sides = [self.atom(function, left), self.atom(function, right)];
        self.behaviour(module, function, op, operands).observes_laziness(sides, self.setting)
    }

    pub fn primitive(&self, module: &Module, function: FnId, op: Op, operands: &[Atom]) -> Taint {
        let observes = if self.observes(module, function, op, operands) { OBSERVES } else { NONE };
        self.behaviour(module, function, op, operands).result(self.atoms(function, operands)) | Taint::at_root(observes)
    }

    /// Whether no comparison can tell these rules from an `if`. A `collect` starts again for an outside call that leaves
    /// one of them open, and then has its value earlier.
    pub fn is_no_choice(&self, module: &Module, alternatives: &[Alternative]) -> bool {
        module.is_exclusive(alternatives) && !self.setting.gathers
    }

    /// The guards of a choice, if it can become a chain of tests.
    pub fn guards(&self, module: &Module, function: FnId, alternatives: &[Alternative]) -> Option<Guards> {
        Guards::of(module, &module[function], alternatives)
            .filter(|guards| guards.hold(|var| self.variable(function, var)))
    }

    pub fn application_is_silent(&self, function: FnId, applied: Atom, count: usize) -> bool {
        let mut results = self.closures.chain(function, applied, count).into_iter().map(|class| self.returned[class]);
        effects_of_applying(self.atom(function, applied)) == NONE
            && results.all(|result| result.is_silent() && effects_of_applying(result) == NONE)
    }
}

/// A free variable that is applied is an error, unless this branch has bound it.
fn effects_of_applying(function: Taint) -> Effects {
    if function.root & FREE != 0 { ERROR | CHOICE | NARROWS } else { NONE }
}
