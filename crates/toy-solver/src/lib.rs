//! Toy's constraint solvers: propagation over finite domains ([`fd`]), and a simplex over exact rationals ([`real`]).
//!
//! Both live in one [`Store`], which knows its variables only by number. Its caller does the searching: it starts an
//! *epoch* at each place that it may come back to, and later rolls back to it. That restores all but its statistics,
//! so the same requests always have the same results.

mod argument;
mod bridges;
pub mod fd;
pub mod real;
mod residue;
mod store;

pub use argument::Argument;
pub use residue::{Form, Names, Residue, ends};
pub use store::{Excerpt, Extent, Reply, Store};

/// A variable of either solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unknown {
    Finite(fd::Var),
    Real(real::Var),
}

/// Why a request has no result. The store must be rolled back before it is used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Inconsistent,
    /// A finite-domain variable would have to lie beyond [`fd::INF`] or [`fd::SUP`].
    OutOfRange,
    Misuse(Misuse),
    /// The caller's [`Pace`] said so.
    Stopped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misuse {
    OpenList,
    UnequalLengths,
    NotKnown,
    NotARelation,
    WrongType,
    NoSuchTask,
    EndlessDomain,
    Unbounded,
    NotLinear,
}

impl From<Misuse> for Failure {
    fn from(misuse: Misuse) -> Failure {
        Failure::Misuse(misuse)
    }
}

pub type Outcome<T = ()> = Result<T, Failure>;

/// Is told now and then of the steps done since it was last told, and of the bytes in use. It may stop the work.
pub type Pace<'a> = &'a mut dyn FnMut(usize, usize) -> Outcome;

fn ensure(holds: bool) -> Outcome {
    if holds { Ok(()) } else { Err(Failure::Inconsistent) }
}
