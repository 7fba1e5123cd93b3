//! Copies, blits, clears and resolves.
//!
//! A function that takes a `Runtime` runs one region of a command, in parallel when it is large.
//! It clips the region to its resources.
//! [`Clear`] and [`resolve_rect`] do one tile's share on the calling thread.

mod blit;
mod buffer;
mod clear;
mod copy;
mod region;
mod resolve;
mod row;

pub use blit::blit_image;
pub use buffer::{copy_buffer, fill_buffer};
pub use clear::{Clear, clear_color_image, clear_depth_stencil_image};
pub use copy::{copy_buffer_to_image, copy_image, copy_image_to_buffer};
pub use resolve::{resolve_image, resolve_rect};
