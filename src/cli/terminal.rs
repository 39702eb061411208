//! Messages, colour and Ctrl-C.

use crate::files::cause;
use crate::{Diagnostic, Error, ErrorKind};
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !refused && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// A line on standard error. If that is closed, there is nobody to tell.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn show(diagnostics: &[Diagnostic]) {
    if !diagnostics.is_empty() {
        say(&crate::error::render(diagnostics, wants_colour(&io::stderr())));
    }
}

/// A closed pipe is no error: the reader has all that it wants.
pub fn write_failure(error: &io::Error) -> Option<Error> {
    let message = || format!("cannot write to standard output: {}", cause(error));
    (error.kind() != io::ErrorKind::BrokenPipe).then(|| Error::plain(ErrorKind::Runtime, message()))
}

pub fn print(text: &str) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    written.err().as_ref().and_then(write_failure).map_or(Ok(()), Err)
}

/// From now on, Ctrl-C sets the flag instead of ending the process.
pub fn catch_interrupts() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    // If that cannot be arranged, Ctrl-C still ends the process.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGINT, flag.clone());
    flag
}
