//! Writes files so that a failure leaves the old file, or none.
//!
//! A new file is removed unless it is finished. An old one is overwritten where it is, and put back if that fails.
//! Renaming a temporary file over it would cut its hard links, lose its owner and access lists, and need a folder that
//! can be written.

use super::spool::{BLOCK_BYTES, Spool};
use super::waiting::{self, GiveUp};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// The new files that are being written. It stays locked while an old file is half overwritten.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Goes up while an old file is overwritten or put back, to show that it is worth waiting for.
static BLOCKS_OVERWRITTEN: AtomicU64 = AtomicU64::new(0);

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that must end in the middle of its work: removes unfinished files, and lets no more be written.
#[cfg(feature = "cli")]
pub(crate) fn shut_down() {
    use std::time::{Duration, Instant};
    // The lock may belong to a thread that will never run again.
    let (mut blocks, mut last_progress) = (0, Instant::now());
    while last_progress.elapsed() < Duration::from_secs(1) {
        let blocks_now = BLOCKS_OVERWRITTEN.load(Ordering::Relaxed);
        if blocks_now != blocks {
            (blocks, last_progress) = (blocks_now, Instant::now());
        }
        if let Ok(paths) = UNFINISHED.try_lock() {
            for path in paths.iter() {
                let _ = fs::remove_file(path);
            }
            return std::mem::forget(paths);
        }
        std::thread::sleep(Duration::from_micros(100));
    }
}

/// A file that is removed again, unless it is kept.
pub(crate) struct NewFile {
    pub file: File,
    path: PathBuf,
    is_kept: bool,
}

impl NewFile {
    /// Fails if the name is taken.
    pub fn create(path: &Path) -> io::Result<NewFile> {
        // All allocation comes first, since running out of memory may end the process.
        let (path, listed_path) = (path.to_owned(), path.to_owned());
        let mut unfinished = unfinished();
        unfinished.reserve(1);
        let file = File::create_new(&path)?;
        unfinished.push(listed_path);
        Ok(NewFile { file, path, is_kept: false })
    }

    pub fn keep(mut self) {
        self.is_kept = true;
    }
}

impl Drop for NewFile {
    fn drop(&mut self) {
        let mut unfinished = unfinished();
        if !self.is_kept {
            // The failure that led here is the one to report.
            let _ = fs::remove_file(&self.path);
        }
        unfinished.retain(|path| *path != self.path);
    }
}

/// Does what [`fs::write`] does, except when it fails or has to wait. `free_bytes` is the memory that is left.
pub(crate) fn write(path: &Path, contents: &Spool, free_bytes: usize, give_up: GiveUp) -> io::Result<()> {
    let buffer = &mut vec![0; contents.len().min(BLOCK_BYTES as u64) as usize];
    let file = match waiting::open(path, File::options().write(true), give_up) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => match write_new(&end_of_links(path), contents, buffer)
        {
            // Another process has made it meanwhile.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => File::options().write(true).open(path)?,
            written => return written,
        },
        opened => opened?,
    };
    let about = file.metadata()?;
    if about.is_file() {
        let old_start = start_of(path, about.len().min(contents.len()), buffer, free_bytes)?;
        Overwriting { file: &file, old_length: about.len(), buffer }.replace(&old_start, contents)
    } else {
        contents.copy(0..contents.len(), buffer, |mut block| waiting::write_all(file.as_fd(), &mut block, give_up))
    }
}

/// Where a write through a dangling symbolic link makes its file.
fn end_of_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = path.read_link() else { break };
        path.pop();
        path.push(target);
    }
    path
}

fn write_new(path: &Path, contents: &Spool, buffer: &mut [u8]) -> io::Result<()> {
    let mut new = NewFile::create(path)?;
    contents.copy(0..contents.len(), buffer, |block| new.file.write_all(block))?;
    new.keep();
    Ok(())
}

/// A copy of the first bytes of a file. One that cannot be read may still be written, and then only the order of the
/// writes protects it.
fn start_of(path: &Path, length: u64, buffer: &mut [u8], free_bytes: usize) -> io::Result<Spool> {
    let mut start = Spool::default();
    let Ok(mut old) = File::open(path).map(|old| old.take(length)) else { return Ok(start) };
    loop {
        match old.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Ok(0) | Err(_) => return Ok(start),
            Ok(count) => start.append(&buffer[..count], free_bytes)?,
        }
    }
}

/// An old file that gets new contents. Nothing here allocates, since running out of memory may end the process.
struct Overwriting<'a> {
    file: &'a File,
    old_length: u64,
    buffer: &'a mut [u8],
}

impl Overwriting<'_> {
    fn replace(&mut self, old_start: &Spool, contents: &Spool) -> io::Result<()> {
        let _half_written = unfinished();
        let written = self.write_end_first(contents);
        if written.is_err() {
            // These stay within room that the file had, and the first failure is the one to report.
            let _ = self.file.set_len(self.old_length);
            let _ = self.write(old_start, 0..old_start.len());
        }
        written
    }

    /// The part that makes the file longer goes first. So a full disk shows before any old byte is touched.
    fn write_end_first(&mut self, contents: &Spool) -> io::Result<()> {
        let overlap = contents.len().min(self.old_length);
        if overlap == 0 {
            // Some files of the system have no length, and cannot seek.
            self.write_from_here(contents, 0..contents.len())?;
        } else {
            self.write(contents, overlap..contents.len())?;
            self.write(contents, 0..overlap)?;
        }
        if contents.len() <= self.old_length {
            self.file.set_len(contents.len())?;
        }
        Ok(())
    }

    /// Copies a range of bytes to the same place in the file.
    fn write(&mut self, from: &Spool, range: Range<u64>) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(range.start))?;
        self.write_from_here(from, range)
    }

    fn write_from_here(&mut self, from: &Spool, range: Range<u64>) -> io::Result<()> {
        from.copy(range, self.buffer, |block| {
            BLOCKS_OVERWRITTEN.fetch_add(1, Ordering::Relaxed);
            self.file.write_all(block)
        })
    }
}
