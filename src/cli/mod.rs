//! The `toy` command. Answers go to standard output, and everything else to standard error.

mod arguments;
mod commands;
mod formats;
mod help;
pub mod process;
mod script;

use crate::system::files::cause;
use crate::{Error, ErrorKind, Program};
use arguments::{Command, Solver};
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
use process::job::{self, Plan};
use process::{ceiling, ending, output, terminal, watchdog};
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
        ceiling::set_limit(task.max_memory.unwrap_or_else(crate::system::memory::default_limit));
    }
    let job = job::begin(plan);
    // A server idles for hours and has no limits to watch, so the watchdog would only keep the processor awake.
    let watching = if matches!(arguments.command, Some(Command::Lsp { .. })) { Ok(()) } else { watchdog::start() };
    let outcome = match watching {
        Err(error) if job.plan.timeout.is_some() => {
            Err(Error::plain(ErrorKind::Runtime, format!("cannot start a timer: {}", cause(&error))))
        }
        _ => commands::dispatch(arguments),
    };
    ending::after_return(report(outcome))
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

/// A path that cannot take a file is a mistake in the command; any other failure is one of the run.
fn save(path: &Path, text: &str) -> Result<(), Error> {
    use std::io::ErrorKind::{BrokenPipe, IsADirectory, NotADirectory, NotFound, PermissionDenied};
    let contents = crate::system::spool::Spool::from(text.as_bytes().to_vec());
    let Err(error) = crate::system::saving::write(path, &contents, usize::MAX, &job::is_stopped) else { return Ok(()) };
    let kind = match error.kind() {
        BrokenPipe => return Ok(()),
        NotFound | NotADirectory | IsADirectory | PermissionDenied => ErrorKind::Usage,
        _ => ErrorKind::Runtime,
    };
    Err(Error::plain(kind, format!("cannot write {}: {}", path.display(), cause(&error))))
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
