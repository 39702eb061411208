//! One file or folder for each command.

mod check;
mod compare;
mod completions;
mod debug;
mod desugar;
mod explain;
mod fuzz;
mod import;
mod lsp;
mod prompt;
mod run;
mod trace;
mod tree;
mod values;

// What several of them share.
mod calculi;
mod inquiry;
mod task;

use super::Outcome;
use super::arguments::{Arguments, CalculiCommand, Command};
use toy_calculi::Reading;

pub fn dispatch(arguments: Arguments) -> Outcome {
    match arguments.command {
        None => prompt::main(arguments.file),
        Some(Command::Run(options)) => run::main(&options),
        Some(Command::Explain(options)) => explain::main(&options),
        Some(Command::Debug(options)) => debug::main(&options),
        Some(Command::Fuzz(options)) => fuzz::main(&options),
        Some(Command::Import(options)) => import::main(&options),
        Some(Command::Lsp { .. }) => lsp::main(),
        Some(Command::Check { files, types, solvers }) => check::main(&files, types, &solvers),
        Some(Command::Completions { shell }) => completions::main(shell),
        Some(Command::Calculi(command)) => in_calculi(command),
    }
}

fn in_calculi(command: CalculiCommand) -> Outcome {
    match command {
        CalculiCommand::Desugar { source, expression } => desugar::main(&source, expression.as_deref()),
        CalculiCommand::Values { subject, method } => values::main(&subject, &method),
        CalculiCommand::Trace { subject, method, to, format } => {
            let (posed, limits) = subject.pose()?;
            trace::trace(posed, to.as_deref(), &method, Reading::AsWritten, format, limits)
        }
        CalculiCommand::Compare(subject) => subject.pose().and_then(|(posed, limits)| compare::compare(posed, &limits)),
        CalculiCommand::Tree { subject, output, format, max_nodes } => {
            let (posed, limits) = subject.pose()?;
            tree::draw(&posed, output.as_deref(), format, max_nodes, limits)
        }
    }
}
