//! The calculi of López-Fraguas, Rodríguez-Hortalá and Sánchez-Hernández, "A Lightweight Combination of Semantics for
//! Non-deterministic Functions", made executable.
//!
//! Start at [`relations`], which has one file for each figure and one function for each rule. `translate` has
//! Definitions 1 and 2. `search` only decides which of the allowed steps to take.
#![forbid(unsafe_code)]

mod answers;
mod budget;
mod equations;
mod latex;
mod narrowing;
mod ordering;
mod print;
pub mod relations;
mod search;
mod term;
mod translate;
mod tree;

pub use budget::Limits;
pub use print::{Printer, Style};
pub use search::{Derivation, Exploration, Traced, Values};
pub use term::Term;
pub use translate::{Reading, System};
pub use tree::Tree;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calculus {
    /// Figure 2, with the two conditions that make it agree with the native engine.
    Engine,
    /// Figure 2.
    Let,
    /// Figure 1.
    Bottom,
    Rewriting,
    Crwl,
}

impl Calculus {
    /// Figure 1 and CRWL guess the values of free variables, and no search is written for that.
    pub fn narrows(self) -> bool {
        !matches!(self, Calculus::Bottom | Calculus::Crwl)
    }

    /// How the calculus reads annotations.
    pub fn reading(self) -> Reading {
        match self {
            Calculus::Engine | Calculus::Let | Calculus::Bottom => Reading::AsWritten,
            Calculus::Rewriting => Reading::ByName,
            Calculus::Crwl => Reading::Crwl,
        }
    }
}
