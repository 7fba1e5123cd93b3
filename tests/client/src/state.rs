//! One description of graphics state, however it reaches the driver.

use crate::Target;
use ash::vk;
use scoria_definitions::depth_clamp_control::{DepthClampModeEXT, DepthClampRangeEXT};

pub fn rect(x: i32, y: i32, width: u32, height: u32) -> vk::Rect2D {
    vk::Rect2D { offset: vk::Offset2D { x, y }, extent: vk::Extent2D { width, height } }
}

/// A viewport over `area` with the depth range 0 to 1.
pub fn viewport(area: vk::Rect2D) -> vk::Viewport {
    vk::Viewport::default()
        .x(area.offset.x as f32)
        .y(area.offset.y as f32)
        .width(area.extent.width as f32)
        .height(area.extent.height as f32)
        .max_depth(1.0)
}

/// One vertex buffer. Attributes take consecutive locations, from one buffer to the next.
#[derive(Clone, Debug)]
pub struct VertexLayout {
    pub stride: u32,
    pub rate: vk::VertexInputRate,
    /// The format and offset of each attribute.
    pub attributes: Vec<(vk::Format, u32)>,
}

impl VertexLayout {
    pub fn per_vertex(stride: u32, attributes: &[(vk::Format, u32)]) -> Self {
        Self { stride, rate: vk::VertexInputRate::VERTEX, attributes: attributes.into() }
    }

