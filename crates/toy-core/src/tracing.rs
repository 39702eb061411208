//! What a traced module says about itself as it runs, so that an answer or a failure can be explained.
//!
//! Whatever may be worth reporting is a [`Point`], and each time control enters one the machine makes a *record* of it.
//! Code keeps the number of its record in a variable. So a delayed call knows which call wrote it, whenever it runs.

use crate::{BlockId, FnId, Var};
use rustc_hash::FxHashMap;
use toy_front::{FunId, Primitive};
use toy_syntax::Span;

/// An operation of traced code. Its first operand is the number of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Note {
    /// The point that is entered next is written here, in the code of this record.
    Site { is_marked: bool },
    /// Gives a new record of this point. Its only operand is the list of its arguments, unevaluated.
    Enter(u32),
    /// The call is about to choose among its rules.
    Attempt,
    /// The rule that is written here has matched, and its conditions hold.
    Apply,
    /// The second operand is the record's result, and is given back.
    Exit,
    /// Evaluates the second operand, or the one that an earlier call of the same constant had.
    Constant,
    /// The argument of this `fails` has a value, and all that led to it is about to be undone.
    Refute,
}

#[derive(Clone, Debug)]
pub enum Point {
    /// `must_hold` if the caller has no use for any result but `true`.
    Call { function: FunId, must_hold: bool },
    /// A condition, or the test of an `if` without `else`. Its arguments are its variables.
    Condition(Excerpt),
    /// What a repeated variable, `N + k` or a call asks for in a pattern.
    Pattern(Span),
    /// One that must hold. Its arguments are its operands.
    Comparison(Primitive),
    /// A `collect`, which fails if it finds nothing. Its arguments are its variables.
    Collect(Excerpt),
    /// A `fails`, by the expression that it tries. Its arguments are that one's variables.
    Negation(Excerpt),
    /// The making of a lambda's value. Its arguments are what it captures.
    Closure(FunId),
}

/// An expression, to be shown as it was written but with values for its variables.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub span: Span,
    /// Each mention of a variable.
    pub variables: Vec<Span>,
    /// The names of the functions that it calls.
    pub calls: Vec<Span>,
}

#[derive(Clone, Debug, Default)]
pub struct Tracing {
    pub points: Vec<Point>,
    pub marked_calls: Vec<Excerpt>,
    /// For the block of a marked call, its index among those, and where the values of its variables are.
    pub marked_blocks: FxHashMap<(FnId, BlockId), (u32, Vec<Var>)>,
}
