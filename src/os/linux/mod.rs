//! The interface on Linux.
//!
//! It calls the C library rather than the kernel, because sanitizers and tools such as `faketime` work by
//! standing in for the C library's functions.

pub mod clock;
pub mod host_memory;
pub mod library;
pub mod mapping;
pub mod process;
pub mod sync;
pub mod thread;
