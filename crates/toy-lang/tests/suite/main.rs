//! All the end-to-end tests, in one binary so that Cranelift is linked once.

mod generated;
mod support;
mod transcripts;
