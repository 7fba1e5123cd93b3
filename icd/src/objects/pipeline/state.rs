//! Reads the structures of a pipeline's create info into the graphics state.
//!
//! Each `read_*` function is given the dynamic fields, because the pointers to dynamic state are ignored and must not
//! be followed. The other functions are shared with the `vkCmdSet*` commands.

use crate::abi::{array, chained, optional};
use ash::vk;
use scoria_definitions::depth_clamp_control::{
    DepthClampModeEXT, DepthClampRangeEXT, PipelineViewportDepthClampControlCreateInfoEXT,
};
use scoria_state::{
    AdvancedBlend, DepthBias, DepthStencil, Field, Fields, GraphicsState, InputAssembly, LineStipple,
    MAX_COLOR_ATTACHMENTS, MAX_SAMPLES, Rasterization, StencilOps, VertexAttribute,
};

use std::ffi::c_void;

/// Returns the user-defined depth clamp range. In the other mode the pointer is ignored, and this returns `None`.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn depth_clamp_range(mode: DepthClampModeEXT, range: *const DepthClampRangeEXT) -> Option<[f32; 2]> {
    // SAFETY: in this mode the range is not ignored, so by valid usage it is null or valid.
    let range = (mode == DepthClampModeEXT::USER_DEFINED_RANGE).then(|| unsafe { optional(range) })??;
    Some([range.min_depth_clamp, range.max_depth_clamp])
}

/// Returns a depth bias. The chain `next` may say how its constant factor is scaled. See "Depth Bias Computation" in
/// the specification.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn depth_bias([constant, clamp, slope]: [f32; 3], next: *const c_void) -> DepthBias {
    // SAFETY: by valid usage, the chain is valid.
    let unit = unsafe { chained::<vk::DepthBiasRepresentationInfoEXT>(next) }.copied().unwrap_or_default();
    DepthBias {
        constant,
        clamp,
        slope,
        representation: unit.depth_bias_representation,
        exact: unit.depth_bias_exact != 0,
    }
}

/// Returns each sample's location in sixteenths of a pixel. See "Custom Sample Locations" in the specification.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn sample_locations(info: &vk::SampleLocationsInfoEXT) -> [[u8; 2]; MAX_SAMPLES] {
    // SAFETY: by valid usage, `p_sample_locations` has `sample_locations_count` elements.
    let given = unsafe { array(info.p_sample_locations, info.sample_locations_count) };
    let sixteenths = |coordinate: f32| ((coordinate * 16.0).round() as u8).min(15);
    std::array::from_fn(|sample| given.get(sample).map_or([8; 2], |at| [at.x, at.y].map(sixteenths)))
}

