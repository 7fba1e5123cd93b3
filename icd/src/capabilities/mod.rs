//! What the device offers. Queries and device creation both read these tables.

pub mod extensions;
pub mod features;
pub mod formats;
pub mod limits;
pub mod physical_device;
pub mod properties;

use ash::vk;

pub const API_VERSION: u32 = vk::make_api_version(0, 1, 3, vk::api_version_patch(vk::HEADER_VERSION_COMPLETE));
