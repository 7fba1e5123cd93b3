//! Command buffers. Recording resolves handles and bound state, so that replaying a command looks nothing up.
//!
//! The functions in [`commands`] add to a [`CommandBuffer`], and `vkEndCommandBuffer` leaves a [`Recording`] that
//! never changes again. Queues share it, so it outlives a command buffer that is reset or freed.

mod attachments;
mod bound;
pub mod command_buffer;
pub mod commands;
mod context;
mod fallible_vec;
mod list;
mod notes;
pub mod pool;
mod subpasses;
mod valid_usage;
mod versions;

pub use command_buffer::CommandBuffer;
pub use context::RecordingContext;
pub use list::{Command, Recording};
