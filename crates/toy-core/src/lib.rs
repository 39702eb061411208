//! Core, a small first-order language in which evaluation, sharing and choice are explicit, and its optimiser.
#![forbid(unsafe_code)]

mod check;
mod graph;
mod growth;
mod ir;
mod lower;
mod module;
mod optimise;
mod orders;
mod place;
mod print;
pub mod sampling;
pub mod tracing;

pub use ir::{
    Alternative, Arm, Atom, Block, BlockId, End, Facts, FnId, Function, Op, Operands, Sharing, Step, Var, Written,
};
pub use module::{Constant, ConstantId, Module, Partial, Permissions, Tag, TagInfo};

use lower::Extras;
use rustc_hash::FxHashSet;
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

/// How often common tests are offered. Taking some back can spoil others.
const ROUNDS_OF_OFFERS: usize = 3;

/// Translates what a goal can reach.
pub fn compile(program: &Program, goal: &Goal, options: Options) -> Module {
    let lowered = |extras: Extras| {
        let mut module = lower::lower(program, goal, options, extras);
        check::after_pass(&module, "lowering");
        if options.sampling && !options.traced {
            sampling::prepare(&mut module);
            check::after_pass(&module, "preparing for sampling");
        }
        module
    };
    if options.traced {
        // Notes would hide what the optimiser looks for, so that is found in the plain module.
        let plain = optimised(lowered, Options { ignores_choices: false, ..options });
        let constants = plain.reachable().into_iter().filter(|&id| plain[id].facts.is_constant).collect();
        Module { exclusive: plain.exclusive, ..lowered(Extras::Notes { constants: &constants }) }
    } else if options.optimise {
        optimised(lowered, options)
    } else {
        let mut module = lowered(Extras::None);
        optimise::find_exclusive_choices(&mut module);
        optimise::withdraw_commitments(&mut module);
        module
    }
}

fn optimised(lowered: impl Fn(Extras) -> Module, options: Options) -> Module {
    let rounds = if options.ignores_choices && !options.sampling { ROUNDS_OF_OFFERS } else { 0 };
    let mut refused = FxHashSet::default();
    for _ in 0..rounds {
        let settled = optimise::settle_choices(lowered(Extras::CommonTests { refused: &refused }), options);
        if settled.refused.is_empty() {
            return optimise::finish(settled);
        }
        refused.extend(settled.refused);
    }
    optimise::finish(optimise::settle_choices(lowered(Extras::None), options))
}
