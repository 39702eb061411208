//! Core, a small first-order language in which evaluation, sharing and choice are explicit, and its optimiser.
#![forbid(unsafe_code)]

mod check;
mod graph;
mod growth;
mod ir;
mod lower;
mod module;
mod optimise;
mod place;
mod print;
pub mod sampling;
pub mod tracing;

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
    /// The code notes each call as the program wrote it, and so is not optimised.
    pub traced: bool,
}

/// Translates what a goal can reach.
pub fn compile(program: &Program, goal: &Goal, options: Options) -> Module {
    let mut module = lower::lower(program, goal, options);
    check::after_pass(&module, "lowering");
    if options.sampling && !options.traced {
        sampling::prepare(&mut module);
        check::after_pass(&module, "preparing for sampling");
    }
    if options.traced {
        // Notes would hide what the optimiser looks for, so that is found in the plain module.
        optimise::optimise(&mut module, Options { ignores_choices: false, ..options });
        let constants = module.reachable().into_iter().filter(|&id| module[id].facts.is_constant).collect();
        module = Module { exclusive: module.exclusive, ..lower::lower_traced(program, goal, options, &constants) };
        check::after_pass(&module, "lowering with notes");
    } else if options.optimise {
        optimise::optimise(&mut module, options);
    } else {
        optimise::find_exclusive_choices(&mut module);
    }
    module
}
