//! Standard output, and the progress line that shares a terminal with it.
//!
//! Answers are buffered, since a write for each would cost more than finding it. A background thread flushes them while
//! the search is busy, so each still appears as it is found.
//!
//! Nothing is allocated while the buffer is locked, so a thread that runs out of memory can still flush it.

use super::job::{self, Job, StopReason};
use super::terminal;
use crate::Error;
use crate::system::waiting;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

const BUFFER_BYTES: usize = 64 << 10;
const CLEAR_LINE: &str = "\r\x1b[K";

static BUFFER: Mutex<Buffer> = Mutex::new(Buffer {
    bytes: [0; BUFFER_BYTES],
    length: 0,
    is_inside_line: false,
    owes_newline: false,
    shows_progress: false,
});
/// The first write that failed. None is tried after it.
static FAILURE: OnceLock<io::Error> = OnceLock::new();

struct Buffer {
    bytes: [u8; BUFFER_BYTES],
    length: usize,
    /// Whether what has been written so far ends in the middle of a line.
    is_inside_line: bool,
    /// A line was cut short at the prompt, and the next output must not be joined to it.
    owes_newline: bool,
    shows_progress: bool,
}

fn lock() -> MutexGuard<'static, Buffer> {
    BUFFER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Output was dropped, because standard output has ended or the job cannot wait for it.
#[derive(Debug)]
pub struct Dropped;

impl Buffer {
    /// Text that fits in the buffer is never split between two flushes.
    fn add(&mut self, text: &[u8], job: &Job) -> Result<(), Dropped> {
        if FAILURE.get().is_some() {
            job.stop(StopReason::OutputEnded);
            return Err(Dropped);
        }
        for piece in text.chunks(BUFFER_BYTES) {
            if self.length + piece.len() > BUFFER_BYTES {
                self.flush(job)?;
            }
            self.bytes[self.length..][..piece.len()].copy_from_slice(piece);
            self.length += piece.len();
        }
        Ok(())
    }

    fn flush(&mut self, job: &Job) -> Result<(), Dropped> {
        let length = std::mem::take(&mut self.length);
        if length == 0 {
            return Ok(());
        }
        self.prepare_line(job)?;
        let flushed = send(&self.bytes[..length], &mut self.is_inside_line, job);
        if FAILURE.get().is_some() {
            job.stop(StopReason::OutputEnded);
        }
        flushed
    }

    fn prepare_line(&mut self, job: &Job) -> Result<(), Dropped> {
        if self.shows_progress && io::stdout().is_terminal() {
            self.clear_progress(job);
        }
        if self.owes_newline {
            send(b"\n", &mut self.is_inside_line, job)?;
            self.owes_newline = false;
        }
        Ok(())
    }

    fn clear_progress(&mut self, job: &Job) {
        if std::mem::take(&mut self.shows_progress) {
            terminal::write_message(CLEAR_LINE, job);
        }
    }

    fn finish(&mut self, job: &Job) {
        job.shows_progress.store(false, Ordering::Relaxed);
        // What is dropped here is reported when the job ends, as a failure or as the reason for its stop.
        if job.owes_count.swap(false, Ordering::SeqCst) {
            let mut line = io::Cursor::new([0; 24]);
            writeln!(line, "{}", job.answers.load(Ordering::Relaxed)).expect("a count has at most 20 digits");
            let _ = self.add(&line.get_ref()[..line.position() as usize], job);
        }
        let _ = self.flush(job);
        self.clear_progress(job);
        // On a terminal, the message about the interruption ends the line.
        if job.was_interrupted() && self.is_inside_line && !io::stdout().is_terminal() {
            self.owes_newline = true;
        }
    }
}

fn send(bytes: &[u8], is_inside_line: &mut bool, job: &Job) -> Result<(), Dropped> {
    if FAILURE.get().is_some() {
        return Err(Dropped);
    }
    let mut rest = bytes;
    let written = waiting::write_all(io::stdout().as_fd(), &mut rest, &|| job.is_done_waiting_for_output());
    if let Some(&last) = bytes[..bytes.len() - rest.len()].last() {
        *is_inside_line = last != b'\n';
    }
    written.map_err(|error| {
        // A wait that was given up has no error number, and is no fault of the stream.
        if error.raw_os_error().is_some() {
            note_failure(error);
        }
        Dropped
    })
}

pub fn note_failure(error: io::Error) {
    FAILURE.get_or_init(|| error);
}

/// Why standard output takes no more, if it does not.
pub fn failure() -> Option<&'static io::Error> {
    FAILURE.get()
}

/// Adds to the buffer. A job whose output fails is stopped.
pub fn write(text: &[u8], job: &Job) -> Result<(), Dropped> {
    let mut buffer = lock();
    if job.is_abandoned() || job.stop_reason().is_some() && job.is_done_waiting_for_output() {
        return Err(Dropped);
    }
    buffer.add(text, job)
}

/// Writes at once, and lets the job go on even if that fails.
pub fn write_now(text: &[u8], job: &Job) -> Result<(), Dropped> {
    let mut buffer = lock();
    if job.is_abandoned() {
        return Err(Dropped);
    }
    buffer.flush(job)?;
    buffer.prepare_line(job)?;
    send(text, &mut buffer.is_inside_line, job)
}

/// Writes at once for the current job. The error only leaves the work; its cause is reported when the job ends.
pub fn print(text: &str) -> Result<(), Error> {
    write_now(text.as_bytes(), &job::current()).map_err(|Dropped| job::stopped())
}

pub fn flush(job: &Job) -> Result<(), Dropped> {
    let mut buffer = lock();
    if job.is_abandoned() { Err(Dropped) } else { buffer.flush(job) }
}

/// For the background thread. Jobs may change while it waits for the lock, so it asks whose output this is only then.
pub fn flush_newest() {
    let mut buffer = lock();
    if let Some(job) = job::newest() {
        // The job learns of a failure by being stopped.
        let _ = buffer.flush(&job);
    }
}

/// Writes what the job has left: its answers, and their count if that is wanted.
pub fn finish(job: &Job) {
    // Not `lock`: a terminal that has stopped may keep another thread inside a write for ever.
    loop {
        if let Ok(mut buffer) = BUFFER.try_lock() {
            return buffer.finish(job);
        }
        if job.check().is_some() && job.is_overdue() || BUFFER.is_poisoned() {
            return;
        }
        std::thread::sleep(Duration::from_micros(200));
    }
}

pub fn show_progress(job: &Job) {
    let count = job.answers.load(Ordering::Relaxed);
    let plural = if count == 1 { "" } else { "s" };
    let line = match job.activity.lock().unwrap_or_else(PoisonError::into_inner).clone() {
        Some(activity) => format!("{CLEAR_LINE}{activity}"),
        None => format!("{CLEAR_LINE}searching for {} s: {count} answer{plural}", job.started.elapsed().as_secs()),
    };
    let mut buffer = lock();
    // A long answer may be half written.
    let would_hide_output = buffer.is_inside_line && io::stdout().is_terminal();
    if job.shows_progress.load(Ordering::Relaxed) && !would_hide_output {
        terminal::write_message(&line, job);
        buffer.shows_progress = true;
    }
}

/// Standard output for the actions of the current job.
pub fn for_actions() -> Box<dyn Write> {
    Box::new(ActionOutput(job::current()))
}

struct ActionOutput(Arc<Job>);

impl Write for ActionOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        write(bytes, &self.0).map(|()| bytes.len()).map_err(|Dropped| waiting::given_up())
    }

    fn flush(&mut self) -> io::Result<()> {
        flush(&self.0).map_err(|Dropped| waiting::given_up())
    }
}
