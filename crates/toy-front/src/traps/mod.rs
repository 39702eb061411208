//! Warnings for programs that are correct Toy, but almost surely not what was meant.
//!
//! They look at desugared rules, so one reading serves every form of syntax. Each would rather miss a trap than warn of
//! an idiom.

mod choosing;
mod collecting;
mod overlap;
mod repeating;
mod unsettled;

use crate::{Binding, Expr, ExprKind, FunId, Function, Origin, Program};
use choosing::Choosers;
use toy_syntax::Diagnostic;

/// For the functions from `first` on that are not the library's.
pub(crate) fn find(program: &Program, first: usize) -> Vec<Diagnostic> {
    let is_own = |(_, function): &(FunId, &Function)| function.copy_of.is_none() && !program.in_library(function.span);
    let own: Vec<FunId> = (0..).map(FunId).zip(&program.functions).filter(is_own).map(|(id, _)| id).collect();
    let new = &own[own.partition_point(|id| (id.0 as usize) < first)..];
    let mut choosers = Choosers::new(program);
    let mut warnings = Vec::new();
    for &id in new {
        if matches!(program[id].origin, Origin::Declared | Origin::Nested) {
            warnings.extend(overlap::base_case_that_does_not_stop(program, id, &mut choosers));
        }
        for rule in program[id].rules() {
            collecting::variables_only_inside(program, rule, &mut warnings);
        }
    }
    repeating::unmarked_pieces(program, new, &mut choosers, &mut warnings);
    unsettled::tested_and_used_again(program, &own, new, &mut choosers, &mut warnings);
    warnings
}

/// The function that an expression calls with all its arguments, as it was written.
fn as_call<'e>(program: &Program, expr: &'e Expr) -> Option<(FunId, &'e [Expr])> {
    match expr.spine() {
        (&Expr { kind: ExprKind::Function(id, _), .. }, arguments) if arguments.len() >= program[id].arity => {
            Some((program.original(id), arguments))
        }
        _ => None,
    }
}

/// The expressions directly inside one.
fn parts(expr: &Expr) -> impl DoubleEndedIterator<Item = &Expr> {
    let (first, many, bindings, last): (Option<&Expr>, &[Expr], &[Binding], Option<&Expr>) = match &expr.kind {
        ExprKind::Apply(head, arguments) => (Some(head), arguments, &[], None),
        ExprKind::List(elements, tail) => (None, elements, &[], tail.as_deref()),
        ExprKind::Annotated(_, inner) => (Some(inner), &[], &[], None),
        ExprKind::Let(bindings, body) => (None, &[], bindings, Some(body)),
        _ => (None, &[], &[], None),
    };
    first.into_iter().chain(many).chain(bindings.iter().map(|binding| &binding.value)).chain(last)
}

/// The expressions of a rule's right side.
fn right_side(rule: &crate::Rule) -> impl Iterator<Item = &Expr> {
    rule.bindings.iter().map(|binding| &binding.value).chain(&rule.conditions).chain([&rule.body])
}

/// Visits an expression and, wherever `visit` says so, its parts.
fn walk_while<'e>(expr: &'e Expr, mut visit: impl FnMut(&'e Expr) -> bool) {
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop() {
        if visit(expr) {
            pending.extend(parts(expr).rev());
        }
    }
}

/// The text of an expression under `rt` or `ct`, fit to stand where it stood. `None` if lines in it might not line up.
fn annotated(annotation: &str, program: &Program, span: toy_syntax::Span) -> Option<String> {
    let (text, all) =
        (Some(program.sources.slice(span)).filter(|it| !it.contains('\n'))?, program.sources.text(span.file));
    let call =
        if toy_syntax::is_operand(text) { format!("{annotation} {text}") } else { format!("{annotation} ({text})") };
    let is_enclosed = all[..span.start as usize].ends_with('(') && all[span.end as usize..].starts_with(')');
    Some(if is_enclosed { call } else { format!("({call})") })
}
