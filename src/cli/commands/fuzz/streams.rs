//! Reads all that a command writes, so that it never waits, and keeps a bounded part.

use nix::poll::{PollFd, PollFlags, poll};
use std::collections::VecDeque;
use std::fs::File;
use std::io::Read;
use std::os::fd::{AsFd, OwnedFd};

/// So much is kept of the start, and as much of the end.
const KEPT_BYTES: usize = 4 << 10;
const BLOCK_BYTES: usize = 64 << 10;

#[derive(Default)]
pub struct Stream {
    /// `None` once it has ended.
    pipe: Option<File>,
    start: Vec<u8>,
    end: VecDeque<u8>,
    skipped: u64,
}

impl Stream {
    pub fn new(pipe: Option<impl Into<OwnedFd>>) -> Stream {
        Stream { pipe: pipe.map(|pipe| pipe.into().into()), ..Stream::default() }
    }

    pub fn has_ended(&self) -> bool {
        self.pipe.is_none()
    }

    fn read_block(&mut self) {
        let mut block = [0; BLOCK_BYTES];
        let length = match self.pipe.as_mut().map(|pipe| pipe.read(&mut block)) {
            Some(Err(error)) if crate::system::files::is_transient(&error) => return,
            Some(Ok(length @ 1..)) => length,
            _ => return self.pipe = None,
        };
        let (first, rest) = block[..length].split_at(length.min(KEPT_BYTES - self.start.len()));
        self.start.extend(first);
        self.end.extend(rest);
        let excess = self.end.len().saturating_sub(KEPT_BYTES);
        self.end.drain(..excess);
        self.skipped += excess as u64;
    }

    /// Control characters are escaped, since they may come from a sample and would command the terminal.
    pub fn text(self) -> String {
        let gap =
            if self.skipped > 0 { format!("\n… {} bytes are left out …\n", self.skipped) } else { String::new() };
        let bytes = [self.start, gap.into_bytes(), self.end.into()].concat();
        let mut text = String::new();
        for c in String::from_utf8_lossy(&bytes).replace("\r\n", "\n").trim_end().chars() {
            if c.is_control() && !matches!(c, '\n' | '\t') { text.extend(c.escape_default()) } else { text.push(c) }
        }
        text
    }
}

/// Reads once from each stream that has something within this time.
pub fn read_some(streams: &mut [Stream], milliseconds: u8) {
    let pipes = streams.iter().filter_map(|stream| stream.pipe.as_ref());
    let mut polled: Vec<PollFd> = pipes.map(|pipe| PollFd::new(pipe.as_fd(), PollFlags::POLLIN)).collect();
    if polled.is_empty() || !matches!(poll(&mut polled, milliseconds), Ok(1..)) {
        return;
    }
    let are_ready: Vec<bool> = polled.iter().map(|it| it.any() == Some(true)).collect();
    for (stream, is_ready) in streams.iter_mut().filter(|stream| !stream.has_ended()).zip(are_ready) {
        if is_ready {
            stream.read_block();
        }
    }
}
