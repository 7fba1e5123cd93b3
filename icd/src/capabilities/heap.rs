//! The size of the device's one memory heap, and of the largest allocation from it.

use scoria_os::HostMemory;
use std::sync::LazyLock;

/// Three quarters of the memory that the process may have. It never changes once it has been asked for.
pub fn heap_size() -> u64 {
    static SIZE: LazyLock<u64> = LazyLock::new(|| HostMemory::read().size() / 4 * 3);
    *SIZE
}

/// The most bytes in one allocation or one buffer. "Required Limits" asks for 2^30, however small the heap is.
pub fn max_allocation_size() -> u64 {
    heap_size().max(1 << 30)
}
