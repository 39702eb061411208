//! `toy check`.

use crate::Program;
use crate::cli::arguments::Solver;
use crate::cli::process::{job, output};
use crate::cli::{Outcome, Status, load, report};
use std::path::PathBuf;
use toy_front::Typing;
use toy_syntax::prefix_form;

pub fn main(files: &[PathBuf], types: bool, solvers: &[Solver]) -> Outcome {
    let mut worst = Status::Success;
    for file in files {
        if job::is_stopped() {
            return Err(job::stopped());
        }
        match load(Some(file), Typing::Typed, solvers) {
            // The other files are checked even if the types cannot be written, which is reported at the end.
            Ok(program) if types => drop(output::print(&signatures(&program))),
            Ok(_) => {}
            Err(error) => worst = worst.max(report(Err(error))),
        }
    }
    Ok(worst)
}

fn signatures(program: &Program) -> String {
    program.signatures().map(|(name, its_type)| format!("{} :: {its_type}\n", prefix_form(name))).collect()
}
