//! Graphics pipelines and their libraries: both are some shaders and a partial state.
//!
//! This file decides which members of the create info count. The others may be dangling pointers.

use super::dynamic_state::dynamic_fields;
use super::{Creation, Flags, Pipeline, stage_slot, state};
use crate::Result;
use crate::abi::{Object, array, chained, optional};
use crate::debugging::usage;
use crate::render_pass::RenderPass;
use ash::vk::{self, GraphicsPipelineLibraryFlagsEXT as Parts, ImageAspectFlags as Aspect};
use scoria_definitions::depth_clamp_control::PipelineViewportDepthClampControlCreateInfoEXT as DepthClampControl;
use scoria_render::GraphicsShaders;
use scoria_render::state::{Attachments, Field, Fields, GraphicsState, PartialState};

const VERTEX_INPUT: Fields = Fields::of(&[Field::VertexAttributes, Field::VertexStrides]);
const INPUT_ASSEMBLY: Fields = Fields::of(&[Field::Topology, Field::PrimitiveRestart]);
const TESSELLATION: Fields = Fields::of(&[Field::PatchControlPoints, Field::DomainOrigin]);
const VIEWPORT: Fields =
    Fields::of(&[Field::Viewports, Field::Scissors, Field::DepthNegativeOneToOne, Field::DepthClampRange]);
const RASTERIZATION: Fields = Fields::of(&[
    Field::Discard,
    Field::DepthClamp,
    Field::DepthClip,
    Field::PolygonMode,
    Field::CullMode,
    Field::FrontFace,
    Field::DepthBiasEnable,
    Field::DepthBias,
    Field::LineWidth,
    Field::LineMode,
    Field::LineStippleEnable,
    Field::LineStipple,
    Field::RasterizationStream,
    Field::ProvokingVertex,
]);
const DISCARD_RECTANGLES: Fields = Fields::of(&[
    Field::DiscardRectangleEnable,
    Field::DiscardRectangleMode,
    Field::DiscardRectangleCount,
    Field::DiscardRectangles,
]);
const SAMPLE_SHADING: Fields = Fields::of(&[Field::SampleShading]);
const COVERAGE: Fields = Fields::of(&[
    Field::Samples,
    Field::SampleMask,
    Field::AlphaToCoverage,
    Field::AlphaToOne,
    Field::SampleLocationsEnable,
    Field::SampleLocations,
]);
const DEPTH_STENCIL: Fields = Fields::of(&[
    Field::DepthTest,
    Field::DepthWrite,
    Field::DepthCompare,
    Field::DepthBoundsTest,
    Field::DepthBounds,
    Field::StencilTest,
    Field::StencilOps,
    Field::StencilCompareMask,
    Field::StencilWriteMask,
    Field::StencilReference,
]);
const BLEND: Fields = Fields::of(&[
    Field::LogicOpEnable,
    Field::LogicOp,
    Field::BlendEnable,
    Field::BlendEquations,
    Field::ColorWriteMasks,
    Field::ColorWriteEnable,
    Field::BlendConstants,
    Field::AdvancedBlend,
]);
const ATTACHMENTS: Fields =
    Fields::of(&[Field::AttachmentLocations, Field::UnusedColors, Field::UnusedAspects, Field::FeedbackLoops]);

/// Some of a pipeline's four parts.
#[derive(Default)]
pub(super) struct GraphicsParts {
    pub shaders: GraphicsShaders,
    pub state: PartialState,
}

impl GraphicsParts {
    pub(super) fn new(info: &vk::GraphicsPipelineCreateInfo, creation: &mut Creation) -> Result<Self> {
        let libraries = chained::<vk::PipelineLibraryCreateInfoKHR>(info.p_next)
            .map_or(&[][..], |info| array(info.p_libraries, info.library_count));
        let parts = match chained::<vk::GraphicsPipelineLibraryCreateInfoEXT>(info.p_next) {
            Some(library) => library.flags,
            None if creation.flags.contains(Flags::LIBRARY) || !libraries.is_empty() => Parts::empty(),
            None => Parts::from_raw(!0),
        };
        let mut pipeline = GraphicsParts::default();
        for &library in libraries {
            if let Pipeline::Graphics(library) = Pipeline::get(library) {
                pipeline.link(&library.shaders, &library.state);
            }
        }
        if !parts.is_empty() {
            let own = Self::from_parts(info, parts, pipeline.always_discards(), creation)?;
            pipeline.link(&own.shaders, &own.state);
        }
        Ok(pipeline)
    }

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

