//! Binding shaders and resources.

use super::CommandBuffer;
use super::bound::Shaders;
use crate::abi::{Object, array, bytes};
use crate::descriptor::set::{DescriptorSet, Update};
use crate::descriptor::template::UpdateTemplate;
use crate::pipeline::layout::PipelineLayout;
use crate::pipeline::shader_object::ShaderObject;
use crate::pipeline::{Pipeline, stage_slot};
use crate::resource::buffer::Buffer;
use ash::vk::{self, PipelineBindPoint};
use scoria_vk::IndexBuffer;
use scoria_vk::shader::BoundSet;
use scoria_vk::state::Field;
use std::ffi::c_void;
use std::ptr::null;

impl CommandBuffer {
    pub(super) fn bind_set(&mut self, point: PipelineBindPoint, number: u32, set: BoundSet) {
        self.open.values.resources(point).sets.edit(number as usize + 1)[number as usize] = set;
    }
}

pub fn pipeline(buffer: &mut CommandBuffer, _: PipelineBindPoint, pipeline: &'static Pipeline) {
    match pipeline {
        Pipeline::Compute(shader) => buffer.bound.compute_shader = Some(shader.clone()),
        Pipeline::Graphics(pipeline) => buffer.bound.shaders = Some(Shaders::Pipeline(pipeline)),
    }
}

pub fn shaders(
    buffer: &mut CommandBuffer,
    count: u32,
    stages: *const vk::ShaderStageFlags,
    shaders: *const vk::ShaderEXT,
) {
    let shaders = array(shaders, count);
    for (index, &stage) in array(stages, count).iter().enumerate() {
        let object = shaders.get(index).and_then(|&shader| ShaderObject::optional(shader));
        let shader = object.map(|object| object.shader.clone());
        if stage == vk::ShaderStageFlags::COMPUTE {
            buffer.bound.compute_shader = shader;
            continue;
        }
        // Binding any shader object unbinds the pipeline, and all of its stages with it.
        if let Some(Shaders::Pipeline(_)) = buffer.bound.shaders.take() {
            buffer.bound.shader_objects = Default::default();
        }
        if let Some(slot) = stage_slot(&mut buffer.bound.shader_objects, stage) {
            *slot = shader;
        }
    }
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
    for (number, &set) in (first..).zip(array(sets, count)) {
        if let Some(set) = DescriptorSet::optional(set) {
            let bound = set.bind(&mut offsets, &mut buffer.open.values.dynamic_buffers);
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
    let Some(layout) = &layout.sets[number as usize] else { return };
    let set = match DescriptorSet::new(layout, 0) {
        Ok(set) => set,
        Err(error) => return buffer.status = Err(error),
    };
    let values = &mut buffer.open.values;
    let index = values.pushed_sets.len();
    if let Some(earlier) = values.resources(point).pushed_set.replace(index) {
        set.inherit(&values.pushed_sets[earlier]);
    }
    updates.for_each(|update| set.update(update));
    let bound = set.bind(&mut std::iter::empty(), &mut values.dynamic_buffers);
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
    let values = bytes(values, size as usize);
    for (point, its_stages) in [
        (PipelineBindPoint::GRAPHICS, vk::ShaderStageFlags::ALL_GRAPHICS),
        (PipelineBindPoint::COMPUTE, vk::ShaderStageFlags::COMPUTE),
    ] {
        if stages.intersects(its_stages) {
            let constants = buffer.open.values.resources(point).push_constants.edit(offset as usize + values.len());
            constants[offset as usize..][..values.len()].copy_from_slice(values);
        }
    }
}

pub fn index_buffer(buffer: &mut CommandBuffer, indices: vk::Buffer, offset: u64, kind: vk::IndexType) {
    index_buffer2(buffer, indices, offset, vk::WHOLE_SIZE, kind);
}

pub fn index_buffer2(buffer: &mut CommandBuffer, indices: vk::Buffer, offset: u64, size: u64, kind: vk::IndexType) {
    let index_bytes = match kind {
        vk::IndexType::UINT8_KHR => 1,
        vk::IndexType::UINT16 => 2,
        _ => 4,
    };
    buffer.bound.indices = Some(IndexBuffer { data: Buffer::range(indices, offset, size), index_bytes });
}

pub fn vertex_buffers(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
) {
    vertex_buffers2(buffer, first, count, buffers, offsets, null(), null());
}

pub fn vertex_buffers2(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
    sizes: *const u64,
    strides: *const u64,
) {
    let (ranges, first) = (Buffer::ranges(count, buffers, offsets, sizes), first as usize);
    let spans = buffer.open.values.vertex_buffers.edit(first + ranges.len());
    for (index, range) in ranges.enumerate() {
        spans[first + index] = range;
    }
    for (index, &stride) in array(strides, count).iter().enumerate() {
        buffer.state(Field::VertexStrides).vertex_input.strides[first + index] = stride as u16;
    }
}
