//! Queues, and the logical device that owns them.
//!
//! A submission becomes a list of steps, which the queue's own thread takes in order. Each step is finished before
//! the next one starts, so a queue needs no barriers between command buffers.

pub mod labels;
pub mod logical_device;
mod queue;
mod replay;
pub mod submit;

pub use queue::{Queue, Step};
