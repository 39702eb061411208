//! Rejects uses of opaque pattern variables.
//!
//! With `second X Y = Y`, the pattern `(second X)` has type `A -> A` whatever `X` is, so a rule that used `X` could
//! give it any type. A variable is opaque if its type mentions a variable that the pattern's own type does not.

use super::unifier::Shape;
use super::{Checker, Facts};
use crate::{ExprKind, FunId, Pattern, PatternKind, Program, Rule, VarId};
use rustc_hash::FxHashMap;
use toy_syntax::{Diagnostic, Span, abbreviate};

pub(super) fn check(
    program: &Program,
    layer: &[(FunId, Vec<Rule>)],
    partial: &[&Pattern],
    found: &mut Vec<Diagnostic>,
) {
    let mut opaque: FxHashMap<VarId, Span> = FxHashMap::default();
    for pattern in partial {
        let mut facts = Facts::default();
        let mut inner_patterns = Vec::new();
        let mut checker = Checker::new(program, &mut facts, &mut inner_patterns);
        let whole = checker.types.variable();
        if checker.pattern(pattern, whole).is_err() {
            continue;
        }
        let visible = checker.types.parts(whole);
        for (variable, its_type) in std::mem::take(&mut checker.variables) {
            let parts = checker.types.parts(its_type);
            if parts.difference(&visible).any(|&part| matches!(checker.types.shape(part), Shape::Unknown(_))) {
                opaque.insert(variable, pattern.span);
            }
        }
    }
    if opaque.is_empty() {
        return;
    }
    for rule in layer.iter().flat_map(|(_, rules)| rules) {
        let mut uses = Vec::new();
        let mut patterns: Vec<&Pattern> = rule.patterns.iter().collect();
        rule.walk(&mut |expr| match expr.kind {
            ExprKind::Variable(variable) => uses.push((variable, expr.span)),
            _ => patterns.extend(expr.own_patterns()),
        });
        for pattern in patterns.into_iter().chain(rule.bindings.iter().map(|binding| &binding.pattern)) {
            pattern.walk(&mut |part| {
                if let PatternKind::Repeat(variable) = part.kind {
                    uses.push((variable, part.span));
                }
            });
        }
        for (variable, span) in uses {
            let Some(pattern) = opaque.remove(&variable) else { continue };
            let name = abbreviate(program.variable_name(variable));
            found.push(
                Diagnostic::error(span, format!("`{name}` is opaque, and cannot be used"))
                    .also(pattern, format!("the type of this pattern does not fix the type of `{name}`"))
                    .hint("using it would allow a cast between any two types; give the function a narrower signature"),
            );
        }
    }
}
