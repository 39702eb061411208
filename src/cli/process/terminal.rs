//! Messages and colour.

use super::job::{self, Job};
use crate::Diagnostic;
use crate::system::waiting;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

/// How long a job that has to stop waits for standard error to take a message.
const MESSAGE_PATIENCE: Duration = Duration::from_millis(150);

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !refused && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Writes to standard error, even for a job that is abandoned. If that fails, there is nobody to tell.
pub fn write_message(text: &str, job: &Job) {
    let started = Instant::now();
    let give_up = || job.check().is_some() && started.elapsed() >= MESSAGE_PATIENCE;
    let _ = waiting::write_all(io::stderr().as_fd(), &mut text.as_bytes(), &give_up);
}

/// A line on standard error.
pub fn say(line: &str) {
    let job = job::current();
    if !job.is_abandoned() {
        write_message(&format!("{line}\n"), &job);
    }
}

/// On a terminal, with what to do about it.
pub fn say_no(advice: &str) {
    say(&if io::stderr().is_terminal() { format!("no  % {advice}") } else { "no".to_owned() });
}

pub fn say_cut_off(max_choices: usize) {
    say(&format!("note: --max-choices {max_choices} cut off longer branches, so answers may be missing"));
}

pub fn render(diagnostics: &[Diagnostic]) -> String {
    crate::error::render(diagnostics, wants_colour(&io::stderr()))
}

pub fn show(diagnostics: &[Diagnostic]) {
    if !diagnostics.is_empty() {
        say(&render(diagnostics));
    }
}
