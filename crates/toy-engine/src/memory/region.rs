//! Memory from the operating system. A page costs nothing until it is touched, so regions are reserved generously.

use super::{Address, WORD};
use crate::Stop;
use std::ffi::{c_int, c_void};

/// A multiple of every page size in use.
const GRANULE: usize = 64 << 10;
const HUGE_PAGE: usize = 2 << 20;
const ANONYMOUS: c_int = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;

/// The most address space that this process may map, as `ulimit -v` and `ulimit -d` set it.
pub fn address_space_limit() -> usize {
    let [space, data] = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: the pointer is to a live `rlimit`, which is all that the call writes.
        unsafe { libc::getrlimit(resource, &mut limit) };
        usize::try_from(limit.rlim_cur).unwrap_or(usize::MAX)
    });
    space.min(data)
}

/// The memory of this computer, or the process's address space if that is less.
pub fn usable_memory() -> usize {
    // SAFETY: `sysconf` only reads constants.
    let (pages, page) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    usize::try_from(pages.saturating_mul(page)).unwrap_or(usize::MAX).min(address_space_limit())
}

/// An anonymous mapping, which this value owns.
#[derive(Debug)]
pub struct Region {
    start: usize,
    bytes: usize,
}

impl Region {
    pub fn new(words: usize) -> Result<Region, Stop> {
        Region::map(words, libc::PROT_READ | libc::PROT_WRITE)
    }

    /// Only what `write_code` has written can be read. Until then even a system that never overcommits charges nothing.
    pub fn for_code(words: usize) -> Result<Region, Stop> {
        Region::map(words, libc::PROT_NONE)
    }

    fn map(words: usize, access: c_int) -> Result<Region, Stop> {
        let bytes = words.max(1).checked_mul(WORD).and_then(|bytes| bytes.checked_next_multiple_of(GRANULE));
        let bytes = bytes.ok_or(Stop::OutOfMemory)?;
        // SAFETY: a new anonymous mapping at an address of the kernel's choosing touches no existing memory.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), bytes, access, ANONYMOUS, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(Stop::OutOfMemory);
        }
        Ok(Region { start: start.expose_provenance(), bytes })
    }

    /// Of `most` words, or of as near to that as a system that does not overcommit will give.
    pub fn at_most(most: usize, least: usize) -> Result<Region, Stop> {
        Region::new(most).or_else(|stop| if most / 4 >= least { Region::at_most(most / 4, least) } else { Err(stop) })
    }

    pub fn start(&self) -> Address {
        Address(self.start)
    }

    pub fn end(&self) -> Address {
        Address(self.start + self.bytes)
    }

    pub fn words(&self) -> usize {
        self.bytes / WORD
    }

    #[inline(always)]
    pub fn contains(&self, address: Address) -> bool {
        address.0.wrapping_sub(self.start) < self.bytes
    }

    /// Huge pages save most page faults. The first and last pages stay small, as most runs touch little.
    pub fn with_huge_pages(self, wanted: bool) -> Region {
        if self.bytes > 3 * HUGE_PAGE {
            advise_huge_pages(&self, wanted);
        }
        self
    }

    /// Gives back the whole pages between two addresses. Their contents are lost.
    pub fn release(&self, from: Address, to: Address) {
        let from = from.0.max(self.start).next_multiple_of(GRANULE);
        let to = to.0.min(self.end().0) / GRANULE * GRANULE;
        if from >= to {
            return;
        }
        if cfg!(target_os = "linux") {
            // SAFETY: the range is inside this mapping, to which no Rust reference exists.
            unsafe { libc::madvise(self.pointer(from), to - from, libc::MADV_DONTNEED) };
        } else {
            // Elsewhere that advice is only a hint, so the pages are replaced.
            let access = libc::PROT_READ | libc::PROT_WRITE;
            // SAFETY: as above, and the new pages allow the same access as the old.
            unsafe { libc::mmap(self.pointer(from), to - from, access, ANONYMOUS | libc::MAP_FIXED, -1, 0) };
        }
    }

    /// Writes machine code at a byte offset. The pages are never writable and executable at once.
    pub fn write_code(&mut self, offset: usize, code: &[u8]) -> Result<(), Stop> {
        if offset + code.len() > self.bytes {
            return Err(Stop::OutOfMemory);
        }
        // SAFETY: `sysconf` only reads a constant.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let from = offset / page * page;
        let to = (offset + code.len()).next_multiple_of(page);
        let protect = |access| {
            // SAFETY: the pages are inside this mapping, and no code in them is running: it has returned to Rust.
            match unsafe { libc::mprotect(self.pointer(self.start + from), to - from, libc::PROT_READ | access) } {
                0 => Ok(()),
                _ => match std::io::Error::last_os_error() {
                    error if error.kind() == std::io::ErrorKind::OutOfMemory => Err(Stop::OutOfMemory),
                    error => Err(Stop::because(format!("cannot make code executable: {error}"))),
                },
            }
        };
        protect(libc::PROT_WRITE)?;
        let target = self.pointer(self.start + offset);
        // SAFETY: the target was checked to be inside this mapping, is writable now, and cannot overlap `code`.
        unsafe { std::ptr::copy_nonoverlapping(code.as_ptr(), target.cast(), code.len()) };
        flush_instruction_cache(target, code.len());
        protect(libc::PROT_EXEC)
    }

    fn pointer(&self, address: usize) -> *mut c_void {
        std::ptr::with_exposed_provenance_mut(address)
    }
}

