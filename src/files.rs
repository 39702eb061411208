//! Reads source files, and what the system says about memory.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use toy_front::{Files, Found};
use toy_syntax::MAX_SOURCE_BYTES;

pub(crate) struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> Result<Option<Found>, String> {
        let file = match File::open(path) {
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                return Ok(None);
            }
            opened => opened.map_err(|error| cause(&error))?,
        };
        let limit = || format!("it is larger than {} MiB, which is the limit", MAX_SOURCE_BYTES >> 20);
        let text = read_text(file, MAX_SOURCE_BYTES)?.ok_or_else(limit)?;
        Ok(Some(Found { identity: path.canonicalize().unwrap_or_else(|_| path.to_owned()), text }))
    }
}

/// `None` if the file has more than `limit` bytes. It may be a pipe or a device, so its size is not trusted.
pub(crate) fn read_text(file: File, limit: usize) -> Result<Option<String>, String> {
    if file.metadata().is_ok_and(|about| about.is_file() && about.len() > limit as u64) {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(|error| cause(&error))?;
    (bytes.len() <= limit).then(|| toy_syntax::decode(&bytes)).transpose()
}

/// The system's words for an error, without its number.
pub(crate) fn cause(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_owned()
}

/// Half of what the process may use: the least of physical memory, its `ulimit`, and the limits of its control groups.
pub(crate) fn default_memory_limit() -> usize {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let files = Path::new(own).ancestors().map(|group| format!("/sys/fs/cgroup{}/memory.max", group.display()));
    let limits = files.chain(["/sys/fs/cgroup/memory/memory.limit_in_bytes".to_owned()]);
    let limits = limits.filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok());
    limits.fold(toy_engine::usable_memory(), usize::min) / 2
}
