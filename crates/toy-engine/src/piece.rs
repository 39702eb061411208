//! A *piece* is something that control can jump to: a function, the code of a delayed call, or the rest of a function
//! after a call returns. Headers name pieces by number, and a table maps each to its machine code. The entry of a
//! piece that is not compiled yet, or that the runtime implements, leads back to Rust.

use crate::memory::Word;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::rc::Rc;
use toy_core::{Alternative, BlockId, FnId, Op, Tag, Var};
use toy_syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PieceId(pub u32);

/// Numbers the pieces that every program has.
macro_rules! fixed_pieces {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Fixed { $($name,)* Count }

        impl PieceId {
            $($(#[$doc])* pub const $name: PieceId = PieceId(Fixed::$name as u32);)*
            pub const FIXED_COUNT: u32 = Fixed::Count as u32;
        }
    };
}

fixed_pieces! {
    // Cells.
    FREE,
    CONSTRAINED,
    ENTERED,
    TRAILED,
    /// `ct` of its one field.
    CT,

    // Called by generated code.
    FAIL,
    /// Forces a value, through any number of cells.
    FOLLOW,
    /// Binds a plain free variable to a value with nothing inside, and leaves any other `Unify` to the runtime.
    UNIFY,
    /// These four leave for the runtime, with each kind of exit.
    LEAVE,
    LEAVE_TO_FORCE,
    LEAVE_TO_CALL,
    LEAVE_TO_RETRY,
    ENTER_OLD,

    // Frames, with what they hold.
    /// The frame to copy out from under a choice point.
    THAW,
    /// The cell to overwrite.
    UPDATE,
    /// The cell to overwrite for good.
    UPDATE_LASTING,
    /// The goal's variables.
    ANSWER,
    /// A value to return instead.
    REPLACE,
    /// The piece of the `Dispatch` below, and the variable.
    NARROW,
    /// The mode, the right side, and the pairs still to compare.
    COMPARE_LEFT,
    /// The mode, the evaluated left side, and the pairs.
    COMPARE_RIGHT,
    /// The mode and the pairs.
    COMPARE_REST,
    /// Two sides and the pairs; is given the outcome of `==` to try.
    EQUAL_CHOSEN,
    /// Two sides and the pairs; is given whether to go past the sides.
    DIFFER_PAIRS,
    /// Two nodes; is given the field to try.
    DIFFER_FIELD,
    /// A variable and a node with calls left in it; is given the constructor to try.
    DIFFER_SHELL,
    /// Two sides that must differ.
    DIFFER,
    NORMALISE,
    /// A node, how many of its fields are done, and those fields.
    NORMALISE_FIELD,
    CT_SHELL,
    ONCE_FOUND,
    FAILS_FOUND,
    GATHER_FOUND,
    /// The operands of a `Gather` to start again.
    GATHER_RETRY,
    /// The variable and the head that a `collect` wanted for it; is given the constructor to try.
    GATHER_SPLIT,
    OUTSIDE_FOUND,
    /// Is given the index of `true` or `false`.
    ODDS_CHOSEN,

    // Choice points.
    EXHAUSTED,
    /// The state of an `Order`.
    NEXT_INDEX,
    /// Its alternatives went to another thread.
    GIVEN_AWAY,
    ONCE_FAILED,
    FAILS_FAILED,
    GATHER_DONE,
    OUTSIDE_FAILED,
}

/// What happens to the result of a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    Return,
    /// It overwrites the cell of a shared call, by the rules of this update frame.
    Update(PieceId),
}

/// A function's code with one ending. The code of a shared call is compiled apart, so that it updates inline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unit {
    pub function: FnId,
    pub ending: Ending,
}

/// A step of a block; one past the last is its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub block: BlockId,
    pub index: usize,
}

impl Position {
    pub fn start(block: BlockId) -> Position {
        Position { block, index: 0 }
    }

    pub fn next(self) -> Position {
        Position { index: self.index + 1, ..self }
    }
}

/// Where a frame leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Point {
    At(Position),
    /// To arithmetic whose operands turned out not to be small integers.
    OnReals(Position),
    /// Past an `Eval`, with its result.
    After(Position),
    /// To a `Case` whose subject turned out to be a cell.
    Narrow(Position),
    /// To a `Case` or `Choice` that the runtime decides.
    Dispatch(Position),
    /// To a branch that the runtime picked; for a `Case`, with the subject.
    Branch(Position, usize),
    /// From a choice point, to this alternative or arm, and those after it.
    Retry(Position, usize),
}

/// The variables in a frame, from its base down.
pub type Layout = Rc<[Var]>;

#[derive(Clone)]
pub enum Piece {
    Fixed,
    Function(FnId),
    /// Applies a node with this tag to some arguments.
    Applier {
        tag: Tag,
        count: usize,
        twin: bool,
    },
    /// A delayed block, whose cell holds the variables.
    Delayed {
        unit: Unit,
        body: BlockId,
        captured: Layout,
    },
    Resume {
        unit: Unit,
        point: Point,
        layout: Layout,
    },
    Dispatch(Rc<Dispatch>),
    Primitive(Op, Span),
    /// Applies what may be a bound or free variable.
    Application {
        count: usize,
        twin: bool,
        span: Span,
    },
}

/// A `Case` on a free variable or with many arms, or a `Choice` that the strategy wants to see.
pub struct Dispatch {
    pub unit: Unit,
    pub position: Position,
    pub layout: Layout,
    /// The head that each arm matches; empty for a choice.
    pub keys: Vec<Word>,
    /// The same, when there are too many to search.
    pub index: FxHashMap<Word, usize>,
    pub alternatives: Vec<Alternative>,
    pub branches: Vec<Cell<Option<PieceId>>>,
}
