//! Device memory, the buffers and images that are bound to it, their views, and samplers.
//!
//! A resource holds only the address of its memory. Valid usage keeps that memory allocated while the resource is used.

pub mod buffer;
pub mod buffer_view;
pub mod external;
pub mod host_copy;
pub mod image;
pub mod image_view;
pub mod memory;
pub mod sampler;
pub mod sparse;
pub mod ycbcr_conversion;

use crate::{Result, refuse};
use ash::vk;
use scoria_format::Format;

fn known_format(format: vk::Format) -> Result<&'static Format> {
    Format::of(format).ok_or_else(|| {
        refuse(vk::Result::ERROR_FORMAT_NOT_SUPPORTED, format_args!("the format {format:?} is not supported"))
    })
}
