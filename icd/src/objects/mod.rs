//! The objects that an application creates, apart from command buffers, queues and swapchains.
//!
//! Each object has a file, which also holds the entry points that create and query it. An object turns its create
//! info into the back end's plain values at once, and keeps no pointer into the application's memory.

pub mod debug_utils;
pub mod descriptor;
pub mod device;
pub mod framebuffer;
pub mod instance;
pub mod physical_device;
pub mod pipeline;
pub mod private_data;
pub mod query;
pub mod render_pass;
pub mod resource;
pub mod sync;
pub mod timestamps;
pub mod waiters;

use crate::abi::{Allocator, Object};
use device::Device;

/// Implements `vkDestroy*` for every child of a device. The object remembers its own allocator.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn destroy<T: Object>(_: &Device, handle: T::Handle, _: Allocator) {
    // SAFETY: by valid usage, `handle` is null or live, and is not used again.
    unsafe { T::release(handle) };
}
