//! From syntax trees to a checked [`Program`] of plain rules: includes, names, priorities, types and sugar.
//!
//! This is all that the native engine and the calculi have in common.
#![forbid(unsafe_code)]

mod arithmetic;
mod characters;
mod desugar;
mod goal;
mod library;
mod linking;
mod load;
mod primitive;
mod program;
mod resolve;
mod rounding;
mod rule;
mod scope;
pub mod solving;
mod specialise;
pub mod survey;
pub mod term;
mod traps;
mod types;

pub use arithmetic::{Arithmetic, Computed, compare_literals, compare_numbers};
pub use characters::CharacterOperation;
pub use goal::{Goal, GoalKind};
pub use library::{FINITE_DOMAINS, REALS, SOLVER_FILES, needed_for};
pub use load::{Files, Found, NoFiles, Typing};
pub use primitive::{Effect, Primitive};
pub use program::{ConId, Constructor, DataId, DataType, Definition, FunId, Function, Known, Origin, Program, VarId};
pub use rule::{Annotation, Binding, BindingKind, Expr, ExprKind, Hint, Pattern, PatternKind, Rule};
pub use scope::Fixity;
pub use types::{Scheme, TypeId, TypeTable};
