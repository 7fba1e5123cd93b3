//! What the device can do: its extensions, features, limits, properties, formats, queue families and heap.
//!
//! Each of these is stated once, in a table that both the queries and device creation read. Nothing here depends on an
//! object, so every instance gives the same answers.

pub mod advertised;
mod common_formats;
pub mod extension_table;
pub mod extensions;
pub mod external;
pub mod features;
#[cfg(test)]
mod features_page;
pub mod formats;
pub mod heap;
pub mod limits;
pub mod properties;
pub mod queue_families;

use ash::vk;

/// The patch number is that of the specification which the driver follows.
pub const API_VERSION: u32 = vk::make_api_version(0, 1, 4, 348);
