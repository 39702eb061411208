//! The `toy` command. Answers go to standard output, and everything else to standard error.

mod arguments;
mod calculi;
mod format;
mod output;
mod prompt;
mod run;
mod terminal;

use crate::{Error, ErrorKind, Program};
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use toy_front::Typing;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success = 0,
    NoAnswer = 1,
    BadInput = 2,
    Stopped = 3,
    Interrupted = 130,
}

type Outcome = Result<Status, Error>;

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        None => prompt::main(arguments.file),
        Some(Command::Run(options)) => run::main(&options),
        Some(Command::Check { files, types }) => check(&files, types),
        Some(Command::Calculi(command)) => calculi::main(&command),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "toy", &mut script);
            terminal::print(&String::from_utf8_lossy(&script)).map(|()| Status::Success)
        }
    };
    ExitCode::from(report(outcome) as u8)
}

/// Shows an error, and gives the exit status.
fn report(outcome: Outcome) -> Status {
    outcome.unwrap_or_else(|error| {
        terminal::show(error.diagnostics());
        match error.kind() {
            ErrorKind::File | ErrorKind::Compile | ErrorKind::Usage => Status::BadInput,
            ErrorKind::Runtime | ErrorKind::Timeout | ErrorKind::OutOfMemory => Status::Stopped,
            ErrorKind::Cancelled => Status::Interrupted,
        }
    })
}

fn usage(message: impl Into<String>) -> Error {
    Error::plain(ErrorKind::Usage, message)
}

/// The file that a name means: itself, or itself with `.toy`.
fn source_path(name: &Path) -> PathBuf {
    let with_ending = name.with_added_extension("toy");
    if !name.is_file() && with_ending.is_file() { with_ending } else { name.to_owned() }
}

/// Loads a program, or just the library, and shows its warnings.
fn load(file: Option<&Path>, typing: Typing) -> Result<Program, Error> {
    let program = Program::load(file.map(source_path).as_deref(), "", typing)?;
    terminal::show(program.warnings());
    Ok(program)
}

fn check(files: &[PathBuf], types: bool) -> Outcome {
    let check_one = |file: &PathBuf| {
        let program = load(Some(file), Typing::Typed)?;
        let line = |(name, its_type): (&str, String)| match toy_syntax::is_operator(name) {
            true => format!("({name}) :: {its_type}\n"),
            false => format!("{name} :: {its_type}\n"),
        };
        terminal::print(&if types { program.signatures().map(line).collect() } else { String::new() })?;
        Ok(Status::Success)
    };
    Ok(files.iter().map(check_one).map(report).fold(Status::Success, Status::max))
}
