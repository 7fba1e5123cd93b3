//! Giving a [`State`] to the driver through `vkCmdSet*`.

use crate::{Blend, DepthBias, DiscardRectangles, Features, Recorder, State, record};
use ash::vk::{self, DynamicState as D};
use ash::{ext, khr};
use scoria_definitions::depth_clamp_control::{self, DepthClampRangeEXT};

/// What [`Recorder::set_state`] sets, for a pipeline to declare.
pub(crate) fn dynamic_states(features: &Features, state: &State) -> Vec<D> {
    #[rustfmt::skip]
    let mut states = vec![
        D::VERTEX_INPUT_EXT, D::PRIMITIVE_TOPOLOGY, D::PRIMITIVE_RESTART_ENABLE,
        D::PATCH_CONTROL_POINTS_EXT, D::TESSELLATION_DOMAIN_ORIGIN_EXT,
        D::VIEWPORT_WITH_COUNT, D::SCISSOR_WITH_COUNT,
        D::DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT, D::DEPTH_CLAMP_ENABLE_EXT,
        D::RASTERIZER_DISCARD_ENABLE, D::POLYGON_MODE_EXT, D::CULL_MODE, D::FRONT_FACE,
        D::LINE_WIDTH, D::DEPTH_BIAS_ENABLE, D::DEPTH_BIAS,
        D::RASTERIZATION_SAMPLES_EXT, D::SAMPLE_MASK_EXT,
        D::ALPHA_TO_COVERAGE_ENABLE_EXT, D::ALPHA_TO_ONE_ENABLE_EXT,
        D::DEPTH_TEST_ENABLE, D::DEPTH_COMPARE_OP, D::DEPTH_WRITE_ENABLE,
        D::DEPTH_BOUNDS_TEST_ENABLE, D::DEPTH_BOUNDS,
        D::STENCIL_TEST_ENABLE, D::STENCIL_OP,
        D::STENCIL_COMPARE_MASK, D::STENCIL_WRITE_MASK, D::STENCIL_REFERENCE,
        D::COLOR_BLEND_ENABLE_EXT, D::COLOR_BLEND_EQUATION_EXT, D::BLEND_CONSTANTS,
        D::LOGIC_OP_ENABLE_EXT, D::LOGIC_OP_EXT, D::COLOR_WRITE_MASK_EXT,
    ];
    if state.depth_clip.is_some() {
        states.push(D::DEPTH_CLIP_ENABLE_EXT);
    }
    if features.has(depth_clamp_control::NAME) {
        states.push(depth_clamp_control::DYNAMIC_STATE_DEPTH_CLAMP_RANGE_EXT);
    }
    if features.has(ext::transform_feedback::NAME) {
        states.push(D::RASTERIZATION_STREAM_EXT);
    }
    if features.has(khr::line_rasterization::NAME) {
        states.extend([D::LINE_RASTERIZATION_MODE_EXT, D::LINE_STIPPLE_ENABLE_EXT, D::LINE_STIPPLE_KHR]);
    }
    if features.has(ext::discard_rectangles::NAME) {
        states.extend([D::DISCARD_RECTANGLE_ENABLE_EXT, D::DISCARD_RECTANGLE_MODE_EXT, D::DISCARD_RECTANGLE_EXT]);
    }
    if features.has(ext::provoking_vertex::NAME) {
        states.push(D::PROVOKING_VERTEX_MODE_EXT);
    }
    if features.has(ext::sample_locations::NAME) {
        states.extend([D::SAMPLE_LOCATIONS_ENABLE_EXT, D::SAMPLE_LOCATIONS_EXT]);
    }
    if state.advanced_blend().is_some() {
        states.retain(|&other| other != D::COLOR_BLEND_EQUATION_EXT);
        states.push(D::COLOR_BLEND_ADVANCED_EXT);
    }
    states
}

/// Static state for a pipeline whose real state is dynamic. It differs from `state` wherever it
/// may, so that a driver which reads it by mistake draws something else.
pub(crate) fn decoy(state: &State) -> State {
    State {
        vertex_buffers: Vec::new(),
        viewports: Vec::new(),
        scissors: Vec::new(),
        depth_negative_one_to_one: !state.depth_negative_one_to_one,
        depth_clamp: !state.depth_clamp,
        depth_clamp_range: state.depth_clamp_range.map(|_| DepthClampRangeEXT::default()),
        depth_clip: state.depth_clip.map(|clip| !clip),
        rasterizer_discard: !state.rasterizer_discard,
        polygon_mode: vk::PolygonMode::POINT,
        cull_mode: vk::CullModeFlags::FRONT_AND_BACK,
        line_width: 1.0,
        depth_bias: Some(DepthBias { constant: 1e6, slope: 9.0, clamp: 0.0 }),
        rasterization_stream: 0,
        line_mode: vk::LineRasterizationModeKHR::DEFAULT,
        line_stipple: None,
        // The number of rectangles is never dynamic.
        discard_rectangles: state.discard_rectangles.as_ref().map(|real| DiscardRectangles {
            mode: vk::DiscardRectangleModeEXT::INCLUSIVE,
            areas: vec![Default::default(); real.areas.len()],
        }),
        provoking_vertex: vk::ProvokingVertexModeEXT::FIRST_VERTEX,
        sample_locations: Vec::new(),
        sample_mask: 0,
        alpha_to_coverage: !state.alpha_to_coverage,
        depth_test: Some(vk::CompareOp::NEVER),
        depth_write: !state.depth_write,
        depth_bounds: None,
        stencil: Some(Default::default()),
        blend: None,
        blend_constants: [0.0; 4],
        logic_op: None,
        write_mask: vk::ColorComponentFlags::empty(),
        ..state.clone()
    }
}

