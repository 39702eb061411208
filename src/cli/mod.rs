//! The `toy` command. Answers go to standard output, and everything else to standard error.

mod arguments;
mod calculi;
pub mod ceiling;
mod compare;
mod debug;
mod distinct;
pub mod ending;
mod explain;
mod format;
mod fuzz;
mod import;
mod inquiry;
mod job;
mod json;
mod lsp;
mod output;
mod prompt;
mod run;
mod script;
mod task;
mod terminal;
mod watchdog;

use crate::files::cause;
use crate::{Error, ErrorKind, Program};
use arguments::{Arguments, Command, Solver};
use clap::CommandFactory;
use job::Plan;
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use toy_front::Typing;

/// The engine runs recursion on integers on the native stack, as far as that goes.
const USUAL_STACK: usize = 8 << 20;
const MAX_STACK: usize = 64 << 20;
const MIN_STACK: usize = 512 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    NoAnswer,
    BadInput,
    Stopped,
    Interrupted,
    /// By `exitWith`.
    Chosen(u8),
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Status::Success => 0,
            Status::NoAnswer => 1,
            Status::BadInput => 2,
            Status::Stopped => 3,
            Status::Interrupted => 130,
            Status::Chosen(code) => code,
        }
    }
}

type Outcome = Result<Status, Error>;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    // The main thread's own stack grows on demand, and faults if `ulimit -v` leaves no room. This one is mapped at once.
    ExitCode::from(stacker::grow(stack_bytes(), run_command).code())
}

fn run_command() -> Status {
    watchdog::survive_file_size_limit();
    // The first use of the standard output allocates, which is too late when memory has run out.
    let _ = io::stdout();
    let mut arguments = match script::parse_command_line() {
        Ok(arguments) => arguments,
        Err(reply) => return show_help_or_mistake(&reply),
    };
    let mut plan = Plan { is_command: true, ..Plan::default() };
    plan.prints_count = matches!(&arguments.command, Some(Command::Run(options)) if options.count);
    if let Some(task) = arguments.command.as_mut().and_then(Command::task) {
        plan.timeout = task.timeout;
        ceiling::set_limit(task.max_memory.unwrap_or_else(crate::memory::default_limit));
    }
    let job = job::begin(plan);
    // A server idles for hours and has no limits to watch, so the watchdog would only keep the processor awake.
    let watching = if matches!(arguments.command, Some(Command::Lsp { .. })) { Ok(()) } else { watchdog::start() };
    let outcome = match watching {
        Err(error) if job.plan.timeout.is_some() => {
            Err(Error::plain(ErrorKind::Runtime, format!("cannot start a timer: {}", cause(&error))))
        }
        _ => dispatch(arguments),
    };
    ending::after_return(report(outcome))
}

fn dispatch(arguments: Arguments) -> Outcome {
    match arguments.command {
        None => prompt::main(arguments.file),
        Some(Command::Run(options)) => run::main(&options),
        Some(Command::Explain(options)) => explain::main(&options),
        Some(Command::Debug(options)) => debug::main(&options),
        Some(Command::Fuzz(options)) => fuzz::main(&options),
        Some(Command::Import(options)) => import::main(&options),
        Some(Command::Lsp { .. }) => lsp::main(),
        Some(Command::Check { files, types, solvers }) => check(&files, types, &solvers),
        Some(Command::Calculi(command)) => calculi::main(&command),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "toy", &mut script);
            terminal::print(&String::from_utf8_lossy(&script)).map(|()| Status::Success)
        }
    }
}

fn show_help_or_mistake(reply: &clap::Error) -> Status {
    job::begin(Plan { is_command: true, ..Plan::default() });
    let printed = reply.print().and_then(|()| io::stdout().flush());
    if reply.use_stderr() {
        return Status::BadInput;
    }
    if let Err(error) = printed {
        output::note_failure(error);
    }
    ending::after_return(Status::Success)
}

/// What `ulimit` says of a resource; `None` if it is unlimited.
fn ulimit(resource: Resource) -> Option<usize> {
    let (limit, _) = getrlimit(resource).ok()?;
    (limit != RLIM_INFINITY).then_some(limit as usize)
}

/// The most that the process may map, if `ulimit -v` or `ulimit -d` limits that.
pub fn address_space_limit() -> Option<usize> {
    [Resource::RLIMIT_AS, Resource::RLIMIT_DATA].into_iter().filter_map(ulimit).min()
}

/// The stack for a thread that works: more than usual if `ulimit -s` asks for it, and less if address space is short.
fn stack_bytes() -> usize {
    let wanted = ulimit(Resource::RLIMIT_STACK).map_or(MAX_STACK, |bytes| bytes.clamp(USUAL_STACK, MAX_STACK));
    address_space_limit().map_or(wanted, |space| (space / 16).clamp(MIN_STACK, wanted))
}

/// Shows an error, and gives the exit status.
fn report(outcome: Outcome) -> Status {
    outcome.unwrap_or_else(|error| {
        terminal::show(error.diagnostics());
        status_of(&error)
    })
}

fn status_of(error: &Error) -> Status {
    match error.kind() {
        ErrorKind::File | ErrorKind::Compile | ErrorKind::Usage => Status::BadInput,
        ErrorKind::Runtime | ErrorKind::Timeout | ErrorKind::OutOfMemory => Status::Stopped,
        ErrorKind::Cancelled => Status::Interrupted,
        ErrorKind::Exited => Status::Chosen(error.exit_status().unwrap_or_default()),
    }
}

/// Work that a stop cuts short fails in whatever way it notices. That is not an error of its own.
fn unless_stopped<T>(result: Result<T, Error>) -> Result<T, Error> {
    result.map_err(|error| if job::current().stop_reason().is_some() { job::stopped() } else { error })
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
fn load(file: Option<&Path>, typing: Typing, solvers: &[Solver]) -> Result<Program, Error> {
    let libraries: Vec<&str> = solvers.iter().map(|solver| solver.library()).collect();
    let program =
        unless_stopped(Program::load(file.map(source_path).as_deref(), "", typing, &libraries, &job::is_stopped))?;
    terminal::show(program.warnings());
    Ok(program)
}

fn check(files: &[PathBuf], types: bool, solvers: &[Solver]) -> Outcome {
    let mut worst = Status::Success;
    for file in files {
        if job::is_stopped() {
            return Err(job::stopped());
        }
        match load(Some(file), Typing::Typed, solvers) {
            // The other files are checked even if the types cannot be written, which is reported at the end.
            Ok(program) if types => drop(terminal::print(&signatures(&program))),
            Ok(_) => {}
            Err(error) => worst = worst.max(report(Err(error))),
        }
    }
    Ok(worst)
}

fn signatures(program: &Program) -> String {
    let line = |(name, its_type): (&str, String)| match toy_syntax::is_operator(name) {
        true => format!("({name}) :: {its_type}\n"),
        false => format!("{name} :: {its_type}\n"),
    };
    program.signatures().map(line).collect()
}
