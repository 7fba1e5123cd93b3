//! What the device offers. Queries and device creation both read these tables.

mod common_formats;
pub mod extensions;
pub mod features;
pub mod formats;
pub mod limits;
pub mod offer;
#[cfg(test)]
mod page;
pub mod physical_device;
pub mod properties;

use ash::vk;

/// The patch number is that of the specification which the driver follows.
pub const API_VERSION: u32 = vk::make_api_version(0, 1, 4, 348);
