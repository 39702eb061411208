//! The ceiling on the memory of the whole process.
//!
//! The engine keeps to the memory limit by its own accounts. Much else cannot be counted that exactly: the compiler,
//! the digits of a huge number, the allocator's waste. So the allocator and the watchdog compare the real size of the
//! process with a ceiling somewhat above the limit.

use std::sync::OnceLock;

/// The process may take a quarter more than the limit, and this much for its own code and the library.
const ALLOWANCE: usize = 16 << 20;
/// How much the process may grow between two looks at its size.
const MARGIN: usize = 2 << 20;

struct Ceiling {
    limit: usize,
    gauge: Gauge,
}

static CEILING: OnceLock<Ceiling> = OnceLock::new();

/// Holds the process to a memory limit from now on, if the system tells its size.
pub fn set_limit(limit: usize) {
    if let Some(gauge) = Gauge::open() {
        CEILING.get_or_init(|| Ceiling { limit, gauge });
    }
}

pub fn limit() -> Option<usize> {
    CEILING.get().map(|ceiling| ceiling.limit)
}

/// How many more bytes may become resident. It does not allocate.
pub fn headroom() -> usize {
    let Some(Ceiling { limit, gauge }) = CEILING.get() else { return usize::MAX };
    let most = limit.saturating_add(limit / 4).saturating_add(ALLOWANCE - MARGIN);
    gauge.resident_bytes().map_or(usize::MAX, |resident| most.saturating_sub(resident))
}

/// Linux's `getrusage` will not do: its peak starts at the size of the process that started this one.
#[cfg(target_os = "linux")]
struct Gauge {
    statm: std::fs::File,
    page_bytes: usize,
}

#[cfg(target_os = "linux")]
impl Gauge {
    fn open() -> Option<Gauge> {
        let page_bytes = nix::unistd::sysconf(nix::unistd::SysconfVar::PAGE_SIZE).ok()?? as usize;
        Some(Gauge { statm: std::fs::File::open("/proc/self/statm").ok()?, page_bytes })
    }

    fn resident_bytes(&self) -> Option<usize> {
        let mut line = [0; 128];
        let length = std::os::unix::fs::FileExt::read_at(&self.statm, &mut line, 0).ok()?;
        let pages: usize = str::from_utf8(&line[..length]).ok()?.split(' ').nth(1)?.parse().ok()?;
        Some(pages * self.page_bytes)
    }
}

#[cfg(not(target_os = "linux"))]
struct Gauge;

#[cfg(not(target_os = "linux"))]
impl Gauge {
    fn open() -> Option<Gauge> {
        Some(Gauge)
    }

    /// The peak so far, which macOS gives in bytes.
    fn resident_bytes(&self) -> Option<usize> {
        use nix::sys::resource::{UsageWho, getrusage};
        Some(getrusage(UsageWho::RUSAGE_SELF).ok()?.max_rss() as usize)
    }
}
