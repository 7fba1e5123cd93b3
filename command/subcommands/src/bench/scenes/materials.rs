//! A level of a game, whose memory is mostly compressed textures.

use super::assets::{self, hue, noise};
use super::compress::Encoded;
use super::{Output, Session, picture, screen};
use crate::bench::session::require;
use crate::mesh::{Mesh, camera};
use anyhow::Result;
use ash::vk::{self, Format, ShaderStageFlags as Stage};
use glam::{Mat4, Quat, Vec2, Vec3};
use scoria_client::{Attachment, Binding, ImageDesc, Target, Way, record};
use std::cell::Cell;

/// Each plot has a material of its own, which takes 3⅓ MiB. Together they take a little over 256 MiB.
const COLUMNS: u32 = 7;
const PLOTS: u32 = COLUMNS * 11;
const TEXTURE_SIZE: u32 = 1024;
const PLOT_WIDTH: f32 = 4.0;
/// The camera moves a step in each frame, so that a driver cannot live on what it decoded for the frame before.
const STEP: f32 = 0.25;
const STEPS: u32 = 64;

/// A walk across plots of ground with a ball on each. A round is one frame.
pub fn materials(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    require(gpu.features.v1_0.texture_compression_bc, "textureCompressionBC")?;
    let size = TEXTURE_SIZE / session.shrink.next_power_of_two();
    let maps = [
        Encoded::bc7(assets::cobble_colors(size, 1)),
        Encoded::bc3(assets::cobble_normals(size).into_iter().map(|[x, y, ..]| [0, y, 0, x]).collect()),
        Encoded::bc1(assets::cobble_colors(size, 2)),
    ];
    let sampler = gpu.trilinear_sampler()?;
    let material = |plot: u32| {
        // Encoding every material afresh would take far longer than the benchmark, so each is the first one, shifted.
        let texture = |map: &Encoded| Ok(Binding::combined(map.upload(&gpu, [plot % 16, plot / 16])?.view, sampler));
        gpu.bindings(&maps.iter().map(texture).collect::<Result<Vec<_>>>()?)
    };
    let materials = (0..PLOTS).map(material).collect::<Result<Vec<_>>>()?;

    let image = gpu.image(screen(session, 720))?;
    let depth = gpu.image(ImageDesc::attachment(Format::D32_SFLOAT, image.extent(0).width, image.extent(0).height))?;
    let sky = Attachment::color(&image, [0.3, 0.45, 0.7, 1.0]);
    let target = Target::new(&[sky], Some(Attachment::depth(&depth, 1.0, 0)));
    let state = Mesh::solid_instances(&target);
    let shaders = [
        gpu.glsl(Stage::VERTEX, shader_source!("bench/textured.vert"))?,
        gpu.glsl(Stage::FRAGMENT, shader_source!("bench/textured.frag"))?,
    ];
    let graphics = gpu.graphics(Way::Pipeline, &shaders, &materials[0], &state)?;
    let instances =
        |scale, height| gpu.buffer(&(0..PLOTS).flat_map(|p| instance(p, scale, height)).collect::<Vec<_>>());
    let props = [
        (Mesh::sphere(&gpu, 16, Vec2::ONE)?, instances(1.0, 1.0)?),
        (Mesh::floor(&gpu, 2, Vec2::ONE)?, instances(PLOT_WIDTH / 2.0, 0.0)?),
    ];

    let frame = Cell::new(0);
    session.time(|| {
        let eye = Vec3::new(PLOT_WIDTH / 2.0, 4.0, -STEP * frame.replace((frame.get() + 1) % STEPS) as f32);
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                cmd.push(&graphics.bindings, &camera(eye, eye + Vec3::new(-0.1, -0.5, -1.0), 16.0 / 9.0, [1.0, 60.0]));
                for (mesh, instances) in &props {
                    cmd.bind_vertices(&[mesh.vertices, *instances]);
                    record!(cmd.cmd_bind_index_buffer(mesh.indices.handle, 0, vk::IndexType::UINT32));
                    for (plot, material) in (0..).zip(&materials) {
                        cmd.bind_set(vk::PipelineBindPoint::GRAPHICS, material);
                        record!(cmd.cmd_draw_indexed(mesh.indices.size as u32 / 4, 1, 0, 0, plot));
                    }
                }
            })
        })
    })?;
    picture(&gpu, &image)
}

/// The model matrix and colour of something in the middle of a plot. The plots run from near to far.
fn instance(plot: u32, scale: f32, height: f32) -> Vec<f32> {
    let column = (plot % COLUMNS) as f32 - (COLUMNS / 2) as f32;
    let position = Vec3::new(column * PLOT_WIDTH, height, -((plot / COLUMNS + 1) as f32) * PLOT_WIDTH);
    let model = Mat4::from_scale_rotation_translation(Vec3::splat(scale), Quat::IDENTITY, position);
    [&model.to_cols_array()[..], &hue(noise(plot), 1.0).map(|channel| 0.5 + 0.5 * channel)].concat()
}
