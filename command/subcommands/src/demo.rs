//! `scoria demo`: one scene under three treatments of depth, side by side.

use crate::mesh::{Mesh, camera};
use crate::picture;
use anyhow::Result;
use ash::vk::{self, CullModeFlags as Cull, Format, ShaderStageFlags as Stage};
use glam::{Vec2, Vec3};
use scoria_client::{Attachment, Binding, Gpu, Image, ImageDesc, Library, Options, State, Target, VertexLayout, Way};
use scoria_client::{record, rect, viewport};
use scoria_definitions::depth_clamp_control::{self, DepthClampRangeEXT};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(args_override_self = true)]
pub struct Args {
    /// Where to write the picture
    #[arg(short, long, default_value = "demo.png")]
    output: PathBuf,
    /// The manifest of another driver to use
    #[arg(long, value_name = "MANIFEST")]
    driver: Option<PathBuf>,
    /// Open the driver directly, even where there is a Vulkan loader
    #[arg(long)]
    no_loader: bool,
}

const PANEL: [u32; 2] = [600, 460];
const GAP: u32 = 8;
/// The size of a row of three panels, with the gaps above and beside them.
const ROW: [u32; 2] = [3 * PANEL[0] + 4 * GAP, PANEL[1] + GAP];

/// The near plane cuts the first ball, and the far plane cuts the floor and hides the last ones.
const PLANES: [f32; 2] = [3.0, 14.0];
/// The distances that the user range keeps depth between.
const USER_DISTANCES: [f32; 2] = [5.3, 8.6];

/// The centre and radius, then the colour and gloss. Clamped depths tie, so the order is far to near.
const BALLS: [[f32; 8]; 7] = [
    [-6.5, 2.0, -21.0, 2.0, 0.30, 0.05, 0.45, 1.0],
    [4.6, 1.7, -17.0, 1.7, 0.70, 0.05, 0.20, 1.0],
    [-1.2, 1.4, -13.9, 1.4, 0.02, 0.30, 0.50, 1.0],
    [2.2, 1.0, -9.6, 1.0, 0.80, 0.42, 0.02, 1.0],
    [-2.6, 0.9, -7.6, 0.9, 0.04, 0.36, 0.12, 1.0],
    [1.45, 0.65, -5.4, 0.65, 0.65, 0.04, 0.03, 1.0],
    [-0.55, 0.85, -3.2, 0.85, 0.02, 0.12, 0.55, 1.0],
];
const FLOOR: [f32; 8] = [0.0, 0.0, 0.0, 120.0, 0.2, 0.19, 0.2, 0.0];

pub fn run(args: Args) -> Result<()> {
    let manifest = crate::manifest_or_scoria(args.driver)?;
    // SAFETY: the program has no other thread yet.
    let library = if args.no_loader { Library::direct(&manifest) } else { unsafe { Library::open(&manifest) } }?;
    let options = Options { extensions: &[depth_clamp_control::NAME], ..Options::default() };
    let gpu = Gpu::new(&library, options)?;

    let (color, depth) = draw_panels(&gpu)?;
    let picture = composite(&gpu, &color, &depth)?;
    picture::save(&args.output, ROW[0], &gpu.pixels(&picture)?)?;

    let range = user_range();
    println!("{} drew {}", gpu.instance.device_name(), args.output.display());
    println!("  left:   clipped by the near and far planes");
    println!("  middle: clamped to the viewport's depth range, 0 to 1");
    println!("  right:  clamped to a user range, {:.2} to {:.2}", range.min_depth_clamp, range.max_depth_clamp);
    println!("Each view is above its depth buffer, from which its haze is computed.");
    Ok(())
}

fn user_range() -> DepthClampRangeEXT {
    let [near, far] = PLANES;
    let [min_depth_clamp, max_depth_clamp] = USER_DISTANCES.map(|d| far / (far - near) * (1.0 - near / d));
    DepthClampRangeEXT { min_depth_clamp, max_depth_clamp }
}

fn panel(column: u32, row: u32) -> vk::Rect2D {
    rect((GAP + column * (PANEL[0] + GAP)) as i32, (GAP + row * ROW[1]) as i32, PANEL[0], PANEL[1])
}

