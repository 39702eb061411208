//! Finds the choices whose guards exclude each other, and has them rewritten where nothing can tell.

use super::commits::{commit, remove_commits};
use super::effects::{Analysis, Stage};
use super::guards::{Guards, has_guards};
use super::taint::NONE;
use crate::ir::Commitment;
use crate::{End, FnId, Module, Written};
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::Span;

/// The choices that are exclusive whatever the arguments are. So each is judged in the function that has it written.
pub fn exclusive_choices(module: &Module) -> FxHashSet<Written> {
    let mut verdicts: FxHashMap<Written, bool> = FxHashMap::default();
    for (id, function) in (0..).map(FnId).zip(&module.functions) {
        for (block, index) in function.ends_in_order() {
            if let End::Choice(alternatives) = function[block].end_at(index)
                && alternatives[0].written.function == id
            {
                let is_exclusive = Guards::of(module, function, alternatives).is_some();
                *verdicts.entry(alternatives[0].written).or_insert(true) &= is_exclusive;
            }
        }
    }
    // Common tests must not change what `/=` counts as a choice, so an offer that it could see will be refused.
    verdicts.retain(|written, is_exclusive| *is_exclusive && !module.offers.contains_key(written));
    verdicts.into_keys().collect()
}

/// Turns rules that exclude each other into tests, or else into committed choices. Says whether there were any.
///
/// Some do only for the arguments that they are given here. To a `/=` those are a choice, so where it sees one, it stays.
pub fn merge_guards(module: &mut Module) -> bool {
    let may_commit = |end: &End| matches!(end, End::Choice(all) if all[0].commitment != Commitment::None);
    if !module.reachable().into_iter().any(|id| module[id].has_end(may_commit) || has_guards(module, &module[id])) {
        return false;
    }
    let mut kept = NONE;
    let mut analysis = Analysis::with_copies(module, Stage::MergingGuards { kept });
    while analysis.seen_guards & !kept != 0 {
        kept |= analysis.seen_guards;
        analysis = Analysis::of(module, Stage::MergingGuards { kept });
    }
    let mut changed = false;
    for id in module.reachable() {
        let mut found = Vec::new();
        for (block, index) in module[id].ends_in_order() {
            if let End::Choice(alternatives) = module[id][block].end_at(index)
                && analysis.has_one_way(id, alternatives)
            {
                found.push((block, index, analysis.guards(module, id, alternatives), alternatives.clone()));
            }
        }
        changed |= !found.is_empty();
        // Moving the steps of a guard shifts those after it, so the inner choices go first.
        for (block, index, guards, alternatives) in found.into_iter().rev() {
            let function = &mut module.functions[id.0 as usize];
            let Some(guards) = guards else {
                commit(function, block, index);
                continue;
            };
            for var in guards.forced() {
                function.facts.common_tests.entry(var).and_modify(|test| test.decides = true);
            }
            alternatives.iter().for_each(|&alternative| remove_commits(function, alternative));
            *function[block].end_at_mut(index) = guards.into_tests(function, &alternatives);
        }
    }
    changed
}

/// Once guards have been merged, gives the offers of common tests that must be taken back.
///
/// One holds if its choice is gone, and its call is one of the tests. The call must also do as a value just what it did as
/// a condition, where `==` is a constraint: so it makes no choice, and looks at no free variable.
pub fn judge_offers(module: &mut Module) -> FxHashSet<Span> {
    let mut refused = FxHashSet::default();
    if module.offers.is_empty() {
        return refused;
    }
    let analysis = Analysis::of(module, Stage::FindingObserved);
    for id in module.reachable() {
        let function = &module[id];
        for (block, index) in function.ends_in_order() {
            if let End::Choice(alternatives) = function[block].end_at(index) {
                refused.extend(module.offers.get(&alternatives[0].written).into_iter().flatten());
            }
        }
        for var in function.delays() {
            let Some(test) = function.facts.common_tests.get(&var) else { continue };
            if !test.decides || !analysis.variable(id, var).has_fixed_root() {
                refused.insert(test.offer);
            }
        }
    }
    module.functions.iter_mut().for_each(|function| function.facts.common_tests.clear());
    refused
}
