//! Reads and writes that can be given up while they wait.
//!
//! A thread inside a blocking call cannot be stopped. So these functions ask the system whether a call would block, and
//! make it only when it would not. None of them allocates, so they work when memory has run out.

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::stat::{SFlag, fstat};
use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::BorrowedFd;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::time::Duration;

/// Says whether to stop waiting.
pub(crate) type GiveUp<'a> = &'a dyn Fn() -> bool;

/// How long one wait lasts before [`GiveUp`] is asked again.
const PAUSE_MILLISECONDS: u8 = 20;
/// A pipe that says it has room takes this much without blocking, and keeps it apart from what others write.
const PIPE_PIECE: usize = nix::libc::PIPE_BUF;

/// The error of a wait that was given up. Unlike the system's errors, it has no number.
pub(crate) fn given_up() -> io::Error {
    io::ErrorKind::TimedOut.into()
}

/// Waits for one pause at most. A stream that is broken counts as ready, so that using it tells what is wrong.
fn is_ready(stream: BorrowedFd, event: PollFlags) -> bool {
    !matches!(poll(&mut [PollFd::new(stream, event)], PAUSE_MILLISECONDS), Ok(0) | Err(Errno::EINTR))
}

/// Returns when one read will not block. Giving up comes first, so that input meant for another reader is left alone.
pub(crate) fn until_readable(stream: BorrowedFd, give_up: GiveUp) -> io::Result<()> {
    loop {
        let is_readable = is_ready(stream, PollFlags::POLLIN);
        if give_up() {
            return Err(given_up());
        }
        if is_readable {
            return Ok(());
        }
    }
}

/// Writes `bytes`, and leaves in it what was not written. It gives up only while the stream has no room.
pub(crate) fn write_all(stream: BorrowedFd, bytes: &mut &[u8], give_up: GiveUp) -> io::Result<()> {
    let may_block = fstat(stream)?.st_mode & SFlag::S_IFMT.bits() != SFlag::S_IFREG.bits();
    while !bytes.is_empty() {
        if may_block && !is_ready(stream, PollFlags::POLLOUT) {
            if give_up() {
                return Err(given_up());
            }
            continue;
        }
        match nix::unistd::write(stream, if may_block { next_piece(bytes) } else { bytes }) {
            Ok(0) => return Err(Errno::ENOSPC.into()),
            Ok(written) => *bytes = &bytes[written..],
            Err(Errno::EINTR | Errno::EAGAIN) => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

/// A piece ends with a line if it can, so that a reader is not left with half an answer.
fn next_piece(bytes: &[u8]) -> &[u8] {
    if bytes.len() <= PIPE_PIECE {
        return bytes;
    }
    let last_end = bytes[..PIPE_PIECE].iter().rposition(|byte| matches!(byte, b'\n' | b'\0'));
    &bytes[..last_end.map_or(PIPE_PIECE, |at| at + 1)]
}

/// Opens a file. A FIFO would block until its other end is opened too; here only a writer waits, and can give up.
pub(crate) fn open(path: &Path, options: &mut OpenOptions, give_up: GiveUp) -> io::Result<File> {
    if !path.metadata().is_ok_and(|about| about.file_type().is_fifo()) {
        return options.open(path);
    }
    options.custom_flags(OFlag::O_NONBLOCK.bits());
    loop {
        match options.open(path) {
            Err(error) if error.raw_os_error() == Some(Errno::ENXIO as i32) => {}
            opened => return opened,
        }
        if give_up() {
            return Err(given_up());
        }
        std::thread::sleep(Duration::from_millis(PAUSE_MILLISECONDS.into()));
    }
}
