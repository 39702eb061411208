//! Constraints over finite domains.

mod domains;
mod excerpt;
mod formula;
mod holes;
mod labeling;
mod network;
mod posting;
mod propagators;
mod reflection;
mod residue;
mod sums;

pub use domains::{INF, Interval, SUP, Var};
pub(crate) use excerpt::Excerpt;
pub use labeling::{PlanId, Split};
pub(crate) use network::Mark;
pub use network::Network;
