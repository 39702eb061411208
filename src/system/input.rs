//! Standard input as text. The process has one, which actions and the prompt share.

use super::files::{ReadError, is_transient};
use super::waiting::{self, GiveUp};
use std::io::{self, BufRead};
use std::os::fd::AsFd;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use toy_syntax::{Content, StreamDecoder};

/// The room that a line of more bytes took is given back, since no memory limit counts it.
const LONG_LINE: usize = 64 << 10;

static INPUT: LazyLock<Mutex<Input>> = LazyLock::new(Mutex::default);

pub(crate) fn standard() -> MutexGuard<'static, Input> {
    INPUT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A read that is given up loses nothing: the next one gets what had arrived. At the end, reads give `None`.
#[derive(Default)]
pub(crate) struct Input {
    decoder: StreamDecoder,
    /// What has been decoded. The first `taken` bytes of it have been handed out.
    text: String,
    taken: usize,
    /// Why the bytes after `text` are not text.
    damage: Option<String>,
    /// Whether the buffer of [`io::stdin`] has bytes, which waiting on the stream itself would overlook.
    has_buffered_bytes: bool,
}

impl Input {
    /// The next line, without its ending.
    pub fn line(&mut self, content: Content, limit: usize, give_up: GiveUp) -> Result<Option<String>, ReadError> {
        let mut searched = 0;
        let length = loop {
            if let Some(at) = self.unread()[searched..].find('\n') {
                break searched + at + 1;
            }
            searched = self.unread().len();
            if searched > limit || !self.read_more(content, give_up)? {
                break searched;
            }
        };
        let start = self.taken;
        self.taken += length;
        if length > limit {
            return Err(ReadError::TooLarge);
        }
        if length == 0 {
            return Ok(None);
        }
        let line = &self.text[start..self.taken];
        let line = line.strip_suffix('\n').unwrap_or(line);
        let line = line.strip_suffix('\r').unwrap_or(line).to_owned();
        if length > LONG_LINE {
            self.forget_taken();
            self.text.shrink_to_fit();
        }
        Ok(Some(line))
    }

    /// All that is left.
    pub fn rest(&mut self, limit: usize, give_up: GiveUp) -> Result<String, ReadError> {
        while self.read_more(Content::Data, give_up)? {
            if self.text.len() > limit {
                return Err(ReadError::TooLarge);
            }
        }
        self.text.shrink_to_fit();
        Ok(std::mem::take(&mut self.text))
    }

    pub fn character(&mut self, give_up: GiveUp) -> Result<Option<char>, ReadError> {
        let next = self.peek(Content::Data, give_up)?;
        self.taken += next.map_or(0, char::len_utf8);
        Ok(next)
    }

    /// The next character, which stays unread.
    pub fn peek(&mut self, content: Content, give_up: GiveUp) -> Result<Option<char>, ReadError> {
        if self.unread().is_empty() {
            self.read_more(content, give_up)?;
        }
        Ok(self.unread().chars().next())
    }

    fn forget_taken(&mut self) {
        self.text.drain(..self.taken);
        self.taken = 0;
    }

    fn unread(&self) -> &str {
        &self.text[self.taken..]
    }

    /// Waits for at least one more character; `false` at the end. Later lines stay in [`io::stdin`], where a program
    /// that embeds this crate can read them.
    fn read_more(&mut self, content: Content, give_up: GiveUp) -> Result<bool, ReadError> {
        self.forget_taken();
        let known = self.text.len();
        let mut stream = io::stdin().lock();
        let mut has_ended = false;
        while self.text.len() == known {
            if let Some(reason) = &self.damage {
                return Err(ReadError::NotText(reason.clone()));
            }
            if has_ended {
                return Ok(false);
            }
            if !self.has_buffered_bytes {
                waiting::until_readable(stream.as_fd(), give_up)?;
            }
            let arrived = match stream.fill_buf() {
                Err(error) if is_transient(&error) => continue,
                arrived => arrived?,
            };
            has_ended = arrived.is_empty();
            match self.decoder.decode_line(arrived, content, &mut self.text) {
                Ok(used) => {
                    self.has_buffered_bytes = used < arrived.len();
                    stream.consume(used);
                }
                Err(reason) => self.damage = Some(reason),
            }
        }
        Ok(true)
    }
}