#[cfg(target_os = "linux")]
fn advise_huge_pages(region: &Region, wanted: bool) {
    let advice = if wanted { libc::MADV_HUGEPAGE } else { libc::MADV_NOHUGEPAGE };
    // SAFETY: the caller has checked that the range is inside the mapping, and the advice does not change its contents.
    unsafe { libc::madvise(region.pointer(region.start + HUGE_PAGE), region.bytes - 2 * HUGE_PAGE, advice) };
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages(_: &Region, _: bool) {}

#[cfg(target_arch = "x86_64")]
fn flush_instruction_cache(_: *mut c_void, _: usize) {}

#[cfg(all(target_arch = "aarch64", target_os = "linux"))]
fn flush_instruction_cache(start: *mut c_void, bytes: usize) {
    unsafe extern "C" {
        fn __clear_cache(start: *mut c_void, end: *mut c_void);
    }
    // SAFETY: the caller has just written the range, and flushing it has no other effect.
    unsafe { __clear_cache(start, start.wrapping_byte_add(bytes)) };
}

#[cfg(all(target_arch = "aarch64", target_os = "macos"))]
fn flush_instruction_cache(start: *mut c_void, bytes: usize) {
    unsafe extern "C" {
        fn sys_icache_invalidate(start: *mut c_void, bytes: usize);
    }
    // SAFETY: the caller has just written the range, and flushing it has no other effect.
    unsafe { sys_icache_invalidate(start, bytes) };
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: this value owns the mapping, and by the module's invariant no address in it is used again.
        unsafe { libc::munmap(self.pointer(self.start), self.bytes) };
    }
}

/// A region that is filled from its start.
#[derive(Debug)]
pub struct Space {
    pub region: Region,
    pub top: Address,
}

impl Space {
    pub fn new(region: Region) -> Space {
        Space { top: region.start(), region }
    }

    pub fn empty() -> Result<Space, Stop> {
        Region::new(0).map(Space::new)
    }

    pub fn used(&self) -> usize {
        self.top.words_from(self.region.start())
    }

    pub fn room(&self) -> usize {
        self.region.end().words_from(self.top)
    }

    /// Gives back the pages beyond the first `kept` words.
    pub fn clear(&mut self, kept: usize) {
        if self.used() > kept {
            self.region.release(self.region.start().plus(kept), self.region.end());
        }
        self.top = self.region.start();
    }

    /// The caller has made sure of the room.
    #[inline(always)]
    pub fn allocate(&mut self, words: usize) -> Address {
        debug_assert!(words <= self.room());
        let start = self.top;
        self.top = start.plus(words);
        start
    }
}
