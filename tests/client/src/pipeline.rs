//! Pipelines, and the three ways to put shaders and state together.

use crate::{Bindings, Gpu, Shader, State, set_state};
use anyhow::{Result, ensure};
use ash::vk::{self, ShaderStageFlags as Stage};
use scoria_definitions::depth_clamp_control::PipelineViewportDepthClampControlCreateInfoEXT;

/// How state reaches the driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    /// All of it in a pipeline.
    Pipeline,
    /// All of it through `vkCmdSet*`, with a pipeline.
    DynamicState,
    /// All of it through `vkCmdSet*`, with unlinked shader objects.
    ShaderObjects,
}

impl Way {
    pub const ALL: [Self; 3] = [Self::Pipeline, Self::DynamicState, Self::ShaderObjects];
}

/// Shaders and state, ready for [`crate::Recorder::bind`].
#[derive(Clone)]
pub struct Graphics {
    pub way: Way,
    /// Null for shader objects.
    pub pipeline: vk::Pipeline,
    pub objects: Vec<(Stage, vk::ShaderEXT)>,
    pub bindings: Bindings,
    pub state: State,
}

#[derive(Clone, Copy)]
pub struct Compute {
    pub pipeline: vk::Pipeline,
    pub bindings: Bindings,
}

/// Everything that a graphics pipeline is made from.
#[derive(Clone, Copy)]
pub struct PipelineDesc<'a> {
    pub shaders: &'a [Shader],
    pub bindings: &'a Bindings,
    pub state: &'a State,
    pub dynamic: &'a [vk::DynamicState],
    /// `None` is for dynamic rendering.
    pub subpass: Option<(vk::RenderPass, u32)>,
    /// Makes a library of these parts, unless there are none.
    pub library_parts: vk::GraphicsPipelineLibraryFlagsEXT,
    pub cache: vk::PipelineCache,
}

impl<'a> PipelineDesc<'a> {
    pub fn new(shaders: &'a [Shader], bindings: &'a Bindings, state: &'a State) -> Self {
        let (library_parts, cache) = Default::default();
        Self { shaders, bindings, state, dynamic: &[], subpass: None, library_parts, cache }
    }
}

impl Graphics {
    /// Wraps a pipeline that holds `state`.
    pub fn from_pipeline(pipeline: vk::Pipeline, bindings: &Bindings, state: &State) -> Self {
        Self { way: Way::Pipeline, pipeline, objects: Vec::new(), bindings: *bindings, state: state.clone() }
    }
}

impl Gpu {
    /// `shaders` are in the order of their stages.
    pub fn graphics(&self, way: Way, shaders: &[Shader], bindings: &Bindings, state: &State) -> Result<Graphics> {
        ensure!(
            way == Way::Pipeline || self.features.has(ash::ext::shader_object::NAME),
            "{} has no VK_EXT_shader_object, whose commands set dynamic state",
            self.instance.device_name()
        );
        let mut graphics = Graphics { way, ..Graphics::from_pipeline(vk::Pipeline::null(), bindings, state) };
        let desc = PipelineDesc::new(shaders, bindings, state);
        match way {
            Way::Pipeline => graphics.pipeline = self.pipeline(&desc)?,
            Way::DynamicState => {
                let dynamic = &set_state::dynamic_states(&self.features, state);
                let state = &set_state::decoy(state);
                graphics.pipeline = self.pipeline(&PipelineDesc { dynamic, state, ..desc })?;
            }
            Way::ShaderObjects => {
                for (index, shader) in shaders.iter().enumerate() {
                    let next = shaders.get(index + 1).map_or(Stage::empty(), |next| next.stage);
                    let specialization = shader.specialization();
                    let info = shader.object_info(bindings, next).specialization_info(&specialization);
                    graphics.objects.push((shader.stage, self.shader_objects(&[info])?[0]));
                }
            }
        }
        Ok(graphics)
    }

    pub fn compute(&self, shader: &Shader, bindings: &Bindings) -> Result<Compute> {
        self.compute_stage(shader.stage_info(&shader.specialization()), bindings)
    }

    pub fn compute_stage(&self, stage: vk::PipelineShaderStageCreateInfo, bindings: &Bindings) -> Result<Compute> {
        self.compute_with_flags(stage, bindings, Default::default())
    }

