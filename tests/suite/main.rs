//! All the end-to-end tests, in one binary so that Cranelift is linked once.

mod api;
mod debugging;
mod docs;
mod examples;
mod fuzz;
mod generated;
mod importing;
mod library;
mod limits;
mod lsp;
mod mistakes;
mod numbers;
mod printing;
mod prompt;
mod sampling;
mod support;
mod transcripts;
