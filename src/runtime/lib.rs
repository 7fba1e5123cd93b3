//! What every part of the back end runs on: device memory, the thread pool and the shader watchdog.

mod address;
mod memory;
mod per_worker;
mod poll;
mod pool;
mod settings;
mod watchdog;

pub use address::AddressSpace;
pub use memory::{Allocation, Span};
pub use per_worker::PerWorker;
pub use poll::poll_until;
pub use pool::Pool;
pub use settings::Settings;
pub use watchdog::{Abandoned, Watchdog};

use scoria_os::Clock;
use scoria_simd::Level;

/// One device's share of the machine.
pub struct Runtime {
    pub level: Level,
    pub pool: Pool,
    pub addresses: AddressSpace,
    pub watchdog: Watchdog,
}

impl Runtime {
    pub fn new(settings: Settings) -> Self {
        Runtime {
            level: settings.level,
            pool: Pool::new(settings.threads),
            addresses: AddressSpace::default(),
            watchdog: Watchdog::new(settings.shader_timeout),
        }
    }
}

/// The device's clock, in nanoseconds.
pub fn timestamp() -> u64 {
    Clock::Monotonic.nanoseconds()
}
