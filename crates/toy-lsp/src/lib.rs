//! The language server. It checks programs with the front end, and never runs them.
//!
//! ```text
//! transport → server → features/ → workspace → analysis
//! ```
//!
//! Checking a program takes milliseconds, so nothing is incremental: a change drops the analyses that read the
//! file, and one is made again when it is needed. Messages that have queued up are all taken before diagnostics are sent.
#![forbid(unsafe_code)]

mod analysis;
mod features;
mod library;
mod positions;
mod server;
mod transport;
mod uris;
mod workspace;

pub use server::serve;
