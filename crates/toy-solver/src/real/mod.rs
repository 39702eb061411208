//! Constraints over the reals, in exact rationals.

mod arithmetic;
mod excerpt;
mod linear;
mod optimum;
mod projection;
mod simplex;
mod tableau;
mod waiting;

pub(crate) use excerpt::{Excerpt, Extent};
pub(crate) use linear::{Linear, exact};
pub use linear::{Var, nearest};
pub(crate) use simplex::Mark;
pub use simplex::Simplex;
