//! The commands that bind pipelines, shader objects, index buffers and vertex buffers.
//!
//! See "Pipeline Binding" and "Binding Shader Objects" in the specification.

use crate::abi::{Ref, array};
use crate::objects::pipeline::shader_object::ShaderObject;
use crate::objects::pipeline::{Pipeline, stage_slot};
use crate::objects::resource::buffer::Buffer;
use crate::recording::CommandBuffer;
use crate::recording::bound::Shaders;
use ash::vk::{self, PipelineBindPoint};
use scoria_state::IndexBuffer;
use scoria_state::{Field, MAX_VERTEX_BINDINGS};
use std::ptr::null;

pub fn pipeline(buffer: &mut CommandBuffer, point: PipelineBindPoint, pipeline: Ref<Pipeline>) {
    if let Some(notes) = &mut buffer.bound.notes {
        notes.bind(point, pipeline.name());
    }
    match &*pipeline {
        Pipeline::Compute(shader) => buffer.bound.compute_shader = Some(shader.clone()),
        Pipeline::Graphics(_) => buffer.bound.shaders = Some(Shaders::Pipeline(pipeline)),
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn shaders(
    buffer: &mut CommandBuffer,
    count: u32,
    stages: *const vk::ShaderStageFlags,
    shaders: *const vk::ShaderEXT,
) {
    // SAFETY: by valid usage, `shaders` is null or has `count` elements.
    let shaders = unsafe { array(shaders, count) };
    // SAFETY: by valid usage, `stages` has `count` elements.
    for (index, &stage) in unsafe { array(stages, count) }.iter().enumerate() {
        // SAFETY: by valid usage, `shader` is null, or live whenever it is used.
        let object = shaders.get(index).and_then(|&shader| unsafe { Ref::<ShaderObject>::optional(shader) });
        let shader = object.map(|object| object.shader.clone());
        let point = if stage == vk::ShaderStageFlags::COMPUTE {
            PipelineBindPoint::COMPUTE
        } else {
            PipelineBindPoint::GRAPHICS
        };
        // In the notes, a combination of shader objects has the name of the one that was bound last.
        if let (Some(notes), Some(object)) = (&mut buffer.bound.notes, object) {
            notes.bind(point, object.name());
        }
        if point == PipelineBindPoint::COMPUTE {
            buffer.bound.compute_shader = shader;
            continue;
        }
        // Binding any shader object unbinds the pipeline with all of its stages. See "Interaction With Pipelines".
        if let Some(Shaders::Pipeline(_)) = buffer.bound.shaders.take() {
            buffer.bound.shader_objects = Default::default();
        }
        if let Some(slot) = stage_slot(&mut buffer.bound.shader_objects, stage) {
            *slot = shader;
        }
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn index_buffer(buffer: &mut CommandBuffer, indices: vk::Buffer, offset: u64, kind: vk::IndexType) {
    // SAFETY: the caller keeps the same contract.
    unsafe { index_buffer2(buffer, indices, offset, vk::WHOLE_SIZE, kind) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn index_buffer2(
    buffer: &mut CommandBuffer,
    indices: vk::Buffer,
    offset: u64,
    size: u64,
    kind: vk::IndexType,
) {
    let index_bytes = match kind {
        vk::IndexType::UINT8_KHR => 1,
        vk::IndexType::UINT16 => 2,
        _ => 4,
    };
    // SAFETY: by valid usage, `indices` is null or live.
    buffer.bound.indices = Some(IndexBuffer { data: unsafe { Buffer::range(indices, offset, size) }, index_bytes });
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn vertex_buffers(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
) {
    // SAFETY: the caller keeps the same contract.
    unsafe { vertex_buffers2(buffer, first, count, buffers, offsets, null(), null()) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn vertex_buffers2(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
    sizes: *const u64,
    strides: *const u64,
) {
    let first = MAX_VERTEX_BINDINGS.min(first as usize);
    // SAFETY: by valid usage, the arrays have `count` elements, and the buffers are null or live.
    let ranges = unsafe { Buffer::ranges(count, buffers, offsets, sizes) }.take(MAX_VERTEX_BINDINGS - first);
    let spans = buffer.open.values.vertex_buffers.edit(first + ranges.len());
    for (index, range) in ranges.enumerate() {
        spans[first + index] = range;
    }
    if !strides.is_null() {
        let own =
            &mut buffer.state_by(Some("vkCmdBindVertexBuffers2"), Field::VertexStrides).vertex_input.strides[first..];
        // SAFETY: by valid usage, `strides` has `count` elements.
        own.iter_mut().zip(unsafe { array(strides, count) }).for_each(|(own, &stride)| *own = stride as u16);
    }
}
