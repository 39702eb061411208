//! The effects of every primitive operation, in one table. It has no default case, so a new operation must get a row.

use super::taint::{
    CHOICE, DONE_BY_RUNNING, ERROR, Effects, FAILURE, FREE, FUNCTION, LOUD, MARKED, NARROWS, NODE, NONE, OUTSIDE,
    TRANSIENT, Taint, ZERO,
};
use crate::{Op, Operands};
use toy_front::Arithmetic;
use toy_syntax::Literal;

/// What the program does anywhere that bears on its comparisons.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub gathers: bool,
    /// Whether a `collect` may be given a free variable or a marked call. Through those, things from outside it get
    /// where the analysis does not follow them.
    pub gathers_openly: bool,
    /// Whether a variable may have constraints.
    pub constrains: bool,
}

/// One row of the table.
pub(super) struct Behaviour {
    /// What it may do with any operands.
    always: Effects,
    /// What else it may do if an operand may hold a free variable.
    with_variables: Effects,
    /// Whether it evaluates the calls in its operands, whose effects are then its own.
    evaluates: bool,
    gives: Gives,
    sees_calls: SeesCalls,
}

enum Gives {
    /// A number, a character or a truth value.
    Atom,
    /// A number, a free variable of a solver, or a list of those.
    Unknown,
    /// Something with no call or free variable in it.
    Constant,
    /// A normal form, which may have the operand's free variables.
    NormalForm,
    /// A list of such normal forms.
    NormalForms,
    /// The head normal form of an operand.
    Operand,
    /// The operand, with a new cell around each of its parts.
    LazyCopy,
}

/// When the outcome depends on whether a call inside an operand has been evaluated yet.
///
/// A comparison looks for a clash among the evaluated parts first. So a call that is evaluated early can make it skip
/// another call, and the effects of that one.
enum SeesCalls {
    Never,
    /// Skipping a call that fails or chooses loses no answer, for after a clash every branch fails. But a variable is
    /// bound to a term before the calls in it are evaluated, and meanwhile a constraint or one of
    /// those calls may look at it.
    Unifying,
    /// Skipping a call that fails changes nothing, for the comparison passes over it anyway. A free variable is
    /// constrained by a value, but split into cases by a call.
    Differing,
    /// Every skipped effect shows, and free variables are treated as in `Differing`.
    Deciding,
}

/// Of the first and the last operand. `literal` is the value of the last, if that is known.
pub(super) fn behaviour(op: Op, [first, last]: [Taint; 2], literal: Option<Literal>, solves_reals: bool) -> Behaviour {
    use {Gives::*, SeesCalls::*};
    let refusal = |operation| if can_be_refused(operation, last, literal) { ERROR } else { NONE };
    let disorder = if first.all() & last.all() & FUNCTION != 0 { ERROR } else { NONE };
    // Backtracking unbinds the variables that stand in for the parts.
    let stand_ins = if first.is_atom() { NONE } else { TRANSIENT };
    let descends = !first.is_atom() && !last.is_atom();
    // `Commit` never fails, but nothing that can be seen may move past it either.
    #[rustfmt::skip]
    let (always, with_variables, evaluates, gives, sees_calls) = match op {
        Op::Arithmetic { operation: Arithmetic::Min | Arithmetic::Max, on: Operands::Any, .. }
                                         => (disorder,           CHOICE | ERROR,   descends, Operand,  Never),
        Op::Arithmetic { on: Operands::Any, .. }
                                         => (disorder,           CHOICE | ERROR,   descends, Atom,     Never),
        Op::Arithmetic { operation, .. } => (refusal(operation), CHOICE | ERROR,   false, Atom,        Never),
        Op::Equal { atomic: true, .. }   => (NONE,               CHOICE | FAILURE, false, Atom,        Never),
        Op::Equal { atomic: false, .. }  => (NONE,               CHOICE | FAILURE, true,  Atom,        Deciding),
        Op::Unify { atomic: true }       => (FAILURE,            CHOICE,           false, Atom,        Never),
        Op::Unify { atomic: false }      => (FAILURE,            CHOICE,           true,  Atom,        Unifying),
        Op::Differ { atomic: true }      => (FAILURE,            CHOICE,           false, Atom,        Never),
        Op::Differ { atomic: false }     => (FAILURE,            CHOICE,           true,  Atom,        Differing),
        Op::Commit(_)                    => (FAILURE,            NONE,             false, Atom,        Never),
        Op::Ct                           => (NONE,               NONE,             false, LazyCopy,    Never),
        Op::Tie                          => (NONE,               NONE,             false, Operand,     Never),
        Op::NormalForm                   => (NONE,               NONE,             true,  NormalForm,  Never),
        Op::Name                         => (stand_ins,          NONE,             true,  NormalForm,  Never),
        Op::Gather                       => (LOUD,               NONE,             true,  NormalForms, Never),
        Op::Once                         => (LOUD,               NONE,             true,  Operand,     Never),
        Op::Fails                        => (NONE,               NONE,             true,  Atom,        Never),
        Op::Show(_)                      => (NONE,               CHOICE | ERROR,   false, Constant,    Never),
        Op::Error                        => (ERROR,              CHOICE,           false, Constant,    Never),
        Op::Pick | Op::Odds              => (LOUD,               NONE,             false, Atom,        Never),
        Op::Move { .. }                  => (NONE,               NONE,             false, Atom,        Never),
        Op::Announce                     => (CHOICE,             NONE,             false, Atom,        Never),
        Op::AreFinal                     => (NONE,               CHOICE,           false, Atom,        Never),
        Op::PieceCount | Op::Piece       => (NONE,               NONE,             false, Constant,    Never),
        Op::Effect(_)                    => (LOUD,               NONE,             false, Constant,    Never),
        Op::Solve { .. }                 => (LOUD | NARROWS,     NONE,             false, Unknown,     Never),
        Op::Best(_)                      => (LOUD | NARROWS,     NONE,             true,  Atom,        Never),
        Op::Note(_)                      => (LOUD | NARROWS,     NONE,             true,  Operand,     Never),
    };
    if solves_reals && matches!(op, Op::Arithmetic { .. }) && (first | last).may_be_free() {
        let gives = if matches!(gives, Atom) { Unknown } else { gives };
        return Behaviour { always, with_variables: LOUD, evaluates, gives, sees_calls };
    }
    Behaviour { always, with_variables, evaluates, gives, sees_calls }
}

