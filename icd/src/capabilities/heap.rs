//! The size of the device's one memory heap, and of the largest allocation from it.

use scoria_os::{HostMemory, Once};

/// Returns three quarters of the memory that the process may use. The answer never changes once it has been given.
pub fn heap_size() -> u64 {
    static SIZE: Once<u64> = Once::new();
    *SIZE.get_or_init(|| HostMemory::read().size() / 4 * 3)
}

/// Returns the most bytes that one allocation or one buffer may have. "Limit Requirements" in the specification asks
/// for at least 2^30, however small the heap is.
pub fn max_allocation_size() -> u64 {
    heap_size().max(1 << 30)
}
