//! Scenes whose cost is in their pixels.

use super::{Output, Session, assets, picture, screen};
use anyhow::Result;
use ash::vk::{PrimitiveTopology, ShaderStageFlags as Stage};
use scoria_client::{Binding, Blend, Gpu, Shader, State, Target, Way};

const FULLSCREEN: &str = shader_source!("bench/fullscreen.vert");

pub fn blend(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    let image = gpu.image(screen(session, 1080))?;
    let target = Target::cleared(&image);
    let shaders =
        [gpu.glsl(Stage::VERTEX, FULLSCREEN)?, gpu.glsl(Stage::FRAGMENT, shader_source!("bench/layer.frag"))?];
    let bindings = gpu.bindings(&[])?;
    let state = State { blend: Some(Blend::ALPHA), ..State::new(&target) };
    let graphics = gpu.graphics(Way::Pipeline, &shaders, &bindings, &state)?;
    session.time(|| {
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                for layer in 0..8u8 {
                    let turns = f32::from(layer) * 0.38;
                    let (sin, cos) = (turns * std::f32::consts::TAU).sin_cos();
                    let direction = [0.7 * cos, 0.7 * sin, 0.0, 0.0];
                    cmd.push(&bindings, &[assets::hue(turns, 0.02), assets::hue(turns + 0.1, 0.6), direction]);
                    cmd.draw(3);
                }
            })
        })
    })?;
    picture(&gpu, &image)
}

pub fn texture(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    let size = 1024 / session.shrink.next_power_of_two();
    let textures = (1..=3).map(|seed| assets::cobbles(&gpu, size, seed)).collect::<Result<Vec<_>>>()?;
    let shaders = [
        gpu.glsl(Stage::VERTEX, shader_source!("bench/terrain.vert"))?,
        gpu.glsl(Stage::FRAGMENT, shader_source!("bench/terrain.frag"))?,
    ];
    one_strip(session, &gpu, 1080, &shaders, &textures, 4)
}

pub fn lights(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    let shaders =
        [gpu.glsl(Stage::VERTEX, FULLSCREEN)?, gpu.glsl(Stage::FRAGMENT, shader_source!("bench/lights.frag"))?];
    one_strip(session, &gpu, 1080, &shaders, &[assets::lights(&gpu)?], 3)
}

pub fn march(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    let shaders =
        [gpu.glsl(Stage::VERTEX, FULLSCREEN)?, gpu.wgsl(Stage::FRAGMENT, shader_source!("bench/march.wgsl"))?];
    one_strip(session, &gpu, 540, &shaders, &[], 3)
}

/// Times a pass that holds one triangle strip.
fn one_strip(
    session: &Session,
    gpu: &Gpu,
    lines: u32,
    shaders: &[Shader],
    bindings: &[Binding],
    vertices: u32,
) -> Result<Output> {
    let image = gpu.image(screen(session, lines))?;
    let target = Target::cleared(&image);
    let state = State { topology: PrimitiveTopology::TRIANGLE_STRIP, ..State::new(&target) };
    let graphics = gpu.graphics(Way::Pipeline, shaders, &gpu.bindings(bindings)?, &state)?;
    session.time(|| {
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                cmd.draw(vertices);
            })
        })
    })?;
    picture(gpu, &image)
}
