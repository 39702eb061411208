//! The primitive operations.

use crate::place::Place;
use crate::tracing::Note;
use toy_front::solving::{Extreme, Request};
use toy_front::{Arithmetic, Effect};

/// Operands are in head normal form, unless said otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Arithmetic {
        operation: Arithmetic,
        on: Operands,
        /// As for `Equal`, of a comparison that the solver for reals may get.
        wanted: Option<bool>,
    },
    /// `==` as a function to `bool`. `atomic` says that the operands have nothing inside.
    Equal {
        atomic: bool,
        /// The one outcome that does not lead straight to failure, if there is one.
        wanted: Option<bool>,
    },
    /// `==` as a constraint.
    Unify {
        atomic: bool,
    },
    /// `/=` as a constraint.
    Differ {
        atomic: bool,
    },
    /// Ends the guard of an alternative. In a committed choice, it drops the later ones. The label names the choice.
    Commit(u32),
    Ct,
    /// Gives its operand, the value of a recursive binding. It lets the machine say where a value needs itself.
    Tie,
    NormalForm,
    /// Binds a new variable to its operand, and gives the value of that. So it is a normal form too, but one that is
    /// filled in from the front.
    Name,
    /// The list of the normal forms of an unevaluated operand, at most as many as a second operand says.
    Gather,
    /// Of an unevaluated operand.
    Once,
    /// Of an unevaluated operand.
    Fails,
    /// Of a normal form, whose type is this entry of [`Module::shown_types`](crate::Module::shown_types).
    Show(u32),
    Error,
    Pick,
    Odds,
    AreFinal,
    PieceCount,
    Piece,
    Effect(Effect),
    /// Of a list of normal forms. A relation that `must_hold` gives `true` or fails.
    Solve {
        request: Request,
        must_hold: bool,
        /// As for `Equal`, of any other relation.
        wanted: Option<bool>,
    },
    /// The best answer of an unevaluated condition, by a cost.
    Best(Extreme),
    Note(Note),
    /// Gives another place for sampling. The operand is always an integer, and so needs no evaluation.
    Move {
        by: Place,
        keeps_lent: bool,
    },
    /// Tells the machine the place of the choice that follows.
    Announce,
}

impl Op {
    /// The place for the one outcome that is of any use, if this may choose between `true` and `false`.
    pub(crate) fn wanted_mut(&mut self, solves_reals: bool) -> Option<&mut Option<bool>> {
        match self {
            Op::Equal { wanted, .. } => Some(wanted),
            Op::Solve { request, must_hold: false, wanted } if request.is_relation() => Some(wanted),
            Op::Arithmetic { operation, wanted, .. } if solves_reals && operation.is_comparison() => Some(wanted),
            _ => None,
        }
    }
}

/// What arithmetic expects. Among the kinds that have no parts, it only picks the fast path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operands {
    Integers,
    Reals,
    Characters,
    /// Values of any type, to be put in order. That evaluates their parts, as far as they agree.
    Any,
}
