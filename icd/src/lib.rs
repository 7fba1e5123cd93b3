//! The Vulkan front end: it turns API calls into the plain values that the back end executes.
//!
//! | module | job |
//! | --- | --- |
//! | `abi` | the C boundary: the loader's interface, the entry points' table, handles, pointers |
//! | `capabilities` | the tables of extensions, features and limits; format queries |
//! | `resource`, `descriptor`, `pipeline`, `render_pass`, `query` | the objects, a file each |
//! | `command` | recording: every `vkCmd*` call, resolved into a list of commands |
//! | `debugging` | names, messengers, poison and valid-usage checks |
//! | `present` | surfaces, swapchains and saved frames |
//! | `queue` | the threads that replay those lists, and what they synchronise with |
//!
//! An entry point is an ordinary function next to its object, which takes references and returns a
//! `Result`. `abi::entry_points` names it and wraps it for C.

// Vulkan fixes the parameter lists of entry points.
#![allow(clippy::too_many_arguments)]

mod abi;
mod capabilities;
mod command;
mod debugging;
mod descriptor;
mod device;
mod framebuffer;
mod instance;
mod pipeline;
mod present;
mod private_data;
mod query;
mod queue;
mod refusal;
mod render_pass;
mod resource;
#[cfg(test)]
mod tests;
mod timestamps;
mod use_log;

// With the unwinder linked in, the library needs libc alone.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle,+whole-archive")]
unsafe extern "C" {}

use ash::vk;
use refusal::refuse;

/// `Err` holds any code but `VK_SUCCESS`, so also `VK_INCOMPLETE`, `VK_TIMEOUT` and the like.
type Result<T = ()> = std::result::Result<T, vk::Result>;

/// Runs `work` where the caller's stack cannot be too small for it.
fn with_ample_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    scoria_os::with_ample_stack(work).map_err(no_thread)
}

fn no_thread(error: std::io::Error) -> vk::Result {
    refuse(vk::Result::ERROR_OUT_OF_HOST_MEMORY, format_args!("cannot start a thread: {error}"))
}
