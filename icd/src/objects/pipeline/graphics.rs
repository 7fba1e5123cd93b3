//! Reads graphics pipelines and pipeline libraries. Each of them is some shaders and a partial state.
//!
//! This file decides which members of the create info are ignored, and so may be dangling pointers. That depends on
//! which parts the pipeline has and on which state is dynamic. See "Graphics Pipelines" in the specification.

use super::creation::PipelineCreation;
use super::dynamic_state::dynamic_fields;
use super::field_groups::*;
use super::{Pipeline, stage_slot, state};
use crate::Result;
use crate::abi::{Object, array, chained, optional};
use crate::objects::device::Device;
use crate::objects::render_pass::RenderPass;
use ash::vk::{
    self, GraphicsPipelineLibraryFlagsEXT as Parts, ImageAspectFlags as Aspect, PipelineCreateFlags2KHR as Flags,
};
use scoria_definitions::depth_clamp_control::PipelineViewportDepthClampControlCreateInfoEXT as DepthClampControl;
use scoria_state::GraphicsShaders;
use scoria_state::{Attachments, Field, Fields, GraphicsState, PartialState};

/// The shaders and the state of some of a pipeline's four parts.
#[derive(Default)]
pub(super) struct GraphicsParts {
    pub shaders: GraphicsShaders,
    pub state: PartialState,
}

impl GraphicsParts {
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    pub(super) unsafe fn new(info: &vk::GraphicsPipelineCreateInfo, creation: &mut PipelineCreation) -> Result<Self> {
        // SAFETY: by valid usage, the chain of `info` is valid, and `p_libraries` has `library_count` elements.
        let libraries = unsafe {
            chained::<vk::PipelineLibraryCreateInfoKHR>(info.p_next)
                .map_or(&[][..], |info| array(info.p_libraries, info.library_count))
        };
        // SAFETY: by valid usage, the chain of `info` is valid.
        let parts = match unsafe { chained::<vk::GraphicsPipelineLibraryCreateInfoEXT>(info.p_next) } {
            Some(library) => library.flags,
            None if creation.flags.contains(Flags::LIBRARY) || !libraries.is_empty() => Parts::empty(),
            None => Parts::from_raw(!0),
        };
        let mut pipeline = GraphicsParts::default();
        for &library in libraries {
            // SAFETY: by valid usage, `library` is live.
            if let Pipeline::Graphics(library) = unsafe { Pipeline::get(library) } {
                pipeline.link(&library.shaders, &library.state);
            }
        }
        if !parts.is_empty() {
            // SAFETY: the caller keeps the same contract.
            let own = unsafe { Self::from_parts(info, parts, pipeline.always_discards(), creation) }?;
            pipeline.link(&own.shaders, &own.state);
        }
        Ok(pipeline)
    }

    /// Adds the shaders and the state of another part.
    fn link(&mut self, from: &GraphicsShaders, state: &PartialState) {
        self.state.merge(state);
        let to = &mut self.shaders;
        for (to, from) in [
            (&mut to.vertex, &from.vertex),
            (&mut to.tess_control, &from.tess_control),
            (&mut to.tess_evaluation, &from.tess_evaluation),
            (&mut to.geometry, &from.geometry),
            (&mut to.fragment, &from.fragment),
        ] {
            *to = from.clone().or(to.take());
        }
    }

    fn always_discards(&self) -> bool {
        self.state.given.contains(Field::Discard) && self.state.values.rasterization.discard
    }

