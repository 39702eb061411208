//! Runs the command under test on one sample.

use super::streams::{Stream, read_some};
use crate::cli::arguments::{FailOn, FuzzOptions};
use crate::cli::process::leftovers::{Folder, Group};
use crate::cli::usage;
use crate::system::files::cause;
use crate::{Error, ErrorKind};
use nix::sys::signal::Signal;
use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{fmt, io};

/// The argument that stands for a file with the sample.
const FILE_ARGUMENT: &str = "{}";
/// How often it looks whether a command has ended whose children still hold its output.
const PAUSE_MILLISECONDS: u8 = 2;
/// A pipe holds no more than this many reads, so what comes after them is from a child that was left behind.
const LAST_READS: usize = 16;

/// Two failures are of the same kind if this is equal.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Status(i32),
    Signal(i32),
    TimedOut(Duration),
}

impl From<ExitStatus> for Ending {
    fn from(status: ExitStatus) -> Ending {
        status.signal().map_or_else(|| Ending::Status(status.code().unwrap_or(1)), Ending::Signal)
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Ending::Status(code) => write!(out, "exited with status {code}"),
            Ending::Signal(number) => match Signal::try_from(number) {
                Ok(signal) => write!(out, "was killed by {signal}"),
                Err(_) => write!(out, "was killed by signal {number}"),
            },
            Ending::TimedOut(limit) => write!(out, "did not end within {} s", limit.as_secs_f64()),
        }
    }
}

pub struct Failure {
    pub ending: Ending,
    /// Its standard error or, if that is empty, its standard output.
    pub message: String,
}

pub struct Target<'a> {
    options: &'a FuzzOptions,
    folder: Folder,
}

pub fn trouble(what: &str, error: &io::Error) -> Error {
    Error::plain(ErrorKind::Runtime, format!("cannot {what}: {}", cause(error)))
}

impl<'a> Target<'a> {
    pub fn new(options: &'a FuzzOptions) -> Result<Self, Error> {
        Ok(Target { options, folder: Folder::new().map_err(|error| trouble("make a temporary folder", &error))? })
    }

    /// `None` if the command passes, or is no longer wanted. Runs at the same time must be in different slots.
    pub fn run(&self, slot: usize, sample: &[u8], is_unwanted: impl Fn() -> bool) -> Result<Option<Failure>, Error> {
        let FuzzOptions { format, suffix, each_timeout, fail_on, .. } = self.options;
        let path = self.folder.path().join(format!("{}/sample{}", slot + 1, format.suffix(suffix.as_deref())));
        let input = store(&path, sample).map_err(|error| trouble(&format!("write {}", path.display()), &error))?;
        let mut group = self.start(&path, input)?;
        let mut streams = [Stream::new(group.0.stderr.take()), Stream::new(group.0.stdout.take())];
        let (started, mut nap) = (Instant::now(), Duration::from_micros(20));
        let ending = loop {
            read_some(&mut streams, PAUSE_MILLISECONDS);
            match group.0.try_wait().map_err(|error| trouble("wait for the command", &error))? {
                Some(status) => break status.into(),
                None if is_unwanted() => return Ok(None),
                None if started.elapsed() >= *each_timeout => break Ending::TimedOut(*each_timeout),
                None if streams.iter().all(Stream::has_ended) => {
                    std::thread::sleep(nap);
                    nap = (2 * nap).min(Duration::from_millis(PAUSE_MILLISECONDS.into()));
                }
                None => {}
            }
        };
        drop(group);
        if ending == Ending::Status(0) || matches!(ending, Ending::Status(_)) && *fail_on == FailOn::Crash {
            return Ok(None);
        }
        for _ in 0..LAST_READS {
            read_some(&mut streams, 0);
        }
        let message = streams.into_iter().map(Stream::text).find(|text| !text.is_empty()).unwrap_or_default();
        Ok(Some(Failure { ending, message }))
    }

    /// Standard input is the file too, so a command that does not read it holds nobody up.
    fn start(&self, path: &Path, input: File) -> Result<Group, Error> {
        let (program, arguments) = self.options.task.arguments.split_first().expect("the command is required");
        let mut command = Command::new(program);
        command.args(arguments.iter().map(|it| if it == FILE_ARGUMENT { path.as_os_str() } else { it }));
        command.stdin(if arguments.iter().any(|it| it == FILE_ARGUMENT) { Stdio::null() } else { input.into() });
        Group::spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped()))
            .map_err(|error| usage(format!("cannot start {}: {}", program.display(), cause(&error))))
    }
}

/// Its folder is a new one each time, since a command may write its results beside its input.
fn store(path: &Path, sample: &[u8]) -> io::Result<File> {
    let folder = path.parent().expect("each slot has a folder");
    // If something stays, making the folder says so.
    let _ = fs::remove_dir_all(folder);
    fs::create_dir(folder)?;
    fs::write(path, sample)?;
    File::open(path)
}
