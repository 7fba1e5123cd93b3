//! `VkDescriptorPool`. Each set has memory of its own, so a pool only counts its sets and never fragments.
//!
//! See "Allocation of Descriptor Sets" in the specification.

use super::layout::DescriptorSetLayout;
use super::set::DescriptorSet;
use crate::abi::{Allocator, Object, Pooled, array, array_mut, chained, object};
use crate::objects::device::Device;
use crate::{Result, refuse};
use ash::vk;

pub struct DescriptorPool {
    max_sets: usize,
    sets: Pooled<DescriptorSet>,
}
object!(DescriptorPool, vk::DescriptorPool);

pub fn create(
    _: &Device,
    info: &vk::DescriptorPoolCreateInfo,
    allocator: Allocator,
    out: &mut vk::DescriptorPool,
) -> Result {
    DescriptorPool { max_sets: info.max_sets as usize, sets: Pooled::new(allocator) }.publish(allocator, out)
}

pub fn reset(_: &Device, pool: &mut DescriptorPool, _: vk::DescriptorPoolResetFlags) -> Result {
    pool.sets.clear();
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn allocate_sets(_: &Device, info: &vk::DescriptorSetAllocateInfo, out: *mut vk::DescriptorSet) -> Result {
    // SAFETY: by valid usage, `descriptor_pool` is live and externally synchronized.
    let pool = unsafe { DescriptorPool::get_mut(info.descriptor_pool) };
    // SAFETY: by valid usage, the chain of `info` is valid, and each array is as long as its count says.
    let counts = unsafe {
        chained::<vk::DescriptorSetVariableDescriptorCountAllocateInfo>(info.p_next)
            .map_or(&[][..], |counts| array(counts.p_descriptor_counts, counts.descriptor_set_count))
    };
    // SAFETY: by valid usage, `p_set_layouts` has `descriptor_set_count` elements.
    let layouts = unsafe { array(info.p_set_layouts, info.descriptor_set_count) };
    // SAFETY: by valid usage, `out` has `descriptor_set_count` elements.
    let out = unsafe { array_mut(out, info.descriptor_set_count) };
    let room = pool.max_sets - pool.sets.count();
    pool.sets.allocate(out, |index| {
        if index == room {
            // Applications routinely allocate until a pool is full, so this prints no message.
            return Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY);
        }
        // SAFETY: by valid usage, the handle is live.
        DescriptorSet::new(
            &unsafe { DescriptorSetLayout::get(layouts[index]) }.0,
            counts.get(index).copied().unwrap_or(0),
        )
        .ok_or_else(|| refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, "there is no room for a descriptor set"))
    })
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn free_sets(_: &Device, pool: &mut DescriptorPool, count: u32, sets: *const vk::DescriptorSet) -> Result {
    // SAFETY: by valid usage, `sets` has `count` elements.
    pool.sets.free(unsafe { array(sets, count) });
    Ok(())
}
