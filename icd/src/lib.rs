//! The Vulkan front end: it turns API calls into the plain values that the back end executes.
//!
//! Each folder is a layer, and uses only the layers above it in this table.
//!
//! | layer | job |
//! | --- | --- |
//! | `abi` | the C boundary: handles, pointers, errors and panics, and the contract of all entry points |
//! | `capabilities` | the tables of extensions, features, limits and formats, and the queries that they answer |
//! | `debugging` | debug messengers, check mode, poison mode and the use log |
//! | `objects` | the instance, the device's shared state, memory, resources, descriptors, pipelines and so on |
//! | `recording` | command buffers, and every `vkCmd*` call, resolved into a list of commands |
//! | `queues` | the threads that replay those lists, and the logical device that owns them |
//! | `presenting` | surfaces, swapchains and saved frames |
//! | `entry_points` | the table of all commands, and the library's exports |
//!
//! An entry point is an ordinary function next to its object, which takes references and returns a `Result`. A row
//! of the table in `entry_points` names it and wraps it for C.

// Vulkan fixes the parameter lists of entry points.
#![allow(clippy::too_many_arguments)]

mod abi;
mod capabilities;
mod debugging;
mod entry_points;
mod objects;
mod presenting;
mod queues;
mod recording;
#[cfg(test)]
mod tests;

// Linking the unwinder in statically leaves libc as the only library that the driver needs.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle,+whole-archive")]
unsafe extern "C" {}

use abi::refuse;
use ash::vk;

/// The result of a command. `Err` holds any code but `VK_SUCCESS`, including `VK_INCOMPLETE` and `VK_TIMEOUT`.
type Result<T = ()> = std::result::Result<T, vk::Result>;

/// Runs `work` with a large stack, because the application's thread may have too small a one.
fn with_ample_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    scoria_os::with_ample_stack(work).map_err(no_thread)
}

fn no_thread(error: std::io::Error) -> vk::Result {
    refuse(vk::Result::ERROR_OUT_OF_HOST_MEMORY, format_args!("cannot start a thread: {error}"))
}
