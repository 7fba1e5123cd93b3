//! States in which only some fields are given: those of pipelines, of pipeline libraries, and of command buffers.
//!
//! As the specification's "Dynamic State" says, a draw takes each field from its pipeline unless the pipeline left
//! that field dynamic.

use crate::graphics::GraphicsState;
use std::ops::{BitAnd, BitOr, Sub};

macro_rules! fields {
    ($($field:ident: $group:ident.$member:ident,)*) => {
        /// A part of [`GraphicsState`] that is given, or left dynamic, as a whole.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Field {
            $($field,)*
        }

        impl Fields {
            pub const ALL: Fields = Fields::of(&[$(Field::$field,)*]);
        }

        impl GraphicsState {
            fn copy_fields(&mut self, source: &GraphicsState, fields: Fields) {
                $(if fields.contains(Field::$field) {
                    self.$group.$member.clone_from(&source.$group.$member);
                })*
            }
        }
    };
}

fields! {
    VertexAttributes: vertex_input.attributes,
    VertexStrides: vertex_input.strides,
    Topology: input_assembly.topology,
    PrimitiveRestart: input_assembly.primitive_restart,
    PatchControlPoints: tessellation.patch_control_points,
    DomainOrigin: tessellation.domain_origin,
    Viewports: viewport.viewports,
    Scissors: viewport.scissors,
    DepthNegativeOneToOne: viewport.depth_negative_one_to_one,
    DepthClampRange: viewport.depth_clamp_range,
    Discard: rasterization.discard,
    DepthClamp: rasterization.depth_clamp,
    DepthClip: rasterization.depth_clip,
    PolygonMode: rasterization.polygon_mode,
    CullMode: rasterization.cull_mode,
    FrontFace: rasterization.front_face,
    DepthBiasEnable: rasterization.depth_bias_enable,
    DepthBias: rasterization.depth_bias,
    LineWidth: rasterization.line_width,
    LineMode: rasterization.line_mode,
    LineStippleEnable: rasterization.line_stipple_enable,
    LineStipple: rasterization.line_stipple,
    RasterizationStream: rasterization.stream,
    ProvokingVertex: rasterization.provokes_last,
    DiscardRectangleEnable: discard_rectangles.enable,
    DiscardRectangleMode: discard_rectangles.mode,
    DiscardRectangleCount: discard_rectangles.count,
    DiscardRectangles: discard_rectangles.rectangles,
    Samples: multisample.samples,
    SampleMask: multisample.sample_mask,
    SampleShading: multisample.min_sample_shading,
    AlphaToCoverage: multisample.alpha_to_coverage,
    AlphaToOne: multisample.alpha_to_one,
    SampleLocationsEnable: multisample.custom_locations,
    SampleLocations: multisample.locations,
    DepthTest: depth_stencil.depth_test,
    DepthWrite: depth_stencil.depth_write,
    DepthCompare: depth_stencil.depth_compare,
    DepthBoundsTest: depth_stencil.depth_bounds_test,
    DepthBounds: depth_stencil.depth_bounds,
    StencilTest: depth_stencil.stencil_test,
    StencilOps: depth_stencil.stencil_ops,
    StencilCompareMask: depth_stencil.stencil_compare_mask,
    StencilWriteMask: depth_stencil.stencil_write_mask,
    StencilReference: depth_stencil.stencil_reference,
    LogicOpEnable: blend.logic_op_enable,
    LogicOp: blend.logic_op,
    BlendEnable: blend.enable,
    BlendEquations: blend.equations,
    ColorWriteMasks: blend.write_masks,
    ColorWriteEnable: blend.write_disable,
    BlendConstants: blend.constants,
    AdvancedBlend: blend.advanced,
    AttachmentLocations: attachments.locations,
    UnusedColors: attachments.unused_colors,
    UnusedAspects: attachments.unused_aspects,
    FeedbackLoops: attachments.feedback_loops,
}

/// A set of [`Field`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fields(u128);

impl Fields {
    pub const NONE: Fields = Fields(0);

    pub const fn of(fields: &[Field]) -> Fields {
        match fields {
            [] => Fields::NONE,
            [first, rest @ ..] => Fields(1 << *first as u32 | Fields::of(rest).0),
        }
    }

    #[inline]
    pub const fn contains(self, field: Field) -> bool {
        self.0 >> field as u32 & 1 != 0
    }

    pub const fn contains_all(self, fields: Fields) -> bool {
        self.0 & fields.0 == fields.0
    }
}

impl BitOr for Fields {
    type Output = Fields;
    fn bitor(self, other: Fields) -> Fields {
        Fields(self.0 | other.0)
    }
}

impl BitAnd for Fields {
    type Output = Fields;
    fn bitand(self, other: Fields) -> Fields {
        Fields(self.0 & other.0)
    }
}

impl Sub for Fields {
    type Output = Fields;
    fn sub(self, other: Fields) -> Fields {
        Fields(self.0 & !other.0)
    }
}

#[derive(Clone, Debug, Default)]
pub struct PartialState {
    /// Only the fields in `given` hold a meaningful value.
    pub values: GraphicsState,
    pub given: Fields,
}

impl PartialState {
    /// Returns the whole state, with the fields that this one gives and all others from `dynamic`.
    pub fn completed_by(&self, dynamic: &PartialState) -> GraphicsState {
        let mut state = self.values.clone();
        state.copy_fields(&dynamic.values, Fields::ALL - self.given);
        state
    }

    /// Adds the fields that `other` gives.
    pub fn merge(&mut self, other: &PartialState) {
        self.values.copy_fields(&other.values, other.given);
        self.given = self.given | other.given;
    }
}
