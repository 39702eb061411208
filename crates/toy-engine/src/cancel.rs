//! Stops running machines from another thread.

use crate::abi::Registers;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// Clones are the same switch. Once thrown, it stays thrown.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    watchers: Mutex<Vec<Watcher>>,
    /// Keeps the way from a grandparent open after all other clones of the parent are gone.
    _parent: Option<Cancel>,
}

#[derive(Debug)]
enum Watcher {
    Machine(Weak<Registers>),
    Child(Weak<Shared>),
}

impl Cancel {
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Ordering::SeqCst);
        for watcher in self.0.watchers.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            match watcher {
                Watcher::Machine(registers) if let Some(registers) = registers.upgrade() => registers.halt(),
                Watcher::Child(child) if let Some(child) = child.upgrade() => Cancel(child).cancel(),
                _ => {}
            }
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Ordering::SeqCst)
    }

    /// A switch that is thrown with this one, and can be thrown alone.
    pub fn child(&self) -> Cancel {
        let child = Cancel(Arc::new(Shared { _parent: Some(self.clone()), ..Shared::default() }));
        self.add(Watcher::Child(Arc::downgrade(&child.0)));
        if self.is_cancelled() {
            child.cancel();
        }
        child
    }

    pub(crate) fn watch(&self, registers: &Arc<Registers>) {
        self.add(Watcher::Machine(Arc::downgrade(registers)));
    }

    fn add(&self, watcher: Watcher) {
        let mut watchers = self.0.watchers.lock().unwrap_or_else(PoisonError::into_inner);
        watchers.retain(|watcher| match watcher {
            Watcher::Machine(registers) => registers.strong_count() > 0,
            Watcher::Child(child) => child.strong_count() > 0,
        });
        watchers.push(watcher);
    }
}
