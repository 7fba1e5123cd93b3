//! The commands that bind descriptor sets, push descriptors, descriptor buffers and push constants.
//!
//! All three forms of descriptors end as a `BoundSet`, so shaders cannot tell them apart. See "Descriptor Set Binding",
//! "Push Descriptor Updates", "Binding Descriptor Buffers" and "Push Constant Updates" in the specification.

use crate::abi::{Object, array, bytes};
use crate::objects::descriptor::set::DescriptorSet;
use crate::objects::descriptor::template::UpdateTemplate;
use crate::objects::descriptor::update::Update;
use crate::objects::pipeline::layout::PipelineLayout;
use crate::recording::CommandBuffer;
use ash::vk::{self, PipelineBindPoint};
use scoria_shader::{BoundSet, MAX_SETS, PUSH_CONSTANT_BYTES};
use std::ffi::c_void;

impl CommandBuffer {
    fn bind_set(&mut self, point: PipelineBindPoint, number: u32, set: BoundSet) {
        let number = number as usize;
        if number < MAX_SETS {
            self.open.values.resources(point).sets.edit(number + 1)[number] = set;
        }
    }
}

/// Returns the bind points that have any of `stages`.
fn points_of(stages: vk::ShaderStageFlags) -> impl Iterator<Item = PipelineBindPoint> {
    let all = [
        (PipelineBindPoint::GRAPHICS, vk::ShaderStageFlags::ALL_GRAPHICS),
        (PipelineBindPoint::COMPUTE, vk::ShaderStageFlags::COMPUTE),
    ];
    all.into_iter().filter(move |point| stages.intersects(point.1)).map(|point| point.0)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn descriptor_sets(
    buffer: &mut CommandBuffer,
    point: PipelineBindPoint,
    _: vk::PipelineLayout,
    first: u32,
    count: u32,
    sets: *const vk::DescriptorSet,
    offset_count: u32,
    offsets: *const u32,
) {
    // SAFETY: by valid usage, `offsets` has `offset_count` elements.
    let mut offsets = unsafe { array(offsets, offset_count) }.iter().copied();
    // SAFETY: by valid usage, `sets` has `count` elements.
    for (number, &set) in (first..MAX_SETS as u32).zip(unsafe { array(sets, count) }) {
        // SAFETY: by valid usage, `set` is null or live.
        if let Some(set) = unsafe { DescriptorSet::optional(set) } {
            // SAFETY: by valid usage, the set is live whenever the commands that use it run.
            let mut bound = unsafe { set.bound() };
            let ranges = &mut buffer.open.values.dynamic_buffers;
            bound.first_dynamic = ranges.len() as u32;
            set.dynamic_buffers(&mut offsets).for_each(|range| ranges.push(range));
            buffer.bind_set(point, number, bound);
        }
    }
}

/// Binds a new set that is the last pushed one with `updates` applied. Earlier draws still need that one unchanged.
///
/// # Safety
/// Each update must describe the application's own data, which keeps [the entry-point contract](crate::abi).
unsafe fn push_set(
    buffer: &mut CommandBuffer,
    point: PipelineBindPoint,
    layout: &PipelineLayout,
    number: u32,
    updates: impl Iterator<Item = Update>,
) {
    let Some(Some(layout)) = layout.sets.get(number as usize) else { return };
    let values = &mut buffer.open.values;
    let Some(set) = DescriptorSet::new(layout, 0) else { return values.pushed_sets.is_incomplete = true };
    let index = values.pushed_sets.len();
    if let Some(earlier) = values.resources(point).pushed_set.replace(index).and_then(|at| values.pushed_sets.get(at)) {
        set.inherit(earlier);
    }
    // SAFETY: the caller keeps the same contract.
    updates.for_each(|update| unsafe { set.update(update) });
    // SAFETY: the recording now takes the set, or else is incomplete and never runs.
    let bound = unsafe { set.bound() };
    values.pushed_sets.push(set);
    buffer.bind_set(point, number, bound);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn push_descriptors(
    buffer: &mut CommandBuffer,
    point: PipelineBindPoint,
    layout: &PipelineLayout,
    set: u32,
    count: u32,
    writes: *const vk::WriteDescriptorSet,
) {
    // SAFETY: the caller keeps the same contract, so `writes` has `count` elements.
    unsafe { push_set(buffer, point, layout, set, array(writes, count).iter().map(|write| Update::of_write(write))) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn push_descriptors_with_template(
    buffer: &mut CommandBuffer,
    template: &UpdateTemplate,
    layout: &PipelineLayout,
    set: u32,
    data: *const c_void,
) {
    // SAFETY: the caller keeps the same contract.
    unsafe { push_set(buffer, template.bind_point, layout, set, template.updates(data)) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn push_constants(
    buffer: &mut CommandBuffer,
    _: vk::PipelineLayout,
    stages: vk::ShaderStageFlags,
    offset: u32,
    size: u32,
    values: *const c_void,
) {
    let offset = PUSH_CONSTANT_BYTES.min(offset as usize);
    // SAFETY: by valid usage, `values` has `size` bytes, and no more than that are taken.
    let values = unsafe { bytes(values, (PUSH_CONSTANT_BYTES - offset).min(size as usize)) };
    for point in points_of(stages) {
        let constants = buffer.open.values.resources(point).push_constants.edit(offset + values.len());
        constants[offset..][..values.len()].copy_from_slice(values);
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn descriptor_buffers(
    buffer: &mut CommandBuffer,
    count: u32,
    infos: *const vk::DescriptorBufferBindingInfoEXT,
) {
    let find = |info: &vk::DescriptorBufferBindingInfoEXT| {
        buffer.device().runtime.addresses.range(info.address, vk::WHOLE_SIZE)
    };
    // SAFETY: by valid usage, `infos` has `count` elements.
    buffer.bound.descriptor_buffers = unsafe { array(infos, count) }.iter().map(find).collect();
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn buffer_offsets(
    buffer: &mut CommandBuffer,
    point: PipelineBindPoint,
    layout: &PipelineLayout,
    first: u32,
    count: u32,
    buffers: *const u32,
    offsets: *const u64,
) {
    // SAFETY: by valid usage, both arrays have `count` elements.
    let places = unsafe { array(buffers, count).iter().zip(array(offsets, count)) };
    for (number, (&index, &offset)) in (first..MAX_SETS as u32).zip(places) {
        let Some(Some(layout)) = layout.sets.get(number as usize) else { continue };
        let memory = buffer.bound.descriptor_buffers.get(index as usize).copied().unwrap_or_default();
        buffer.open.values.layouts.push(layout.clone());
        // SAFETY: the recording now holds the layout, or else is incomplete and never runs.
        let mut set = unsafe { BoundSet::new(&layout.slots, memory.slice(offset, vk::WHOLE_SIZE)) };
        set.is_in_buffer = true;
        buffer.bind_set(point, number, set);
    }
}

/// Binds a set of embedded samplers by pushing an empty one, since a new set already holds its immutable samplers.
pub fn embedded_samplers(buffer: &mut CommandBuffer, point: PipelineBindPoint, layout: &PipelineLayout, set: u32) {
    let earlier = buffer.open.values.resources(point).pushed_set.take();
    // SAFETY: there are no updates.
    unsafe { push_set(buffer, point, layout, set, std::iter::empty()) };
    buffer.open.values.resources(point).pushed_set = earlier;
}

// Each version 2 command calls its original.

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn descriptor_sets2(buffer: &mut CommandBuffer, info: &vk::BindDescriptorSetsInfoKHR) {
    let &vk::BindDescriptorSetsInfoKHR {
        layout, first_set, descriptor_set_count: count, p_descriptor_sets: sets, ..
    } = info;
    for point in points_of(info.stage_flags) {
        // SAFETY: the caller keeps the same contract.
        unsafe {
            descriptor_sets(
                buffer,
                point,
                layout,
                first_set,
                count,
                sets,
                info.dynamic_offset_count,
                info.p_dynamic_offsets,
            )
        };
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn push_descriptors2(buffer: &mut CommandBuffer, info: &vk::PushDescriptorSetInfoKHR) {
    for point in points_of(info.stage_flags) {
        // SAFETY: the caller keeps the same contract, so `layout` is live.
        unsafe {
            push_descriptors(
                buffer,
                point,
                PipelineLayout::get(info.layout),
                info.set,
                info.descriptor_write_count,
                info.p_descriptor_writes,
            )
        };
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn push_descriptors_with_template2(
    buffer: &mut CommandBuffer,
    info: &vk::PushDescriptorSetWithTemplateInfoKHR,
) {
    // SAFETY: by valid usage, `descriptor_update_template` is live.
    let template = unsafe { UpdateTemplate::get(info.descriptor_update_template) };
    // SAFETY: by valid usage, `layout` is live.
    let layout = unsafe { PipelineLayout::get(info.layout) };
    // SAFETY: the caller keeps the same contract.
    unsafe { push_descriptors_with_template(buffer, template, layout, info.set, info.p_data) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn push_constants2(buffer: &mut CommandBuffer, info: &vk::PushConstantsInfoKHR) {
    // SAFETY: the caller keeps the same contract.
    unsafe { push_constants(buffer, info.layout, info.stage_flags, info.offset, info.size, info.p_values) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn buffer_offsets2(buffer: &mut CommandBuffer, info: &vk::SetDescriptorBufferOffsetsInfoEXT) {
    for point in points_of(info.stage_flags) {
        // SAFETY: the caller keeps the same contract, so `layout` is live.
        unsafe {
            buffer_offsets(
                buffer,
                point,
                PipelineLayout::get(info.layout),
                info.first_set,
                info.set_count,
                info.p_buffer_indices,
                info.p_offsets,
            )
        };
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn embedded_samplers2(buffer: &mut CommandBuffer, info: &vk::BindDescriptorBufferEmbeddedSamplersInfoEXT) {
    // SAFETY: by valid usage, `layout` is live.
    points_of(info.stage_flags)
        .for_each(|point| unsafe { embedded_samplers(buffer, point, PipelineLayout::get(info.layout), info.set) });
}