    pub fn compute_with_flags(
        &self,
        stage: vk::PipelineShaderStageCreateInfo,
        bindings: &Bindings,
        flags: vk::PipelineCreateFlags,
    ) -> Result<Compute> {
        let info = vk::ComputePipelineCreateInfo::default().flags(flags).stage(stage).layout(bindings.layout);
        // SAFETY: `info` and what it points at outlive the call.
        let created = unsafe { self.device.create_compute_pipelines(Default::default(), &[info], None) };
        Ok(Compute { pipeline: self.own_pipeline(created)?, bindings: *bindings })
    }

    /// Links pipeline libraries into a whole pipeline.
    pub fn link(&self, libraries: &[vk::Pipeline], bindings: &Bindings) -> Result<vk::Pipeline> {
        let mut libraries = vk::PipelineLibraryCreateInfoKHR::default().libraries(libraries);
        let info = vk::GraphicsPipelineCreateInfo::default().layout(bindings.layout).push_next(&mut libraries);
        // SAFETY: `info` and what it points at outlive the call.
        self.own_pipeline(unsafe { self.device.create_graphics_pipelines(Default::default(), &[info], None) })
    }

    pub fn pipeline(&self, desc: &PipelineDesc) -> Result<vk::Pipeline> {
        let state = desc.state;
        let specializations: Vec<_> = desc.shaders.iter().map(Shader::specialization).collect();
        let stages: Vec<_> =
            desc.shaders.iter().zip(&specializations).map(|(shader, s)| shader.stage_info(s)).collect();

        let buffers: Vec<_> = (0..)
            .zip(&state.vertex_buffers)
            .map(|(binding, l)| vk::VertexInputBindingDescription { binding, stride: l.stride, input_rate: l.rate })
            .collect();
        let attributes: Vec<_> = state.vertex_attributes().collect();
        let vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&buffers)
            .vertex_attribute_descriptions(&attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(state.topology)
            .primitive_restart_enable(state.primitive_restart);
        let tessellation =
            vk::PipelineTessellationStateCreateInfo::default().patch_control_points(state.patch_control_points);

        let mut viewport =
            vk::PipelineViewportStateCreateInfo::default().viewports(&state.viewports).scissors(&state.scissors);
        let mut clip_control = vk::PipelineViewportDepthClipControlCreateInfoEXT::default().negative_one_to_one(true);
        if state.depth_negative_one_to_one {
            viewport = viewport.push_next(&mut clip_control);
        }
        let mut clamp_control =
            PipelineViewportDepthClampControlCreateInfoEXT::default().depth_clamp_mode(state.depth_clamp_mode());
        if let Some(range) = &state.depth_clamp_range {
            clamp_control = clamp_control.depth_clamp_range(range);
            viewport = viewport.push_next(&mut clamp_control);
        }
        let mut rasterization = rasterization_info(state);
        let mut depth_clip = vk::PipelineRasterizationDepthClipStateCreateInfoEXT::default();
        if let Some(clip) = state.depth_clip {
            depth_clip = depth_clip.depth_clip_enable(clip);
            rasterization = rasterization.push_next(&mut depth_clip);
        }
        let mut stream = vk::PipelineRasterizationStateStreamCreateInfoEXT::default()
            .rasterization_stream(state.rasterization_stream);
        if self.features.has(ash::ext::transform_feedback::NAME) {
            rasterization = rasterization.push_next(&mut stream);
        }
        let mut lines = line_info(state);
        if self.features.has(ash::khr::line_rasterization::NAME) {
            rasterization = rasterization.push_next(&mut lines);
        }

        let mut provoking = vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT::default()
            .provoking_vertex_mode(state.provoking_vertex);
        if self.features.has(ash::ext::provoking_vertex::NAME) {
            rasterization = rasterization.push_next(&mut provoking);
        }

        let mut multisample = multisample_info(state);
        let depth_stencil = depth_stencil_info(state);
        let mut locations = vk::PipelineSampleLocationsStateCreateInfoEXT::default()
            .sample_locations_enable(true)
            .sample_locations_info(state.sample_locations_info());
        if !state.sample_locations.is_empty() {
            multisample = multisample.push_next(&mut locations);
        }
        let attachments = vec![blend_attachment(state); state.color_formats.len()];
        let blend = vk::PipelineColorBlendStateCreateInfo::default()
            .logic_op_enable(state.logic_op.is_some())
            .logic_op(state.logic_op.unwrap_or_default())
            .attachments(&attachments)
            .blend_constants(state.blend_constants);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(desc.dynamic);

        let mut info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&vertex_input)
            .input_assembly_state(&assembly)
            .tessellation_state(&tessellation)
            .viewport_state(&viewport)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth_stencil)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(desc.bindings.layout);
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .view_mask(state.view_mask)
            .color_attachment_formats(&state.color_formats)
            .depth_attachment_format(state.depth_format)
            .stencil_attachment_format(state.stencil_format);
        info = match desc.subpass {
            Some((render_pass, subpass)) => info.render_pass(render_pass).subpass(subpass),
            None => info.push_next(&mut rendering),
        };
        let mut discard = vk::PipelineDiscardRectangleStateCreateInfoEXT::default();
        if let Some(rectangles) = &state.discard_rectangles {
            discard = discard.discard_rectangle_mode(rectangles.mode).discard_rectangles(&rectangles.areas);
            info = info.push_next(&mut discard);
        }
        let mut library = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(desc.library_parts);
        if !desc.library_parts.is_empty() {
            info = info.flags(vk::PipelineCreateFlags::LIBRARY_KHR).push_next(&mut library);
        }
        // SAFETY: `info` and what it points at outlive the call.
        self.own_pipeline(unsafe { self.device.create_graphics_pipelines(desc.cache, &[info], None) })
    }

    pub fn own_pipeline(
        &self,
        created: Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, vk::Result)>,
    ) -> Result<vk::Pipeline> {
        let pipeline = created.map_err(|(_, error)| error)?[0];
        // SAFETY: the device is idle by then.
        self.own(move |gpu| unsafe { gpu.device.destroy_pipeline(pipeline, None) });
        Ok(pipeline)
    }
}

