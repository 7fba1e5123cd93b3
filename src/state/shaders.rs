//! The shaders that one draw uses.

use crate::graphics::GraphicsState;
use ash::vk::PrimitiveTopology as Topology;
use scoria_shader::{Domain, Shader};
use std::sync::Arc;

/// The kind of primitive that reaches the rasterizer, before the polygon mode is applied.
#[derive(Clone, Copy)]
pub struct RasterizedPrimitive {
    /// A point has one corner, a line two and a triangle three.
    pub corners: u32,
    /// Whether lines come in strips. It means nothing for points and triangles.
    pub is_strip: bool,
}

#[derive(Clone, Default)]
pub struct GraphicsShaders {
    pub vertex: Option<Arc<Shader>>,
    pub tess_control: Option<Arc<Shader>>,
    pub tess_evaluation: Option<Arc<Shader>>,
    pub geometry: Option<Arc<Shader>>,
    pub fragment: Option<Arc<Shader>>,
}

impl GraphicsShaders {
    /// Whether both hold the same shader objects. It compares addresses, not code.
    pub fn is(&self, other: &GraphicsShaders) -> bool {
        let stages = |s: &GraphicsShaders| {
            [&s.vertex, &s.tess_control, &s.tess_evaluation, &s.geometry, &s.fragment]
                .map(|stage| stage.as_ref().map(Arc::as_ptr))
        };
        stages(self) == stages(other)
    }

    /// The stages before the rasterizer.
    pub fn geometry_stages(&self) -> impl Iterator<Item = &Shader> {
        [&self.vertex, &self.tess_control, &self.tess_evaluation, &self.geometry].into_iter().flatten().map(|s| &**s)
    }

    /// The stage whose outputs are rasterized.
    #[inline]
    pub fn last_geometry_stage(&self) -> Option<&Shader> {
        self.geometry.as_deref().or(self.tess_evaluation.as_deref()).or(self.vertex.as_deref())
    }

    /// A geometry shader or the tessellator decides the kind of primitive. Without either, the topology does.
    pub fn rasterized_primitive(&self, state: &GraphicsState) -> RasterizedPrimitive {
        let tessellation =
            || [&self.tess_control, &self.tess_evaluation].into_iter().flatten().map(|shader| &shader.modes);
        let (corners, is_strip) = match (&self.geometry, state.input_assembly.topology) {
            (Some(geometry), _) => (geometry.modes.output_primitive_vertices, true),
            _ if tessellation().any(|modes| modes.point_mode) => (1, false),
            _ if tessellation().any(|modes| modes.domain == Some(Domain::Isolines)) => (2, false),
            (_, Topology::POINT_LIST) => (1, false),
            (_, Topology::LINE_LIST | Topology::LINE_LIST_WITH_ADJACENCY) => (2, false),
            (_, Topology::LINE_STRIP | Topology::LINE_STRIP_WITH_ADJACENCY) => (2, true),
            _ => (3, false),
        };
        RasterizedPrimitive { corners, is_strip }
    }
}
