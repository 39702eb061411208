//! Bytes that wait to be written. All but the newest are in a temporary file, if one can be had.

use std::fs::{self, File};
use std::io;
use std::ops::Range;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::sync::atomic::{AtomicU64, Ordering};

/// How much is moved at a time.
pub(crate) const BLOCK_BYTES: usize = 256 << 10;

/// Its bytes are the prefix, those in the file, and the newest, in that order.
#[derive(Default)]
pub(crate) struct Spool {
    prefix: &'static [u8],
    file: Option<File>,
    in_file: u64,
    newest: Vec<u8>,
    /// Once the disk has refused, the rest stays in memory.
    disk_has_failed: bool,
}

impl From<Vec<u8>> for Spool {
    fn from(newest: Vec<u8>) -> Spool {
        Spool { newest, ..Spool::default() }
    }
}

impl Spool {
    pub fn with_prefix(self, prefix: &'static [u8]) -> Spool {
        Spool { prefix, ..self }
    }

    pub fn len(&self) -> u64 {
        self.in_file + (self.prefix.len() + self.newest.len()) as u64
    }

    /// `free_bytes` is the memory that is left. The program goes on using that, so a spool takes only an eighth.
    pub fn append(&mut self, bytes: &[u8], free_bytes: usize) -> io::Result<()> {
        if self.disk_has_failed && self.newest.len() + bytes.len() > free_bytes / 8 {
            let reason = "there is no room in memory, nor in the folder for temporary files";
            return Err(io::Error::new(io::ErrorKind::OutOfMemory, reason));
        }
        self.newest.extend(bytes);
        if self.newest.len() >= BLOCK_BYTES && !self.disk_has_failed {
            self.disk_has_failed = self.move_to_disk().is_err();
        }
        Ok(())
    }

    fn move_to_disk(&mut self) -> io::Result<()> {
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(nameless_file()?),
        };
        file.write_all_at(&self.newest, self.in_file)?;
        self.in_file += self.newest.len() as u64;
        self.newest.clear();
        Ok(())
    }

    /// Gives the bytes of `range` to `take`, at most a buffer full at a time. It does not allocate.
    pub fn copy(
        &self,
        range: Range<u64>,
        buffer: &mut [u8],
        mut take: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let file_start = self.prefix.len() as u64;
        let file_end = file_start + self.in_file;
        let mut at = range.start;
        while at < range.end {
            let most = (range.end - at).min(buffer.len() as u64);
            let block = match &self.file {
                _ if at < file_start => &self.prefix[at as usize..file_start.min(at + most) as usize],
                Some(file) if at < file_end => {
                    let block = &mut buffer[..most.min(file_end - at) as usize];
                    file.read_exact_at(block, at - file_start)?;
                    block
                }
                _ => &self.newest[(at - file_end) as usize..][..most as usize],
            };
            take(block)?;
            at += block.len() as u64;
        }
        Ok(())
    }
}

/// A file that nobody else can read, and that is gone when it is closed, however the process ends.
fn nameless_file() -> io::Result<File> {
    static MADE: AtomicU64 = AtomicU64::new(0);
    let name = format!("toy-{}-{}", std::process::id(), MADE.fetch_add(1, Ordering::Relaxed));
    let path = std::env::temp_dir().join(name);
    let file = File::options().read(true).write(true).create_new(true).mode(0o600).open(&path)?;
    fs::remove_file(&path)?;
    Ok(file)
}
