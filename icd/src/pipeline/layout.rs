//! `VkPipelineLayout`. Shaders find resources through the bound sets, so only push descriptors and
//! descriptor buffers need it.

use crate::Result;
use crate::abi::{Allocator, Object, array, object};
use crate::descriptor::layout::{DescriptorSetLayout, SetLayout};
use crate::device::Device;
use ash::vk;
use std::sync::Arc;

pub struct PipelineLayout {
    /// A pipeline library's layout may leave sets out.
    pub sets: Vec<Option<Arc<SetLayout>>>,
}
object!(PipelineLayout, vk::PipelineLayout);

pub fn create(
    _: &Device,
    info: &vk::PipelineLayoutCreateInfo,
    allocator: Allocator,
    out: &mut vk::PipelineLayout,
) -> Result {
    let share = |&set| DescriptorSetLayout::optional(set).map(|set| set.0.clone());
    let sets = array(info.p_set_layouts, info.set_layout_count).iter().map(share).collect();
    PipelineLayout { sets }.publish(allocator, out)
}
