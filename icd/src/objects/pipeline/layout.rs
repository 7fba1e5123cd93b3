//! `VkPipelineLayout`. See "Pipeline Layouts" in the specification.
//!
//! Shaders find their resources through the bound sets, so only push descriptors and descriptor buffers need it.

use crate::Result;
use crate::abi::{Allocator, Object, array, object};
use crate::objects::descriptor::layout::{DescriptorSetLayout, SetLayout};
use crate::objects::device::Device;
use ash::vk;
use std::sync::Arc;

pub struct PipelineLayout {
    /// A pipeline library's layout may leave sets out.
    pub sets: Vec<Option<Arc<SetLayout>>>,
}
object!(PipelineLayout, vk::PipelineLayout);

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    _: &Device,
    info: &vk::PipelineLayoutCreateInfo,
    allocator: Allocator,
    out: &mut vk::PipelineLayout,
) -> Result {
    // SAFETY: by valid usage, `set` is null or live.
    let share = |&set| unsafe { DescriptorSetLayout::optional(set) }.map(|set| set.0.clone());
    // SAFETY: by valid usage, `p_set_layouts` has `set_layout_count` elements.
    let sets = unsafe { array(info.p_set_layouts, info.set_layout_count) }.iter().map(share).collect();
    PipelineLayout { sets }.publish(allocator, out)
}
