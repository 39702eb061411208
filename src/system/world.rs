//! The files and streams that `io` actions act on.

use super::files::{ReadError, cause, read_text};
use super::spool::Spool;
use super::{input, saving, waiting};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use toy_engine::{Cancel, Host};
use toy_front::Effect;
use toy_syntax::{Content, abbreviate};

pub(crate) struct World {
    pub output: Box<dyn Write>,
    /// An action that waits gives up when either of these says so.
    pub cancel: Cancel,
    pub is_stopped: fn() -> bool,
    /// Tells the search that the error it got from here means that memory ran out.
    pub text_was_too_large: Arc<AtomicBool>,
    pub draft: Draft,
    pub arguments: Arc<[String]>,
}

/// The text that `writeFile` has computed so far.
#[derive(Default)]
pub(crate) struct Draft {
    bytes: Spool,
    /// The first and last characters, which decide on a byte-order mark.
    first: Option<char>,
    last: Option<char>,
}

impl Draft {
    fn add(&mut self, text: &str, max_bytes: usize) -> io::Result<()> {
        self.first = self.first.or(text.chars().next());
        self.last = text.chars().next_back().or(self.last);
        self.bytes.append(text.as_bytes(), max_bytes)
    }

    fn finish(mut self, text: &str, max_bytes: usize) -> io::Result<Spool> {
        self.add(text, max_bytes)?;
        let ends: String = self.first.into_iter().chain(self.last).collect();
        Ok(self.bytes.with_prefix(toy_syntax::mark_for(&ends)))
    }
}

impl Host for World {
    fn perform(&mut self, effect: Effect, arguments: &[String], max_bytes: usize) -> Result<String, String> {
        let give_up = || (self.is_stopped)() || self.cancel.is_cancelled();
        if effect != Effect::WriteOutput {
            // A question must be seen before its answer is waited for. A failure shows at the next write.
            let _ = self.output.flush();
            // The step before may have been one that cannot be interrupted.
            if give_up() {
                return Err("the search was cancelled".to_owned());
            }
        }
        match effect {
            Effect::WriteOutput => match self.output.write_all(arguments[0].as_bytes()) {
                Ok(()) => Ok(String::new()),
                Err(error) => Err(format!("cannot write to standard output: {}", cause(&error))),
            },
            Effect::WriteError => {
                // There is nowhere left to report a failure.
                let _ = waiting::write_all(io::stderr().as_fd(), &mut arguments[0].as_bytes(), &give_up);
                Ok(String::new())
            }
            Effect::ReadArguments => Ok(self.arguments.iter().flat_map(|argument| [argument, "\0"]).collect()),
            Effect::ReadRest => {
                // The text grows by doubling.
                let rest = input::standard().rest(max_bytes / 2, &give_up);
                rest.map_err(|error| format!("`getContents` cannot read standard input: {}", self.explain(error, "it")))
            }
            Effect::Peek => {
                let next = input::standard().peek(Content::Data, &give_up);
                self.input_read_by("isEOF", next.map(|next| Some(String::from_iter(next))))
            }
            Effect::Exit => unreachable!("the machine stops by itself"),
            Effect::ReadCharacter => {
                self.input_read_by("getChar", input::standard().character(&give_up)).map(String::from)
            }
            Effect::ReadLine => {
                // The line is copied out of a buffer that grows by doubling.
                self.input_read_by("getLine", input::standard().line(Content::Data, max_bytes / 3, &give_up))
            }
            Effect::ReadFile => {
                let path = &arguments[0];
                read_text(Path::new(path), Content::Data, max_bytes, &give_up).map_err(|error| {
                    format!("`readFile` cannot read {}: {}", abbreviate(path), self.explain(error, "it"))
                })
            }
            Effect::AddToFile => match self.draft.add(&arguments[0], max_bytes) {
                Ok(()) => Ok(String::new()),
                Err(error) => Err(format!("`writeFile` cannot keep its text: {}", self.explain_write(&error))),
            },
            Effect::FinishFile => {
                let (path, text) = (&arguments[0], &arguments[1]);
                let contents = std::mem::take(&mut self.draft).finish(text, max_bytes);
                match contents.and_then(|contents| saving::write(Path::new(path), &contents, max_bytes, &give_up)) {
                    Ok(()) => Ok(String::new()),
                    Err(error) => {
                        Err(format!("`writeFile` cannot write {}: {}", abbreviate(path), self.explain_write(&error)))
                    }
                }
            }
        }
    }
}

impl World {
    fn input_read_by<T>(&self, action: &str, read: Result<Option<T>, ReadError>) -> Result<T, String> {
        let reason = match read {
            Ok(Some(text)) => return Ok(text),
            Ok(None) => "the input has ended".to_owned(),
            Err(error) => self.explain(error, "the line"),
        };
        Err(format!("`{action}` cannot read standard input: {reason}"))
    }

    fn explain_write(&self, error: &io::Error) -> String {
        self.text_was_too_large.store(error.kind() == io::ErrorKind::OutOfMemory, Ordering::Relaxed);
        cause(error)
    }

    fn explain(&self, error: ReadError, subject: &str) -> String {
        self.text_was_too_large.store(matches!(error, ReadError::TooLarge), Ordering::Relaxed);
        error.cause(&format!("{subject} does not fit in memory"))
    }
}

impl Drop for World {
    fn drop(&mut self) {
        let _ = self.output.flush();
    }
}
