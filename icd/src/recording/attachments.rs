//! Reads the clear values and the render area, which render pass objects and dynamic rendering have in common.

use crate::abi::{array, chained};
use ash::vk::{self, ImageAspectFlags as Aspect};

/// Returns one aspect's clear value, in the form that the back end takes. See "Clear Values" in the specification.
///
/// # Safety
/// The member of the union that belongs to `aspect` must be set.
pub unsafe fn clear_words(value: &vk::ClearValue, aspect: Aspect) -> [u32; 4] {
    // SAFETY: the caller promises that the member for this aspect is set.
    unsafe {
        match aspect {
            Aspect::DEPTH => [value.depth_stencil.depth.to_bits(), 0, 0, 0],
            Aspect::STENCIL => [value.depth_stencil.stencil, 0, 0, 0],
            _ => value.color.uint32,
        }
    }
}

/// Returns the render area. If the chain gives one for the group's only device, that replaces the `usual` one.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn render_area(usual: vk::Rect2D, next: *const std::ffi::c_void) -> vk::Rect2D {
    // SAFETY: by valid usage, the chain is valid.
    let group = unsafe { chained::<vk::DeviceGroupRenderPassBeginInfo>(next) };
    // SAFETY: by valid usage, `p_device_render_areas` has `device_render_area_count` elements.
    *group
        .and_then(|group| unsafe { array(group.p_device_render_areas, group.device_render_area_count) }.first())
        .unwrap_or(&usual)
}
