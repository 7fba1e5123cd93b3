//! Scenes whose cost is in their triangles and draws.

use super::assets::{hue, noise};
use super::{Output, Session, picture, screen};
use crate::mesh::{Mesh, camera};
use anyhow::Result;
use ash::vk::{self, Format, ShaderStageFlags as Stage};
use glam::{EulerRot, Mat4, Quat, Vec3};
use scoria_client::{Attachment, Binding, Blend, ImageDesc, State, Target, VertexLayout, Way, record};

const BACKGROUND: [f32; 4] = [0.08, 0.09, 0.12, 1.0];
/// Rings stand in layers of five by five.
const RINGS_PER_LAYER: u32 = 25;

pub fn mesh(session: &Session) -> Result<Output> {
    rings(session, 3 * session.growth, 1)
}

pub fn msaa(session: &Session) -> Result<Output> {
    rings(session, 1, 4)
}

/// Rings of 8,192 triangles each, drawn in an order that is neither near to far nor far to near.
fn rings(session: &Session, layers: u32, samples: u32) -> Result<Output> {
    let gpu = session.open()?;
    let desc = screen(session, 1080);
    let image = gpu.image(desc)?;
    let color = match samples {
        1 => Attachment::color(&image, BACKGROUND),
        _ => Attachment::color(&gpu.image(desc.samples(samples))?, BACKGROUND)
            .resolved(&image, vk::ResolveModeFlags::AVERAGE),
    };
    let depth = ImageDesc::attachment(Format::D32_SFLOAT, desc.extent.width, desc.extent.height);
    let target = Target::new(&[color], Some(Attachment::depth(&gpu.image(depth.samples(samples))?, 1.0, 0)));

    let count = layers * RINGS_PER_LAYER;
    let instances =
        gpu.buffer(&(0..count).flat_map(|index| ring(index / layers, index % layers)).collect::<Vec<_>>())?;
    let ring = Mesh::torus(&gpu, 64 / session.shrink, 0.4)?;
    let uniforms = gpu.buffer(&camera(Vec3::Z * 12.0, Vec3::ZERO, 16.0 / 9.0, [1.0, 40.0]))?;
    let state = Mesh::solid_instances(&target);
    let shaders = [
        gpu.glsl(Stage::VERTEX, shader_source!("bench/mesh.vert"))?,
        gpu.glsl(Stage::FRAGMENT, shader_source!("bench/mesh.frag"))?,
    ];
    let graphics = gpu.graphics(Way::Pipeline, &shaders, &gpu.bindings(&[Binding::uniform(&uniforms)])?, &state)?;
    session.time(|| {
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                cmd.bind_vertices(&[ring.vertices, instances]);
                cmd.draw_indexed(&ring.indices, count);
            })
        })
    })?;
    picture(&gpu, &image)
}

/// A ring's model matrix and colour.
fn ring(place: u32, layer: u32) -> Vec<f32> {
    let seed = (layer * RINGS_PER_LAYER + place) * 3;
    let depth = [0.0, -6.0, -3.0][layer as usize % 3] + (layer / 3) as f32 * 0.1;
    let column = (place % 5) as f32 - 2.0;
    let row = (place / 5) as f32 - 2.0;
    let position = Vec3::new(column * 3.2 + depth * (row * 0.2 + 0.3), row * (1.9 - depth * 0.15), depth);
    let rotation = Quat::from_euler(EulerRot::ZXY, noise(seed) * 6.0, 0.5 + noise(seed + 1) * 2.0, 0.0);
    let model = Mat4::from_scale_rotation_translation(Vec3::splat(0.85), rotation, position);
    [&model.to_cols_array()[..], &hue(noise(seed + 2), 1.0)].concat()
}

/// Each draw has other push constants, another pipeline and another descriptor set than the last.
pub fn draws(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    let image = gpu.image(screen(session, 1080))?;
    let target = Target::new(&[Attachment::color(&image, BACKGROUND)], None);
    let theme =
        |index: u8| gpu.bindings(&[Binding::uniform(&gpu.buffer(&[[1.0; 4], hue(f32::from(index) / 3.0, 0.8)])?)]);
    let themes = [theme(0)?, theme(1)?, theme(2)?];

    let vertex = gpu.glsl(Stage::VERTEX, shader_source!("bench/sprite.vert"))?;
    let fragment = gpu.glsl(Stage::FRAGMENT, shader_source!("bench/sprite.frag"))?;
    let mut pipelines = Vec::new();
    for (round, blend) in [
        (0, None),
        (1, Some(Blend::ALPHA)),
        (0, Some(Blend::ALPHA)),
        (1, Some(Blend::add(vk::BlendFactor::SRC_ALPHA, vk::BlendFactor::ONE))),
    ] {
        let state = State {
            vertex_buffers: vec![VertexLayout::per_vertex(8, &[(Format::R32G32_SFLOAT, 0)])],
            topology: vk::PrimitiveTopology::TRIANGLE_STRIP,
            blend,
            ..State::new(&target)
        };
        let shaders = [vertex.clone(), fragment.specialized(&[round])];
        pipelines.push(gpu.graphics(Way::Pipeline, &shaders, &themes[0], &state)?.pipeline);
    }

    let corners = gpu.buffer(&[0.0f32, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0])?;
    let pixel = [image.desc.extent.width, image.desc.extent.height].map(|size| 2.0 / size as f32);
    let sprite = |index: u32| {
        let [x, y] =
            [0, 1].map(|axis| (noise(index * 3 + axis as u32) * 2.0 / pixel[axis]).floor() * pixel[axis] - 1.0);
        [[x, y, 16.0 * pixel[0], 16.0 * pixel[1]], hue(noise(index * 3 + 2), 0.9)]
    };
    let sprites: Vec<_> = (0..10_000 * session.growth / session.shrink.pow(2)).map(sprite).collect();
    session.time(|| {
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind_vertices(&[corners]);
                for (index, sprite) in sprites.iter().enumerate() {
                    let theme = &themes[index % themes.len()];
                    record!(cmd.cmd_bind_pipeline(vk::PipelineBindPoint::GRAPHICS, pipelines[index % pipelines.len()]));
                    cmd.bind_set(vk::PipelineBindPoint::GRAPHICS, theme);
                    cmd.push(theme, sprite);
                    cmd.draw(4);
                }
            })
        })
    })?;
    picture(&gpu, &image)
}

