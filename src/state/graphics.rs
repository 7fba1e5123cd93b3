//! All graphics state, in one struct that is grouped by stage.
//!
//! Pipelines, dynamic state and shader objects differ only in which of them writes each field. A draw sees its
//! shaders and this struct, and shaders are never specialised on it.

use ash::vk;
use smallvec::SmallVec;

pub const MAX_COLOR_ATTACHMENTS: usize = 8;
pub const MAX_DISCARD_RECTANGLES: usize = 4;
pub const MAX_SAMPLES: usize = scoria_texture::MAX_SAMPLES as usize;
pub const MAX_VERTEX_ATTRIBUTES: usize = 32;
pub const MAX_VERTEX_BINDINGS: usize = 32;
pub const MAX_VIEWPORTS: usize = 16;
pub const LINE_WIDTHS: [f32; 2] = [1.0, 64.0];
pub const POINT_SIZES: [f32; 2] = [1.0, 256.0];

#[derive(Clone, Debug, Default)]
pub struct GraphicsState {
    pub vertex_input: VertexInput,
    pub input_assembly: InputAssembly,
    pub tessellation: Tessellation,
    pub viewport: ViewportState,
    pub rasterization: Rasterization,
    pub discard_rectangles: DiscardRectangles,
    pub multisample: Multisample,
    pub depth_stencil: DepthStencil,
    pub blend: Blend,
    pub attachments: Attachments,
}

#[derive(Clone, Debug, Default)]
pub struct VertexInput {
    pub attributes: SmallVec<[VertexAttribute; 4]>,
    /// The strides by binding number. They are kept apart from the attributes because they alone can be dynamic.
    pub strides: [u16; MAX_VERTEX_BINDINGS],
}

#[derive(Clone, Copy, Debug)]
pub struct VertexAttribute {
    pub location: u32,
    pub binding: u32,
    pub format: vk::Format,
    pub offset: u32,
    /// The binding's divisor when it steps by instance, or `None` when it steps by vertex.
    pub instance_divisor: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct InputAssembly {
    pub topology: vk::PrimitiveTopology,
    pub primitive_restart: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Tessellation {
    pub patch_control_points: u32,
    pub domain_origin: vk::TessellationDomainOrigin,
}

#[derive(Clone, Debug, Default)]
pub struct ViewportState {
    pub viewports: SmallVec<[vk::Viewport; 1]>,
    pub scissors: SmallVec<[vk::Rect2D; 1]>,
    pub depth_negative_one_to_one: bool,
    /// The application's `[min, max]` for depth clamping. With `None`, each viewport's own range applies.
    pub depth_clamp_range: Option<[f32; 2]>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rasterization {
    pub discard: bool,
    pub depth_clamp: bool,
    /// Whether primitives are clipped in depth. With `None`, they are exactly when `depth_clamp` is off.
    pub depth_clip: Option<bool>,
    pub polygon_mode: vk::PolygonMode,
    pub cull_mode: vk::CullModeFlags,
    pub front_face: vk::FrontFace,
    pub depth_bias_enable: bool,
    pub depth_bias: DepthBias,
    pub line_width: f32,
    pub line_mode: vk::LineRasterizationModeKHR,
    pub line_stipple_enable: bool,
    pub line_stipple: LineStipple,
    /// The vertex stream that is rasterized.
    pub stream: u32,
    /// The provoking vertex, which flat values come from, is a primitive's last vertex instead of its first.
    pub provokes_last: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct LineStipple {
    pub factor: u32,
    pub pattern: u16,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DiscardRectangles {
    pub enable: bool,
    pub mode: vk::DiscardRectangleModeEXT,
    /// How many of `rectangles` apply.
    pub count: u32,
    pub rectangles: [vk::Rect2D; MAX_DISCARD_RECTANGLES],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DepthBias {
    pub constant: f32,
    pub clamp: f32,
    pub slope: f32,
    pub representation: vk::DepthBiasRepresentationEXT,
    /// This is `depthBiasExact`: the unit of `constant` is exactly one step of a fixed-point format.
    pub exact: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Multisample {
    pub samples: u32,
    pub sample_mask: u32,
    /// `minSampleShading`, when sample shading is enabled.
    pub min_sample_shading: Option<f32>,
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
    pub custom_locations: bool,
    /// Each sample's x and y, in sixteenths of a pixel.
    pub locations: [[u8; 2]; MAX_SAMPLES],
}

impl Default for Multisample {
    fn default() -> Self {
        Multisample {
            samples: 1,
            sample_mask: u32::MAX,
            min_sample_shading: None,
            alpha_to_coverage: false,
            alpha_to_one: false,
            custom_locations: false,
            locations: [[8; 2]; MAX_SAMPLES],
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DepthStencil {
    pub depth_test: bool,
    pub depth_write: bool,
    pub depth_compare: vk::CompareOp,
    pub depth_bounds_test: bool,
    pub depth_bounds: [f32; 2],
    pub stencil_test: bool,
    /// This and the three arrays below hold the front face's value and then the back face's.
    pub stencil_ops: [StencilOps; 2],
    pub stencil_compare_mask: [u8; 2],
    pub stencil_write_mask: [u8; 2],
    pub stencil_reference: [u8; 2],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct StencilOps {
    pub fail: vk::StencilOp,
    pub pass: vk::StencilOp,
    pub depth_fail: vk::StencilOp,
    pub compare: vk::CompareOp,
}

#[derive(Clone, Debug, Default)]
pub struct Blend {
    pub logic_op_enable: bool,
    pub logic_op: vk::LogicOp,
    pub enable: [bool; MAX_COLOR_ATTACHMENTS],
    pub equations: [vk::ColorBlendEquationEXT; MAX_COLOR_ATTACHMENTS],
    pub write_masks: [vk::ColorComponentFlags; MAX_COLOR_ATTACHMENTS],
    /// The state of `VK_EXT_color_write_enable`. It is inverted so that the default value writes.
    pub write_disable: [bool; MAX_COLOR_ATTACHMENTS],
    pub constants: [f32; 4],
    /// The advanced blend operation of each attachment, which takes the place of its equation. The list may end
    /// early, and is empty when no attachment has one.
    pub advanced: Vec<Option<AdvancedBlend>>,
}

#[derive(Clone, Copy, Debug)]
pub struct AdvancedBlend {
    pub op: vk::BlendOp,
    pub overlap: vk::BlendOverlapEXT,
    pub source_premultiplied: bool,
    pub destination_premultiplied: bool,
    pub clamps: bool,
}

/// How a draw uses the pass's attachments.
#[derive(Clone, Copy, Debug)]
pub struct Attachments {
    /// The shader's output location for each colour attachment.
    pub locations: [Option<u8>; MAX_COLOR_ATTACHMENTS],
    /// A bit for each colour attachment that a pipeline has no format for.
    pub unused_colors: u8,
    /// The depth and stencil aspects that a pipeline has no format for.
    pub unused_aspects: vk::ImageAspectFlags,
    /// The aspects that shaders may sample while they are drawn to.
    pub feedback_loops: vk::ImageAspectFlags,
}

impl Default for Attachments {
    fn default() -> Self {
        Attachments {
            locations: std::array::from_fn(|index| Some(index as u8)),
            unused_colors: 0,
            unused_aspects: vk::ImageAspectFlags::empty(),
            feedback_loops: vk::ImageAspectFlags::empty(),
        }
    }
}
