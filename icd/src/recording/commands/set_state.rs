//! The `vkCmdSet*` commands, each of which writes one field of the dynamic graphics state.
//!
//! A draw uses a field only if its pipeline leaves that field dynamic. See "Dynamic State" in the specification.

use crate::abi::{Ignored, array, optional};
use crate::objects::pipeline::state;
use crate::recording::CommandBuffer;
use crate::recording::valid_usage;
use ash::vk;
use scoria_definitions::depth_clamp_control::{DepthClampModeEXT, DepthClampRangeEXT};
use scoria_state::{
    AdvancedBlend, Field, LineStipple, MAX_COLOR_ATTACHMENTS, MAX_VIEWPORTS, StencilOps, VertexAttribute,
};
use smallvec::SmallVec;

macro_rules! setters {
    ($($name:ident($type:ty) => $id:ident: $group:ident.$field:ident,)*) => {$(
        pub fn $name(buffer: &mut CommandBuffer, value: $type) {
            buffer.state(Field::$id).$group.$field = value;
        }
    )*};
}

setters! {
    topology(vk::PrimitiveTopology) => Topology: input_assembly.topology,
    primitive_restart(bool) => PrimitiveRestart: input_assembly.primitive_restart,
    patch_control_points(u32) => PatchControlPoints: tessellation.patch_control_points,
    domain_origin(vk::TessellationDomainOrigin) => DomainOrigin: tessellation.domain_origin,
    depth_negative_one_to_one(bool) => DepthNegativeOneToOne: viewport.depth_negative_one_to_one,
    discard(bool) => Discard: rasterization.discard,
    polygon_mode(vk::PolygonMode) => PolygonMode: rasterization.polygon_mode,
    cull_mode(vk::CullModeFlags) => CullMode: rasterization.cull_mode,
    front_face(vk::FrontFace) => FrontFace: rasterization.front_face,
    depth_bias_enable(bool) => DepthBiasEnable: rasterization.depth_bias_enable,
    line_width(f32) => LineWidth: rasterization.line_width,
    line_mode(vk::LineRasterizationModeKHR) => LineMode: rasterization.line_mode,
    line_stipple_enable(bool) => LineStippleEnable: rasterization.line_stipple_enable,
    rasterization_stream(u32) => RasterizationStream: rasterization.stream,
    discard_rectangle_enable(bool) => DiscardRectangleEnable: discard_rectangles.enable,
    discard_rectangle_mode(vk::DiscardRectangleModeEXT) => DiscardRectangleMode: discard_rectangles.mode,
    alpha_to_coverage(bool) => AlphaToCoverage: multisample.alpha_to_coverage,
    alpha_to_one(bool) => AlphaToOne: multisample.alpha_to_one,
    depth_test(bool) => DepthTest: depth_stencil.depth_test,
    depth_write(bool) => DepthWrite: depth_stencil.depth_write,
    depth_compare(vk::CompareOp) => DepthCompare: depth_stencil.depth_compare,
    stencil_test(bool) => StencilTest: depth_stencil.stencil_test,
    logic_op_enable(bool) => LogicOpEnable: blend.logic_op_enable,
    logic_op(vk::LogicOp) => LogicOp: blend.logic_op,
    sample_locations_enable(bool) => SampleLocationsEnable: multisample.custom_locations,
    feedback_loops(vk::ImageAspectFlags) => FeedbackLoops: attachments.feedback_loops,
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn vertex_input(
    buffer: &mut CommandBuffer,
    binding_count: u32,
    bindings: *const vk::VertexInputBindingDescription2EXT,
    attribute_count: u32,
    attributes: *const vk::VertexInputAttributeDescription2EXT,
) {
    // SAFETY: by valid usage, `bindings` has `binding_count` elements.
    let bindings = unsafe { array(bindings, binding_count) };
    let input = &mut buffer.state(Field::VertexStrides).vertex_input;
    for binding in bindings {
        input.strides[binding.binding as usize] = binding.stride as u16;
    }
    let input = &mut buffer.state(Field::VertexAttributes).vertex_input;
    input.attributes.clear();
    // SAFETY: by valid usage, `attributes` has `attribute_count` elements.
    for attribute in unsafe { array(attributes, attribute_count) } {
        let &vk::VertexInputAttributeDescription2EXT { location, binding, format, offset, .. } = attribute;
        let by_instance =
            bindings.iter().find(|other| other.binding == binding && other.input_rate == vk::VertexInputRate::INSTANCE);
        let instance_divisor = by_instance.map(|binding| binding.divisor);
        input.attributes.push(VertexAttribute { location, binding, format, offset, instance_divisor });
    }
}

/// Sets viewports or scissors, unless they would go past the limit.
fn overwrite<T: Copy + Default>(list: &mut SmallVec<[T; 1]>, first: u32, values: &[T]) {
    let range = first as usize..first as usize + values.len();
    if range.end <= MAX_VIEWPORTS {
        list.resize(list.len().max(range.end), T::default());
        list[range].copy_from_slice(values);
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn viewports(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::Viewport) {
    // SAFETY: by valid usage, `values` has `count` elements.
    overwrite(&mut buffer.state(Field::Viewports).viewport.viewports, first, unsafe { array(values, count) });
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn scissors(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::Rect2D) {
    // SAFETY: by valid usage, `values` has `count` elements.
    overwrite(&mut buffer.state(Field::Scissors).viewport.scissors, first, unsafe { array(values, count) });
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn all_viewports(buffer: &mut CommandBuffer, count: u32, values: *const vk::Viewport) {
    // SAFETY: by valid usage, `values` has `count` elements.
    buffer.state_by(Some("vkCmdSetViewportWithCount"), Field::Viewports).viewport.viewports =
        SmallVec::from_slice(unsafe { array(values, count) });
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn all_scissors(buffer: &mut CommandBuffer, count: u32, values: *const vk::Rect2D) {
    // SAFETY: by valid usage, `values` has `count` elements.
    buffer.state_by(Some("vkCmdSetScissorWithCount"), Field::Scissors).viewport.scissors =
        SmallVec::from_slice(unsafe { array(values, count) });
}

pub fn depth_bounds_test(buffer: &mut CommandBuffer, enable: bool) {
    valid_usage::set_depth_bounds_test(buffer);
    buffer.state(Field::DepthBoundsTest).depth_stencil.depth_bounds_test = enable;
}

pub fn depth_clamp(buffer: &mut CommandBuffer, enable: bool) {
    valid_usage::set_depth_clamp(buffer, enable);
    buffer.state(Field::DepthClamp).rasterization.depth_clamp = enable;
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn depth_clamp_range(buffer: &mut CommandBuffer, mode: DepthClampModeEXT, range: *const DepthClampRangeEXT) {
    // SAFETY: the caller keeps the same contract.
    unsafe { valid_usage::set_depth_clamp_range(buffer, mode, range) };
    // SAFETY: the caller keeps the same contract.
    buffer.state(Field::DepthClampRange).viewport.depth_clamp_range = unsafe { state::depth_clamp_range(mode, range) };
}

pub fn depth_clip(buffer: &mut CommandBuffer, enable: bool) {
    buffer.state(Field::DepthClip).rasterization.depth_clip = Some(enable);
}

pub fn depth_bias(buffer: &mut CommandBuffer, constant: f32, clamp: f32, slope: f32) {
    // SAFETY: an empty chain is valid.
    buffer.state(Field::DepthBias).rasterization.depth_bias =
        unsafe { state::depth_bias([constant, clamp, slope], std::ptr::null()) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn depth_bias2(buffer: &mut CommandBuffer, info: &vk::DepthBiasInfoEXT) {
    let factors = [info.depth_bias_constant_factor, info.depth_bias_clamp, info.depth_bias_slope_factor];
    // SAFETY: the caller keeps the same contract.
    buffer.state_by(Some("vkCmdSetDepthBias2EXT"), Field::DepthBias).rasterization.depth_bias =
        unsafe { state::depth_bias(factors, info.p_next) };
}

pub fn provoking_vertex(buffer: &mut CommandBuffer, mode: vk::ProvokingVertexModeEXT) {
    buffer.state(Field::ProvokingVertex).rasterization.provokes_last = mode == vk::ProvokingVertexModeEXT::LAST_VERTEX;
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn sample_locations(buffer: &mut CommandBuffer, info: &vk::SampleLocationsInfoEXT) {
    // SAFETY: the caller keeps the same contract.
    buffer.state(Field::SampleLocations).multisample.locations = unsafe { state::sample_locations(info) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn attachment_locations(buffer: &mut CommandBuffer, info: &vk::RenderingAttachmentLocationInfoKHR) {
    // SAFETY: the caller keeps the same contract.
    buffer.state(Field::AttachmentLocations).attachments.locations = unsafe { state::attachment_locations(info) };
}

/// Does nothing, because shaders find input attachments through their descriptors, whatever their indices.
pub fn input_attachment_indices(_: &mut CommandBuffer, _: &vk::RenderingInputAttachmentIndexInfoKHR) {}

pub fn line_stipple(buffer: &mut CommandBuffer, factor: u32, pattern: u16) {
    buffer.state(Field::LineStipple).rasterization.line_stipple = LineStipple { factor, pattern };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn discard_rectangles(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::Rect2D) {
    let state = &mut buffer.state(Field::DiscardRectangles).discard_rectangles;
    // SAFETY: by valid usage, `values` has `count` elements.
    set_range(&mut state.rectangles, first, unsafe { array(values, count) }.iter().copied());
    // With shader objects no pipeline gives the number of rectangles, so all that have been set apply.
    state.count = state.count.max(first.saturating_add(count)).min(state.rectangles.len() as u32);
}

pub fn samples(buffer: &mut CommandBuffer, samples: vk::SampleCountFlags) {
    buffer.state(Field::Samples).multisample.samples = samples.as_raw();
}

/// A null mask keeps every sample.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn sample_mask(buffer: &mut CommandBuffer, _: vk::SampleCountFlags, mask: *const u32) {
    // SAFETY: by valid usage, `mask` is null or has at least one word.
    buffer.state(Field::SampleMask).multisample.sample_mask = unsafe { optional(mask) }.copied().unwrap_or(u32::MAX);
}

pub fn depth_bounds(buffer: &mut CommandBuffer, min: f32, max: f32) {
    buffer.state(Field::DepthBounds).depth_stencil.depth_bounds = [min, max];
}

fn set_faces<T: Copy>(values: &mut [T; 2], faces: vk::StencilFaceFlags, value: T) {
    for (slot, face) in values.iter_mut().zip([vk::StencilFaceFlags::FRONT, vk::StencilFaceFlags::BACK]) {
        if faces.contains(face) {
            *slot = value;
        }
    }
}

pub fn stencil_ops(
    buffer: &mut CommandBuffer,
    faces: vk::StencilFaceFlags,
    fail: vk::StencilOp,
    pass: vk::StencilOp,
    depth_fail: vk::StencilOp,
    compare: vk::CompareOp,
) {
    set_faces(
        &mut buffer.state(Field::StencilOps).depth_stencil.stencil_ops,
        faces,
        StencilOps { fail, pass, depth_fail, compare },
    );
}

pub fn stencil_compare_mask(buffer: &mut CommandBuffer, faces: vk::StencilFaceFlags, mask: u32) {
    set_faces(&mut buffer.state(Field::StencilCompareMask).depth_stencil.stencil_compare_mask, faces, mask as u8);
}

pub fn stencil_write_mask(buffer: &mut CommandBuffer, faces: vk::StencilFaceFlags, mask: u32) {
    set_faces(&mut buffer.state(Field::StencilWriteMask).depth_stencil.stencil_write_mask, faces, mask as u8);
}

pub fn stencil_reference(buffer: &mut CommandBuffer, faces: vk::StencilFaceFlags, value: u32) {
    set_faces(&mut buffer.state(Field::StencilReference).depth_stencil.stencil_reference, faces, value as u8);
}

fn set_range<T>(slots: &mut [T], first: u32, values: impl Iterator<Item = T>) {
    slots.iter_mut().skip(first as usize).zip(values).for_each(|(slot, value)| *slot = value);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn blend_enable(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::Bool32) {
    // SAFETY: by valid usage, `values` has `count` elements.
    set_range(
        &mut buffer.state(Field::BlendEnable).blend.enable,
        first,
        unsafe { array(values, count) }.iter().map(|&value| value != 0),
    );
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn blend_equations(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    values: *const vk::ColorBlendEquationEXT,
) {
    // SAFETY: by valid usage, `values` has `count` elements.
    set_range(
        &mut buffer.state(Field::BlendEquations).blend.equations,
        first,
        unsafe { array(values, count) }.iter().copied(),
    );
    set_range(
        &mut buffer.state_by(Some("vkCmdSetColorBlendEquationEXT"), Field::AdvancedBlend).blend.advanced,
        first,
        (0..count).map(|_| None),
    );
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn advanced_blend(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    values: *const vk::ColorBlendAdvancedEXT,
) {
    let advanced = &mut buffer.state(Field::AdvancedBlend).blend.advanced;
    advanced.resize(advanced.len().max(first as usize + count as usize).min(MAX_COLOR_ATTACHMENTS), None);
    let read = |given: &vk::ColorBlendAdvancedEXT| {
        Some(AdvancedBlend {
            op: given.advanced_blend_op,
            overlap: given.blend_overlap,
            source_premultiplied: given.src_premultiplied != 0,
            destination_premultiplied: given.dst_premultiplied != 0,
            clamps: given.clamp_results != 0,
        })
    };
    // SAFETY: by valid usage, `values` has `count` elements.
    set_range(advanced, first, unsafe { array(values, count) }.iter().map(read));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn color_write_masks(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    values: *const vk::ColorComponentFlags,
) {
    // SAFETY: by valid usage, `values` has `count` elements.
    set_range(
        &mut buffer.state(Field::ColorWriteMasks).blend.write_masks,
        first,
        unsafe { array(values, count) }.iter().copied(),
    );
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn color_write_enable(buffer: &mut CommandBuffer, count: u32, values: *const vk::Bool32) {
    // SAFETY: by valid usage, `values` has `count` elements.
    set_range(
        &mut buffer.state(Field::ColorWriteEnable).blend.write_disable,
        0,
        unsafe { array(values, count) }.iter().map(|&value| value == 0),
    );
}

pub fn blend_constants(buffer: &mut CommandBuffer, constants: &[f32; 4]) {
    buffer.state(Field::BlendConstants).blend.constants = *constants;
}

// These commands set state that has a meaning only with extensions that the device lacks. They exist because
// `VK_EXT_shader_object` has applications look them up all the same.

pub fn ignore_value<T>(_: &mut CommandBuffer, _: Ignored<T>) {}

pub fn ignore_array<T>(_: &mut CommandBuffer, _count: u32, _: *const T) {}

pub fn ignore_range<T>(_: &mut CommandBuffer, _first: u32, _count: u32, _: *const T) {}
