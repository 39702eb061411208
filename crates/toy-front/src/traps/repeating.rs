//! A call that chooses, passed unmarked to a combinator that repeats it. Every repetition is then the same.

use super::choosing::{Choosers, Marked, is_grammar};
use super::{annotated, as_call, right_side, walk_while};
use crate::{Annotation, Expr, ExprKind, FunId, Program};
use rustc_hash::FxHashSet;
use toy_syntax::{Diagnostic, Literal, abbreviate, is_operand};

/// Each combinator, with the first of its arguments that it repeats.
const COMBINATORS: [(&str, usize); 8] = [
    ("star", 0),
    ("plus", 0),
    ("times", 1),
    ("timesBetween", 2),
    ("sepBy", 0),
    ("sepBy1", 0),
    ("listOf", 0),
    ("listOf1", 0),
];

/// Those that may run as twins, in which every call is marked.
fn reached_from_r_rt(program: &Program, functions: &[FunId]) -> FxHashSet<FunId> {
    let mut pending = Vec::new();
    for rule in functions.iter().flat_map(|&id| program[id].rules()) {
        let mut visit = |expr: &Expr| {
            let ExprKind::Annotated(Annotation::RRt, inner) = &expr.kind else { return true };
            inner.walk(&mut |part| {
                if let ExprKind::Function(id, _) = part.kind {
                    pending.push(id);
                }
            });
            false
        };
        right_side(rule).for_each(|expr| walk_while(expr, &mut visit));
    }
    let mut reached = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if reached.insert(program.original(id)) {
            pending.extend(program[id].rules().iter().flat_map(|rule| rule.functions()));
        }
    }
    reached
}

/// The outermost call in a piece whose one choice all copies share.
fn shared_choice<'e>(program: &Program, piece: &'e Expr, choosers: &mut Choosers) -> Option<&'e Expr> {
    let mut found = None;
    walk_while(piece, |part| match as_call(program, part) {
        _ if found.is_some() || matches!(part.kind, ExprKind::Annotated(..)) => false,
        Some((id, _)) if id == program.known.ct => false,
        Some((id, arguments)) => {
            // `++` evaluates its operands, so a mark on one does not reach the copies.
            let joins = program.in_library(program[id].span) && &*program[id].name == "++";
            let is_marked = |it: &&Expr| matches!(it.kind, ExprKind::Annotated(..));
            let joins_marked =
                joins && arguments.iter().filter(is_marked).any(|it| choosers.expression(it, Marked::Counted));
            found = (joins_marked || choosers.expression(part, Marked::Skipped)).then_some(part);
            false
        }
        None => matches!(part.spine().0.kind, ExprKind::List(..) | ExprKind::Constructor(_)),
    });
    found
}

pub fn unmarked_pieces(
    program: &Program,
    functions: &[FunId],
    choosers: &mut Choosers,
    warnings: &mut Vec<Diagnostic>,
) {
    if program.known.one_of.is_none() {
        return;
    }
    let twinned = reached_from_r_rt(program, functions);
    let mut visit = |expr: &Expr| {
        let Some((id, arguments)) = as_call(program, expr).filter(|&(id, _)| is_grammar(program, id)) else {
            return !matches!(expr.kind, ExprKind::Annotated(..));
        };
        let Some(&(name, first)) = COMBINATORS.iter().find(|entry| entry.0 == &*program[id].name) else { return true };
        // The most copies are the argument before the piece.
        if arguments[..first].last().is_some_and(|most| matches!(most.kind, ExprKind::Literal(Literal::Int(..=1)))) {
            return true;
        }
        if let Some(call) = arguments[first..].iter().rev().find_map(|piece| shared_choice(program, piece, choosers)) {
            let text = program.sources.slice(call.span);
            let operand = if is_operand(text) { abbreviate(text) } else { format!("({})", abbreviate(text)) };
            let warning =
                Diagnostic::warning(call.span, format!("this chooses once, so `{name}` repeats the same value"));
            warnings.push(
                warning
                    .hint(format!(
                        "write `(rt {operand})` for a new choice each time, or `(ct {operand})` if one is meant"
                    ))
                    .replacing(annotated("rt", program, call.span))
                    .replacing(annotated("ct", program, call.span)),
            );
        }
        true
    };
    for rule in functions.iter().filter(|id| !twinned.contains(id)).flat_map(|&id| program[id].rules()) {
        right_side(rule).for_each(|expr| walk_while(expr, &mut visit));
    }
}
