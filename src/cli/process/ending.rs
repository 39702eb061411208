//! How the process ends: because its command has returned, or by force, from whichever thread finds that it must.
//!
//! Both ways go through [`conclude`], so answers, their count and write errors are reported alike. Only one thread gets
//! that far.

use super::job::{self, Job, StopReason};
use super::{ceiling, leftovers, output, terminal};
use crate::answers::{memory_error_with, timeout_error};
use crate::cli::Status;
use crate::system::files::cause;
use crate::system::saving;
use crate::{Error, ErrorKind};
use std::cell::Cell;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

const REFUSED_MEMORY: &str = "error: out of memory: the system will not give this process any more\n";

static HAS_BEGUN: AtomicBool = AtomicBool::new(false);

thread_local! {
    static IS_HERE: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread may allocate so many bytes. The one that is ending the process may, to say why.
pub fn has_room_for(bytes: usize) -> bool {
    bytes < ceiling::headroom() || IS_HERE.get()
}

/// Returns only to the first thread that calls it. The others wait for the end.
fn begin() {
    while HAS_BEGUN.swap(true, Ordering::SeqCst) {
        std::thread::sleep(Duration::MAX);
    }
    IS_HERE.set(true);
}

/// Other threads are still at work, so nothing may be torn down.
fn exit(status: Status) -> ! {
    signal_hook::low_level::exit(status.code().into())
}

fn show(error: &Error, job: &Job) {
    terminal::write_message(&(terminal::render(error.diagnostics()) + "\n"), job);
}

/// Reports what stopped the job from outside, and gives the exit status, which is `status` if nothing did.
fn conclude(job: &Job, mut status: Status) -> Status {
    let failure = output::failure();
    let is_closed = failure.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
    if job.was_interrupted() && job.plan.is_command {
        status = Status::Interrupted;
    } else if let Some(StopReason::Timeout(limit)) = job.stop_reason() {
        show(&timeout_error(limit), job);
        status = Status::Stopped;
    } else if is_closed && !matches!(status, Status::BadInput | Status::Chosen(_)) {
        // The reader has all that it wants.
        status = Status::Success;
    }
    if let Some(error) = failure.filter(|_| !is_closed) {
        show(&Error::plain(ErrorKind::Runtime, format!("cannot write to standard output: {}", cause(error))), job);
        status = Status::Stopped;
    }
    status
}

/// The exit status of a command that has returned.
pub fn after_return(status: Status) -> Status {
    let job = job::current();
    output::finish(&job);
    begin();
    conclude(&job, status)
}

/// Leaves the job where it is, and saves what can be saved. It does not allocate.
fn take_over(job: &Job) {
    begin();
    save_what_is_left(job);
}

fn save_what_is_left(job: &Job) {
    job.abandon();
    saving::shut_down();
    leftovers::shut_down();
    output::finish(job);
}

/// Ends the process, although the job that was stopped has not returned.
pub fn by_force(job: &Job) -> ! {
    take_over(job);
    exit(conclude(job, if job.was_interrupted() { Status::Interrupted } else { Status::Stopped }))
}

pub fn by_signal(job: &Job, signal: i32) -> ! {
    begin();
    job.stop(StopReason::Terminated);
    save_what_is_left(job);
    // This returns only for a signal that it does not know.
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    exit(Status::Stopped)
}

/// Ends the process, which would otherwise pass its ceiling.
pub fn at_memory_limit() -> ! {
    let (Some(job), Some(limit)) = (job::newest(), ceiling::limit()) else { when_refused_memory() };
    take_over(&job);
    let hint = "the limit also covers checking the program and printing answers; if they need more, raise it";
    show(&memory_error_with(limit, hint), &job);
    exit(conclude(&job, Status::Stopped))
}

/// Ends the process, to which the system has refused memory.
pub fn when_refused_memory() -> ! {
    let Some(job) = job::newest() else {
        let _ = io::stderr().write_all(REFUSED_MEMORY.as_bytes());
        exit(Status::Stopped)
    };
    // Concluding allocates, and so may come back here.
    let mut status = Status::Stopped;
    if !IS_HERE.get() {
        take_over(&job);
        status = conclude(&job, status);
    }
    terminal::write_message(REFUSED_MEMORY, &job);
    exit(status)
}
