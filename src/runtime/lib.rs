//! What every part of the back end runs on: device memory, the scheduler and the shader watchdog.

mod address;
mod memory;
mod per_worker;
mod poll;
mod scheduler;
mod settings;
pub mod timeline;
mod watchdog;

pub use address::AddressSpace;
pub use memory::{Allocation, Span};
pub use per_worker::PerWorker;
pub use poll::poll;
pub use scheduler::{Footprint, Graph, Pool, Scope, Seat, Task, TaskId, current_task};
pub use settings::Settings;
pub use watchdog::{Abandoned, Watchdog};

use scoria_os::Clock;
use scoria_simd::Level;
use std::sync::atomic::AtomicUsize;

/// One device's share of the machine.
pub struct Runtime {
    pub level: Level,
    pub pool: Pool,
    pub addresses: AddressSpace,
    pub watchdog: Watchdog,
    /// The number of imported allocations. One may be the same memory as another under different addresses, which no
    /// footprint can show.
    pub imports: AtomicUsize,
}

impl Runtime {
    pub fn new(settings: Settings) -> Self {
        Runtime {
            level: settings.level,
            pool: Pool::new(settings.threads),
            addresses: AddressSpace::default(),
            watchdog: Watchdog::new(settings.shader_timeout),
            imports: AtomicUsize::new(0),
        }
    }
}

/// The device's clock, in nanoseconds.
pub fn timestamp() -> u64 {
    Clock::Monotonic.nanoseconds()
}
