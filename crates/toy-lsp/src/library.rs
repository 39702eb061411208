//! The library is inside the binary, and an editor can open only files. So it is written out, to be read.

use crate::uris::identity;
use std::fs::{self, Permissions};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

fn folder() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")))?.join("toy/library"))
}

pub fn is_copy(path: &Path) -> bool {
    folder().is_some_and(|folder| path.starts_with(identity(&folder)))
}

/// Each version of a text has a folder of its own, so that servers of two releases can run at once.
pub fn copy_of(name: &str, text: &str) -> Option<PathBuf> {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    let folder = folder()?.join(format!("{:016x}", hasher.finish()));
    let path = folder.join(Path::new(name).file_name()?);
    if !fs::read(&path).is_ok_and(|found| found == text.as_bytes()) {
        let draft = path.with_extension(std::process::id().to_string());
        fs::create_dir_all(&folder).and_then(|()| fs::write(&draft, text)).ok()?;
        fs::set_permissions(&draft, Permissions::from_mode(0o444)).and_then(|()| fs::rename(&draft, &path)).ok()?;
    }
    Some(path)
}