    /// Reads the given parts from the create info. `discards` says whether a linked library has already turned
    /// rasterization off statically.
    ///
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    unsafe fn from_parts(
        info: &vk::GraphicsPipelineCreateInfo,
        mut parts: Parts,
        mut discards: bool,
        creation: &mut PipelineCreation,
    ) -> Result<Self> {
        // SAFETY: the caller keeps the same contract.
        let dynamic = unsafe { dynamic_fields(info.p_dynamic_state) };
        let mut reader = Reader { values: GraphicsState::default(), present: Fields::NONE, dynamic };
        if parts.contains(Parts::PRE_RASTERIZATION_SHADERS) {
            // SAFETY: this part of a pipeline includes the rasterization state, so it is not ignored.
            unsafe { reader.read(RASTERIZATION, info.p_rasterization_state, state::read_rasterization) };
            discards = reader.values.rasterization.discard && !dynamic.contains(Field::Discard);
        }
        if discards {
            parts &= !(Parts::FRAGMENT_SHADER | Parts::FRAGMENT_OUTPUT_INTERFACE);
        }
        // SAFETY: the caller keeps the same contract.
        let shaders = unsafe { compile_stages(info, parts, creation) }?;

        if parts.contains(Parts::VERTEX_INPUT_INTERFACE) {
            // SAFETY: this part of a pipeline includes the vertex input state, so it is not ignored.
            unsafe { reader.read(VERTEX_INPUT, info.p_vertex_input_state, state::read_vertex_input) };
            // SAFETY: this part also includes the input assembly state.
            unsafe { reader.read(INPUT_ASSEMBLY, info.p_input_assembly_state, state::read_input_assembly) };
        }
        if parts.contains(Parts::PRE_RASTERIZATION_SHADERS) {
            if shaders.tess_control.is_some() {
                // SAFETY: the pipeline has tessellation shaders, so their state is not ignored.
                unsafe { reader.read(TESSELLATION, info.p_tessellation_state, state::read_tessellation) };
            }
            if !discards {
                // SAFETY: rasterization may be on, so the viewport state is not ignored.
                unsafe { reader.read(VIEWPORT, info.p_viewport_state, state::read_viewport) };
                if !dynamic.contains(Field::DepthClampRange) {
                    // SAFETY: rasterization may be on and the range is static, so neither it nor its state is ignored.
                    unsafe { check_depth_clamp_range(creation.device, info) };
                }
                // SAFETY: rasterization may be on, so the discard rectangles are not ignored.
                unsafe { reader.read(DISCARD_RECTANGLES, info, state::read_discard_rectangles) };
            }
        }
        if parts.intersects(Parts::FRAGMENT_SHADER | Parts::FRAGMENT_OUTPUT_INTERFACE) {
            // SAFETY: both of these parts include the render pass, so it is not ignored.
            let outputs = unsafe { Outputs::of(info, parts) };
            if parts.contains(Parts::FRAGMENT_SHADER) {
                // SAFETY: this part includes the multisample state, so it is null or valid.
                unsafe { reader.read(SAMPLE_SHADING, info.p_multisample_state, state::read_sample_shading) };
                // SAFETY: this state is ignored without a depth or stencil attachment, and is then passed as null.
                unsafe {
                    reader.read(
                        DEPTH_STENCIL,
                        only_if(outputs.depth_stencil, info.p_depth_stencil_state),
                        state::read_depth_stencil,
                    )
                };
            }
            if parts.contains(Parts::FRAGMENT_OUTPUT_INTERFACE) {
                // SAFETY: this part includes the multisample state, so it is null or valid.
                unsafe { reader.read(COVERAGE, info.p_multisample_state, state::read_coverage) };
                // SAFETY: this state is ignored without a colour attachment, and is then passed as null.
                unsafe { reader.read(BLEND, only_if(outputs.color, info.p_color_blend_state), state::read_blend) };
                reader.present = reader.present | ATTACHMENTS;
                reader.values.attachments = outputs.attachments;
                if creation.flags.contains(Flags::DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_EXT) {
                    reader.values.attachments.feedback_loops = Aspect::DEPTH | Aspect::STENCIL;
                }
            }
        }
        let state = PartialState { values: reader.values, given: reader.present - dynamic };
        Ok(GraphicsParts { shaders, state })
    }
}

