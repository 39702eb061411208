//! The `toy` binary. Under a hard memory cap even the compiler may run out, which ends with a message, not an abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::process::ExitCode;

fn out_of_memory() -> ! {
    let _ = std::io::stderr().write_all(b"error: out of memory: the system will not give this process any more\n");
    std::process::exit(3)
}

struct Checked;

fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { out_of_memory() } else { memory }
}

// SAFETY: each method hands its arguments to `System` unchanged, so `System` keeps the contract. Failing exits, and
// does not unwind.
unsafe impl GlobalAlloc for Checked {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` asks for.
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as for `alloc`; the memory came from `System`.
        checked(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as for `realloc`.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Checked = Checked;

fn main() -> ExitCode {
    // `stacker` can only panic when there is no memory for a stack segment.
    let report_bug = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.location() {
        Some(place) if place.file().contains("stacker") => out_of_memory(),
        _ => report_bug(panic),
    }));
    toy_lang::command_line()
}
