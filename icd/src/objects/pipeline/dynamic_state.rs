//! Maps each `VkDynamicState` to the fields of the graphics state that a pipeline then leaves to the command buffer.
//!
//! See "Dynamic State" in the specification.

use crate::abi::{array, optional};
use ash::vk::{self, DynamicState as State};
use scoria_definitions::depth_clamp_control::DYNAMIC_STATE_DEPTH_CLAMP_RANGE_EXT;
use scoria_state::{Field, Fields};

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn dynamic_fields(info: *const vk::PipelineDynamicStateCreateInfo) -> Fields {
    // SAFETY: by valid usage, `info` is null or valid, and `p_dynamic_states` has `dynamic_state_count` elements.
    let states =
        unsafe { optional(info).map_or(&[][..], |info| array(info.p_dynamic_states, info.dynamic_state_count)) };
    states.iter().fold(Fields::NONE, |fields, &state| fields | fields_of(state))
}

fn fields_of(state: State) -> Fields {
    let field = match state {
        State::VERTEX_INPUT_EXT => {
            return Fields::of(&[Field::VertexAttributes, Field::VertexStrides]);
        }
        State::VERTEX_INPUT_BINDING_STRIDE => Field::VertexStrides,
        State::PRIMITIVE_TOPOLOGY => Field::Topology,
        State::PRIMITIVE_RESTART_ENABLE => Field::PrimitiveRestart,
        State::PATCH_CONTROL_POINTS_EXT => Field::PatchControlPoints,
        State::TESSELLATION_DOMAIN_ORIGIN_EXT => Field::DomainOrigin,
        // A static count of viewports needs no field of its own, because selecting one beyond it is undefined.
        State::VIEWPORT | State::VIEWPORT_WITH_COUNT => Field::Viewports,
        State::SCISSOR | State::SCISSOR_WITH_COUNT => Field::Scissors,
        State::DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT => Field::DepthNegativeOneToOne,
        DYNAMIC_STATE_DEPTH_CLAMP_RANGE_EXT => Field::DepthClampRange,
        State::RASTERIZER_DISCARD_ENABLE => Field::Discard,
        State::DEPTH_CLAMP_ENABLE_EXT => Field::DepthClamp,
        State::DEPTH_CLIP_ENABLE_EXT => Field::DepthClip,
        State::POLYGON_MODE_EXT => Field::PolygonMode,
        State::CULL_MODE => Field::CullMode,
        State::FRONT_FACE => Field::FrontFace,
        State::DEPTH_BIAS_ENABLE => Field::DepthBiasEnable,
        State::DEPTH_BIAS => Field::DepthBias,
        State::LINE_WIDTH => Field::LineWidth,
        State::LINE_RASTERIZATION_MODE_EXT => Field::LineMode,
        State::LINE_STIPPLE_ENABLE_EXT => Field::LineStippleEnable,
        State::LINE_STIPPLE_KHR => Field::LineStipple,
        State::RASTERIZATION_STREAM_EXT => Field::RasterizationStream,
        State::DISCARD_RECTANGLE_ENABLE_EXT => Field::DiscardRectangleEnable,
        State::DISCARD_RECTANGLE_MODE_EXT => Field::DiscardRectangleMode,
        State::DISCARD_RECTANGLE_EXT => Field::DiscardRectangles,
        State::RASTERIZATION_SAMPLES_EXT => Field::Samples,
        State::SAMPLE_MASK_EXT => Field::SampleMask,
        State::ALPHA_TO_COVERAGE_ENABLE_EXT => Field::AlphaToCoverage,
        State::ALPHA_TO_ONE_ENABLE_EXT => Field::AlphaToOne,
        State::DEPTH_TEST_ENABLE => Field::DepthTest,
        State::DEPTH_WRITE_ENABLE => Field::DepthWrite,
        State::DEPTH_COMPARE_OP => Field::DepthCompare,
        State::DEPTH_BOUNDS_TEST_ENABLE => Field::DepthBoundsTest,
        State::DEPTH_BOUNDS => Field::DepthBounds,
        State::STENCIL_TEST_ENABLE => Field::StencilTest,
        State::STENCIL_OP => Field::StencilOps,
        State::STENCIL_COMPARE_MASK => Field::StencilCompareMask,
        State::STENCIL_WRITE_MASK => Field::StencilWriteMask,
        State::STENCIL_REFERENCE => Field::StencilReference,
        State::LOGIC_OP_ENABLE_EXT => Field::LogicOpEnable,
        State::LOGIC_OP_EXT => Field::LogicOp,
        State::COLOR_BLEND_ENABLE_EXT => Field::BlendEnable,
        State::COLOR_BLEND_EQUATION_EXT => return Fields::of(&[Field::BlendEquations, Field::AdvancedBlend]),
        State::COLOR_BLEND_ADVANCED_EXT => Field::AdvancedBlend,
        State::PROVOKING_VERTEX_MODE_EXT => Field::ProvokingVertex,
        State::SAMPLE_LOCATIONS_ENABLE_EXT => Field::SampleLocationsEnable,
        State::SAMPLE_LOCATIONS_EXT => Field::SampleLocations,
        State::ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT => Field::FeedbackLoops,
        State::COLOR_WRITE_MASK_EXT => Field::ColorWriteMasks,
        State::COLOR_WRITE_ENABLE_EXT => Field::ColorWriteEnable,
        State::BLEND_CONSTANTS => Field::BlendConstants,
        _ => return Fields::NONE,
    };
    Fields::of(&[field])
}
