//! Reads files: sources, and the data of `readFile`.

use super::waiting::{self, GiveUp};
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::path::Path;
use toy_front::{Files, Found};
use toy_syntax::{Content, MAX_SOURCE_BYTES};

/// Why a file or a line of input could not be read.
pub(crate) enum ReadError {
    /// It has more bytes than were allowed.
    TooLarge,
    /// The reason why its bytes are not text.
    NotText(String),
    System(io::Error),
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> ReadError {
        ReadError::System(error)
    }
}

impl ReadError {
    /// The reason in words, given those for [`ReadError::TooLarge`].
    pub(crate) fn cause(self, too_large: &str) -> String {
        match self {
            ReadError::TooLarge => too_large.to_owned(),
            ReadError::NotText(reason) => reason,
            ReadError::System(error) => cause(&error),
        }
    }
}

/// Where source files come from.
pub(crate) struct Disk<'a> {
    pub give_up: GiveUp<'a>,
}

impl Files for Disk<'_> {
    fn read(&self, path: &Path) -> Result<Option<Found>, String> {
        use io::ErrorKind::{NotADirectory, NotFound};
        match read_text(path, Content::Source, MAX_SOURCE_BYTES, self.give_up) {
            Ok(text) => Ok(Some(Found { identity: path.canonicalize().unwrap_or_else(|_| path.to_owned()), text })),
            Err(ReadError::System(error)) if matches!(error.kind(), NotFound | NotADirectory) => Ok(None),
            Err(error) => {
                Err(error.cause(&format!("it is larger than {} MiB, which is the limit", MAX_SOURCE_BYTES >> 20)))
            }
        }
    }
}

/// Reads a file of at most `limit` bytes. It may be a pipe or a device, so its size is only a first guess.
pub(crate) fn read_text(path: &Path, content: Content, limit: usize, give_up: GiveUp) -> Result<String, ReadError> {
    let mut file = waiting::open(path, File::options().read(true), give_up)?;
    let about = file.metadata()?;
    let expected = if about.is_file() { about.len() as usize } else { 0 };
    if expected > limit {
        return Err(ReadError::TooLarge);
    }
    let mut bytes = Vec::with_capacity(expected);
    let mut piece = vec![0; 64 << 10];
    loop {
        waiting::until_readable(file.as_fd(), give_up)?;
        match file.read(&mut piece) {
            // Any other encoding is decoded into a copy, of up to three times the size.
            Ok(0) if content == Content::Data && bytes.len() > limit / 4 && str::from_utf8(&bytes).is_err() => {
                return Err(ReadError::TooLarge);
            }
            Ok(0) => return toy_syntax::decode(bytes, content).map_err(ReadError::NotText),
            Ok(length) if bytes.len() + length > limit => return Err(ReadError::TooLarge),
            Ok(length) => bytes.extend(&piece[..length]),
            Err(error) if is_transient(&error) => {}
            Err(error) => return Err(error.into()),
        }
    }
}

/// Whether the read may work if it is tried again.
pub(crate) fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock)
}

/// The system's words for an error, without its number.
pub(crate) fn cause(error: &io::Error) -> String {
    let mut words = error.to_string();
    if let Some(number) = words.find(" (os error") {
        words.truncate(number);
    }
    words
}
