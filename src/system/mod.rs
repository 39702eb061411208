//! What the API and the command line need of the operating system. Nothing here knows of queries or answers.

pub mod files;
pub mod input;
pub mod memory;
pub mod saving;
pub mod spool;
pub mod waiting;
pub mod world;
