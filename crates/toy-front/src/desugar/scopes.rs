//! Which variables a lifted function captures, and which free variables are its own.
//!
//! Names are resolved for a whole rule, so at first every free variable is the rule's. Expressions are desugared from
//! the inside out, counting the mentions of each variable. The first lambda, comprehension or `allValues` that has all
//! the mentions of a free variable claims it, and the variable is then new at each use of the rule made for that part:
//!
//! ```text
//! f Xs = allValues (if [X | _] == Xs then X)        f Xs = allValues (gathered Xs)
//!                                                   gathered Xs = if [X | _] == Xs then X
//! ```

use super::{Desugarer, mentions, parameters};
use crate::{Expr, ExprKind, Origin, Rule, VarId};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// How often each variable is mentioned.
pub(super) type Mentions = BTreeMap<VarId, usize>;

/// Which free variables a part of a rule may claim.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Claim {
    /// Only those that start with `_`.
    Anonymous,
    All,
}

/// The free variables of a rule, each with the number of its mentions in the whole rule.
pub(super) fn count_free(rule: &Rule) -> FxHashMap<VarId, usize> {
    let mut counts: FxHashMap<VarId, usize> = rule.free.iter().map(|&variable| (variable, 0)).collect();
    if !counts.is_empty() {
        rule.walk(&mut |expr| {
            if let ExprKind::Variable(variable) = &expr.kind
                && let Some(count) = counts.get_mut(variable)
            {
                *count += 1;
            }
        });
    }
    counts
}

impl Desugarer<'_> {
    /// Desugars a part of a rule with a count of its own. Also returns the variables that it needs from outside.
    pub(super) fn scope<T>(&mut self, desugar: impl FnOnce(&mut Self) -> T) -> (T, Vec<VarId>) {
        let outer = std::mem::take(&mut self.used);
        let result = desugar(self);
        let inner = std::mem::replace(&mut self.used, outer);
        for (&variable, count) in &inner {
            *self.used.entry(variable).or_insert(0) += count;
        }
        (result, inner.into_keys().collect())
    }

    pub(super) fn forget(&mut self, bound: impl IntoIterator<Item = VarId>) {
        for variable in bound {
            self.used.remove(&variable);
        }
    }

    /// Takes the free variables that are mentioned only in what the current scope has desugared so far.
    pub(super) fn claim(&mut self, claim: Claim) -> Vec<VarId> {
        let mut claimed = Vec::new();
        for (&variable, count) in &self.used {
            if self.unclaimed.get(&variable) == Some(count)
                && (claim == Claim::All || self.program.variable_name(variable).starts_with('_'))
            {
                self.unclaimed.remove(&variable);
                claimed.push(variable);
            }
        }
        self.forget(claimed.iter().copied());
        claimed
    }

    /// An expression whose free variables of its own, if it has any, are new each time it is evaluated.
    pub(super) fn with_own_variables(&mut self, what: &str, desugar: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let ((body, free), captured) = self.scope(|desugarer| (desugar(desugarer), desugarer.claim(Claim::All)));
        if free.is_empty() {
            return body;
        }
        let span = body.span;
        let function = self.declare(what, span, captured.len(), Origin::Local);
        self.lift(function, &parameters(&captured, span), vec![Rule { free, ..Rule::plain(Vec::new(), body) }]);
        Expr::call(function, mentions(&captured, span), span)
    }
}
