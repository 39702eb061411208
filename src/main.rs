//! The `toy` binary, and its allocator. When memory runs out anywhere, even in the compiler, the process ends with its
//! answers so far and a message, not with an abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::process::ExitCode;
use toy_lang::command_line;

/// Asking the system how large the process is takes microseconds, so a thread does it once per this many new bytes.
const BYTES_BETWEEN_CHECKS: usize = 256 << 10;

thread_local! {
    /// How much more this thread has allocated than freed, since its last check.
    static GROWTH: Cell<usize> = const { Cell::new(0) };
}

#[inline]
fn before_growing(bytes: usize) {
    GROWTH.set(GROWTH.get().saturating_add(bytes));
    if GROWTH.get() >= BYTES_BETWEEN_CHECKS {
        check_room(bytes);
    }
}

#[cold]
fn check_room(bytes: usize) {
    GROWTH.set(0);
    if !command_line::has_room_for(bytes) {
        c_library::return_free_memory();
        if !command_line::has_room_for(bytes) {
            command_line::at_memory_limit();
        }
    }
}

#[inline]
fn after_shrinking(bytes: usize) {
    GROWTH.set(GROWTH.get().saturating_sub(bytes));
}

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { command_line::when_refused_memory() } else { memory }
}

struct Checked;

// SAFETY: each method hands its arguments to `System` unchanged, so `System` keeps the contract. Failing exits, and
// does not unwind.
unsafe impl GlobalAlloc for Checked {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        before_growing(layout.size());
        // SAFETY: the caller's promises are those that `System` asks for.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        before_growing(layout.size());
        // SAFETY: as for `alloc`.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match size.checked_sub(layout.size()) {
            Some(more) => before_growing(more),
            None => after_shrinking(layout.size() - size),
        }
        // SAFETY: as for `alloc`; the memory came from `System`.
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        after_shrinking(layout.size());
        // SAFETY: as for `realloc`.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Checked = Checked;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod c_library {
    /// Otherwise each thread reserves 64 MiB of address space for an arena of its own.
    pub fn share_one_arena() {
        // SAFETY: this only sets a parameter of `malloc`, and there is no other thread yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }

    pub fn return_free_memory() {
        // SAFETY: this touches only blocks that are free, under `malloc`'s own locks, which this thread does not hold.
        unsafe { libc::malloc_trim(0) };
    }
}

/// Other C libraries have no such controls.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod c_library {
    pub fn share_one_arena() {}

    pub fn return_free_memory() {}
}

fn main() -> ExitCode {
    if command_line::address_space_limit().is_some() {
        c_library::share_one_arena();
    }
    // Two places map memory themselves and panic without it: `stacker` for a stack segment, and the standard library
    // for a new thread's signal stack.
    let report_bug = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.location().map(|place| place.file()) {
        Some(file) if file.contains("stacker") || file.contains("stack_overflow") => {
            command_line::when_refused_memory()
        }
        _ => report_bug(panic),
    }));
    command_line::main()
}
