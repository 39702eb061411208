//! Repeated variables, `N + k`, and calls in patterns.

use super::Desugarer;
use crate::{Binding, Expr, ExprKind, Pattern, PatternKind, Rule, VarId};
use std::collections::BTreeSet;
use toy_syntax::{Literal, deep};

/// What a pattern asks for beyond matching constructors.
#[derive(Default)]
pub(super) struct Extras {
    pub bindings: Vec<Binding>,
    pub tests: Vec<Expr>,
}

impl Desugarer<'_> {
    /// Makes a left side linear, and free of arithmetic and calls.
    pub(super) fn left_side(&mut self, rule: &mut Rule) {
        rule.free.extend(free_in_calls(&mut rule.patterns));
        let mut extras = Extras::default();
        for pattern in &mut rule.patterns {
            self.simplify(pattern, false, &mut extras);
        }
        rule.bindings.splice(..0, extras.bindings);
        rule.conditions.splice(..0, extras.tests);
    }

    pub(super) fn simplify(&mut self, pattern: &mut Pattern, test_literals: bool, extras: &mut Extras) {
        let span = pattern.span;
        let known = self.program.known;
        let tested = match pattern.kind {
            PatternKind::Repeat(_) | PatternKind::Successor(..) | PatternKind::Call(..) => true,
            PatternKind::Literal(_) => test_literals,
            _ => false,
        };
        if !tested {
            for inner in pattern.children_mut() {
                deep(|| self.simplify(inner, test_literals, extras));
            }
            return;
        }
        let argument = self.fresh();
        let mention = |variable| Expr::variable(variable, span);
        let literal = |value: &Literal| Expr { kind: ExprKind::Literal(value.clone()), span };
        match std::mem::replace(&mut pattern.kind, PatternKind::Variable(argument)) {
            PatternKind::Repeat(first) => {
                extras.tests.push(Expr::call(known.equal, vec![mention(first), mention(argument)], span));
            }
            PatternKind::Literal(value) => {
                extras.tests.push(Expr::on_atoms(known.equal, [mention(argument), literal(&value)], span));
            }
            kind @ PatternKind::Call(..) => {
                let call = self.as_expression(&Pattern { kind, span }, extras);
                extras.tests.push(Expr::call(known.equal, vec![call, mention(argument)], span));
            }
            PatternKind::Successor(mut inner, k) => {
                // A pattern evaluates its argument once, even a marked one.
                let value = self.fresh();
                extras.bindings.push(Binding::new(value, Expr::call(known.hnf, vec![mention(argument)], span)));
                extras.tests.push(Expr::on_atoms(known.at_least, [mention(value), literal(&k)], span));
                let position = extras.bindings.len();
                deep(|| self.simplify(&mut inner, true, extras));
                let difference = Expr::call(known.minus, vec![mention(value), literal(&k)], span);
                let variable = inner.variables().first().copied().unwrap_or_else(|| self.fresh());
                extras.bindings.insert(position, Binding::new(variable, difference));
                for &alias in inner.variables().iter().skip(1) {
                    extras.bindings.insert(position + 1, Binding::new(alias, mention(variable)));
                }
            }
            _ => {}
        }
    }

    /// The value that a pattern inside a call stands for.
    pub(super) fn as_expression(&mut self, pattern: &Pattern, extras: &mut Extras) -> Expr {
        let (span, known) = (pattern.span, self.program.known);
        let mut parts: Vec<Expr> =
            deep(|| pattern.children().iter().map(|part| self.as_expression(part, extras)).collect());
        match &pattern.kind {
            PatternKind::Variable(variable) | PatternKind::Repeat(variable) => Expr::variable(*variable, span),
            PatternKind::Literal(literal) => Expr { kind: ExprKind::Literal(literal.clone()), span },
            PatternKind::Constructor(constructor, _) => Expr::constructor(*constructor, parts, span),
            PatternKind::Partial(function, _) | PatternKind::Call(function, _) => {
                let hint = self.facts.hints.get(&(span, *function)).cloned().unwrap_or_default();
                Expr { kind: ExprKind::Function(*function, hint), span }.applied(parts, span)
            }
            PatternKind::As(variable, _) => {
                parts.insert(0, Expr::variable(*variable, span));
                extras.tests.push(Expr::call(known.equal, parts, span));
                Expr::variable(*variable, span)
            }
            PatternKind::Successor(_, k) => {
                parts.push(Expr { kind: ExprKind::Literal(k.clone()), span });
                Expr::call(known.plus, parts, span)
            }
        }
    }
}

/// The variables that occur only in calls. One that occurs elsewhere too is bound there instead.
fn free_in_calls(patterns: &mut [Pattern]) -> Vec<VarId> {
    let mut inside = BTreeSet::new();
    each_outside_calls(patterns, &mut |part| {
        if matches!(part.kind, PatternKind::Call(..)) {
            inside.extend(part.variables());
        } else if let PatternKind::Repeat(variable) = part.kind
            && inside.remove(&variable)
        {
            part.kind = PatternKind::Variable(variable);
        }
    });
    inside.into_iter().collect()
}

fn each_outside_calls(patterns: &mut [Pattern], visit: &mut impl FnMut(&mut Pattern)) {
    for pattern in patterns {
        visit(pattern);
        if !matches!(pattern.kind, PatternKind::Call(..)) {
            deep(|| each_outside_calls(pattern.children_mut(), visit));
        }
    }
}