fn rasterization_info(state: &State) -> vk::PipelineRasterizationStateCreateInfo<'_> {
    let bias = state.depth_bias.unwrap_or_default();
    vk::PipelineRasterizationStateCreateInfo::default()
        .depth_clamp_enable(state.depth_clamp)
        .rasterizer_discard_enable(state.rasterizer_discard)
        .polygon_mode(state.polygon_mode)
        .cull_mode(state.cull_mode)
        .front_face(state.front_face)
        .depth_bias_enable(state.depth_bias.is_some())
        .depth_bias_constant_factor(bias.constant)
        .depth_bias_slope_factor(bias.slope)
        .depth_bias_clamp(bias.clamp)
        .line_width(state.line_width)
}

fn line_info(state: &State) -> vk::PipelineRasterizationLineStateCreateInfoKHR<'_> {
    let info = vk::PipelineRasterizationLineStateCreateInfoKHR::default().line_rasterization_mode(state.line_mode);
    state.line_stipple.map_or(info, |stipple| {
        info.stippled_line_enable(true).line_stipple_factor(stipple.factor).line_stipple_pattern(stipple.pattern)
    })
}

fn multisample_info(state: &State) -> vk::PipelineMultisampleStateCreateInfo<'_> {
    vk::PipelineMultisampleStateCreateInfo::default()
        .rasterization_samples(vk::SampleCountFlags::from_raw(state.samples))
        .sample_shading_enable(state.min_sample_shading.is_some())
        .min_sample_shading(state.min_sample_shading.unwrap_or_default())
        .sample_mask(std::slice::from_ref(&state.sample_mask))
        .alpha_to_coverage_enable(state.alpha_to_coverage)
        .alpha_to_one_enable(state.alpha_to_one)
}

fn depth_stencil_info(state: &State) -> vk::PipelineDepthStencilStateCreateInfo<'_> {
    let [min, max] = state.depth_bounds.unwrap_or([0.0, 1.0]);
    let [front, back] = state.stencil.unwrap_or_default();
    vk::PipelineDepthStencilStateCreateInfo::default()
        .depth_test_enable(state.depth_test.is_some())
        .depth_compare_op(state.depth_test.unwrap_or_default())
        .depth_write_enable(state.depth_write)
        .depth_bounds_test_enable(state.depth_bounds.is_some())
        .min_depth_bounds(min)
        .max_depth_bounds(max)
        .stencil_test_enable(state.stencil.is_some())
        .front(front)
        .back(back)
}

fn blend_attachment(state: &State) -> vk::PipelineColorBlendAttachmentState {
    let blend = state.blend.unwrap_or_default();
    vk::PipelineColorBlendAttachmentState {
        blend_enable: state.blend.is_some().into(),
        src_color_blend_factor: blend.source,
        dst_color_blend_factor: blend.destination,
        color_blend_op: blend.op,
        src_alpha_blend_factor: blend.source,
        dst_alpha_blend_factor: blend.destination,
        alpha_blend_op: blend.op,
        color_write_mask: state.write_mask,
    }
}
