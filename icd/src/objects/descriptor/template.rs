//! `VkDescriptorUpdateTemplate`: a list of updates, each with an offset into data that the application gives later.
//!
//! See "Descriptor Update Templates" in the specification.

use super::set::DescriptorSet;
use super::update::Update;
use crate::Result;
use crate::abi::{Allocator, Object, array, object};
use crate::objects::device::Device;
use ash::vk;
use std::ffi::c_void;

pub struct UpdateTemplate {
    entries: Vec<vk::DescriptorUpdateTemplateEntry>,
    /// This has a meaning only in a template for push descriptors.
    pub bind_point: vk::PipelineBindPoint,
}
object!(UpdateTemplate, vk::DescriptorUpdateTemplate);

impl UpdateTemplate {
    pub fn updates(&self, data: *const c_void) -> impl Iterator<Item = Update> {
        self.entries.iter().map(move |entry| Update {
            kind: entry.descriptor_type,
            binding: entry.dst_binding,
            first: entry.dst_array_element,
            count: entry.descriptor_count,
            source: data.wrapping_byte_add(entry.offset),
            stride: entry.stride,
        })
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    _: &Device,
    info: &vk::DescriptorUpdateTemplateCreateInfo,
    allocator: Allocator,
    out: &mut vk::DescriptorUpdateTemplate,
) -> Result {
    // SAFETY: by valid usage, `p_descriptor_update_entries` has `descriptor_update_entry_count` elements.
    let entries = unsafe { array(info.p_descriptor_update_entries, info.descriptor_update_entry_count) }.to_vec();
    UpdateTemplate { entries, bind_point: info.pipeline_bind_point }.publish(allocator, out)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn update_set(_: &Device, set: &DescriptorSet, template: &UpdateTemplate, data: *const c_void) {
    // SAFETY: the caller keeps the same contract.
    template.updates(data).for_each(|update| unsafe { set.update(update) });
}
