//! How much memory the process may have: the least that the machine, its control groups and its resource limits allow.

mod cgroup;
mod limit;

use limit::{Limit, figure, read_text};

/// The limits on the process, and its use of them, at one moment.
pub struct HostMemory {
    /// These count a page once it has been touched.
    resident_limits: Vec<Limit>,
    /// These count a page as soon as it is mapped.
    mapping_limits: Vec<Limit>,
    /// The process's touched pages, apart from those of files on disk.
    resident_bytes: u64,
}

impl HostMemory {
    pub fn read() -> HostMemory {
        let status = read_text("/proc/self/status");
        let own_bytes = |entry: &str| figure(&status, entry).unwrap_or(0) << 10;
        let mut resident_limits = cgroup::memory_limits();
        resident_limits.push(machine());
        // `RLIMIT_DATA` covers all private writable mappings, and so everything that `calloc` returns.
        let mapping_limits = [(libc::RLIMIT_AS, "VmSize:"), (libc::RLIMIT_DATA, "VmData:")].map(|(resource, entry)| {
            let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
            // SAFETY: the pointer is to a local, which a failure leaves as it is.
            unsafe { libc::getrlimit(resource, &mut limit) };
            Limit { size: limit.rlim_cur, used: own_bytes(entry) }
        });
        HostMemory {
            resident_limits,
            mapping_limits: mapping_limits.into(),
            resident_bytes: own_bytes("RssAnon:") + own_bytes("RssShmem:"),
        }
    }

    /// The tightest limit.
    pub fn size(&self) -> u64 {
        self.resident_limits.iter().chain(&self.mapping_limits).map(|limit| limit.size).fold(u64::MAX, u64::min)
    }

    /// How much device memory the process could hold in all, given that it has `allocated` bytes now.
    pub fn budget(&self, allocated: u64) -> u64 {
        // Device memory that has not been touched yet is still to come out of the room that is left.
        let touched = allocated.min(self.resident_bytes);
        let resident = self.resident_limits.iter().map(|limit| limit.room().saturating_add(touched));
        let mapped = self.mapping_limits.iter().map(|limit| limit.room().saturating_add(allocated));
        resident.chain(mapped).fold(u64::MAX, u64::min)
    }
}

fn machine() -> Limit {
    // SAFETY: `sysconf` has no preconditions.
    let [pages, page_bytes] = unsafe { [libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)] };
    // A sandbox may refuse to tell, and the least that Vulkan lets one allocation have should then still fit.
    let size = if pages > 0 && page_bytes > 0 { pages as u64 * page_bytes as u64 } else { 2 << 30 };
    let available = figure(&read_text("/proc/meminfo"), "MemAvailable:").map_or(size, |kibibytes| kibibytes << 10);
    Limit { size, used: size.saturating_sub(available) }
}
