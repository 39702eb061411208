//! A *piece* is something that control can jump to: a function, the code of a delayed call, or the rest of a function
//! after a call returns. Headers name pieces by number, and a table maps each to its machine code. The entry of a
//! piece that is not compiled yet, or that the runtime implements, leads back to Rust.

use crate::abi::{PieceId, Relation};
use crate::memory::Word;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::rc::Rc;
use toy_core::{Alternative, BlockId, FnId, Op, Tag, Var};
use toy_syntax::Span;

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
pub struct Spot {
    pub block: BlockId,
    pub index: usize,
}

impl Spot {
    pub fn start(block: BlockId) -> Spot {
        Spot { block, index: 0 }
    }

    pub fn next(self) -> Spot {
        Spot { index: self.index + 1, ..self }
    }
}

/// Where a frame leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Point {
    At(Spot),
    /// To arithmetic whose operands turned out not to be small integers.
    OnReals(Spot),
    /// Past an `Eval`, with its result.
    After(Spot),
    /// To a `Case` whose subject turned out to be a cell.
    Narrow(Spot),
    /// To a `Case` or `Choice` that the runtime decides.
    Dispatch(Spot),
    /// To a branch that the runtime picked; for a `Case`, with the subject.
    Branch(Spot, usize),
    /// From a choice point, to this alternative or arm, and those after it.
    Retry(Spot, usize),
}

impl Point {
    pub fn spot(self) -> Spot {
        use Point::*;
        let (At(at) | OnReals(at) | After(at) | Narrow(at) | Dispatch(at) | Branch(at, _) | Retry(at, _)) = self;
        at
    }
}

/// The variables in a frame, from its base down.
pub type Layout = Rc<[Var]>;

#[derive(Clone)]
pub enum Piece {
    Fixed,
    Function(FnId),
    /// Computes this entry of the table of constants.
    Constant(usize),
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
    /// The loop of `==` or `/=`.
    Comparison(Relation),
    Primitive(Op, Span),
    /// Applies what may be a bound or free variable.
    Application {
        count: usize,
        twin: bool,
        span: Span,
    },
}

/// A lasting call that only takes one field of its argument, which the collector can do for it.
#[derive(Clone, Copy)]
pub struct Selector {
    pub header: Word,
    pub field: usize,
}

/// A `Case` on a free variable or with many arms, or a `Choice` that the strategy wants to see.
pub struct Dispatch {
    pub unit: Unit,
    pub spot: Spot,
    pub layout: Layout,
    /// The head that each arm matches; empty for a choice.
    pub keys: Vec<Word>,
    /// The same, when there are too many to search.
    pub index: FxHashMap<Word, usize>,
    /// Whether a key is equal to other words than its own.
    pub has_loose_key: bool,
    pub alternatives: Vec<Alternative>,
    pub branches: Vec<Cell<Option<PieceId>>>,
}
