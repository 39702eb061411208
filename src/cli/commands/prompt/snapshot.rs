//! The program's files as they were when they were first read.
//!
//! The program is checked again for each declaration. Neither a file that is being edited nor `/cd` may change it then.

use crate::cli::process::job;
use crate::system::files::Disk;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use toy_front::{Files, Found};

#[derive(Clone)]
pub struct Snapshot {
    /// What relative paths start from.
    pub base: PathBuf,
    /// `None` where there was no file.
    files: RefCell<BTreeMap<PathBuf, Option<Arc<Found>>>>,
}

impl Snapshot {
    pub fn from_here() -> Snapshot {
        Snapshot { base: std::env::current_dir().unwrap_or_default(), files: RefCell::default() }
    }

    /// So that it is read anew.
    pub fn forget(&mut self, path: &Path) {
        self.files.get_mut().remove(&self.base.join(path));
    }
}

impl Files for Snapshot {
    fn read(&self, path: &Path) -> Result<Option<Found>, String> {
        let (path, mut files) = (self.base.join(path), self.files.borrow_mut());
        if !files.contains_key(&path) {
            files.insert(path.clone(), Disk { give_up: &job::is_stopped }.read(&path)?.map(Arc::new));
        }
        Ok(files[&path].as_ref().map(|found| Found { identity: found.identity.clone(), text: found.text.clone() }))
    }
}
