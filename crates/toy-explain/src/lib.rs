//! Says why an answer is an answer, or why there is none.
//!
//! A machine that runs traced code keeps a [`Journal`]. At an answer that gives the [`Calls`] behind it, from which a
//! [`Tree`] is built, to be printed or for the [`Debugger`] to ask about. Otherwise it gives the [`Failures`].
#![forbid(unsafe_code)]

mod calls;
mod debugger;
mod failures;
mod journal;
mod lambdas;
mod text;
mod tree;
mod values;

pub use calls::Calls;
pub use debugger::{Debugger, Reply, Verdict};
pub use failures::{Failures, Running};
pub use journal::{Journal, Watch};
pub use text::{Detail, Printer};
pub use tree::Tree;
pub use values::{Heap, Root};
