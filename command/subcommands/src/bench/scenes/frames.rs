//! Whole frames as an engine draws them, where one pass samples what another has drawn.

use super::assets::{self, hue, noise};
use super::compress::Encoded;
use super::{Output, Session, picture, screen};
use crate::mesh::{Mesh, camera};
use anyhow::Result;
use ash::vk::{self, Format, ShaderStageFlags as Stage};
use glam::{EulerRot, Mat4, Quat, Vec2, Vec3};
use scoria_client::{Attachment, Binding, Buffer, DepthBias, Gpu, Image, ImageDesc, Recorder, State, Target, Way};
use std::f32::consts::TAU;

const EYE: Vec3 = Vec3::new(0.0, 4.5, 10.5);

/// A mesh and its instances.
struct Props<'gpu> {
    mesh: Mesh<'gpu>,
    instances: Buffer<'gpu>,
    count: u32,
}

impl<'gpu> Props<'gpu> {
    /// A floor, then rings, then balls. Each kind comes from far to near, so that most pixels are shaded
    /// several times.
    fn yard(gpu: &'gpu Gpu) -> Result<[Self; 3]> {
        let instance = |model: Mat4, tint: [f32; 4]| [&model.to_cols_array()[..], &tint].concat();
        let scattered = |mesh: Mesh<'gpu>, kind: u32| {
            let prop = |index: u32| {
                let random = |which: u32| noise((index * 2 + kind) * 4 + which);
                let x = (index % 5 * 2 + (kind + index / 5) % 2) as f32 * 1.7 - 7.6 + random(0);
                let position = Vec3::new(x, 1.1 + 1.6 * random(1), (index / 5) as f32 * 2.1 - 7.0);
                let rotation = Quat::from_euler(EulerRot::YXZ, random(2) * 2.0 - 1.0, 1.2, 0.0);
                instance(Mat4::from_rotation_translation(rotation, position), hue(random(3), 1.0))
            };
            anyhow::Ok(Self { mesh, instances: gpu.buffer(&(0..30).flat_map(prop).collect::<Vec<_>>())?, count: 30 })
        };
        let floor = gpu.buffer(&instance(Mat4::from_scale(Vec3::splat(14.0)), [0.9; 4]))?;
        Ok([
            Self { mesh: Mesh::floor(gpu, 8, Vec2::splat(3.0))?, instances: floor, count: 1 },
            scattered(Mesh::torus(gpu, 20, 0.4)?, 0)?,
            scattered(Mesh::sphere(gpu, 20, Vec2::ONE)?, 1)?,
        ])
    }

    fn draw(&self, cmd: &Recorder) {
        cmd.bind_vertices(&[self.mesh.vertices, self.instances]);
        cmd.draw_indexed(&self.mesh.indices, self.count);
    }
}

fn yard_camera() -> Vec<f32> {
    camera(EYE, Vec3::Y, 16.0 / 9.0, [1.0, 40.0])
}

fn depth_buffer(gpu: &Gpu, width: u32, height: u32) -> Result<Attachment> {
    Ok(Attachment::depth(&gpu.image(ImageDesc::attachment(Format::D32_SFLOAT, width, height))?, 1.0, 0))
}

pub fn shadows(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    let yard = Props::yard(&gpu)?;
    let sun = Mat4::orthographic_rh(-14.0, 14.0, 14.0, -14.0, -20.0, 20.0)
        * Mat4::look_to_rh(Vec3::ZERO, Vec3::new(0.64, -0.72, -0.27), Vec3::Y);
    let view = Binding::uniform(&gpu.buffer(&[&yard_camera()[..], &sun.to_cols_array()].concat())?);

    let size = 1024 / session.shrink.next_power_of_two();
    let shadow_map = depth_buffer(&gpu, size, size)?;
    let shadow_pass = Target::new(&[], Some(shadow_map));
    let depth_bias = Some(DepthBias { constant: 2.0, slope: 1.5, clamp: 0.01 });
    let caster = gpu.graphics(
        Way::Pipeline,
        &[gpu.glsl(Stage::VERTEX, shader_source!("bench/shadow_caster.vert"))?],
        &gpu.bindings(std::slice::from_ref(&view))?,
        &State { depth_bias, ..Mesh::solid_instances(&shadow_pass) },
    )?;

    let trilinear = gpu.trilinear_sampler()?;
    let comparison = assets::bilinear().compare_enable(true).compare_op(vk::CompareOp::LESS_OR_EQUAL);
    let shadow = Binding::combined(shadow_map.image.view, gpu.sampler(&comparison)?);
    let size = size / 2;
    let normals = Binding::combined(Encoded::bc5(assets::cobble_normals(size)).upload(&gpu, [0, 0])?.view, trilinear);
    let material = |base: Image| {
        gpu.bindings(&[view.clone(), Binding::combined(base.view, trilinear), normals.clone(), shadow.clone()])
    };
    let plain = ImageDesc::texture(Format::R8G8B8A8_SRGB, size, size).levels(size.ilog2() + 1);
    let plain = material(gpu.texture(plain, &assets::cobble_colors(size, 1))?)?;
    let compressed = material(Encoded::bc1(assets::cobble_colors(size, 2)).upload(&gpu, [0, 0])?)?;

    let image = gpu.image(ImageDesc { format: Format::R8G8B8A8_SRGB, ..screen(session, 540) })?;
    let depth = depth_buffer(&gpu, image.desc.extent.width, image.desc.extent.height)?;
    let main_pass = Target::new(&[Attachment::color(&image, [0.3, 0.45, 0.7, 1.0])], Some(depth));
    let shaders = [
        gpu.glsl(Stage::VERTEX, shader_source!("bench/shadowed.vert"))?,
        gpu.glsl(Stage::FRAGMENT, shader_source!("bench/shadowed.frag"))?,
    ];
    let receiver = gpu.graphics(Way::Pipeline, &shaders, &plain, &Mesh::solid_instances(&main_pass))?;
    session.time(|| {
        gpu.run(|cmd| {
            cmd.render(&shadow_pass, || {
                cmd.bind(&caster);
                yard.iter().for_each(|props| props.draw(cmd));
            });
            cmd.render(&main_pass, || {
                cmd.bind(&receiver);
                for (props, material) in yard.iter().zip([plain, compressed, compressed]) {
                    cmd.bind_set(vk::PipelineBindPoint::GRAPHICS, &material);
                    props.draw(cmd);
                }
            });
        })
    })?;
    picture(&gpu, &image)
}