/// This must agree with `skinned.wgsl`.
const JOINTS: u32 = 16;

/// A field of bent stalks of 2,048 triangles each.
pub fn skinning(session: &Session) -> Result<Output> {
    const COLUMNS: u32 = 20;
    const COUNT: u32 = COLUMNS * 10;
    let gpu = session.open()?;
    let image = gpu.image(screen(session, 720))?;
    let depth = gpu.image(ImageDesc::attachment(Format::D32_SFLOAT, image.extent(0).width, image.extent(0).height))?;
    let target = Target::new(&[Attachment::color(&image, BACKGROUND)], Some(Attachment::depth(&depth, 1.0, 0)));

    let segments = (32 / session.shrink).max(4);
    let stalk = Mesh::stalk(&gpu, segments, 0.06)?;
    let row = |vertex: u32| influences(1.0 - (vertex / (segments + 1)) as f32 / segments as f32);
    let influences = gpu.buffer(&(0..(segments + 1).pow(2)).map(row).collect::<Vec<_>>())?;
    let root = |index: u32| Vec3::new((index % COLUMNS) as f32 * 0.8 - 7.6, 0.0, (index / COLUMNS) as f32 * -0.9);
    let skeletons: Vec<_> = (0..COUNT).flat_map(|index| skeleton(root(index), index)).collect();
    let bindings = gpu.bindings(&[
        Binding::uniform(&gpu.buffer(&camera(
            Vec3::new(0.0, 6.5, 8.0),
            Vec3::new(0.0, 0.5, -2.5),
            16.0 / 9.0,
            [1.0, 40.0],
        ))?),
        Binding::storage(&gpu.buffer(&skeletons)?),
        Binding::storage(&gpu.buffer(&(0..COUNT).map(|index| hue(noise(index), 1.0)).collect::<Vec<_>>())?),
    ])?;
    let skin = VertexLayout::per_vertex(8, &[(Format::R8G8B8A8_UINT, 0), (Format::R8G8B8A8_UNORM, 4)]);
    let state = State {
        vertex_buffers: vec![Mesh::layout(), skin],
        cull_mode: vk::CullModeFlags::BACK,
        depth_test: Some(vk::CompareOp::LESS),
        ..State::new(&target)
    };
    let shaders = [
        gpu.wgsl(Stage::VERTEX, shader_source!("bench/skinned.wgsl"))?,
        gpu.glsl(Stage::FRAGMENT, shader_source!("bench/mesh.frag"))?,
    ];
    let graphics = gpu.graphics(Way::Pipeline, &shaders, &bindings, &state)?;
    session.time(|| {
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                cmd.bind_vertices(&[stalk.vertices, influences]);
                cmd.draw_indexed(&stalk.indices, COUNT);
            })
        })
    })?;
    picture(&gpu, &image)
}

/// The four joints nearest to a height from 0 to 1, then their weights, which sum to 255.
fn influences(height: f32) -> [[u8; 4]; 2] {
    let place = height * (JOINTS - 4) as f32;
    let t = place.fract();
    let [a, b, c] = [(1.0 - t) / 4.0, (2.0 - t) / 4.0, (1.0 + t) / 4.0].map(|weight| (weight * 255.0) as u8);
    [[0, 1, 2, 3].map(|joint| place as u8 + joint), [a, b, c, 255 - a - b - c]]
}

/// Each joint bends what is above it.
fn skeleton(root: Vec3, seed: u32) -> Vec<[f32; 16]> {
    let mut pose = Mat4::from_scale_rotation_translation(Vec3::splat(2.8), Quat::IDENTITY, root);
    let joint = |index: u32| {
        let pivot = Vec3::Y * index as f32 / JOINTS as f32;
        let [x, z] = [0, 1].map(|axis| 0.2 * (index as f32 * 0.5 + noise(seed * 2 + axis) * 6.0).sin());
        pose *=
            Mat4::from_translation(pivot) * Mat4::from_euler(EulerRot::XYZ, x, 0.0, z) * Mat4::from_translation(-pivot);
        pose.to_cols_array()
    };
    (0..JOINTS).map(joint).collect()
}