/// Draws the three views into multisampled colour and depth images.
fn draw_panels(gpu: &Gpu) -> Result<(Image, Image)> {
    let attachment = |format| gpu.image(ImageDesc::attachment(format, ROW[0], ROW[1]).samples(4));
    let color = attachment(Format::R16G16B16A16_SFLOAT)?;
    let depth = attachment(Format::D32_SFLOAT)?;
    let target = Target::new(&[Attachment::color(&color, [0.0; 4])], Some(Attachment::depth(&depth, 1.0, 0)));

    let aspect = PANEL[0] as f32 / PANEL[1] as f32;
    let mut uniforms = camera(Vec3::new(0.0, 2.1, 0.2), Vec3::new(0.0, 0.85, -6.0), aspect, PLANES);
    uniforms.extend(BALLS.iter().flat_map(|ball| &ball[..4]));
    let bindings = gpu.bindings(&[
        Binding::uniform(&gpu.buffer(&uniforms)?),
        Binding::image(vk::DescriptorType::SAMPLED_IMAGE, &tiles(gpu)?),
        Binding::sampler(gpu.trilinear_sampler()?),
    ])?;
    let source = shader_source!("demo/scene.wgsl");
    let shaders = [gpu.wgsl(Stage::VERTEX, source)?, gpu.wgsl(Stage::FRAGMENT, source)?];
    let vec4 = Format::R32G32B32A32_SFLOAT;
    let state = State {
        vertex_buffers: vec![Mesh::layout(), VertexLayout::per_instance(32, &[(vec4, 0), (vec4, 16)])],
        depth_test: Some(vk::CompareOp::LESS_OR_EQUAL),
        ..State::new(&target)
    };

    let mut views = Vec::new();
    for (column, depth_clamp, depth_clamp_range) in [(0, false, None), (1, true, None), (2, true, Some(user_range()))] {
        let viewports = vec![viewport(panel(column, 0))];
        let scissors = vec![panel(column, 0)];
        let state = State { viewports, scissors, depth_clamp, depth_clamp_range, ..state.clone() };
        views.push(gpu.graphics(Way::DynamicState, &shaders, &bindings, &state)?);
    }

    let floor = (Mesh::floor(gpu, 16, Vec2::splat(FLOOR[3] / 1.2))?, gpu.buffer(&FLOOR)?);
    let balls = (Mesh::sphere(gpu, 64, Vec2::new(6.0, 3.0))?, gpu.buffer(&BALLS)?);
    gpu.run(|cmd| {
        cmd.render(&target, || {
            for view in &views {
                cmd.bind(view);
                // Insides go before outsides, which then win where the clamp makes them tie.
                for ((mesh, instances), cull) in [(&floor, Cull::BACK), (&balls, Cull::FRONT), (&balls, Cull::BACK)] {
                    record!(cmd.cmd_set_cull_mode(cull));
                    cmd.bind_vertices(&[mesh.vertices, *instances]);
                    cmd.draw_indexed(&mesh.indices, (instances.size / 32) as u32);
                }
            }
        })
    })?;
    Ok((color, depth))
}

/// Four tiles. Red picks light or dark, and green darkens the joints.
fn tiles(gpu: &Gpu) -> Result<Image> {
    const SIZE: u32 = 256;
    const TILE: u32 = SIZE / 2;
    let texel = |index: u32| {
        let x = index % SIZE;
        let y = index / SIZE;
        let to_joint = [x, y].map(|c| (c % TILE).min(TILE - 1 - c % TILE));
        let light = (x / TILE + y / TILE) % 2 * 255;
        [light as u8, (110 + 45 * to_joint[0].min(to_joint[1])).min(255) as u8, 0, 255]
    };
    let desc = ImageDesc::texture(Format::R8G8B8A8_UNORM, SIZE, SIZE).levels(SIZE.ilog2() + 1);
    gpu.texture(desc, &(0..SIZE * SIZE).map(texel).collect::<Vec<_>>())
}

/// Resolves the views into the top row of the picture, and their depth into the bottom row.
fn composite(gpu: &Gpu, color: &Image, depth: &Image) -> Result<Image> {
    let picture = gpu.image(ImageDesc::attachment(Format::R8G8B8A8_SRGB, ROW[0], 2 * ROW[1] + GAP))?;
    let target = Target::new(&[Attachment::color(&picture, [0.9, 0.9, 0.9, 1.0])], None);
    let bindings = gpu.bindings(&[
        Binding::uniform(&gpu.buffer(&PLANES)?),
        Binding::image(vk::DescriptorType::SAMPLED_IMAGE, color),
        Binding::image(vk::DescriptorType::SAMPLED_IMAGE, depth),
    ])?;
    let source = shader_source!("demo/composite.wgsl");
    let shaders = [gpu.wgsl(Stage::VERTEX, source)?, gpu.wgsl(Stage::FRAGMENT, source)?];
    let graphics = gpu.graphics(Way::DynamicState, &shaders, &bindings, &State::new(&target))?;
    gpu.run(|cmd| {
        cmd.render(&target, || {
            cmd.bind(&graphics);
            for index in 0..6 {
                record!(cmd.cmd_set_scissor_with_count(&[panel(index % 3, index / 3)]));
                cmd.draw(3);
            }
        })
    })?;
    Ok(picture)
}
