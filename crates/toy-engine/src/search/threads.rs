//! The threads of a search.

use crate::memory::address_space_limit;
use crate::{Cancel, Stop};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

/// A stack counts in full under `ulimit -v`, so there it is smaller.
fn stack_bytes() -> usize {
    (address_space_limit() / 64).clamp(512 << 10, 8 << 20)
}

/// A thread that panics has ended the search anyway, so what it left behind need not be guarded.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Dropping this cancels them, and waits until they have given back their memory.
pub struct Threads {
    cancel: Cancel,
    handles: Vec<JoinHandle<()>>,
}

impl Threads {
    pub fn new(cancel: Cancel) -> Threads {
        Threads { cancel, handles: Vec::new() }
    }

    pub fn spawn(&mut self, work: impl FnOnce() + Send + 'static) -> Result<(), Stop> {
        let started = std::thread::Builder::new().stack_size(stack_bytes()).spawn(work);
        self.handles.push(started.map_err(|cause| Stop::because(format!("cannot start a thread: {cause}")))?);
        Ok(())
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.cancel.cancel();
        for handle in self.handles.drain(..) {
            // A panic has been reported already.
            let _ = handle.join();
        }
    }
}
