//! The fields of the graphics state, grouped by the structure of a pipeline's create info that gives them.

use scoria_state::{Field, Fields};

pub const VERTEX_INPUT: Fields = Fields::of(&[Field::VertexAttributes, Field::VertexStrides]);
pub const INPUT_ASSEMBLY: Fields = Fields::of(&[Field::Topology, Field::PrimitiveRestart]);
pub const TESSELLATION: Fields = Fields::of(&[Field::PatchControlPoints, Field::DomainOrigin]);
pub const VIEWPORT: Fields =
    Fields::of(&[Field::Viewports, Field::Scissors, Field::DepthNegativeOneToOne, Field::DepthClampRange]);
pub const RASTERIZATION: Fields = Fields::of(&[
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
pub const DISCARD_RECTANGLES: Fields = Fields::of(&[
    Field::DiscardRectangleEnable,
    Field::DiscardRectangleMode,
    Field::DiscardRectangleCount,
    Field::DiscardRectangles,
]);
pub const SAMPLE_SHADING: Fields = Fields::of(&[Field::SampleShading]);
pub const COVERAGE: Fields = Fields::of(&[
    Field::Samples,
    Field::SampleMask,
    Field::AlphaToCoverage,
    Field::AlphaToOne,
    Field::SampleLocationsEnable,
    Field::SampleLocations,
]);
pub const DEPTH_STENCIL: Fields = Fields::of(&[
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
pub const BLEND: Fields = Fields::of(&[
    Field::LogicOpEnable,
    Field::LogicOp,
    Field::BlendEnable,
    Field::BlendEquations,
    Field::ColorWriteMasks,
    Field::ColorWriteEnable,
    Field::BlendConstants,
    Field::AdvancedBlend,
]);
pub const ATTACHMENTS: Fields =
    Fields::of(&[Field::AttachmentLocations, Field::UnusedColors, Field::UnusedAspects, Field::FeedbackLoops]);
