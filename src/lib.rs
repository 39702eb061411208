//! Toy is a typed, lazy functional logic language in which one program mixes call-time and run-time choice.
//!
//! Load a [`Program`], pose a [`Query`], and iterate over its [`Answers`], which are found as they are asked for.
//!
//! ```
//! use toy_lang::{Program, Shape};
//!
//! let program = Program::from_source("coin = 0 | 1\ndouble X = X + X")?;
//! let mut values = Vec::new();
//! for answer in program.evaluate("double (rt coin)")?.answers()? {
//!     if let Some(Shape::Int(value)) = answer?.value().map(|term| term.shape()) {
//!         values.push(value);
//!     }
//! }
//! assert_eq!(values, [0, 1, 1, 2]);
//! # Ok::<(), toy_lang::Error>(())
//! ```
//!
//! A goal binds its variables, and may leave constraints on them:
//!
//! ```
//! let program = toy_lang::Program::from_source("")?;
//! let first = program.solve("[X | Xs] == [Y, 2], Y /= 1")?.answers()?.next().unwrap()?;
//! assert_eq!(first.binding("Xs").unwrap().to_string(), "[2]");
//! assert_eq!(first.to_string(), "{Xs -> [2], Y -> X} {X /= 1}");
//! # Ok::<(), toy_lang::Error>(())
//! ```
//!
//! Programs are independent of each other. A `Program` or `Query` may be shared among threads; each `Answers` has a machine of its
//! own, and stays on the thread that made it. Without the default feature `cli`, the crate has only this API.
//!
//! It needs Linux or macOS, on x86-64 or aarch64.
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod answer;
mod answers;
#[cfg(feature = "cli")]
mod cli;
mod error;
mod program;
mod query;
mod system;

pub use answer::{Answer, Shape, Term};
pub use answers::{Answers, Stats};
pub use error::{Diagnostic, Error, ErrorKind, Location};
pub use program::Program;
pub use query::{Cancel, Query, Strategy};

/// What the `toy` binary and its allocator call. Not part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command_line {
    pub use crate::cli::process::ending::{at_memory_limit, has_room_for, when_refused_memory};
    pub use crate::cli::{address_space_limit, main};
}