    pub fn per_instance(stride: u32, attributes: &[(vk::Format, u32)]) -> Self {
        Self { rate: vk::VertexInputRate::INSTANCE, ..Self::per_vertex(stride, attributes) }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DepthBias {
    pub constant: f32,
    pub slope: f32,
    pub clamp: f32,
}

#[derive(Clone, Copy, Debug)]
pub struct Stipple {
    pub factor: u32,
    pub pattern: u16,
}

#[derive(Clone, Debug)]
pub struct DiscardRectangles {
    pub mode: vk::DiscardRectangleModeEXT,
    pub areas: Vec<vk::Rect2D>,
}

/// A blend equation, the same for colour and alpha.
#[derive(Clone, Copy, Debug, Default)]
pub struct Blend {
    pub source: vk::BlendFactor,
    pub destination: vk::BlendFactor,
    pub op: vk::BlendOp,
}

impl Blend {
    pub const ALPHA: Self = Self::add(vk::BlendFactor::SRC_ALPHA, vk::BlendFactor::ONE_MINUS_SRC_ALPHA);
    pub const ADDITIVE: Self = Self::add(vk::BlendFactor::ONE, vk::BlendFactor::ONE);

    pub const fn add(source: vk::BlendFactor, destination: vk::BlendFactor) -> Self {
        Self { source, destination, op: vk::BlendOp::ADD }
    }
}

/// `None` turns a test or an operation off.
#[derive(Clone, Debug)]
pub struct State {
    pub vertex_buffers: Vec<VertexLayout>,
    pub topology: vk::PrimitiveTopology,
    pub primitive_restart: bool,
    pub patch_control_points: u32,

    pub viewports: Vec<vk::Viewport>,
    /// One for each viewport.
    pub scissors: Vec<vk::Rect2D>,
    pub depth_negative_one_to_one: bool,
    pub depth_clamp: bool,
    /// `None` is the range of the viewport.
    pub depth_clamp_range: Option<DepthClampRangeEXT>,
    /// `None` gives no depth clip state, so that clipping is the opposite of clamping.
    pub depth_clip: Option<bool>,

    pub rasterizer_discard: bool,
    pub polygon_mode: vk::PolygonMode,
    pub cull_mode: vk::CullModeFlags,
    pub front_face: vk::FrontFace,
    pub line_width: f32,
    pub depth_bias: Option<DepthBias>,

    /// Needs `VK_EXT_transform_feedback`.
    pub rasterization_stream: u32,
    /// Needs `VK_KHR_line_rasterization`, as does `line_stipple`.
    pub line_mode: vk::LineRasterizationModeKHR,
    pub line_stipple: Option<Stipple>,
    /// Needs `VK_EXT_discard_rectangles`.
    pub discard_rectangles: Option<DiscardRectangles>,

    /// Needs `VK_EXT_provoking_vertex`.
    pub provoking_vertex: vk::ProvokingVertexModeEXT,
    /// Needs `VK_EXT_sample_locations`. Empty for the standard ones.
    pub sample_locations: Vec<vk::SampleLocationEXT>,

    pub samples: u32,
    pub sample_mask: u32,
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
    /// Only a pipeline can hold this.
    pub min_sample_shading: Option<f32>,

    pub depth_test: Option<vk::CompareOp>,
    pub depth_write: bool,
    pub depth_bounds: Option<[f32; 2]>,
    /// For front faces, then back faces.
    pub stencil: Option<[vk::StencilOpState; 2]>,

    /// For every colour attachment, as is `write_mask`.
    pub blend: Option<Blend>,
    pub blend_constants: [f32; 4],
    pub logic_op: Option<vk::LogicOp>,
    pub write_mask: vk::ColorComponentFlags,

    pub color_formats: Vec<vk::Format>,
    pub depth_format: vk::Format,
    pub stencil_format: vk::Format,
    pub view_mask: u32,
}

impl State {
    /// Draws filled triangles over the whole of `target`, with every test off.
    pub fn new(target: &Target) -> Self {
        let format = |aspect| target.with_aspect(aspect).map_or_else(Default::default, |a| a.image.desc.format);
        Self {
            vertex_buffers: Vec::new(),
            topology: vk::PrimitiveTopology::TRIANGLE_LIST,
            primitive_restart: false,
            patch_control_points: 1,
            viewports: vec![viewport(target.area)],
            scissors: vec![target.area],
            depth_negative_one_to_one: false,
            depth_clamp: false,
            depth_clamp_range: None,
            depth_clip: None,
            rasterizer_discard: false,
            polygon_mode: vk::PolygonMode::FILL,
            cull_mode: vk::CullModeFlags::NONE,
            front_face: vk::FrontFace::COUNTER_CLOCKWISE,
            line_width: 1.0,
            depth_bias: None,
            rasterization_stream: 0,
            line_mode: vk::LineRasterizationModeKHR::DEFAULT,
            line_stipple: None,
            discard_rectangles: None,
            provoking_vertex: vk::ProvokingVertexModeEXT::FIRST_VERTEX,
            sample_locations: Vec::new(),
            samples: target.samples,
            sample_mask: !0,
            alpha_to_coverage: false,
            alpha_to_one: false,
            min_sample_shading: None,
            depth_test: None,
            depth_write: true,
            depth_bounds: None,
            stencil: None,
            blend: None,
            blend_constants: [0.0; 4],
            logic_op: None,
            write_mask: vk::ColorComponentFlags::RGBA,
            color_formats: target.colors.iter().map(|a| a.image.desc.format).collect(),
            depth_format: format(vk::ImageAspectFlags::DEPTH),
            stencil_format: format(vk::ImageAspectFlags::STENCIL),
            view_mask: target.view_mask,
        }
    }

    pub(crate) fn depth_clamp_mode(&self) -> DepthClampModeEXT {
        match self.depth_clamp_range {
            Some(_) => DepthClampModeEXT::USER_DEFINED_RANGE,
            None => DepthClampModeEXT::VIEWPORT_RANGE,
        }
    }

    pub(crate) fn sample_locations_info(&self) -> vk::SampleLocationsInfoEXT<'_> {
        vk::SampleLocationsInfoEXT::default()
            .sample_locations_per_pixel(vk::SampleCountFlags::from_raw(self.samples))
            .sample_location_grid_size(vk::Extent2D { width: 1, height: 1 })
            .sample_locations(&self.sample_locations)
    }

    /// The blend operation, if it is one of `VK_EXT_blend_operation_advanced`.
    pub(crate) fn advanced_blend(&self) -> Option<vk::BlendOp> {
        self.blend.map(|blend| blend.op).filter(|&op| op >= vk::BlendOp::ZERO_EXT)
    }

    pub(crate) fn vertex_attributes(&self) -> impl Iterator<Item = vk::VertexInputAttributeDescription> {
        (0..)
            .zip(&self.vertex_buffers)
            .flat_map(|(binding, layout)| layout.attributes.iter().map(move |&attribute| (binding, attribute)))
            .zip(0..)
            .map(|((binding, (format, offset)), location)| vk::VertexInputAttributeDescription {
                location,
                binding,
                format,
                offset,
            })
    }
}