/// In check mode, tests the depth clamp range of a pipeline whose viewport state is not ignored.
///
/// # Safety
/// `info` must keep [the entry-point contract](crate::abi), and its viewport state must not be ignored.
unsafe fn check_depth_clamp_range(device: &Device, info: &vk::GraphicsPipelineCreateInfo) {
    let Some(rules) = device.rules("VkPipelineViewportDepthClampControlCreateInfoEXT") else { return };
    // SAFETY: by valid usage, `p_viewport_state` is null or valid, and the chain of `state` is valid.
    let clamp = unsafe { optional(info.p_viewport_state).and_then(|state| chained::<DepthClampControl>(state.p_next)) };
    if let Some(clamp) = clamp {
        // SAFETY: the caller keeps the same contract.
        unsafe { rules.clamp_range(clamp.depth_clamp_mode, clamp.p_depth_clamp_range, "pDepthClampRange-09646") };
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn compile_stages(
    info: &vk::GraphicsPipelineCreateInfo,
    parts: Parts,
    creation: &mut PipelineCreation,
) -> Result<GraphicsShaders> {
    let mut shaders = GraphicsShaders::default();
    if parts.intersects(Parts::PRE_RASTERIZATION_SHADERS | Parts::FRAGMENT_SHADER) {
        // SAFETY: these parts have shaders, so by valid usage `p_stages` has `stage_count` elements.
        for (index, stage) in unsafe { array(info.p_stages, info.stage_count) }.iter().enumerate() {
            let part = match stage.stage {
                vk::ShaderStageFlags::FRAGMENT => Parts::FRAGMENT_SHADER,
                _ => Parts::PRE_RASTERIZATION_SHADERS,
            };
            if parts.contains(part) {
                // SAFETY: the caller keeps the same contract.
                let shader = unsafe { creation.compile(index, stage) }?;
                if let Some(slot) = stage_slot(&mut shaders, stage.stage) {
                    *slot = Some(shader);
                }
            }
        }
    }
    Ok(shaders)
}

/// Collects the graphics state from the structures of a create info.
struct Reader {
    values: GraphicsState,
    /// The fields that belong to the parts that have been read, whether they are static or dynamic.
    present: Fields,
    dynamic: Fields,
}

impl Reader {
    /// Makes `fields` part of the pipeline, and has `read` fill them in. They keep their defaults when `info` is null.
    ///
    /// # Safety
    /// Unless all of `fields` are dynamic, `info` must be null or valid, and must be what `read` asks for.
    unsafe fn read<T>(&mut self, fields: Fields, info: *const T, read: unsafe fn(&T, Fields, &mut GraphicsState)) {
        self.present = self.present | fields;
        if !self.dynamic.contains_all(fields)
            // SAFETY: `info` is followed only if some field is static, and then the caller promises that it is valid.
            && let Some(info) = unsafe { optional(info) }
        {
            // SAFETY: the caller promises that `info` is what `read` asks for.
            unsafe { read(info, self.dynamic, &mut self.values) };
        }
    }
}

fn only_if<T>(condition: bool, pointer: *const T) -> *const T {
    if condition { pointer } else { std::ptr::null() }
}

/// The kinds of attachment that a pipeline may draw to.
struct Outputs {
    color: bool,
    depth_stencil: bool,
    attachments: Attachments,
}

impl Outputs {
    /// # Safety
    /// `info` must keep [the entry-point contract](crate::abi), and its render pass must not be ignored.
    unsafe fn of(info: &vk::GraphicsPipelineCreateInfo, parts: Parts) -> Outputs {
        // SAFETY: by valid usage, `render_pass` is null or live.
        if let Some(render_pass) = unsafe { RenderPass::optional(info.render_pass) } {
            let subpass = &render_pass.subpasses[info.subpass as usize];
            return Outputs {
                color: subpass.colors.iter().any(Option::is_some),
                depth_stencil: subpass.depth_stencil.is_some(),
                attachments: Attachments::default(),
            };
        }
        if !parts.contains(Parts::FRAGMENT_OUTPUT_INTERFACE) {
            // The attachments' formats come with another library, so the depth and stencil state may be needed.
            return Outputs { color: false, depth_stencil: true, attachments: Attachments::default() };
        }
        // SAFETY: by valid usage, the chain of `info` is valid.
        let rendering = unsafe { chained::<vk::PipelineRenderingCreateInfo>(info.p_next) }.copied().unwrap_or_default();
        let is_used = |format: &vk::Format| *format != vk::Format::UNDEFINED;
        // SAFETY: by valid usage, `p_color_attachment_formats` has `color_attachment_count` elements.
        let formats = unsafe { array(rendering.p_color_attachment_formats, rendering.color_attachment_count) };
        let used_colors = formats.iter().rfold(0u8, |bits, format| bits << 1 | u8::from(is_used(format)));
        let if_unused = |format, aspect| if is_used(format) { Aspect::empty() } else { aspect };
        let unused_aspects = if_unused(&rendering.depth_attachment_format, Aspect::DEPTH)
            | if_unused(&rendering.stencil_attachment_format, Aspect::STENCIL);
        // SAFETY: the caller keeps the same contract, so the chain of `info` is valid.
        let locations = unsafe { state::attachment_locations(chained(info.p_next).unwrap_or(&Default::default())) };
        Outputs {
            color: used_colors != 0,
            depth_stencil: unused_aspects != Aspect::DEPTH | Aspect::STENCIL,
            attachments: Attachments { locations, unused_colors: !used_colors, unused_aspects, ..Default::default() },
        }
    }
}
