//! What every part of the back end runs on: device memory, the thread pool and the settings.

mod address;
mod clock;
mod float_mode;
mod host_memory;
mod memory;
mod poll;
mod pool;
mod settings;
mod sync;
mod thread;
mod watchdog;

pub use address::AddressSpace;
pub use clock::{read_clock, timestamp};
pub use float_mode::DefaultFloatMode;
pub use host_memory::HostMemory;
pub use memory::{Allocation, Span};
pub use poll::poll_until;
pub use pool::Pool;
pub use settings::{Settings, switch, variable};
pub use sync::{Condvar, Mutex};
pub use thread::{Thread, with_ample_stack};
pub use watchdog::{Abandoned, Watchdog};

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

/// Tells the user something, on standard error. A closed stream is not the driver's problem.
pub fn report(message: impl std::fmt::Display) {
    use std::io::Write;
    let _ = std::io::stderr().write_all(format!("scoria: {message}\n").as_bytes());
}
