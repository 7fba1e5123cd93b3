//! The draws of a GPU-driven renderer, which culls an object by giving its draw no instances.

use super::assets::{hue, noise};
use super::{Output, Session, picture, screen};
use crate::bench::session::require;
use crate::mesh::{Mesh, camera};
use anyhow::Result;
use ash::vk::{self, Format, ShaderStageFlags as Stage};
use glam::{Mat4, Quat, Vec2, Vec3};
use scoria_client::{Attachment, Binding, ImageDesc, Target, Way, record};

const DRAWS: u32 = 200_000;
const VISIBLE: u32 = 200;

/// One command with all the draws. Those that have an instance each draw a ball of 128 triangles.
pub fn indirect(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    require(gpu.features.v1_0.multi_draw_indirect, "multiDrawIndirect")?;
    require(gpu.features.v1_0.draw_indirect_first_instance, "drawIndirectFirstInstance")?;
    let image = gpu.image(screen(session, 540))?;
    let depth = gpu.image(ImageDesc::attachment(Format::D32_SFLOAT, image.extent(0).width, image.extent(0).height))?;
    let target = Target::new(&[Attachment::color(&image, [0.0; 4])], Some(Attachment::depth(&depth, 1.0, 0)));
    let state = Mesh::solid_instances(&target);
    let shaders = [
        gpu.glsl(Stage::VERTEX, shader_source!("bench/mesh.vert"))?,
        gpu.glsl(Stage::FRAGMENT, shader_source!("bench/mesh.frag"))?,
    ];
    let uniforms = gpu.buffer(&camera(Vec3::Z * 12.0, Vec3::ZERO, 16.0 / 9.0, [1.0, 40.0]))?;
    let graphics = gpu.graphics(Way::Pipeline, &shaders, &gpu.bindings(&[Binding::uniform(&uniforms)])?, &state)?;

    let ball = Mesh::sphere(&gpu, 8, Vec2::ONE)?;
    let instances = gpu.buffer(&(0..VISIBLE).flat_map(instance).collect::<Vec<_>>())?;
    // One draw in each run is visible, at a place that follows no pattern.
    let run = DRAWS / VISIBLE / session.shrink;
    let draw = |index: u32| {
        let is_visible = index % run == (noise(index / run) * run as f32) as u32;
        [ball.indices.size as u32 / 4, is_visible.into(), 0, 0, index / run]
    };
    let count = run * VISIBLE;
    let draws = gpu.buffer(&(0..count).map(draw).collect::<Vec<_>>())?;
    let stride = size_of::<vk::DrawIndexedIndirectCommand>() as u32;
    session.time(|| {
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                cmd.bind_vertices(&[ball.vertices, instances]);
                record!(cmd.cmd_bind_index_buffer(ball.indices.handle, 0, vk::IndexType::UINT32));
                record!(cmd.cmd_draw_indexed_indirect(draws.handle, 0, count, stride));
            })
        })
    })?;
    picture(&gpu, &image)
}

/// A ball's model matrix and colour.
fn instance(index: u32) -> Vec<f32> {
    let [x, y, z, turns] = [0, 1, 2, 3].map(|which| noise(index * 4 + which));
    let position = (Vec3::new(x, y, z) - 0.5) * Vec3::new(16.0, 9.0, 2.0);
    let model = Mat4::from_scale_rotation_translation(Vec3::splat(0.25), Quat::IDENTITY, position);
    [&model.to_cols_array()[..], &hue(turns, 1.0)].concat()
}
