//! What must not outlive `toy fuzz`, however it ends: the commands that are running, and its temporary folder.

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use std::io;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use tempfile::TempDir;

struct Leftovers {
    groups: Vec<Pid>,
    folder: Option<PathBuf>,
}

static LEFTOVERS: Mutex<Leftovers> = Mutex::new(Leftovers { groups: Vec::new(), folder: None });

fn lock() -> MutexGuard<'static, Leftovers> {
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that must end in the middle of its work. No command starts after this.
pub fn shut_down() {
    // The lock may belong to a thread that will never run again.
    for _ in 0..200 {
        if let Ok(leftovers) = LEFTOVERS.try_lock() {
            leftovers.groups.iter().for_each(|&group| kill(group));
            if let Some(folder) = &leftovers.folder {
                let _ = std::fs::remove_dir_all(folder);
            }
            return std::mem::forget(leftovers);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// It fails only if the group is gone already.
fn kill(group: Pid) {
    let _ = killpg(group, Signal::SIGKILL);
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> io::Result<Folder> {
        let folder = tempfile::Builder::new().prefix("toy-fuzz-").tempdir()?;
        lock().folder = Some(folder.path().to_owned());
        Ok(Folder(folder))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        lock().folder = None;
    }
}

/// A command in a process group of its own. So Ctrl-C does not look like a crash of it, and dropping this ends its
/// children too.
pub struct Group(pub Child);

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<Group> {
        let mut leftovers = lock();
        let group = Group(command.process_group(0).spawn()?);
        leftovers.groups.push(group.id());
        Ok(group)
    }

    fn id(&self) -> Pid {
        Pid::from_raw(self.0.id() as i32)
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        kill(self.id());
        lock().groups.retain(|&group| group != self.id());
        // The command itself may have moved to another group.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
