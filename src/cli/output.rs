//! Standard output during a search, and the thread that watches over both.
//!
//! Answers are buffered, since a write for each would cost more than finding it. The watcher flushes them while the
//! search is busy, so each still appears as it is found. It also draws the progress line and notices Ctrl-C.

use super::{Status, terminal};
use crate::{Cancel, Error};
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(15);
const BUFFER_BYTES: usize = 64 << 10;
const PROGRESS_DELAY: Duration = Duration::from_secs(1);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);
/// One huge multiplication, or a wait for input, cannot be cancelled; after this long the process ends without it.
const GRACE: Duration = Duration::from_millis(700);

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    failure: Option<io::Error>,
    shows_progress: bool,
}

impl Buffer {
    fn clear_progress(&mut self) {
        if std::mem::take(&mut self.shows_progress) {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }

    fn flush(&mut self) {
        if !self.bytes.is_empty() && self.failure.is_none() {
            if io::stdout().is_terminal() {
                self.clear_progress();
            }
            let mut out = io::stdout().lock();
            self.failure = out.write_all(&self.bytes).and_then(|()| out.flush()).err();
        }
        self.bytes.clear();
    }
}

/// Clones write to the same buffer.
#[derive(Clone, Default)]
pub struct Output(Arc<Mutex<Buffer>>);

impl Output {
    fn lock(&self) -> MutexGuard<'_, Buffer> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut buffer = self.lock();
        buffer.bytes.extend(bytes);
        if buffer.bytes.len() >= BUFFER_BYTES {
            buffer.flush();
        }
        buffer.failure.as_ref().map_or(Ok(bytes.len()), |failure| Err(failure.kind().into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush();
        Ok(())
    }
}

/// What the watcher does besides flushing.
#[derive(Clone)]
pub struct Duties {
    pub interrupted: Arc<AtomicBool>,
    pub shows_progress: bool,
    /// Whether it may end the process when the search does not stop.
    pub may_exit: bool,
    pub timeout: Option<Duration>,
}

/// How a watched search was cut short from outside.
pub enum Disturbance {
    Interrupted,
    /// Standard output failed. A closed pipe has no error.
    Output(Option<Error>),
}

pub struct Watcher {
    pub output: Output,
    pub cancel: Cancel,
    pub answers: Arc<AtomicU64>,
    interrupted: Arc<AtomicBool>,
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Watcher {
    pub fn start(duties: Duties) -> Watcher {
        let (output, cancel, answers) = (Output::default(), Cancel::new(), Arc::new(AtomicU64::new(0)));
        let mut watcher = Watcher { output, cancel, answers, interrupted: duties.interrupted.clone(), thread: None };
        let (output, cancel, answers) = (watcher.output.clone(), watcher.cancel.clone(), watcher.answers.clone());
        let (stop, stopped) = channel();
        let watch = move || {
            let (started, mut interrupted_at, mut next_progress) = (Instant::now(), None, PROGRESS_DELAY);
            let shows_progress = duties.shows_progress && io::stderr().is_terminal();
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let (mut buffer, now) = (output.lock(), started.elapsed());
                buffer.flush();
                interrupted_at = interrupted_at.or(duties.interrupted.load(Ordering::Relaxed).then_some(now));
                if interrupted_at.is_some() || buffer.failure.is_some() {
                    cancel.cancel();
                }
                let overdue = |since: Option<Duration>| {
                    since.filter(|&since| duties.may_exit && now.saturating_sub(since) > GRACE)
                };
                if overdue(interrupted_at).is_some() {
                    buffer.clear_progress();
                    std::process::exit(Status::Interrupted as i32);
                } else if let Some(limit) = overdue(duties.timeout) {
                    buffer.clear_progress();
                    std::process::exit(super::report(Err(crate::query::timeout_error(limit))) as i32);
                } else if shows_progress && now >= next_progress {
                    let count = answers.load(Ordering::Relaxed);
                    let plural = if count == 1 { "" } else { "s" };
                    let _ = write!(io::stderr(), "\r\x1b[Ksearching for {} s: {count} answer{plural}", now.as_secs());
                    (buffer.shows_progress, next_progress) = (true, now + PROGRESS_INTERVAL);
                }
            }
        };
        // Without the thread, output is only late.
        watcher.thread =
            std::thread::Builder::new().stack_size(256 << 10).spawn(watch).ok().map(|thread| (stop, thread));
        watcher
    }

    pub fn finish(self) -> Option<Disturbance> {
        if let Some((stop, thread)) = self.thread {
            drop(stop);
            let _ = thread.join();
        }
        let mut buffer = self.output.lock();
        buffer.flush();
        buffer.clear_progress();
        if self.interrupted.swap(false, Ordering::Relaxed) {
            return Some(Disturbance::Interrupted);
        }
        buffer.failure.as_ref().map(|failure| Disturbance::Output(terminal::write_failure(failure)))
    }
}
