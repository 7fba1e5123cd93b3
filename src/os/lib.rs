//! What Scoria needs of the operating system, behind a safe interface.
//!
//! This is the only crate that calls the C library. The names that are exported below are the whole
//! interface, and no type of the C library appears in it. To add an operating system, add a folder
//! beside `linux/` that defines the same names, and choose it as `platform`.
//!
//! The driver is a guest in someone else's process. So nothing that it uses here keeps global state, registers a
//! thread-local destructor or installs a signal handler, any of which would outlive the unloading of the library.
//! The exception is [`process`], which is for the `scoria` command alone.

mod float_mode;
mod once;

#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
use linux as platform;

#[cfg(not(target_os = "linux"))]
compile_error!("Scoria has an operating-system layer for Linux only: see src/os/lib.rs");

pub use float_mode::DefaultFloatMode;
pub use once::Once;
pub use platform::clock::Clock;
pub use platform::host_memory::HostMemory;
pub use platform::library::LibraryHold;
pub use platform::mapping::{HUGE_PAGE_BYTES, SharedMapping, prefer_huge_pages};
pub use platform::process;
pub use platform::sync::{Condvar, Mutex, MutexGuard};
pub use platform::thread::{Thread, with_ample_stack};

/// Tells the user something, on standard error. A closed stream is not the driver's problem.
pub fn report(message: impl std::fmt::Display) {
    use std::io::Write;
    let _ = std::io::stderr().write_all(format!("scoria: {message}\n").as_bytes());
}
