//! The process as a whole: its streams, its limits, and how it ends.

pub mod ceiling;
pub mod ending;
pub mod job;
pub mod leftovers;
pub mod output;
pub mod terminal;
pub mod watchdog;
