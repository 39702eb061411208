//! `EOF` generates no text, which is right only where nothing comes after it.
//!
//! In `line : WORD (NEWLINE | EOF)` the second alternative would run two lines together, so it is dropped.

use crate::expr::Expr;

/// Drops the alternatives that need `EOF` although more may follow, where there are others.
pub fn drop_early(expr: &Expr, is_followed: bool, is_end: &dyn Fn(usize) -> bool) -> Expr {
    let mut followed = parts_followed(expr, is_followed, is_end).into_iter();
    let result = expr.map_parts(|part| drop_early(part, followed.next() == Some(true), is_end));
    match result {
        Expr::Choice(parts) if is_followed && !parts.iter().all(|part| needs_end(part, is_end)) => {
            Expr::choice(parts.into_iter().filter(|part| !needs_end(part, is_end)))
        }
        Expr::Repeat(inner, count) if is_followed && count.most == Some(1) && needs_end(&inner, is_end) => Expr::EMPTY,
        _ => result,
    }
}

/// Adds the references that more may follow.
pub fn find_followed(expr: &Expr, is_followed: bool, is_end: &dyn Fn(usize) -> bool, found: &mut Vec<usize>) {
    if let (Expr::Ref(mention), true) = (expr, is_followed) {
        found.push(*mention);
    }
    for (part, is_followed) in expr.parts().iter().zip(parts_followed(expr, is_followed, is_end)) {
        find_followed(part, is_followed, is_end, found);
    }
}

fn parts_followed(expr: &Expr, is_followed: bool, is_end: &dyn Fn(usize) -> bool) -> Vec<bool> {
    let parts = expr.parts();
    let followed_parts = match expr {
        _ if is_followed => parts.len(),
        Expr::Sequence(_) => parts.iter().rposition(|part| !part.refs().all(is_end)).unwrap_or(0),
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
