//! The optimiser. It keeps the answers, their number and their order, and the choices that lead to them.
//!
//! It takes one liberty with answers: where deterministic code would loop for ever before using an argument, the
//! argument may be evaluated first, so that its failure or error, or a clash that it reveals, is seen instead of the
//! loop. Running out of memory, or out of the range of reals, counts as such a loop.

mod closures;
mod commits;
mod contexts;
mod copies;
mod demand;
mod driver;
mod effects;
mod exclusion;
mod guards;
mod naming;
mod observed;
mod occurrences;
mod operations;
mod simplify;
mod strictness;
mod taint;
mod worklist;

pub(crate) use commits::withdraw_commitments;

use crate::{Atom, End, Function, Module, Op, Operands, Options, Sharing, Step, Var, check};
use effects::{Analysis, Stage};
use exclusion::{exclusive_choices, judge_offers, merge_guards};
use rustc_hash::FxHashSet;
use taint::Taint;
use toy_syntax::Span;

/// Evaluating one argument early can uncover the next.
const STRICTNESS_ROUNDS: usize = 3;

/// A module whose choices are those that will stay.
pub(crate) struct Settled {
    module: Module,
    budget: driver::Budget,
    ignores_choices: bool,
    /// The offers of common tests that do not hold. If there are any, the module must not be used.
    pub refused: FxHashSet<Span>,
}

/// The first half of the work, which is all that has to be done again if an offer is refused.
pub(crate) fn settle_choices(mut module: Module, options: Options) -> Settled {
    module.permissions.shortcuts = true;
    let mut budget = first_pass(&mut module);
    naming::name_values(&mut module);
    check::after_pass(&module, "naming values");
    let has_merged = options.ignores_choices && merge_guards(&mut module);
    withdraw_commitments(&mut module);
    let refused = judge_offers(&mut module);
    if has_merged && refused.is_empty() {
        check::after_pass(&module, "merging guards");
        simplify_all(&mut module, &mut budget);
    }
    Settled { module, budget, ignores_choices: options.ignores_choices, refused }
}

/// The second half: the passes that rest on the effects of each variable.
pub(crate) fn finish(Settled { mut module, budget, ignores_choices, .. }: Settled) -> Module {
    use_effects(&mut module, budget, ignores_choices);
    module
}

fn use_effects(module: &mut Module, mut budget: driver::Budget, ignores_choices: bool) {
    let mut analysis = Analysis::with_copies(module, Stage::FindingObserved);
    observed::find_unobserved(module, &analysis);
    module.permissions.hides_laziness = !analysis.has_observers;
    if analysis.has_observers {
        analysis = Analysis::with_copies(module, Stage::Later);
    }
    if share_deterministic_calls(module, &analysis) {
        analysis = Analysis::of(module, Stage::Later);
    }
    record_facts(module, &analysis);
    if ignores_choices {
        commits::commit_negations(module, &analysis);
    }
    simplify_all(module, &mut budget);

    analysis = Analysis::of(module, Stage::Later);
    for _ in 0..STRICTNESS_ROUNDS {
        if !strictness::evaluate_early(module, &analysis) {
            break;
        }
        check::after_pass(module, "strictness");
        simplify_all(module, &mut budget);
        analysis = Analysis::of(module, Stage::Later);
    }
    record_facts(module, &analysis);
}

/// What `/=` counts as a choice must not depend on whether the module is optimised.
pub(crate) fn find_exclusive_choices(module: &mut Module) {
    if module.functions.iter().any(|function| function.has_end(End::chooses)) {
        let mut copy = module.clone();
        first_pass(&mut copy);
        module.exclusive = copy.exclusive;
    }
}

fn first_pass(module: &mut Module) -> driver::Budget {
    assume_the_worst(module);
    let mut budget = driver::Budget::for_module(module);
    simplify_all(module, &mut budget);
    module.exclusive.extend(exclusive_choices(module));
    budget
}

fn simplify_all(module: &mut Module, budget: &mut driver::Budget) {
    driver::simplify_module(module, budget);
    check::after_pass(module, "simplification");
}

/// Until the analysis has run, any function of no arguments may be a constant, which must not be inlined.
fn assume_the_worst(module: &mut Module) {
    let chooses = |function: &Function| {
        let has_variables =
            function.blocks.iter().flat_map(|block| &block.steps).any(|step| matches!(step, Step::Fresh(_)));
        has_variables || function.has_end(End::chooses)
    };
    let never_chooses = module[Module::GOAL].arity == 0 && !module.functions.iter().any(chooses);
    for function in &mut module.functions {
        function.facts.never_chooses = never_chooses;
        function.facts.all_shared = !module.has_marks;
        function.facts.is_constant = function.arity == 0;
    }
}

fn record_facts(module: &mut Module, analysis: &Analysis) {
    for id in module.reachable() {
        let function = &mut module.functions[id.0 as usize];
        simplify_primitives(function, |atom| analysis.atom(id, atom));
        let taint = |var| analysis.variable(id, var);
        let lasting = function.delays().filter(|&var| taint(var).is_lasting()).collect();
        let is_constant =
            id != Module::GOAL && function.facts.is_constant && analysis.result(id).is_lasting() && does_work(function);
        let facts = &mut function.facts;
        facts.is_analysed = true;
        facts.lasting = lasting;
        facts.is_transient = !analysis.result(id).is_lasting();
        let those =
            |holds: fn(Taint) -> bool| (0..function.variables).map(Var).filter(|&var| holds(taint(var))).collect();
        facts.free = those(Taint::may_be_free);
        facts.nodes = those(|taint| !taint.is_atom());
        facts.plain = those(Taint::is_plain);
        facts.all_shared |= analysis.is_all_shared(id);
        facts.never_chooses = analysis.never_chooses(id);
        facts.is_constant = is_constant;
    }
}

/// Without parts to look into, ordering expects integers and a normal form takes no work. Nor does `once` without a choice.
fn simplify_primitives(function: &mut Function, taint: impl Fn(Atom) -> Taint) {
    for (block, index) in function.ends_in_order() {
        let end = function[block].end_at_mut(index);
        let End::Primitive(op, operands, _) = end else { continue };
        let on_atoms = operands.iter().all(|&operand| taint(operand).is_atom());
        match op {
            Op::Arithmetic { on: on @ Operands::Any, .. } if on_atoms => *on = Operands::Integers,
            Op::NormalForm | Op::Name if on_atoms => *end = End::Return(operands[0]),
            Op::Once if !taint(operands[0]).may_choose() => {
                *end = operands[0].var().map_or(End::Return(operands[0]), End::Force)
            }
            _ => {}
        }
    }
}

/// Whether a function does more than build data.
fn does_work(function: &Function) -> bool {
    function.has_end(|end| !matches!(end, End::Return(_) | End::Fail | End::Choice(_)))
}

/// A marked call that always has the same value may as well be evaluated once. Says whether there was any.
fn share_deterministic_calls(module: &mut Module, analysis: &Analysis) -> bool {
    let mut changed = false;
    for id in module.reachable() {
        let Function { blocks, facts, .. } = &mut module.functions[id.0 as usize];
        for step in blocks.iter_mut().flat_map(|block| &mut block.steps) {
            if let Step::Delay(var, sharing @ Sharing::Marked, _) = step {
                let taint = analysis.variable(id, *var);
                // `collect` gathers the failure of a marked call, but not that of a shared one from outside.
                if facts.unobserved.contains(var)
                    && taint.is_lasting()
                    && !(analysis.setting.gathers && taint.may_fail())
                {
                    *sharing = Sharing::Shared;
                    changed = true;
                }
            }
        }
    }
    changed
}