pub fn deferred(session: &Session) -> Result<Output> {
    const LIGHTS: u32 = 8;
    let gpu = session.open()?;
    let yard = Props::yard(&gpu)?;
    let image = gpu.image(screen(session, 720))?;
    let vk::Extent3D { width, height, .. } = image.desc.extent;
    let half_floats = || gpu.image(ImageDesc { format: Format::R16G16B16A16_SFLOAT, ..image.desc });
    let surfaces = [half_floats()?, half_floats()?, half_floats()?];
    let lit = half_floats()?;
    let streaked = half_floats()?;

    let colors = surfaces.map(|image| Attachment::color(&image, [0.0; 4]));
    let surface_pass = Target::new(&colors, Some(depth_buffer(&gpu, width, height)?));
    let source = shader_source!("bench/gbuffer.wgsl");
    let surface = gpu.graphics(
        Way::Pipeline,
        &[gpu.wgsl(Stage::VERTEX, source)?, gpu.wgsl(Stage::FRAGMENT, source)?],
        &gpu.bindings(&[Binding::uniform(&gpu.buffer(&yard_camera())?)])?,
        &Mesh::solid_instances(&surface_pass),
    )?;

    let fullscreen = gpu.glsl(Stage::VERTEX, shader_source!("bench/fullscreen.vert"))?;
    let screen_pass = |fragment, bindings: &[Binding], output: &Image| {
        let target = Target::cleared(output);
        let shaders = [fullscreen.clone(), fragment];
        let graphics = gpu.graphics(Way::Pipeline, &shaders, &gpu.bindings(bindings)?, &State::new(&target))?;
        anyhow::Ok((target, graphics))
    };
    let light = |index: u32| {
        let turns = index as f32 / LIGHTS as f32;
        let (sin, cos) = (turns * TAU).sin_cos();
        [[6.5 * cos, 4.5, 6.5 * sin, 9.0], hue(turns * 3.0, 1.0).map(|c| c * 3.0)]
    };
    let bilinear = gpu.sampler(&assets::bilinear())?;
    let mut inputs = vec![Binding::uniform(&gpu.buffer(&(0..LIGHTS).map(light).collect::<Vec<_>>())?)];
    inputs.extend(surfaces.map(|image| Binding::combined(image.view, bilinear)));
    let blur_shader = gpu.wgsl(Stage::FRAGMENT, shader_source!("bench/blur.wgsl"))?;
    let blur = |input: &Image, output: &Image, step_and_exposure: [f32; 4]| {
        let uniforms = Binding::uniform(&gpu.buffer(&step_and_exposure)?);
        let input = Binding::image(vk::DescriptorType::SAMPLED_IMAGE, input);
        screen_pass(blur_shader.clone(), &[uniforms, input, Binding::sampler(bilinear)], output)
    };
    let screen_passes = [
        screen_pass(gpu.glsl(Stage::FRAGMENT, shader_source!("bench/deferred.frag"))?, &inputs, &lit)?,
        blur(&lit, &streaked, [1.0 / width as f32, 0.0, 0.0, 0.0])?,
        blur(&streaked, &image, [0.0, 1.0 / height as f32, 1.2, 0.0])?,
    ];
    session.time(|| {
        gpu.run(|cmd| {
            cmd.render(&surface_pass, || {
                cmd.bind(&surface);
                yard.iter().for_each(|props| props.draw(cmd));
            });
            cmd.push(&surface.bindings, &[EYE.x.to_bits(), EYE.y.to_bits(), EYE.z.to_bits(), LIGHTS]);
            for (target, graphics) in &screen_passes {
                cmd.render(target, || {
                    cmd.bind(graphics);
                    cmd.draw(3);
                });
            }
        })
    })?;
    picture(&gpu, &image)
}
