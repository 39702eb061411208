//! Lets the steps that generated code calls reach the table of large numbers, which the machine owns.

use super::Numbers;
use std::sync::atomic::{AtomicPtr, Ordering};

/// Null unless a loan is running. It is atomic only because the registers are shared; no other thread reads it.
#[derive(Debug, Default)]
pub struct LentNumbers(AtomicPtr<Numbers>);

impl LentNumbers {
    /// `work` must not unwind.
    #[inline(always)]
    pub fn lend<T>(&self, numbers: &mut Numbers, work: impl FnOnce() -> T) -> T {
        self.0.store(numbers, Ordering::Relaxed);
        let result = work();
        self.0.store(std::ptr::null_mut(), Ordering::Relaxed);
        result
    }

    /// `None` outside a loan.
    #[inline(always)]
    pub fn with<T>(&self, work: impl FnOnce(&mut Numbers) -> Option<T>) -> Option<T> {
        let numbers = self.0.load(Ordering::Relaxed);
        self.0.store(std::ptr::null_mut(), Ordering::Relaxed);
        // SAFETY: a pointer that is not null comes from the exclusive reference that `lend` holds further up this
        // thread's stack, and it has been taken out, so that no second reference can be made from it meanwhile.
        let result = unsafe { numbers.as_mut() }.and_then(work);
        self.0.store(numbers, Ordering::Relaxed);
        result
    }
}