/// A real that overflows counts as a resource running out, like memory, and not as an effect.
fn can_be_refused(operation: Arithmetic, last: Taint, literal: Option<Literal>) -> bool {
    use Arithmetic::*;
    match operation {
        Div | Mod | Divide => literal.map_or(last.root & ZERO != 0, |divisor| divisor.by_value() == Literal::Int(0)),
        Power | ShiftLeft | ShiftRight => literal.is_none_or(|exponent| exponent.is_negative()),
        RealPower | Log | Sqrt | Chr | Elementary(_) => true,
        Add | Subtract | Multiply | Gcd | Lcm | Min | Max | Less | AtMost | Greater | AtLeast => false,
        Negate | Abs | Round | Trunc | Floor | Ceiling | ToReal | Ord => false,
        BitAnd | BitOr | BitXor | Character(_) => false,
    }
}

impl Behaviour {
    /// A comparison with something that has no fields is decided at the root.
    pub fn given(self, operands: &[Taint]) -> Behaviour {
        let has_atom = operands.iter().any(|operand| operand.root & (NODE | FREE) == 0);
        match self.sees_calls {
            SeesCalls::Never => self,
            _ if has_atom => Behaviour { evaluates: false, sees_calls: SeesCalls::Never, ..self },
            _ => self,
        }
    }

    /// The taint of the result, from that of all the operands together.
    pub fn result(&self, operands: Taint) -> Taint {
        let variables = operands.all() & FREE;
        let mut effects = self.always;
        if variables != NONE {
            effects |= self.with_variables | NARROWS;
        }
        if self.evaluates {
            effects |= operands.all() & DONE_BY_RUNNING | operands.transience();
        }
        let functions = operands.all() & FUNCTION;
        let value = match self.gives {
            // It has the shape that the operand has.
            Gives::NormalForm if variables == NONE => {
                return operands.within(Taint::default(), !(NODE | ZERO | FUNCTION)) | Taint::at_root(effects);
            }
            Gives::Atom | Gives::Constant => Taint::default(),
            Gives::Unknown => Taint::everywhere(FREE),
            Gives::NormalForm => Taint::everywhere(variables | functions),
            Gives::NormalForms => Taint { inside: variables | functions, ..Taint::default() },
            Gives::Operand => operands,
            Gives::LazyCopy => {
                Taint { root: variables | functions, ..Taint::everywhere(operands.all() & !MARKED | TRANSIENT) }
            }
        };
        let shape = if matches!(self.gives, Gives::Atom | Gives::Operand) { ZERO } else { ZERO | NODE };
        value | Taint::at_root(effects) | Taint::everywhere(shape)
    }

    /// Whether it may evaluate calls on trial, which is given up at any choice.
    pub fn may_try(&self, operands: Taint, setting: Setting) -> bool {
        match self.sees_calls {
            SeesCalls::Never => false,
            SeesCalls::Differing => true,
            SeesCalls::Unifying | SeesCalls::Deciding => {
                (setting.constrains || setting.gathers_openly) && operands.all() & FREE != 0
            }
        }
    }

    /// Whether evaluating a call in these operands early could change what the operation does.
    pub fn observes_laziness(&self, operands: [Taint; 2], setting: Setting) -> bool {
        let looks = if setting.constrains { CHOICE } else { NARROWS };
        let may_be_bound_to = |side: Taint, other: Taint| side.all() & FREE != 0 && other.below() & looks != 0;
        let mut telling = match (&self.sees_calls, operands) {
            (SeesCalls::Never, _) => return false,
            (SeesCalls::Unifying, [a, b]) if may_be_bound_to(a, b) || may_be_bound_to(b, a) => return true,
            (SeesCalls::Unifying, _) => ERROR,
            (SeesCalls::Differing, _) => CHOICE | ERROR | FREE,
            (SeesCalls::Deciding, _) => LOUD | FREE,
        };
        // `collect` is given up for an outside call that fails or chooses, and split by an outside variable.
        telling |= if setting.gathers_openly { LOUD | FREE } else { OUTSIDE };
        operands.iter().any(|operand| (operand.below() | operand.root & FREE) & telling != 0)
    }
}