/// Returns the fragment shader's output location for each colour attachment, or `None` for one that is not written.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn attachment_locations(
    info: &vk::RenderingAttachmentLocationInfoKHR,
) -> [Option<u8>; MAX_COLOR_ATTACHMENTS] {
    // SAFETY: by valid usage, the array is null or has `color_attachment_count` elements.
    let given = unsafe { array(info.p_color_attachment_locations, info.color_attachment_count) };
    std::array::from_fn(|index| {
        let location = given.get(index).map_or(index, |&location| location as usize);
        (location < MAX_COLOR_ATTACHMENTS).then_some(location as u8)
    })
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn read_vertex_input(info: &vk::PipelineVertexInputStateCreateInfo, _: Fields, state: &mut GraphicsState) {
    // SAFETY: by valid usage, `p_vertex_binding_descriptions` has `vertex_binding_description_count` elements.
    let bindings = unsafe { array(info.p_vertex_binding_descriptions, info.vertex_binding_description_count) };
    // SAFETY: by valid usage, the chain of `info` is valid, and each array is as long as its count says.
    let divisors = unsafe {
        chained::<vk::PipelineVertexInputDivisorStateCreateInfoKHR>(info.p_next)
            .map_or(&[][..], |info| array(info.p_vertex_binding_divisors, info.vertex_binding_divisor_count))
    };
    for binding in bindings {
        state.vertex_input.strides[binding.binding as usize] = binding.stride as u16;
    }
    // SAFETY: by valid usage, `p_vertex_attribute_descriptions` has `vertex_attribute_description_count` elements.
    for attribute in unsafe { array(info.p_vertex_attribute_descriptions, info.vertex_attribute_description_count) } {
        let &vk::VertexInputAttributeDescription { location, binding, format, offset } = attribute;
        let by_instance =
            bindings.iter().any(|other| other.binding == binding && other.input_rate == vk::VertexInputRate::INSTANCE);
        let divisor = divisors.iter().find(|divisor| divisor.binding == binding);
        let instance_divisor = by_instance.then(|| divisor.map_or(1, |divisor| divisor.divisor));
        state.vertex_input.attributes.push(VertexAttribute { location, binding, format, offset, instance_divisor });
    }
}

pub fn read_input_assembly(info: &vk::PipelineInputAssemblyStateCreateInfo, _: Fields, state: &mut GraphicsState) {
    state.input_assembly =
        InputAssembly { topology: info.topology, primitive_restart: info.primitive_restart_enable != 0 };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn read_tessellation(info: &vk::PipelineTessellationStateCreateInfo, _: Fields, state: &mut GraphicsState) {
    state.tessellation.patch_control_points = info.patch_control_points;
    // SAFETY: by valid usage, the chain of `info` is valid.
    if let Some(origin) = unsafe { chained::<vk::PipelineTessellationDomainOriginStateCreateInfo>(info.p_next) } {
        state.tessellation.domain_origin = origin.domain_origin;
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn read_viewport(info: &vk::PipelineViewportStateCreateInfo, dynamic: Fields, state: &mut GraphicsState) {
    let state = &mut state.viewport;
    if !dynamic.contains(Field::Viewports) {
        // SAFETY: the viewports are not dynamic, so by valid usage the array is valid.
        state.viewports = unsafe { array(info.p_viewports, info.viewport_count) }.into();
    }
    if !dynamic.contains(Field::Scissors) {
        // SAFETY: the scissors are not dynamic, so by valid usage the array is valid.
        state.scissors = unsafe { array(info.p_scissors, info.scissor_count) }.into();
    }
    // SAFETY: by valid usage, the chain of `info` is valid.
    if let Some(clip) = unsafe { chained::<vk::PipelineViewportDepthClipControlCreateInfoEXT>(info.p_next) } {
        state.depth_negative_one_to_one = clip.negative_one_to_one != 0;
    }
    if !dynamic.contains(Field::DepthClampRange)
        // SAFETY: by valid usage, the chain of `info` is valid.
        && let Some(clamp) = unsafe { chained::<PipelineViewportDepthClampControlCreateInfoEXT>(info.p_next) }
    {
        // SAFETY: the caller keeps the same contract.
        state.depth_clamp_range = unsafe { depth_clamp_range(clamp.depth_clamp_mode, clamp.p_depth_clamp_range) };
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn read_rasterization(
    info: &vk::PipelineRasterizationStateCreateInfo,
    _: Fields,
    state: &mut GraphicsState,
) {
    // SAFETY: by valid usage, the chain of `info` is valid.
    let clip = unsafe { chained::<vk::PipelineRasterizationDepthClipStateCreateInfoEXT>(info.p_next) };
    // SAFETY: by valid usage, the chain of `info` is valid.
    let lines =
        unsafe { chained::<vk::PipelineRasterizationLineStateCreateInfoKHR>(info.p_next) }.copied().unwrap_or_default();
    // SAFETY: by valid usage, the chain of `info` is valid.
    let stream = unsafe { chained::<vk::PipelineRasterizationStateStreamCreateInfoEXT>(info.p_next) };
    state.rasterization = Rasterization {
        discard: info.rasterizer_discard_enable != 0,
        depth_clamp: info.depth_clamp_enable != 0,
        depth_clip: clip.map(|clip| clip.depth_clip_enable != 0),
        polygon_mode: info.polygon_mode,
        cull_mode: info.cull_mode,
        front_face: info.front_face,
        depth_bias_enable: info.depth_bias_enable != 0,
        // SAFETY: the caller keeps the same contract.
        depth_bias: unsafe {
            depth_bias(
                [info.depth_bias_constant_factor, info.depth_bias_clamp, info.depth_bias_slope_factor],
                info.p_next,
            )
        },
        line_width: info.line_width,
        line_mode: lines.line_rasterization_mode,
        line_stipple_enable: lines.stippled_line_enable != 0,
        line_stipple: LineStipple { factor: lines.line_stipple_factor, pattern: lines.line_stipple_pattern },
        stream: stream.map_or(0, |stream| stream.rasterization_stream),
        // SAFETY: by valid usage, the chain of `info` is valid.
        provokes_last: unsafe { chained::<vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT>(info.p_next) }
            .is_some_and(|info| info.provoking_vertex_mode == vk::ProvokingVertexModeEXT::LAST_VERTEX),
    };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn read_discard_rectangles(
    info: &vk::GraphicsPipelineCreateInfo,
    dynamic: Fields,
    state: &mut GraphicsState,
) {
    let state = &mut state.discard_rectangles;
    // SAFETY: by valid usage, the chain of `info` is valid.
    let info = unsafe { chained::<vk::PipelineDiscardRectangleStateCreateInfoEXT>(info.p_next) };
    let Some(info) = info else {
        // Without the structure there is no count, so all the rectangles apply if they are dynamic.
        state.count = if dynamic.contains(Field::DiscardRectangles) { state.rectangles.len() as u32 } else { 0 };
        return;
    };
    state.enable = info.discard_rectangle_count > 0;
    state.mode = info.discard_rectangle_mode;
    state.count = info.discard_rectangle_count;
    if !dynamic.contains(Field::DiscardRectangles) {
        // SAFETY: the rectangles are not dynamic, so by valid usage the array is valid.
        state
            .rectangles
            .iter_mut()
            .zip(unsafe { array(info.p_discard_rectangles, state.count) })
            .for_each(|(to, from)| *to = *from);
    }
}

pub fn read_sample_shading(info: &vk::PipelineMultisampleStateCreateInfo, _: Fields, state: &mut GraphicsState) {
    state.multisample.min_sample_shading = (info.sample_shading_enable != 0).then_some(info.min_sample_shading);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn read_coverage(info: &vk::PipelineMultisampleStateCreateInfo, dynamic: Fields, state: &mut GraphicsState) {
    let state = &mut state.multisample;
    state.samples = info.rasterization_samples.as_raw();
    if !dynamic.contains(Field::SampleMask)
        // SAFETY: the mask is read only when it is not dynamic, and then by valid usage it is null or valid.
        && let Some(&mask) = unsafe { optional(info.p_sample_mask) }
    {
        state.sample_mask = mask;
    }
    state.alpha_to_coverage = info.alpha_to_coverage_enable != 0;
    state.alpha_to_one = info.alpha_to_one_enable != 0;
    // SAFETY: by valid usage, the chain of `info` is valid.
    if let Some(custom) = unsafe { chained::<vk::PipelineSampleLocationsStateCreateInfoEXT>(info.p_next) } {
        state.custom_locations = custom.sample_locations_enable != 0;
        if (state.custom_locations || dynamic.contains(Field::SampleLocationsEnable))
            && !dynamic.contains(Field::SampleLocations)
        {
            // SAFETY: the locations may be used and are not dynamic, so by valid usage they are valid.
            state.locations = unsafe { sample_locations(&custom.sample_locations_info) };
        }
    }
}

pub fn read_depth_stencil(info: &vk::PipelineDepthStencilStateCreateInfo, _: Fields, state: &mut GraphicsState) {
    let faces = [&info.front, &info.back];
    state.depth_stencil = DepthStencil {
        depth_test: info.depth_test_enable != 0,
        depth_write: info.depth_write_enable != 0,
        depth_compare: info.depth_compare_op,
        depth_bounds_test: info.depth_bounds_test_enable != 0,
        depth_bounds: [info.min_depth_bounds, info.max_depth_bounds],
        stencil_test: info.stencil_test_enable != 0,
        stencil_ops: faces.map(|face| StencilOps {
            fail: face.fail_op,
            pass: face.pass_op,
            depth_fail: face.depth_fail_op,
            compare: face.compare_op,
        }),
        stencil_compare_mask: faces.map(|face| face.compare_mask as u8),
        stencil_write_mask: faces.map(|face| face.write_mask as u8),
        stencil_reference: faces.map(|face| face.reference as u8),
    };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn read_blend(info: &vk::PipelineColorBlendStateCreateInfo, dynamic: Fields, state: &mut GraphicsState) {
    const PER_ATTACHMENT: Fields = Fields::of(&[Field::BlendEnable, Field::BlendEquations, Field::ColorWriteMasks]);
    let state = &mut state.blend;
    state.logic_op_enable = info.logic_op_enable != 0;
    state.logic_op = info.logic_op;
    state.constants = info.blend_constants;
    let count = if dynamic.contains_all(PER_ATTACHMENT) { 0 } else { info.attachment_count };
    // SAFETY: the count is zero if dynamic state has the array ignored, and otherwise valid usage applies.
    for (index, attachment) in unsafe { array(info.p_attachments, count) }.iter().enumerate() {
        state.enable[index] = attachment.blend_enable != 0;
        state.write_masks[index] = attachment.color_write_mask;
        state.equations[index] = vk::ColorBlendEquationEXT {
            src_color_blend_factor: attachment.src_color_blend_factor,
            dst_color_blend_factor: attachment.dst_color_blend_factor,
            color_blend_op: attachment.color_blend_op,
            src_alpha_blend_factor: attachment.src_alpha_blend_factor,
            dst_alpha_blend_factor: attachment.dst_alpha_blend_factor,
            alpha_blend_op: attachment.alpha_blend_op,
        };
        if attachment.color_blend_op >= vk::BlendOp::ZERO_EXT {
            // SAFETY: by valid usage, the chain of `info` is valid.
            let given = unsafe { chained::<vk::PipelineColorBlendAdvancedStateCreateInfoEXT>(info.p_next) };
            state.advanced.resize(index, None);
            state.advanced.push(Some(AdvancedBlend {
                op: attachment.color_blend_op,
                overlap: given.map_or(vk::BlendOverlapEXT::UNCORRELATED, |given| given.blend_overlap),
                source_premultiplied: given.is_none_or(|given| given.src_premultiplied != 0),
                destination_premultiplied: given.is_none_or(|given| given.dst_premultiplied != 0),
                clamps: false,
            }));
        }
    }
    if !dynamic.contains(Field::ColorWriteEnable)
        // SAFETY: by valid usage, the chain of `info` is valid.
        && let Some(writes) = unsafe { chained::<vk::PipelineColorWriteCreateInfoEXT>(info.p_next) }
    {
        // SAFETY: by valid usage, `p_color_write_enables` has `attachment_count` elements.
        let enables = unsafe { array(writes.p_color_write_enables, writes.attachment_count) };
        state.write_disable.iter_mut().zip(enables).for_each(|(disable, &enable)| *disable = enable == 0);
    }
}
