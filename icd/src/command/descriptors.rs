//! Binding descriptors in each of their forms, and push constants.

use super::CommandBuffer;
use crate::abi::{Object, array, bytes};
use crate::descriptor::set::{DescriptorSet, Update};
use crate::descriptor::template::UpdateTemplate;
use crate::pipeline::layout::PipelineLayout;
use ash::vk::{self, PipelineBindPoint};
use scoria_render::shader::{BoundSet, MAX_SETS, PUSH_CONSTANT_BYTES};
use std::ffi::c_void;

impl CommandBuffer {
    fn bind_set(&mut self, point: PipelineBindPoint, number: u32, set: BoundSet) {
        let number = number as usize;
        if number < MAX_SETS {
            self.open.values.resources(point).sets.edit(number + 1)[number] = set;
        }
    }
}

/// The bind points that have any of `stages`.
fn points_of(stages: vk::ShaderStageFlags) -> impl Iterator<Item = PipelineBindPoint> {
    let all = [
        (PipelineBindPoint::GRAPHICS, vk::ShaderStageFlags::ALL_GRAPHICS),
        (PipelineBindPoint::COMPUTE, vk::ShaderStageFlags::COMPUTE),
    ];
    all.into_iter().filter(move |point| stages.intersects(point.1)).map(|point| point.0)
}

pub fn descriptor_sets(
    buffer: &mut CommandBuffer,
    point: PipelineBindPoint,
    _: vk::PipelineLayout,
    first: u32,
    count: u32,
    sets: *const vk::DescriptorSet,
    offset_count: u32,
    offsets: *const u32,
) {
    let mut offsets = array(offsets, offset_count).iter().copied();
    for (number, &set) in (first..MAX_SETS as u32).zip(array(sets, count)) {
        if let Some(set) = DescriptorSet::optional(set) {
            let (mut bound, ranges) = (set.bound(), &mut buffer.open.values.dynamic_buffers);
            bound.first_dynamic = ranges.len() as u32;
            set.dynamic_buffers(&mut offsets).for_each(|range| ranges.push(range));
            buffer.bind_set(point, number, bound);
        }
    }
}

/// Earlier draws still need the last pushed set, so each push makes a new one.
fn push_set(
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
    updates.for_each(|update| set.update(update));
    let bound = set.bound();
    values.pushed_sets.push(set);
    buffer.bind_set(point, number, bound);
}

pub fn push_descriptors(
    buffer: &mut CommandBuffer,
    point: PipelineBindPoint,
    layout: &PipelineLayout,
    set: u32,
    count: u32,
    writes: *const vk::WriteDescriptorSet,
) {
    push_set(buffer, point, layout, set, array(writes, count).iter().map(Update::from));
}

pub fn push_descriptors_with_template(
    buffer: &mut CommandBuffer,
    template: &UpdateTemplate,
    layout: &PipelineLayout,
    set: u32,
    data: *const c_void,
) {
    push_set(buffer, template.bind_point, layout, set, template.updates(data));
}

pub fn push_constants(
    buffer: &mut CommandBuffer,
    _: vk::PipelineLayout,
    stages: vk::ShaderStageFlags,
    offset: u32,
    size: u32,
    values: *const c_void,
) {
    let offset = PUSH_CONSTANT_BYTES.min(offset as usize);
    let values = bytes(values, (PUSH_CONSTANT_BYTES - offset).min(size as usize));
    for point in points_of(stages) {
        let constants = buffer.open.values.resources(point).push_constants.edit(offset + values.len());
        constants[offset..][..values.len()].copy_from_slice(values);
    }
}

pub fn descriptor_buffers(buffer: &mut CommandBuffer, count: u32, infos: *const vk::DescriptorBufferBindingInfoEXT) {
    let find = |info: &vk::DescriptorBufferBindingInfoEXT| {
        buffer.context.runtime.addresses.range(info.address, vk::WHOLE_SIZE)
    };
    buffer.bound.descriptor_buffers = array(infos, count).iter().map(find).collect();
}

pub fn buffer_offsets(
    buffer: &mut CommandBuffer,
    point: PipelineBindPoint,
    layout: &PipelineLayout,
    first: u32,
    count: u32,
    buffers: *const u32,
    offsets: *const u64,
) {
    for (number, (&index, &offset)) in
        (first..MAX_SETS as u32).zip(array(buffers, count).iter().zip(array(offsets, count)))
    {
        let Some(Some(layout)) = layout.sets.get(number as usize) else { continue };
        let memory = buffer.bound.descriptor_buffers.get(index as usize).copied().unwrap_or_default();
        buffer.open.values.layouts.push(layout.clone());
        // SAFETY: the recording now holds the layout, or else is incomplete and never runs.
        buffer.bind_set(point, number, unsafe { BoundSet::new(&layout.slots, memory.slice(offset, vk::WHOLE_SIZE)) });
    }
}

/// A new set already holds its immutable samplers.
pub fn embedded_samplers(buffer: &mut CommandBuffer, point: PipelineBindPoint, layout: &PipelineLayout, set: u32) {
    let earlier = buffer.open.values.resources(point).pushed_set.take();
    push_set(buffer, point, layout, set, std::iter::empty());
    buffer.open.values.resources(point).pushed_set = earlier;
}

// Each version 2 command calls its original.

pub fn descriptor_sets2(buffer: &mut CommandBuffer, info: &vk::BindDescriptorSetsInfoKHR) {
    let &vk::BindDescriptorSetsInfoKHR {
        layout, first_set, descriptor_set_count: count, p_descriptor_sets: sets, ..
    } = info;
    for point in points_of(info.stage_flags) {
        descriptor_sets(
            buffer,
            point,
            layout,
            first_set,
            count,
            sets,
            info.dynamic_offset_count,
            info.p_dynamic_offsets,
        );
    }
}

pub fn push_descriptors2(buffer: &mut CommandBuffer, info: &vk::PushDescriptorSetInfoKHR) {
    for point in points_of(info.stage_flags) {
        push_descriptors(
            buffer,
            point,
            PipelineLayout::get(info.layout),
            info.set,
            info.descriptor_write_count,
            info.p_descriptor_writes,
        );
    }
}

pub fn push_descriptors_with_template2(buffer: &mut CommandBuffer, info: &vk::PushDescriptorSetWithTemplateInfoKHR) {
    let (template, layout) = (UpdateTemplate::get(info.descriptor_update_template), PipelineLayout::get(info.layout));
    push_descriptors_with_template(buffer, template, layout, info.set, info.p_data);
}

pub fn push_constants2(buffer: &mut CommandBuffer, info: &vk::PushConstantsInfoKHR) {
    push_constants(buffer, info.layout, info.stage_flags, info.offset, info.size, info.p_values);
}

pub fn buffer_offsets2(buffer: &mut CommandBuffer, info: &vk::SetDescriptorBufferOffsetsInfoEXT) {
    for point in points_of(info.stage_flags) {
        buffer_offsets(
            buffer,
            point,
            PipelineLayout::get(info.layout),
            info.first_set,
            info.set_count,
            info.p_buffer_indices,
            info.p_offsets,
        );
    }
}

pub fn embedded_samplers2(buffer: &mut CommandBuffer, info: &vk::BindDescriptorBufferEmbeddedSamplersInfoEXT) {
    points_of(info.stage_flags)
        .for_each(|point| embedded_samplers(buffer, point, PipelineLayout::get(info.layout), info.set));
}
