//! Writes files so that a failure leaves the old file, or none.
//!
//! A new file is removed unless it is finished. An old one is overwritten where it is, and put back if that fails.
//! Renaming a temporary file over it would cut its hard links, lose its owner and access lists, and need a folder that
//! can be written.

use crate::waiting::{self, GiveUp};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// The new files that are being written. It stays locked while an old file is half overwritten.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that must end in the middle of its work: removes unfinished files, and lets no more be written.
#[cfg(feature = "cli")]
pub(crate) fn shut_down() {
    use std::time::{Duration, Instant};
    // The lock may belong to a thread that will never run again.
    let deadline = Instant::now() + Duration::from_secs(1);
    while Instant::now() < deadline {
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

/// Does what [`fs::write`] does, except when it fails or has to wait.
pub(crate) fn write(path: &Path, mut bytes: &[u8], give_up: GiveUp) -> io::Result<()> {
    let file = match waiting::open(path, File::options().write(true), give_up) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => match write_new(&end_of_links(path), bytes) {
            // Another process has made it meanwhile.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => File::options().write(true).open(path)?,
            written => return written,
        },
        opened => opened?,
    };
    let about = file.metadata()?;
    if about.is_file() {
        overwrite(path, &file, about.len(), bytes)
    } else {
        waiting::write_all(file.as_fd(), &mut bytes, give_up)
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

fn write_new(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut new = NewFile::create(path)?;
    new.file.write_all(bytes)?;
    new.keep();
    Ok(())
}

fn overwrite(path: &Path, file: &File, old_length: u64, bytes: &[u8]) -> io::Result<()> {
    let overlap = bytes.len().min(old_length as usize);
    let mut old_start = Vec::with_capacity(overlap);
    // A file that cannot be read may still be written, and then only the order of the writes protects it.
    let _ = File::open(path).and_then(|old| old.take(overlap as u64).read_to_end(&mut old_start));

    let _half_written = unfinished();
    let written = write_end_first(file, old_length, bytes, overlap);
    if written.is_err() {
        // These stay within room that the file had, and the first failure is the one to report.
        let _ = file.set_len(old_length);
        let _ = file.write_all_at(&old_start, 0);
    }
    written
}

/// The part that makes the file longer goes first. So a full disk shows before any old byte is touched.
fn write_end_first(mut file: &File, old_length: u64, bytes: &[u8], overlap: usize) -> io::Result<()> {
    let (start, end) = bytes.split_at(overlap);
    if start.is_empty() {
        file.write_all(end)?;
    } else {
        file.seek(SeekFrom::Start(overlap as u64))?;
        file.write_all(end)?;
        file.write_all_at(start, 0)?;
    }
    if bytes.len() as u64 <= old_length {
        file.set_len(bytes.len() as u64)?;
    }
    Ok(())
}
