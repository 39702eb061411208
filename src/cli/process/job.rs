//! The work in progress, and what stops it. A job is one command, or one line at the prompt.
//!
//! A stop takes effect in stages, each for work that the one before did not reach:
//!
//! | after | what happens |
//! |---|---|
//! | at once | searches are cancelled, and waits for input are given up |
//! | [`OUTPUT_PATIENCE`] | answers that standard output has not taken are dropped |
//! | [`GRACE`] | the job is abandoned: a command ends the process, and the prompt goes on without it |

use crate::{Cancel, Error, ErrorKind};
use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

const OUTPUT_PATIENCE: Duration = Duration::from_millis(400);
const GRACE: Duration = Duration::from_millis(700);
/// Signals closer together than this are one Ctrl-C: `timeout` sends one to the process and one to its group.
const ECHO: Duration = Duration::from_millis(100);

/// Set by the signal handler, and cleared by whoever notices.
pub static CTRL_C: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// SIGTERM or SIGHUP, once it has come. It kills the process as usual, but only when its answers are out and its
/// unfinished files removed.
pub static TERMINATE: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static NEWEST: Mutex<Option<Arc<Job>>> = Mutex::new(None);

thread_local! {
    /// The job of a thread that may be abandoned, and so may outlive its time as the newest.
    static OWN: OnceCell<Arc<Job>> = const { OnceCell::new() };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopReason {
    CtrlC,
    Timeout(Duration),
    /// Standard output was closed, or has failed.
    OutputEnded,
    Terminated,
}

#[derive(Default)]
pub struct Plan {
    /// Whether the process ends with the job.
    pub is_command: bool,
    pub timeout: Option<Duration>,
    /// Whether the number of answers is printed at the end.
    pub prints_count: bool,
    /// For the line editor, which deals with Ctrl-C itself.
    pub ignores_ctrl_c: bool,
}

pub struct Job {
    pub plan: Plan,
    pub started: Instant,
    /// The first reason to stop, and when it came.
    stop: OnceLock<(StopReason, Instant)>,
    /// Stops the engine.
    pub cancel: Cancel,
    /// Whether Ctrl-C was pressed. It stops the calculi.
    pub interrupted: Arc<AtomicBool>,
    interrupted_again: AtomicBool,
    abandoned: AtomicBool,
    pub answers: AtomicU64,
    pub owes_count: AtomicBool,
    pub shows_progress: AtomicBool,
    /// The progress line, if the job is not just counting answers.
    pub activity: Mutex<Option<String>>,
}

/// Makes a new job the one that Ctrl-C stops.
pub fn begin(plan: Plan) -> Arc<Job> {
    // A job is also checked when memory has run out, which is too late to make these.
    LazyLock::force(&CTRL_C);
    LazyLock::force(&TERMINATE);
    let job = Arc::new(Job {
        started: Instant::now(),
        stop: OnceLock::new(),
        cancel: Cancel::new(),
        interrupted: Arc::default(),
        interrupted_again: AtomicBool::new(false),
        abandoned: AtomicBool::new(false),
        answers: AtomicU64::new(0),
        owes_count: AtomicBool::new(plan.prints_count),
        shows_progress: AtomicBool::new(false),
        activity: Mutex::default(),
        plan,
    });
    *NEWEST.lock().unwrap_or_else(PoisonError::into_inner) = Some(job.clone());
    job
}

/// `None` only while the process starts.
pub fn newest() -> Option<Arc<Job>> {
    NEWEST.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

/// The job that this thread works for.
pub fn current() -> Arc<Job> {
    OWN.with(|own| own.get().cloned()).or_else(newest).expect("a job begins before any work")
}

/// Ties this thread to a job for the rest of its life.
pub fn adopt(job: Arc<Job>) {
    OWN.with(|own| {
        own.get_or_init(|| job);
    });
}

/// Whether the current job has to stop.
pub fn is_stopped() -> bool {
    current().check().is_some()
}

/// Leaves the work of a job that has to stop. It has no message, since the reason is reported when the job ends.
pub fn stopped() -> Error {
    Error::new(ErrorKind::Cancelled, Vec::new(), &Default::default())
}

impl Job {
    /// Notices signals and the time limit, and says why the job has to stop, if it has. Whatever waits calls this.
    pub fn check(&self) -> Option<StopReason> {
        // The Ctrl-C may be meant for a later job.
        if !self.is_abandoned() || self.plan.is_command {
            self.notice_ctrl_c();
        }
        if let Some(limit) = self.plan.timeout
            && self.started.elapsed() >= limit
        {
            self.stop(StopReason::Timeout(limit));
        }
        self.stop_reason()
    }

    fn notice_ctrl_c(&self) {
        if CTRL_C.swap(false, Ordering::SeqCst) && !self.plan.ignores_ctrl_c {
            if self.interrupted.swap(true, Ordering::SeqCst) && self.has_been_stopped_for(ECHO) {
                self.interrupted_again.store(true, Ordering::SeqCst);
            }
            self.stop(StopReason::CtrlC);
        }
    }

    pub fn stop(&self, reason: StopReason) {
        self.stop.get_or_init(|| (reason, Instant::now()));
        // A job is also abandoned from inside the allocator, whose caller may hold the lock that cancelling takes.
        if !self.is_abandoned() {
            self.cancel.cancel();
        }
    }

    pub fn stop_reason(&self) -> Option<StopReason> {
        self.stop.get().map(|&(reason, _)| reason)
    }

    fn has_been_stopped_for(&self, time: Duration) -> bool {
        self.stop.get().is_some_and(|(_, when)| when.elapsed() >= time)
    }

    pub fn is_done_waiting_for_output(&self) -> bool {
        self.check().is_some() && self.has_been_stopped_for(OUTPUT_PATIENCE)
    }

    pub fn is_overdue(&self) -> bool {
        self.has_been_stopped_for(GRACE)
    }

    pub fn was_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::SeqCst)
    }

    pub fn was_interrupted_again(&self) -> bool {
        self.interrupted_again.load(Ordering::SeqCst)
    }

    /// From now on, what the job's own thread prints is dropped.
    pub fn abandon(&self) {
        self.abandoned.store(true, Ordering::SeqCst);
    }

    pub fn is_abandoned(&self) -> bool {
        self.abandoned.load(Ordering::SeqCst)
    }
}
