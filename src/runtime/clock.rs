//! The host's clocks.

/// Nanoseconds on one of the host's `CLOCK_*`s.
pub fn read_clock(clock: libc::clockid_t) -> u64 {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a local.
    unsafe { libc::clock_gettime(clock, &mut now) };
    now.tv_sec as u64 * 1_000_000_000 + now.tv_nsec as u64
}

/// The device's clock, which is the host's monotonic one.
pub fn timestamp() -> u64 {
    read_clock(libc::CLOCK_MONOTONIC)
}