    /// `discards` says whether a linked library has turned rasterization off for good.
    fn from_parts(
        info: &vk::GraphicsPipelineCreateInfo,
        mut parts: Parts,
        mut discards: bool,
        creation: &mut Creation,
    ) -> Result<Self> {
        let dynamic = dynamic_fields(info.p_dynamic_state);
        let mut reader = Reader { values: GraphicsState::default(), present: Fields::NONE, dynamic };
        if parts.contains(Parts::PRE_RASTERIZATION_SHADERS) {
            reader.read(RASTERIZATION, info.p_rasterization_state, state::read_rasterization);
            discards = reader.values.rasterization.discard && !dynamic.contains(Field::Discard);
        }
        if discards {
            parts &= !(Parts::FRAGMENT_SHADER | Parts::FRAGMENT_OUTPUT_INTERFACE);
        }
        let shaders = compile_stages(info, parts, creation)?;

        if parts.contains(Parts::VERTEX_INPUT_INTERFACE) {
            reader.read(VERTEX_INPUT, info.p_vertex_input_state, state::read_vertex_input);
            reader.read(INPUT_ASSEMBLY, info.p_input_assembly_state, state::read_input_assembly);
        }
        if parts.contains(Parts::PRE_RASTERIZATION_SHADERS) {
            if shaders.tess_control.is_some() {
                reader.read(TESSELLATION, info.p_tessellation_state, state::read_tessellation);
            }
            if !discards {
                reader.read(VIEWPORT, info.p_viewport_state, state::read_viewport);
                if let Some(checker) =
                    creation.device.context.checker.as_deref().filter(|_| !dynamic.contains(Field::DepthClampRange))
                    && let Some(clamp) =
                        optional(info.p_viewport_state).and_then(|state| chained::<DepthClampControl>(state.p_next))
                {
                    usage::pipeline_clamp_range(checker, clamp.depth_clamp_mode, clamp.p_depth_clamp_range);
                }
                reader.read(DISCARD_RECTANGLES, info, state::read_discard_rectangles);
            }
        }
        if parts.intersects(Parts::FRAGMENT_SHADER | Parts::FRAGMENT_OUTPUT_INTERFACE) {
            let outputs = Outputs::of(info, parts);
            if parts.contains(Parts::FRAGMENT_SHADER) {
                reader.read(SAMPLE_SHADING, info.p_multisample_state, state::read_sample_shading);
                reader.read(
                    DEPTH_STENCIL,
                    only_if(outputs.depth_stencil, info.p_depth_stencil_state),
                    state::read_depth_stencil,
                );
            }
            if parts.contains(Parts::FRAGMENT_OUTPUT_INTERFACE) {
                reader.read(COVERAGE, info.p_multisample_state, state::read_coverage);
                reader.read(BLEND, only_if(outputs.color, info.p_color_blend_state), state::read_blend);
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

fn compile_stages(
    info: &vk::GraphicsPipelineCreateInfo,
    parts: Parts,
    creation: &mut Creation,
) -> Result<GraphicsShaders> {
    let mut shaders = GraphicsShaders::default();
    if parts.intersects(Parts::PRE_RASTERIZATION_SHADERS | Parts::FRAGMENT_SHADER) {
        for (index, stage) in array(info.p_stages, info.stage_count).iter().enumerate() {
            let part = match stage.stage {
                vk::ShaderStageFlags::FRAGMENT => Parts::FRAGMENT_SHADER,
                _ => Parts::PRE_RASTERIZATION_SHADERS,
            };
            if parts.contains(part) {
                let shader = creation.compile(index, stage)?;
                if let Some(slot) = stage_slot(&mut shaders, stage.stage) {
                    *slot = Some(shader);
                }
            }
        }
    }
    Ok(shaders)
}

struct Reader {
    values: GraphicsState,
    present: Fields,
    dynamic: Fields,
}

impl Reader {
    /// Makes `fields` part of the pipeline. They keep their defaults when `info` is null.
    fn read<T>(&mut self, fields: Fields, info: *const T, read: fn(&T, Fields, &mut GraphicsState)) {
        self.present = self.present | fields;
        if !self.dynamic.contains_all(fields)
            && let Some(info) = optional(info)
        {
            read(info, self.dynamic, &mut self.values);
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
    fn of(info: &vk::GraphicsPipelineCreateInfo, parts: Parts) -> Outputs {
        if let Some(render_pass) = RenderPass::optional(info.render_pass) {
            let subpass = &render_pass.subpasses[info.subpass as usize];
            return Outputs {
                color: subpass.colors.iter().any(Option::is_some),
                depth_stencil: subpass.depth_stencil.is_some(),
                attachments: Attachments::default(),
            };
        }
        if !parts.contains(Parts::FRAGMENT_OUTPUT_INTERFACE) {
            // The formats come with another library.
            return Outputs { color: false, depth_stencil: true, attachments: Attachments::default() };
        }
        let rendering = chained::<vk::PipelineRenderingCreateInfo>(info.p_next).copied().unwrap_or_default();
        let is_used = |format: &vk::Format| *format != vk::Format::UNDEFINED;
        let formats = array(rendering.p_color_attachment_formats, rendering.color_attachment_count);
        let used_colors = formats.iter().rfold(0u8, |bits, format| bits << 1 | u8::from(is_used(format)));
        let if_unused = |format, aspect| if is_used(format) { Aspect::empty() } else { aspect };
        let unused_aspects = if_unused(&rendering.depth_attachment_format, Aspect::DEPTH)
            | if_unused(&rendering.stencil_attachment_format, Aspect::STENCIL);
        let locations = state::attachment_locations(chained(info.p_next).unwrap_or(&Default::default()));
        Outputs {
            color: used_colors != 0,
            depth_stencil: unused_aspects != Aspect::DEPTH | Aspect::STENCIL,
            attachments: Attachments { locations, unused_colors: !used_colors, unused_aspects, ..Default::default() },
        }
    }
}
