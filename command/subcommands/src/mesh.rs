//! Meshes and a camera for the demo and the benchmark. Y is up, and front faces are anticlockwise.

use anyhow::Result;
use ash::vk::{self, Format};
use glam::{Mat4, Vec2, Vec3};
use scoria_client::{Buffer, Gpu, State, Target, VertexLayout};
use std::f32::consts::{PI, TAU};

pub struct Mesh<'gpu> {
    pub vertices: Buffer<'gpu>,
    pub indices: Buffer<'gpu>,
}

impl<'gpu> Mesh<'gpu> {
    /// Position, normal and texture coordinates.
    pub fn layout() -> VertexLayout {
        let vec3 = Format::R32G32B32_SFLOAT;
        VertexLayout::per_vertex(32, &[(vec3, 0), (vec3, 12), (Format::R32G32_SFLOAT, 24)])
    }

    /// The state for instances of a closed mesh, with culling and a depth test.
    pub fn solid_instances(target: &Target) -> State {
        State {
            vertex_buffers: vec![Self::layout(), Self::instance_layout()],
            cull_mode: vk::CullModeFlags::BACK,
            depth_test: Some(vk::CompareOp::LESS),
            ..State::new(target)
        }
    }

    /// A model matrix and a colour.
    pub fn instance_layout() -> VertexLayout {
        VertexLayout::per_instance(80, &[0, 16, 32, 48, 64].map(|offset| (Format::R32G32B32A32_SFLOAT, offset)))
    }

    /// A ball of radius 1.
    pub fn sphere(gpu: &'gpu Gpu, segments: u32, repeats: Vec2) -> Result<Self> {
        Self::surface(gpu, segments, repeats, |u, v| {
            let normal = around_y(u) * (v * PI).sin() + Vec3::Y * (v * PI).cos();
            (normal, normal)
        })
    }

    /// A ring of radius 1 about the Y axis.
    pub fn torus(gpu: &'gpu Gpu, segments: u32, thickness: f32) -> Result<Self> {
        Self::surface(gpu, segments, Vec2::ONE, |u, v| {
            let normal = around_y(u) * (v * TAU).sin() + Vec3::Y * (v * TAU).cos();
            (around_y(u) + normal * thickness, normal)
        })
    }

    /// A stalk of height 1 that stands on the origin. Its rows of vertices run from the tip down.
    pub fn stalk(gpu: &'gpu Gpu, segments: u32, radius: f32) -> Result<Self> {
        Self::surface(gpu, segments, Vec2::ONE, |u, v| {
            (around_y(u) * radius * v.sqrt() + Vec3::Y * (1.0 - v), around_y(u))
        })
    }

    /// A square from -1 to 1 that faces up.
    pub fn floor(gpu: &'gpu Gpu, segments: u32, repeats: Vec2) -> Result<Self> {
        Self::surface(gpu, segments, repeats, |u, v| (Vec3::new(u * 2.0 - 1.0, 0.0, v * 2.0 - 1.0), Vec3::Y))
    }

    /// `2 * segments²` triangles over the unit square, which `point` maps to a position and normal.
    fn surface(gpu: &'gpu Gpu, segments: u32, repeats: Vec2, point: impl Fn(f32, f32) -> (Vec3, Vec3)) -> Result<Self> {
        let side = segments + 1;
        let mut vertices = Vec::new();
        for index in 0..side * side {
            let uv = Vec2::new((index % side) as f32, (index / side) as f32) / segments as f32;
            let (position, normal) = point(uv.x, uv.y);
            vertices.extend(position.to_array());
            vertices.extend(normal.to_array());
            vertices.extend((uv * repeats).to_array());
        }
        let indices: Vec<u32> = (0..segments * segments)
            .map(|cell| cell / segments * side + cell % segments)
            .flat_map(|first| [0, side, 1, 1, side, side + 1].map(|offset| first + offset))
            .collect();
        Ok(Self { vertices: gpu.buffer(&vertices)?, indices: gpu.buffer(&indices)? })
    }
}

fn around_y(turns: f32) -> Vec3 {
    Vec3::new((turns * TAU).sin(), 0.0, (turns * TAU).cos())
}

/// A view and projection into Vulkan's clip space, then the eye: the start of a uniform block.
pub fn camera(eye: Vec3, look_at: Vec3, aspect: f32, [near, far]: [f32; 2]) -> Vec<f32> {
    let flip_y = Mat4::from_scale(Vec3::new(1.0, -1.0, 1.0));
    let matrix = flip_y * Mat4::perspective_rh(0.8, aspect, near, far) * Mat4::look_at_rh(eye, look_at, Vec3::Y);
    [&matrix.to_cols_array()[..], &eye.extend(1.0).to_array()].concat()
}
