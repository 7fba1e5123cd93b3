//! `vkCmdSet*`: each writes one field of the graphics state.

use super::CommandBuffer;
use crate::abi::{Ignored, array};
use crate::debugging::usage;
use crate::pipeline::state;
use ash::vk;
use scoria_definitions::depth_clamp_control::{DepthClampModeEXT, DepthClampRangeEXT};
use scoria_render::state::{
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

pub fn vertex_input(
    buffer: &mut CommandBuffer,
    binding_count: u32,
    bindings: *const vk::VertexInputBindingDescription2EXT,
    attribute_count: u32,
    attributes: *const vk::VertexInputAttributeDescription2EXT,
) {
    let bindings = array(bindings, binding_count);
    let input = &mut buffer.state(Field::VertexStrides).vertex_input;
    for binding in bindings {
        input.strides[binding.binding as usize] = binding.stride as u16;
    }
    let input = &mut buffer.state(Field::VertexAttributes).vertex_input;
    input.attributes.clear();
    for attribute in array(attributes, attribute_count) {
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

pub fn viewports(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::Viewport) {
    overwrite(&mut buffer.state(Field::Viewports).viewport.viewports, first, array(values, count));
}

pub fn scissors(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::Rect2D) {
    overwrite(&mut buffer.state(Field::Scissors).viewport.scissors, first, array(values, count));
}

pub fn all_viewports(buffer: &mut CommandBuffer, count: u32, values: *const vk::Viewport) {
    buffer.state_by(Some("vkCmdSetViewportWithCount"), Field::Viewports).viewport.viewports =
        SmallVec::from_slice(array(values, count));
}

pub fn all_scissors(buffer: &mut CommandBuffer, count: u32, values: *const vk::Rect2D) {
    buffer.state_by(Some("vkCmdSetScissorWithCount"), Field::Scissors).viewport.scissors =
        SmallVec::from_slice(array(values, count));
}

pub fn depth_bounds_test(buffer: &mut CommandBuffer, enable: bool) {
    usage::set_depth_bounds_test(buffer);
    buffer.state(Field::DepthBoundsTest).depth_stencil.depth_bounds_test = enable;
}

pub fn depth_clamp(buffer: &mut CommandBuffer, enable: bool) {
    usage::set_depth_clamp(buffer, enable);
    buffer.state(Field::DepthClamp).rasterization.depth_clamp = enable;
}

pub fn depth_clamp_range(buffer: &mut CommandBuffer, mode: DepthClampModeEXT, range: *const DepthClampRangeEXT) {
    usage::set_depth_clamp_range(buffer, mode, range);
    buffer.state(Field::DepthClampRange).viewport.depth_clamp_range = state::depth_clamp_range(mode, range);
}

pub fn depth_clip(buffer: &mut CommandBuffer, enable: bool) {
    buffer.state(Field::DepthClip).rasterization.depth_clip = Some(enable);
}

pub fn depth_bias(buffer: &mut CommandBuffer, constant: f32, clamp: f32, slope: f32) {
    buffer.state(Field::DepthBias).rasterization.depth_bias =
        state::depth_bias([constant, clamp, slope], std::ptr::null());
}

pub fn depth_bias2(buffer: &mut CommandBuffer, info: &vk::DepthBiasInfoEXT) {
    let factors = [info.depth_bias_constant_factor, info.depth_bias_clamp, info.depth_bias_slope_factor];
    buffer.state_by(Some("vkCmdSetDepthBias2EXT"), Field::DepthBias).rasterization.depth_bias =
        state::depth_bias(factors, info.p_next);
}

pub fn provoking_vertex(buffer: &mut CommandBuffer, mode: vk::ProvokingVertexModeEXT) {
    buffer.state(Field::ProvokingVertex).rasterization.provokes_last = mode == vk::ProvokingVertexModeEXT::LAST_VERTEX;
}

pub fn sample_locations(buffer: &mut CommandBuffer, info: &vk::SampleLocationsInfoEXT) {
    buffer.state(Field::SampleLocations).multisample.locations = state::sample_locations(info);
}

pub fn attachment_locations(buffer: &mut CommandBuffer, info: &vk::RenderingAttachmentLocationInfoKHR) {
    buffer.state(Field::AttachmentLocations).attachments.locations = state::attachment_locations(info);
}

/// Shaders find input attachments through their descriptors, whatever their indices.
pub fn input_attachment_indices(_: &mut CommandBuffer, _: &vk::RenderingInputAttachmentIndexInfoKHR) {}

pub fn line_stipple(buffer: &mut CommandBuffer, factor: u32, pattern: u16) {
    buffer.state(Field::LineStipple).rasterization.line_stipple = LineStipple { factor, pattern };
}

pub fn discard_rectangles(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::Rect2D) {
    let state = &mut buffer.state(Field::DiscardRectangles).discard_rectangles;
    set_range(&mut state.rectangles, first, array(values, count).iter().copied());
    // Without a pipeline to give their number, all that have been set apply.
    state.count = state.count.max(first.saturating_add(count)).min(state.rectangles.len() as u32);
}

pub fn samples(buffer: &mut CommandBuffer, samples: vk::SampleCountFlags) {
    buffer.state(Field::Samples).multisample.samples = samples.as_raw();
}

/// A null mask keeps every sample.
pub fn sample_mask(buffer: &mut CommandBuffer, _: vk::SampleCountFlags, mask: *const u32) {
    buffer.state(Field::SampleMask).multisample.sample_mask = array(mask, 1).first().copied().unwrap_or(u32::MAX);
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

pub fn blend_enable(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::Bool32) {
    set_range(
        &mut buffer.state(Field::BlendEnable).blend.enable,
        first,
        array(values, count).iter().map(|&value| value != 0),
    );
}

pub fn blend_equations(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::ColorBlendEquationEXT) {
    set_range(&mut buffer.state(Field::BlendEquations).blend.equations, first, array(values, count).iter().copied());
    set_range(
        &mut buffer.state_by(Some("vkCmdSetColorBlendEquationEXT"), Field::AdvancedBlend).blend.advanced,
        first,
        (0..count).map(|_| None),
    );
}

pub fn advanced_blend(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::ColorBlendAdvancedEXT) {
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
    set_range(advanced, first, array(values, count).iter().map(read));
}

pub fn color_write_masks(buffer: &mut CommandBuffer, first: u32, count: u32, values: *const vk::ColorComponentFlags) {
    set_range(&mut buffer.state(Field::ColorWriteMasks).blend.write_masks, first, array(values, count).iter().copied());
}

pub fn color_write_enable(buffer: &mut CommandBuffer, count: u32, values: *const vk::Bool32) {
    set_range(
        &mut buffer.state(Field::ColorWriteEnable).blend.write_disable,
        0,
        array(values, count).iter().map(|&value| value == 0),
    );
}

pub fn blend_constants(buffer: &mut CommandBuffer, constants: &[f32; 4]) {
    buffer.state(Field::BlendConstants).blend.constants = *constants;
}

// These stand in for state that only an extension which the device lacks could give a meaning.
// `VK_EXT_shader_object` has applications look their commands up all the same.

pub fn ignore_value<T>(_: &mut CommandBuffer, _: Ignored<T>) {}

pub fn ignore_array<T>(_: &mut CommandBuffer, _count: u32, _: *const T) {}

pub fn ignore_range<T>(_: &mut CommandBuffer, _first: u32, _count: u32, _: *const T) {}
