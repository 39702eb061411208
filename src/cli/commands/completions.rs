//! `toy completions`.

use crate::cli::arguments::Arguments;
use crate::cli::process::output;
use crate::cli::{Outcome, Status};
use clap::CommandFactory;

pub fn main(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "toy", &mut script);
    output::print(&String::from_utf8_lossy(&script)).map(|()| Status::Success)
}
