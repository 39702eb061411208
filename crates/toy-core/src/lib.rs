//! Core, a small first-order language in which evaluation, sharing and choice are explicit, and its optimiser.
#![forbid(unsafe_code)]

mod check;
mod graph;
mod growth;
mod ir;
mod lower;
mod module;
mod optimise;
mod print;

pub use ir::{
    Alternative, Arm, Atom, Block, BlockId, End, Facts, FnId, Function, Op, Operands, Sharing, Step, Var, Written,
};
pub use module::{Constant, ConstantId, Module, Partial, Permissions, Tag, TagInfo};

use toy_front::{Goal, Program};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Evaluate the goal under `rRt`.
    pub run_time_choice: bool,
    /// The search will draw at random.
    pub sampling: bool,
    pub optimise: bool,
    /// The search is depth first and has no bound, so it cannot tell how many choices lead to an answer.
    pub ignores_choices: bool,
}

/// Translates what a goal can reach.
pub fn compile(program: &Program, goal: &Goal, options: Options) -> Module {
    let mut module = lower::lower(program, goal, options);
    check::after_pass(&module, "lowering");
    if options.optimise {
        optimise::optimise(&mut module, options);
    } else {
        optimise::find_exclusive_choices(&mut module);
    }
    if options.sampling {
        growth::rank_alternatives(&mut module);
    }
    module
}
