//! Binding shaders and resources.

use super::{Bound, CommandBuffer};
use crate::abi::{Object, array, bytes};
use crate::descriptor::set::{DescriptorSet, Update};
use crate::descriptor::template::UpdateTemplate;
use crate::pipeline::layout::PipelineLayout;
use crate::pipeline::shader_object::ShaderObject;
use crate::pipeline::{Pipeline, stage_slot};
use crate::resource::buffer::Buffer;
use ash::vk::{self, PipelineBindPoint};
use scoria_vk::IndexBuffer;
use scoria_vk::runtime::Span;
use scoria_vk::shader::Bindings;
use std::ffi::c_void;
use std::ptr::null;
use std::sync::Arc;

impl Bound {
    fn bindings(&mut self, point: PipelineBindPoint) -> &mut Bindings {
        Arc::make_mut(match point {
            PipelineBindPoint::COMPUTE => &mut self.compute_bindings,
            _ => &mut self.graphics.bindings,
        })
    }
}

pub fn pipeline(buffer: &mut CommandBuffer, _: PipelineBindPoint, pipeline: &Pipeline) {
    match pipeline {
        Pipeline::Compute(shader) => buffer.bound.compute_shader = Some(shader.clone()),
        Pipeline::Graphics(pipeline) => {
            buffer.bound.graphics.shaders = pipeline.shaders.clone();
            pipeline.state.apply_to(&mut buffer.bound.graphics.state);
        }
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
        } else if let Some(slot) = stage_slot(Arc::make_mut(&mut buffer.bound.graphics.shaders), stage) {
            *slot = shader;
            // No command sets this, so an earlier pipeline's value would linger.
            if buffer.bound.graphics.state.multisample.min_sample_shading.is_some() {
                buffer.state().multisample.min_sample_shading = None;
            }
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
    let slots = &mut buffer.bound.bindings(point).sets[first as usize..];
    for (slot, &set) in slots.iter_mut().zip(array(sets, count)) {
        if let Some(set) = DescriptorSet::optional(set) {
            *slot = Some(set.bind(&mut offsets));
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
    let pushed = &mut buffer.open.pushed_sets;
    let latest = &mut buffer.bound.pushed_sets[usize::from(point == PipelineBindPoint::COMPUTE)];
    if let Some(earlier) = latest.replace(pushed.len()) {
        set.inherit(&pushed[earlier]);
    }
    updates.for_each(|update| set.update(update));
    buffer.bound.bindings(point).sets[number as usize] = Some(set.bind(&mut std::iter::empty()));
    pushed.push(set);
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
            let constants = &mut buffer.bound.bindings(point).push_constants;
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
    let spans = Arc::make_mut(&mut buffer.bound.graphics.vertex_buffers);
    spans.resize(spans.len().max(first + ranges.len()), Span::EMPTY);
    for (index, range) in ranges.enumerate() {
        spans[first + index] = range;
    }
    for (index, &stride) in array(strides, count).iter().enumerate() {
        buffer.state().vertex_input.strides[first + index] = stride as u16;
    }
}
