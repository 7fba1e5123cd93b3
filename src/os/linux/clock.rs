//! The host's clocks.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// It never goes back, but the system may adjust its rate. Device timestamps are taken from this one.
    Monotonic,
    /// It runs at the hardware's own rate.
    MonotonicRaw,
    /// The time of day, which can be set.
    Wall,
}

impl Clock {
    pub fn nanoseconds(self) -> u64 {
        let id = match self {
            Clock::Monotonic => libc::CLOCK_MONOTONIC,
            Clock::MonotonicRaw => libc::CLOCK_MONOTONIC_RAW,
            Clock::Wall => libc::CLOCK_REALTIME,
        };
        let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: the pointer is to a local.
        unsafe { libc::clock_gettime(id, &mut now) };
        now.tv_sec as u64 * 1_000_000_000 + now.tv_nsec as u64
    }
}
