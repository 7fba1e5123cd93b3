//! What the device offers. Queries and device creation both read these tables.

mod common_formats;
pub mod extension_table;
pub mod extensions;
pub mod external;
pub mod features;
pub mod formats;
pub mod heap;
pub mod limits;
pub mod offer;
#[cfg(test)]
mod page;
pub mod properties;
pub mod queue_families;

use ash::vk;

/// The patch number is that of the specification which the driver follows.
pub const API_VERSION: u32 = vk::make_api_version(0, 1, 4, 348);
