//! The order of two terms, as far as they are evaluated.

use crate::term::{Head, Path, Term};
use std::cmp::Ordering;
use toy_front::{Program, compare_literals};
use toy_syntax::deep;

pub enum Order {
    Known(Ordering),
    /// They agree up to this place in this side, which must be evaluated. The path goes from the inside out.
    Waits {
        side: usize,
        upwards: Path,
    },
    /// They agree up to two functions.
    None,
}

impl Order {
    /// The place to evaluate, from the call that has the two terms as its arguments.
    pub fn needs(self) -> Option<Path> {
        let Order::Waits { side, upwards } = self else { return None };
        Some([side].into_iter().chain(upwards.into_iter().rev()).collect())
    }
}

pub fn order(program: &Program, left: &Term, right: &Term) -> Order {
    if let Some(side) = [left, right].iter().position(|term| !term.head.is_data()) {
        return Order::Waits { side, upwards: Path::new() };
    }
    let of_heads = match (&left.head, &right.head) {
        (Head::Literal(a), Head::Literal(b)) => compare_literals(a, b),
        (&Head::Constructor(a), _) if left.arguments.len() < program[a].arity => None,
        (Head::Constructor(a), Head::Constructor(b)) => Some(a.rank().cmp(&b.rank())),
        _ => None,
    };
    if of_heads != Some(Ordering::Equal) {
        return of_heads.map_or(Order::None, Order::Known);
    }
    for (index, (left, right)) in left.arguments.iter().zip(&right.arguments).enumerate() {
        match deep(|| order(program, left, right)) {
            Order::Known(Ordering::Equal) => {}
            Order::Waits { side, mut upwards } => {
                upwards.push(index);
                return Order::Waits { side, upwards };
            }
            decided => return decided,
        }
    }
    Order::Known(left.arguments.len().cmp(&right.arguments.len()))
}
