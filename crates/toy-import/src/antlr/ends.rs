//! `EOF` generates no text, which is right only where nothing comes after it.
//!
//! In `line : WORD (NEWLINE | EOF)` the second alternative would run two lines together, so it is dropped.

use crate::expr::{Count, Expr};
use crate::graph::Graph;

/// What a rule, or a reference, has to do with the end of the input.
#[derive(Clone, Copy, Default)]
pub struct Ending {
    /// Each of its texts reaches the end.
    pub is_needed: bool,
    /// It has no text but the empty one, so that what is before it may still be last.
    pub is_empty: bool,
}

impl Ending {
    pub const EOF: Ending = Ending { is_needed: true, is_empty: true };
}

/// The last of the bodies stands for `EOF`.
pub fn of_rules(bodies: &[Expr]) -> Vec<Ending> {
    let graph = Graph::new(bodies);
    // A rule needs the end until a way round it is found, as `rest : WORD rest | EOF` has none.
    let is_needed =
        graph.solve(true, |rule, known| rule + 1 == bodies.len() || needs_end(&bodies[rule], &|it| known[it]));
    let has_characters = graph.reaches(|rule| bodies[rule].walk().any(Expr::is_characters));
    is_needed.into_iter().zip(has_characters).map(|(is_needed, it)| Ending { is_needed, is_empty: !it }).collect()
}

/// Drops the alternatives that need `EOF` although more may follow, where there are others.
pub fn drop_early(expr: &Expr, is_followed: bool, ending: &dyn Fn(usize) -> Ending) -> Expr {
    let needs_end = |expr: &Expr| needs_end(expr, &|mention| ending(mention).is_needed);
    let mut followed = parts_followed(expr, is_followed, ending).into_iter();
    let result = expr.map_parts(|part| drop_early(part, followed.next() == Some(true), ending));
    match result {
        Expr::Choice(parts) if is_followed && !parts.iter().all(needs_end) => {
            Expr::choice(parts.into_iter().filter(|part| !needs_end(part)))
        }
        Expr::Repeat(inner, count) if needs_end(&inner) => {
            let most = if is_followed { count.least } else { 1 };
            inner.repeat(Count { most: Some(most), ..count })
        }
        _ => result,
    }
}

/// Adds the references that more may follow.
pub fn find_followed(expr: &Expr, is_followed: bool, ending: &dyn Fn(usize) -> Ending, found: &mut Vec<usize>) {
    if let (Expr::Ref(mention), true) = (expr, is_followed) {
        found.push(*mention);
    }
    for (part, is_followed) in expr.parts().iter().zip(parts_followed(expr, is_followed, ending)) {
        find_followed(part, is_followed, ending, found);
    }
}

fn parts_followed(expr: &Expr, is_followed: bool, ending: &dyn Fn(usize) -> Ending) -> Vec<bool> {
    let parts = expr.parts();
    let followed_parts = match expr {
        _ if is_followed => parts.len(),
        Expr::Sequence(_) => parts.iter().rposition(|part| !part.refs().all(|it| ending(it).is_empty)).unwrap_or(0),
        Expr::Repeat(_, count) if count.most != Some(1) => 1,
        _ => 0,
    };
    (0..parts.len()).map(|place| place < followed_parts).collect()
}

fn needs_end(expr: &Expr, is_end: &dyn Fn(usize) -> bool) -> bool {
    match expr {
        Expr::Ref(mention) => is_end(*mention),
        Expr::Choice(parts) => parts.iter().all(|part| needs_end(part, is_end)),
        Expr::Repeat(_, count) if count.least == 0 => false,
        _ => expr.parts().iter().any(|part| needs_end(part, is_end)),
    }
}
