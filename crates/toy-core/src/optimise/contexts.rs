//! Moves what is done with a result into the function that computes it.
//!
//! ```text
//! sum (map f Xs)          the consumer moves into `map`, and no list is built
//! (label Tree) State      the application moves into `label`, and no closure is built
//! all P Xs, as condition  the test for `true` moves into `all`, which fails where it gave `false`
//! ```
//!
//! In each case the result is used at once and only there, so nothing is evaluated in another order.

use crate::{Arm, Atom, Block, BlockId, End, FnId, Function, Module, Sharing, Step, Var};
use toy_syntax::{Span, deep};

/// What is done with a value, apart from the other atoms that it takes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Context {
    /// It is this argument of a function that starts by taking it apart.
    Consumer(FnId, usize),
    Applied {
        twin: bool,
        span: Span,
    },
    /// It meets a `Case` with these keys, of which all but one fail.
    Tested {
        keys: Vec<Atom>,
        wanted: Atom,
    },
}

impl Context {
    /// Code that does it to an atom, which for a consumer need not be evaluated.
    pub fn around(&self, function: &mut Function, value: Atom, others: &[Atom]) -> End {
        match *self {
            Context::Consumer(callee, index) => {
                End::Call(callee, [&others[..index], &[value], &others[index..]].concat())
            }
            Context::Applied { twin, span } => End::Apply { twin, function: value, arguments: others.to_vec(), span },
            Context::Tested { ref keys, wanted } => {
                let arm = |&key: &Atom| {
                    let end = if key == wanted { End::Return(key) } else { End::Fail };
                    Arm { key, fields: Vec::new(), body: function.add_block(Block { steps: Vec::new(), end }) }
                };
                End::Case(value, keys.iter().map(arm).collect())
            }
        }
    }

    /// Does it at each place where a block gives its result.
    pub fn move_into(&self, function: &mut Function, block: BlockId, others: &[Atom]) {
        for tail in tails(function, block) {
            let value = match (std::mem::take(&mut function[tail].end), self) {
                (End::Fail, _) => continue,
                (End::Return(atom), _) => atom,
                (End::Force(var), Context::Consumer(..)) => Atom::Var(var),
                (end @ End::Call(..), Context::Consumer(..)) => {
                    let (var, body) = (function.add_variable(), function.add_block(Block { steps: Vec::new(), end }));
                    function.facts.unobserved.insert(var);
                    function[tail].steps.push(Step::Delay(var, Sharing::Shared, body));
                    Atom::Var(var)
                }
                (end, _) => {
                    let var = function.add_variable();
                    function[tail].steps.push(Step::Eval(var, end));
                    Atom::Var(var)
                }
            };
            function[tail].end = self.around(function, value, others);
        }
    }

    /// Whether anything is gained by moving it to the places where a block gives its result.
    pub fn gains_in(&self, module: &Module, function: &Function, block: BlockId) -> bool {
        tails(function, block).into_iter().any(|tail| match (&function[tail].end, self) {
            (End::Return(Atom::Var(var)), Context::Consumer(..)) => builds_lazily(module, function, *var),
            (End::Return(_), Context::Applied { .. }) => true,
            (End::Return(atom), Context::Tested { wanted, .. }) => atom != wanted && atom.var().is_none(),
            (&End::Primitive(mut op, ..), Context::Tested { .. }) => op.wanted_mut(module.solves_reals).is_some(),
            _ => false,
        })
    }
}

/// The blocks whose own ends give the result of this one.
pub(super) fn tails(function: &Function, block: BlockId) -> Vec<BlockId> {
    let mut found = Vec::new();
    match function[block].end {
        ref end @ (End::Case(..) | End::Choice(_)) => {
            end.each_block(|inner| found.extend(deep(|| tails(function, inner))))
        }
        _ => found.push(block),
    }
    found
}

/// Whether a variable is a new node of a recursive type, with a call for the rest.
fn builds_lazily(module: &Module, function: &Function, node: Var) -> bool {
    let steps = || function.blocks.iter().flat_map(|block| &block.steps);
    let is_delayed =
        |field: &Atom| steps().any(|step| matches!(step, Step::Delay(var, ..) if Atom::Var(*var) == *field));
    steps().any(|step| match step {
        Step::Build(var, tag, fields) if *var == node => {
            fields.iter().zip(&module[*tag].recursive).any(|(field, &is_recursive)| is_recursive && is_delayed(field))
        }
        _ => false,
    })
}

/// The parameter that a function takes apart before it does anything else, if it is of a recursive type.
pub(super) fn consumed_parameter(module: &Module, function: &Function) -> Option<Var> {
    let Block { steps, end: End::Case(subject, arms) } = &function[Function::BODY] else { return None };
    let [Step::Eval(value, End::Force(parameter))] = steps[..] else { return None };
    let is_recursive = |arm: &Arm| matches!(arm.key, Atom::Tag(tag) if module[tag].recursive.contains(&true));
    (*subject == Atom::Var(value) && arms.iter().any(is_recursive)).then_some(parameter)
}

/// Whether a function that starts by taking this parameter apart calls itself, and only ever on one of the parts.
pub(super) fn walks(function: &Function, own: FnId, parameter: usize) -> bool {
    let End::Case(_, arms) = &function[Function::BODY].end else { return false };
    let is_part = |atom: Atom| arms.iter().flat_map(|arm| &arm.fields).any(|&field| Atom::Var(field) == atom);
    let recurses_on = |on_part: bool| {
        function.has_end(|end| matches!(end, End::Call(callee, arguments) if *callee == own && is_part(arguments[parameter]) == on_part))
    };
    recurses_on(true) && !recurses_on(false)
}
