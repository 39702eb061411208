//! Runs Core as native code: a backtracking machine with a trail, a generational collector, and search strategies.
//!
//! All of the project's `unsafe` is here, in [`memory`] and in the one call that enters generated code.

#[cfg(not(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    any(target_os = "linux", target_os = "macos"),
    target_pointer_width = "64"
)))]
compile_error!("the engine needs x86-64 or aarch64, and Linux or macOS");

mod abi;
mod answer;
mod cancel;
mod codegen;
mod machine;
mod memory;
mod piece;
mod search;
mod stop;

pub use answer::{Answer, Remaining};
pub use cancel::Cancel;
pub use machine::{Culprits, Host, Stats, Stress};
pub use memory::usable_memory;
pub use search::{Search, Settings, Shard, Shrinker, SizeRange, Strategy};
pub use stop::Stop;
pub use toy_solver::{Form, ends};

use toy_core::Module;
use toy_front::{Goal, Program};

/// A goal with all that running it needs. Threads share one.
#[derive(Debug)]
pub struct Compiled {
    pub program: Program,
    pub goal: Goal,
    pub module: Module,
}
