//! What generated code and the runtime must agree on: registers, headers, choice points and the numbers of pieces.
//!
//! These operations are written twice, inline for the common case and in Rust for every case. A change to one side
//! needs the same change to the other.
//!
//! | operation | in `codegen` | in `machine` |
//! |---|---|---|
//! | fail | `stubs::fail`, and `choosing::retry`, which pops the choice point | `stack::backtrack`, `stack::pop_choice` |
//! | thaw a frame | `thawing` | `stack::thaw` |
//! | enter and update a cell | `entries::enter_shared`, `emitter::deliver`, `stubs::update` | `cells::enter_old`, `cells::update`, `cells::update_lasting` |
//! | bind a variable | `cells::bind`, `unifying`, `choosing::narrow_to` | `binding::bind_and_return`, `quick` |
//! | compare two terms | `comparing` | `quick`, `comparison`, `disequality` |
//! | choose whether a variable is an atom | `outcomes` | `comparison::choose_outcome`, `comparison::equal_chosen` |
//! | put two terms in order | `ordering` | `ordering` |
//! | push a choice point, take an alternative | `choosing` | `stack::push_choice`, `choice::take` |
//! | choose among numbers | `picking` | `choice::choose`, `choice::next_index` |
//!
//! The runtime takes the inline side out of use by closing a limit in the [`Registers`].

mod choice_point;
mod headers;
mod piece_id;
mod quick;
mod registers;

pub use choice_point::{ChoicePoint, THAW};
pub use headers::{CellHeader, Frame};
pub use piece_id::PieceId;
pub use quick::{Computation, Quick, QuickStep, QuickSteps, Relation};
pub use registers::{REGISTER_ARGUMENTS, Register, Registers};

use crate::memory::{Word, layout};

/// An empty entry in the table of constants. No value looks like this.
pub const NOT_COMPUTED: Word = Word(layout::CELL);
