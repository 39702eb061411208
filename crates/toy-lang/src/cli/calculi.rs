#[derive(clap::Subcommand)]
pub enum Command { Desugar }
pub fn main(_: &Command) -> super::Outcome { Ok(super::Status::Success) }
