//! The optimiser. It keeps the answers, their number and their order, and the choices that lead to them.
//!
//! It takes one liberty with answers: where deterministic code would loop for ever before using an argument, the
//! argument may be evaluated first, so that its failure or error, or a clash that it reveals, is seen instead of the
//! loop. Running out of memory, or out of the range of reals, counts as such a loop.

mod demand;
mod effects;
mod inline;
mod occurrences;
mod operations;
mod simplify;
mod strictness;
mod taint;

use crate::{Function, Module, Permissions, Sharing, Step, check};
use effects::Analysis;

/// Evaluating one argument early can uncover the next.
const STRICTNESS_ROUNDS: usize = 3;

pub(crate) fn optimise(module: &mut Module) {
    // Until the analysis has run, assume that the program can tell a call from its value.
    module.permissions = Permissions { shortcuts: true, all_shared: !has_marks(module), ..Permissions::default() };
    let mut budget = inline::Budget::for_module(module);
    simplify_all(module, &mut budget);

    let analysis = Analysis::of(module);
    module.permissions.speculate = !analysis.observes_laziness;
    if module.permissions.speculate {
        share_deterministic_calls(module, &analysis);
        module.permissions.all_shared = !has_marks(module);
    }
    simplify_all(module, &mut budget);

    let mut analysis = Analysis::of(module);
    for _ in 0..STRICTNESS_ROUNDS {
        if !strictness::evaluate_early(module, &analysis) {
            break;
        }
        check::after_pass(module, "strictness");
        simplify_all(module, &mut budget);
        analysis = Analysis::of(module);
    }

    if module.permissions.speculate && analysis.chooses {
        find_lasting_calls(module, &analysis);
    }
}

/// Backtracking need not undo a call that would only be evaluated to the same value again. Such a call evaluates
/// only others of its kind, so nothing that its value needs is ever undone either.
fn find_lasting_calls(module: &mut Module, analysis: &Analysis) {
    for id in module.reachable() {
        let function = &mut module.functions[id.0 as usize];
        let delays =
            function.blocks.iter().flat_map(|block| &block.steps).filter(|step| matches!(step, Step::Delay(..)));
        function.lasting = delays.map(Step::var).filter(|&var| analysis.variable(id, var).is_lasting()).collect();
    }
}

fn simplify_all(module: &mut Module, budget: &mut inline::Budget) {
    inline::simplify_module(module, budget);
    check::after_pass(module, "simplification");
}

fn has_marks(module: &Module) -> bool {
    let mut found = false;
    for id in module.reachable() {
        module[id].walk(Function::BODY, &mut |block| {
            found |= block.steps.iter().any(|step| matches!(step, Step::Delay(_, Sharing::Marked, _)));
        });
    }
    found
}

/// A marked call that always has the same value may as well be evaluated once.
fn share_deterministic_calls(module: &mut Module, analysis: &Analysis) {
    for id in module.reachable() {
        for step in module.functions[id.0 as usize].blocks.iter_mut().flat_map(|block| &mut block.steps) {
            if let Step::Delay(var, sharing @ Sharing::Marked, _) = step {
                let taint = analysis.variable(id, *var);
                // `collect` gathers the failure of a marked call, but not that of a shared one from outside.
                if taint.is_deterministic() && !(analysis.gathers && taint.may_fail()) {
                    *sharing = Sharing::Shared;
                }
            }
        }
    }
}
