//! Makes a choice among rules that [exclude each other](crate::lower::overlap) *committed*, where it cannot become a test.
//!
//! ```text
//! kind Word = keyword <== member Word keywords           try   member Word keywords, commit, keyword
//! kind Word = name    <== notMember Word keywords        else  notMember Word keywords, name
//! ```
//!
//! The rules are still tried in turn, and one that fails is undone as usual. But a `Commit` at the end of each guard drops
//! the others, which could only fail. So the call has at most one value and leaves no choice point. That takes guards that
//! make no choice, and nothing to be seen of the work that is dropped.

use super::effects::Analysis;
use super::taint::{CHOICE, ERROR, Effects, NONE, OBSERVES, OUTSIDE};
use crate::growth::Growth;
use crate::ir::Commitment;
use crate::{Alternative, Atom, Block, BlockId, End, FnId, Function, Module, Op, Step, Var, Written};
use toy_syntax::{Span, deep};

/// Whether a choice may become committed.
pub(super) fn may_commit(module: &Module, analysis: &Analysis, id: FnId, alternatives: &[Alternative]) -> bool {
    let Commitment::Possible { label, skips_work } = alternatives[0].commitment else { return false };
    let guards = GuardEffects { module, analysis, id, label };
    let effects = alternatives.iter().fold(NONE, |all, alternative| all | guards.from(alternative.body));
    // A `collect` is given up for an outside call that fails.
    let may_show = effects & (ERROR | OUTSIDE) != 0 || analysis.setting.gathers_openly;
    // A comparison that finds other parts evaluated may get to other calls.
    let may_differ = skips_work || effects & OBSERVES != 0;
    effects & CHOICE == 0 && !(may_show && may_differ)
}

struct GuardEffects<'a> {
    module: &'a Module,
    analysis: &'a Analysis,
    id: FnId,
    label: u32,
}

impl GuardEffects<'_> {
    /// On all the ways from the start of a block to the end of the guard.
    fn from(&self, block: BlockId) -> Effects {
        let GuardEffects { module, analysis, id, label } = *self;
        let block = &module[id][block];
        let end_of_guard = block.steps.iter().position(|step| commit_in(step) == Some(label));
        let steps = &block.steps[..end_of_guard.unwrap_or(block.steps.len())];
        let mut effects = steps.iter().fold(NONE, |all, step| all | analysis.effects_of_step(id, step.var()));
        if end_of_guard.is_some() {
            return effects;
        }
        effects |= match &block.end {
            End::Case(subject, arms) => analysis.case_effects(module, id, *subject, arms),
            End::Choice(inner) if analysis.has_one_way(id, inner) => NONE,
            End::Fail => NONE,
            _ => CHOICE,
        };
        block.end.each_block(|inner| effects |= deep(|| self.from(inner)));
        effects
    }
}

fn commit_in(step: &Step) -> Option<u32> {
    if let Step::Eval(_, End::Primitive(Op::Commit(label), ..)) = step { Some(*label) } else { None }
}

/// Of the choice at this place.
pub(super) fn commit(function: &mut Function, block: BlockId, index: usize) {
    let End::Choice(alternatives) = function[block].end_at_mut(index) else { unreachable!("only a choice commits") };
    let last = alternatives[alternatives.len() - 1];
    alternatives.iter_mut().for_each(|alternative| alternative.commitment = Commitment::Made);
    // By the last alternative, the choice point is gone.
    remove_commits(function, last);
}

/// Makes the `Commit`s of one alternative do nothing.
pub(super) fn remove_commits(function: &mut Function, alternative: Alternative) {
    let Commitment::Possible { label, .. } = alternative.commitment else { return };
    let mut pending = vec![alternative.body];
    while let Some(id) = pending.pop() {
        match function[id].steps.iter().position(|step| commit_in(step) == Some(label)) {
            Some(index) => *function[id].end_at_mut(index) = End::Return(Atom::TRUE),
            None => function[id].end.each_block(|inner| pending.push(inner)),
        }
    }
}

/// Leaves every choice that is not committed by now an ordinary one.
pub(crate) fn withdraw_commitments(module: &mut Module) {
    for function in module.functions.iter_mut().filter(|function| !function.blocks.is_empty()) {
        for (block, index) in function.ends_in_order() {
            if let End::Choice(alternatives) = function[block].end_at_mut(index)
                && let Commitment::Possible { .. } = alternatives[0].commitment
            {
                let withdrawn = alternatives.clone();
                alternatives.iter_mut().for_each(|alternative| alternative.commitment = Commitment::None);
                withdrawn.into_iter().for_each(|alternative| remove_commits(function, alternative));
            }
        }
    }
}

/// Writes `fails` of a lasting call as a committed choice, which needs no barrier. The call has nothing to undo.
///
/// ```text
/// fails X         try   force X, commit, false
///                 else  true
/// ```
pub(super) fn commit_negations(module: &mut Module, analysis: &Analysis) {
    for id in module.reachable() {
        let function = &mut module.functions[id.0 as usize];
        for (block, index) in function.ends_in_order() {
            if let End::Primitive(Op::Fails, operands, span) = function[block].end_at(index)
                && let (Atom::Var(call), span) = (operands[0], *span)
                && analysis.variable(id, call).is_lasting()
            {
                *function[block].end_at_mut(index) = negation(function, id, call, span);
            }
        }
    }
}

fn negation(function: &mut Function, id: FnId, call: Var, span: Span) -> End {
    let steps = [End::Force(call), End::Primitive(Op::Commit(0), Vec::new(), span)];
    let has_value = Block {
        steps: steps.map(|end| Step::Eval(function.add_variable(), end)).into(),
        end: End::Return(Atom::FALSE),
    };
    let has_none = Block { steps: Vec::new(), end: End::Return(Atom::TRUE) };
    let alternative = |block| Alternative {
        body: function.add_block(block),
        weight: 1,
        growth: Growth::default(),
        written: Written { function: id, serial: 0 },
        commitment: Commitment::Made,
    };
    End::Choice([has_value, has_none].map(alternative).into())
}