impl Recorder<'_> {
    /// Sets everything that shader objects need. The device must have `VK_EXT_shader_object`.
    pub fn set_state(&self, state: &State) {
        self.set_vertex_state(state);
        self.set_rasterization_state(state);
        self.set_optional_state(state);
        self.set_depth_stencil_state(state);
        self.set_color_state(state);
    }

    fn set_vertex_state(&self, state: &State) {
        let buffers: Vec<_> = (0..)
            .zip(&state.vertex_buffers)
            .map(|(binding, layout)| {
                let description = vk::VertexInputBindingDescription2EXT::default();
                description.binding(binding).stride(layout.stride).input_rate(layout.rate).divisor(1)
            })
            .collect();
        let attributes: Vec<_> = state
            .vertex_attributes()
            .map(|a| {
                let description = vk::VertexInputAttributeDescription2EXT::default();
                description.location(a.location).binding(a.binding).format(a.format).offset(a.offset)
            })
            .collect();
        record!(self.cmd_set_primitive_topology(state.topology));
        record!(self.cmd_set_primitive_restart_enable(state.primitive_restart));
        let ext = &self.gpu.shader_object;
        let cmd = self.handle;
        // SAFETY: the command buffer is recording, and the arguments outlive the calls.
        unsafe {
            ext.cmd_set_vertex_input(cmd, &buffers, &attributes);
            ext.cmd_set_patch_control_points(cmd, state.patch_control_points);
            ext.cmd_set_tessellation_domain_origin(cmd, vk::TessellationDomainOrigin::UPPER_LEFT);
        }
    }

    fn set_rasterization_state(&self, state: &State) {
        let bias = state.depth_bias.unwrap_or_default();
        record!(self.cmd_set_viewport_with_count(&state.viewports));
        record!(self.cmd_set_scissor_with_count(&state.scissors));
        record!(self.cmd_set_rasterizer_discard_enable(state.rasterizer_discard));
        record!(self.cmd_set_cull_mode(state.cull_mode));
        record!(self.cmd_set_front_face(state.front_face));
        record!(self.cmd_set_line_width(state.line_width));
        record!(self.cmd_set_depth_bias_enable(state.depth_bias.is_some()));
        record!(self.cmd_set_depth_bias(bias.constant, bias.clamp, bias.slope));
        let samples = vk::SampleCountFlags::from_raw(state.samples);
        let ext = &self.gpu.shader_object;
        let cmd = self.handle;
        // SAFETY: the command buffer is recording, and the arguments outlive the calls.
        unsafe {
            ext.cmd_set_depth_clip_negative_one_to_one(cmd, state.depth_negative_one_to_one);
            ext.cmd_set_depth_clamp_enable(cmd, state.depth_clamp);
            if let Some(clip) = state.depth_clip {
                ext.cmd_set_depth_clip_enable(cmd, clip);
            }
            if let Some(set_range) = self.gpu.set_depth_clamp_range {
                let range = state.depth_clamp_range.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
                set_range(cmd, state.depth_clamp_mode(), range);
            }
            ext.cmd_set_polygon_mode(cmd, state.polygon_mode);
            ext.cmd_set_rasterization_samples(cmd, samples);
            ext.cmd_set_sample_mask(cmd, samples, &[state.sample_mask]);
            ext.cmd_set_alpha_to_coverage_enable(cmd, state.alpha_to_coverage);
            ext.cmd_set_alpha_to_one_enable(cmd, state.alpha_to_one);
        }
    }

    /// The state of the extensions that a device has only on request.
    fn set_optional_state(&self, state: &State) {
        let gpu = self.gpu;
        let cmd = self.handle;
        // SAFETY: the command buffer is recording, each command's extension is enabled, and the
        // arguments outlive the calls.
        unsafe {
            if gpu.features.has(ext::transform_feedback::NAME) {
                gpu.shader_object.cmd_set_rasterization_stream(cmd, state.rasterization_stream);
            }
            if gpu.features.has(khr::line_rasterization::NAME) {
                gpu.shader_object.cmd_set_line_rasterization_mode(cmd, state.line_mode);
                gpu.shader_object.cmd_set_line_stipple_enable(cmd, state.line_stipple.is_some());
                if let Some(stipple) = state.line_stipple {
                    (gpu.line_rasterization.fp().cmd_set_line_stipple_khr)(cmd, stipple.factor, stipple.pattern);
                }
            }
            if gpu.features.has(ext::provoking_vertex::NAME) {
                gpu.shader_object.cmd_set_provoking_vertex_mode(cmd, state.provoking_vertex);
            }
            if gpu.features.has(ext::sample_locations::NAME) {
                gpu.shader_object.cmd_set_sample_locations_enable(cmd, !state.sample_locations.is_empty());
                if !state.sample_locations.is_empty() {
                    let commands = ext::sample_locations::Device::new(&gpu.instance.raw, &gpu.device);
                    (commands.fp().cmd_set_sample_locations_ext)(cmd, &state.sample_locations_info());
                }
            }
            if gpu.features.has(ext::discard_rectangles::NAME) {
                let commands = gpu.discard_rectangles.fp();
                (commands.cmd_set_discard_rectangle_enable_ext)(cmd, state.discard_rectangles.is_some().into());
                if let Some(DiscardRectangles { mode, mut areas }) = state.discard_rectangles.clone() {
                    // Shader objects use all the device's rectangles. An empty one has no effect.
                    let limits: vk::PhysicalDeviceDiscardRectanglePropertiesEXT = gpu.instance.properties2();
                    areas.resize(limits.max_discard_rectangles as usize, Default::default());
                    (commands.cmd_set_discard_rectangle_mode_ext)(cmd, mode);
                    (commands.cmd_set_discard_rectangle_ext)(cmd, 0, areas.len() as u32, areas.as_ptr());
                }
            }
        }
    }

    fn set_depth_stencil_state(&self, state: &State) {
        let [min, max] = state.depth_bounds.unwrap_or([0.0, 0.0]);
        record!(self.cmd_set_depth_test_enable(state.depth_test.is_some()));
        record!(self.cmd_set_depth_compare_op(state.depth_test.unwrap_or_default()));
        record!(self.cmd_set_depth_write_enable(state.depth_write));
        record!(self.cmd_set_depth_bounds_test_enable(state.depth_bounds.is_some()));
        record!(self.cmd_set_depth_bounds(min, max));
        record!(self.cmd_set_stencil_test_enable(state.stencil.is_some()));
        let faces = [vk::StencilFaceFlags::FRONT, vk::StencilFaceFlags::BACK];
        for (face, ops) in faces.into_iter().zip(state.stencil.unwrap_or_default()) {
            record!(self.cmd_set_stencil_op(face, ops.fail_op, ops.pass_op, ops.depth_fail_op, ops.compare_op));
            record!(self.cmd_set_stencil_compare_mask(face, ops.compare_mask));
            record!(self.cmd_set_stencil_write_mask(face, ops.write_mask));
            record!(self.cmd_set_stencil_reference(face, ops.reference));
        }
    }

    fn set_color_state(&self, state: &State) {
        let Blend { source, destination, op } = state.blend.unwrap_or_default();
        let equation = vk::ColorBlendEquationEXT {
            src_color_blend_factor: source,
            dst_color_blend_factor: destination,
            color_blend_op: op,
            src_alpha_blend_factor: source,
            dst_alpha_blend_factor: destination,
            alpha_blend_op: op,
        };
        record!(self.cmd_set_blend_constants(&state.blend_constants));
        let ext = &self.gpu.shader_object;
        let cmd = self.handle;
        // SAFETY: the command buffer is recording, and the arguments outlive the calls.
        unsafe {
            ext.cmd_set_logic_op_enable(cmd, state.logic_op.is_some());
            ext.cmd_set_logic_op(cmd, state.logic_op.unwrap_or_default());
            for attachment in 0..state.color_formats.len() as u32 {
                ext.cmd_set_color_blend_enable(cmd, attachment, &[state.blend.is_some().into()]);
                match state.advanced_blend() {
                    Some(op) => {
                        let advanced = vk::ColorBlendAdvancedEXT::default()
                            .advanced_blend_op(op)
                            .src_premultiplied(true)
                            .dst_premultiplied(true);
                        ext.cmd_set_color_blend_advanced(cmd, attachment, &[advanced])
                    }
                    None => ext.cmd_set_color_blend_equation(cmd, attachment, &[equation]),
                }
                ext.cmd_set_color_write_mask(cmd, attachment, &[state.write_mask]);
            }
        }
    }
}
