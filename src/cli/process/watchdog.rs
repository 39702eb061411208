//! Signals, and the two threads that watch over the work.
//!
//! The flusher writes buffered answers and the progress line, and so may have to wait for a reader. The watchdog must
//! not wait: it notices Ctrl-C, the time limit and the memory ceiling, and ends a command that does not stop.

use super::job::{self, CTRL_C, Job, TERMINATE};
use super::{ceiling, ending, output};
use crate::cli::Status;
use nix::sys::signal::{SigSet, Signal};
use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;
use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(15);
const SHORTEST_TICK: Duration = Duration::from_micros(500);
/// About the fastest that a process fills memory. Near the ceiling, the watchdog looks often enough for that.
const BYTES_PER_MICROSECOND: usize = 4 << 10;
const PROGRESS_DELAY: Duration = Duration::from_secs(1);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);
/// How long a forced ending may take to say its last words.
const LAST_WORDS_SECONDS: u32 = 2;
const STACK_BYTES: usize = 256 << 10;

/// A write past `ulimit -f` then fails as any other does, and does not kill the process.
pub fn survive_file_size_limit() {
    let _ = flag::register(SIGXFSZ, Arc::default());
}

/// Says whether this thread may be the one that handles Ctrl-C. New threads inherit that.
///
/// Only the thread that works does. Its handler then runs before it can read anything that was typed after the Ctrl-C.
pub fn handle_ctrl_c_here(enabled: bool) {
    let signals = SigSet::from(Signal::SIGINT);
    // These fail only for a signal that does not exist.
    let _ = if enabled { signals.thread_unblock() } else { signals.thread_block() };
}

/// If this fails, output is only late, and signals still end the process; but there is no time limit.
pub fn start() -> io::Result<()> {
    let helper = || thread::Builder::new().stack_size(STACK_BYTES);
    handle_ctrl_c_here(false);
    let started = helper().spawn(watch).and_then(|_| helper().spawn(keep_flushing));
    handle_ctrl_c_here(true);
    started?;
    flag::register(SIGINT, CTRL_C.clone())?;
    flag::register_usize(SIGTERM, TERMINATE.clone(), SIGTERM as usize)?;
    if is_ignored(SIGHUP) == Some(false) {
        flag::register_usize(SIGHUP, TERMINATE.clone(), SIGHUP as usize)?;
    }
    Ok(())
}

/// As `SIGHUP` is under `nohup`, and must stay. Only Linux tells.
fn is_ignored(signal: i32) -> Option<bool> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u64::from_str_radix(mask.trim(), 16).ok()? >> (signal - 1) & 1 == 1)
}

fn watch() {
    while let Some(job) = job::newest() {
        job.check();
        if let signal @ 1.. = TERMINATE.load(Ordering::SeqCst) {
            set_last_resort(&job);
            ending::by_signal(&job, signal as i32);
        }
        if job.plan.is_command && job.is_overdue() || job.was_interrupted_again() {
            set_last_resort(&job);
            ending::by_force(&job);
        }
        let headroom = ceiling::headroom();
        if headroom == 0 || job.is_abandoned() {
            job.cancel.cancel();
        }
        if headroom == 0 && !job.is_abandoned() {
            ending::at_memory_limit();
        }
        sleep(Duration::from_micros((headroom / BYTES_PER_MICROSECOND) as u64).clamp(SHORTEST_TICK, TICK));
    }
}

/// Even a write to a terminal that claims to have room can block. An alarm ends the process all the same.
fn set_last_resort(job: &Job) {
    let status = if job.was_interrupted() { Status::Interrupted } else { Status::Stopped };
    if flag::register_conditional_shutdown(SIGALRM, status.code().into(), Arc::new(AtomicBool::new(true))).is_ok() {
        nix::unistd::alarm::set(LAST_WORDS_SECONDS);
    }
}

fn keep_flushing() {
    let has_terminal = io::stderr().is_terminal();
    let mut next_progress = Instant::now() + PROGRESS_DELAY;
    loop {
        sleep(TICK);
        output::flush_newest();
        if has_terminal
            && Instant::now() >= next_progress
            && let Some(job) = job::newest()
        {
            output::show_progress(&job);
            next_progress = Instant::now() + PROGRESS_INTERVAL;
        }
    }
}
