//! A free variable that occurs only inside a `collect`. It belongs to the rule, so its values are not gathered.

use super::{as_call, right_side, walk_while};
use crate::{Expr, ExprKind, Primitive, Program, Rule, VarId};
use rustc_hash::FxHashMap;
use toy_syntax::{Diagnostic, Span, abbreviate};

fn count_mentions(expr: &Expr, counts: &mut FxHashMap<VarId, usize>) {
    expr.walk(&mut |part| {
        if let ExprKind::Variable(variable) = part.kind {
            *counts.entry(variable).or_default() += 1;
        }
    });
}

pub fn variables_only_inside(program: &Program, rule: &Rule, warnings: &mut Vec<Diagnostic>) {
    if rule.free.is_empty() {
        return;
    }
    let mut everywhere = FxHashMap::default();
    right_side(rule).for_each(|expr| count_mentions(expr, &mut everywhere));
    let mut visit = |expr: &Expr| {
        let Some((id, arguments)) = as_call(program, expr) else { return true };
        let (gathered, cure) = match program[id].primitive() {
            Some(Primitive::Collect) => {
                (&arguments[0], "`allValues` has variables of its own; it gives `[]` where `collect` fails")
            }
            Some(Primitive::CollectN) => {
                (&arguments[1], "move the expression to a function, whose variables are new at each call")
            }
            _ => return true,
        };
        let mut inside = FxHashMap::default();
        count_mentions(gathered, &mut inside);
        let only_inside = rule
            .free
            .iter()
            .filter(|variable| inside.contains_key(variable) && inside.get(variable) == everywhere.get(variable));
        let spans = only_inside.map(|&variable| program.variable_span(variable));
        if let Some(span) = spans.min_by_key(|&span: &Span| (program.sources.slice(span).starts_with('_'), span)) {
            let (name, function) = (abbreviate(program.sources.slice(span)), &program[id].name);
            let message =
                format!("`{name}` belongs to the whole rule, so `{function}` gives a list for each of its values");
            warnings.push(
                Diagnostic::warning(span, message).label(format!("it occurs only inside `{function}`")).hint(cure),
            );
        }
        false
    };
    right_side(rule).for_each(|expr| walk_while(expr, &mut visit));
}
