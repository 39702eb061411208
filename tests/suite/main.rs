//! All the end-to-end tests, in one binary so that Cranelift is linked once.

mod api;
mod debugging;
mod docs;
mod examples;
mod generated;
mod importing;
mod large;
mod library;
mod lsp;
mod mistakes;
mod mutants;
mod numbers;
mod printing;
mod prompt;
mod sampling;
mod support;
mod transcripts;
