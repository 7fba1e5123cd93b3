//! Scenes whose cost is in getting ready, or in waiting. Compiling source to SPIR-V is not timed.

use super::{COLOR_FORMAT, Output, Session, assets, picture};
use anyhow::Result;
use ash::vk::{self, ShaderStageFlags as Stage};
use scoria_client::{Binding, ImageDesc, State, Target, VertexLayout, Way, compile, rect};

pub fn pipelines(session: &Session) -> Result<Output> {
    const COUNT: u32 = 10;
    const SIZE: u32 = 64;
    let vertex = compile::glsl(Stage::VERTEX, shader_source!("bench/fullscreen.vert"))?;
    let fragment = compile::glsl(Stage::FRAGMENT, shader_source!("bench/material.frag"))?;
    let gpu = session.open()?;
    let image = gpu.image(ImageDesc::attachment(COLOR_FORMAT, COUNT * SIZE, SIZE))?;
    let resources = [assets::lights(&gpu)?, assets::cobbles(&gpu, SIZE, 1)?, assets::cobbles(&gpu, SIZE, 2)?];
    let bindings = gpu.bindings(&resources)?;
    let draw_variant = |variant: u32| {
        let area = rect((variant * SIZE) as i32, 0, SIZE, SIZE);
        let target = Target { area, ..Target::cleared(&image) };
        let state = State::new(&target);
        let lights = 2 + variant / 2;
        let normal_map = variant % 2;
        let shaders = [
            gpu.shader(Stage::VERTEX, &vertex)?,
            gpu.shader(Stage::FRAGMENT, &fragment)?.specialized(&[lights, normal_map]),
        ];
        let graphics = gpu.graphics(Way::Pipeline, &shaders, &bindings, &state)?;
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                cmd.draw(3);
            })
        })
    };
    session.time(|| gpu.scope(|| (0..COUNT).try_for_each(draw_variant)))?;
    picture(&gpu, &image)
}

pub fn startup(session: &Session) -> Result<Output> {
    let source = shader_source!("bench/triangle.wgsl");
    let vertex = compile::wgsl(Stage::VERTEX, source)?;
    let fragment = compile::wgsl(Stage::FRAGMENT, source)?;
    let (gpu, image) = session.time(|| {
        let gpu = session.open()?;
        let image = gpu.image(ImageDesc::attachment(COLOR_FORMAT, 256, 256))?;
        let target = Target::cleared(&image);
        let shaders = [gpu.shader(Stage::VERTEX, &vertex)?, gpu.shader(Stage::FRAGMENT, &fragment)?];
        let graphics = gpu.graphics(Way::Pipeline, &shaders, &gpu.bindings(&[])?, &State::new(&target))?;
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                cmd.draw(3);
            })
        })?;
        Ok((gpu, image))
    })?;
    picture(&gpu, &image)
}

/// Dispatches, which each brighten a palette a little, alternate with draws of one tile in that palette.
pub fn submits(session: &Session) -> Result<Output> {
    const TILE: u32 = 32;
    const COLUMNS: u32 = 25;
    const PALETTE: u32 = 256;
    let gpu = session.open()?;
    let rows = 20u32.div_ceil(session.shrink);
    let steps = gpu.buffer(&(0..PALETTE).map(assets::noise).collect::<Vec<_>>())?;
    let palette = gpu.zeroed_buffer(steps.size as usize)?;
    let brighten = gpu.compute(
        &gpu.glsl(Stage::COMPUTE, shader_source!("bench/saxpy.comp"))?,
        &gpu.bindings(&[Binding::storage(&steps), Binding::storage(&palette)])?,
    )?;

    let image = gpu.image(ImageDesc::attachment(COLOR_FORMAT, COLUMNS * TILE, rows * TILE))?;
    let mut target = Target::cleared(&image);
    let state = State {
        vertex_buffers: vec![VertexLayout::per_vertex(8, &[(vk::Format::R32G32_SFLOAT, 0)])],
        topology: vk::PrimitiveTopology::TRIANGLE_STRIP,
        ..State::new(&target)
    };
    let shaders = [
        gpu.glsl(Stage::VERTEX, shader_source!("bench/sprite.vert"))?,
        gpu.glsl(Stage::FRAGMENT, shader_source!("bench/sprite.frag"))?,
    ];
    let graphics = gpu.graphics(Way::Pipeline, &shaders, &gpu.bindings(&[Binding::uniform(&palette)])?, &state)?;
    let corners = gpu.buffer(&[0.0f32, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0])?;
    let width = 2.0 / COLUMNS as f32;
    let height = 2.0 / rows as f32;
    let tile = |index: u32| {
        let x = index % COLUMNS;
        let y = index / COLUMNS;
        target.area = rect((x * TILE) as i32, (y * TILE) as i32, TILE, TILE);
        let place = [x as f32 * width - 1.0, y as f32 * height - 1.0, width, height];
        (target.clone(), [place, assets::hue(assets::noise(index), 1.0)])
    };
    let tiles: Vec<_> = (0..COLUMNS * rows).map(tile).collect();

    let frame = gpu.frame()?;
    session.time(|| {
        palette.write(&[0.25f32; PALETTE as usize]);
        tiles.iter().try_for_each(|(target, sprite)| {
            frame.run(|cmd| {
                cmd.push(&brighten.bindings, &[(0.75 / tiles.len() as f32).to_bits(), PALETTE]);
                cmd.dispatch(&brighten, [1, 1, 1]);
            })?;
            frame.run(|cmd| {
                cmd.render(target, || {
                    cmd.bind(&graphics);
                    cmd.bind_vertices(&[corners]);
                    cmd.push(&graphics.bindings, sprite);
                    cmd.draw(4);
                })
            })
        })
    })?;
    picture(&gpu, &image)
}

/// A generated shader, as a material graph gives: a chain of steps that each use the last.
pub fn long_shader(session: &Session) -> Result<Output> {
    let step = |index: u32| {
        let [a, b, c] = [0, 1, 2].map(|which| 0.5 + assets::noise(index * 3 + which));
        match index % 4 {
            0 => format!("p += 0.02 * sin(p.yx * {a:.4} * 9.0 + {b:.4});\n"),
            1 => format!("c = mix(c, vec3(p, {a:.4} - p.x), 0.1 * smoothstep(0.0, {b:.4}, length(p)));\n"),
            2 => format!("if (dot(p, vec2({a:.4}, {b:.4})) > {c:.4}) c = mix(c, c.gbr, 0.2);\n"),
            _ => format!("c = 0.9 * c + 0.1 * abs(normalize(c + vec3({a:.4}, {b:.4}, {c:.4}) * p.xyx + 0.1));\n"),
        }
    };
    let steps: String = (0..200 * session.growth / session.shrink).map(step).collect();
    let source = format!(
        "#version 450
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() {{ vec2 p = uv; vec3 c = vec3(0.5); {steps} color = vec4(c, 1.0); }}"
    );
    let fragment = compile::glsl(Stage::FRAGMENT, &source)?;
    let gpu = session.open()?;
    let vertex = gpu.glsl(Stage::VERTEX, shader_source!("bench/fullscreen.vert"))?;
    let image = gpu.image(ImageDesc::attachment(COLOR_FORMAT, 256, 256))?;
    let target = Target::cleared(&image);
    let bindings = gpu.bindings(&[])?;
    session.time(|| {
        let shaders = [vertex.clone(), gpu.shader(Stage::FRAGMENT, &fragment)?];
        let graphics = gpu.graphics(Way::Pipeline, &shaders, &bindings, &State::new(&target))?;
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                cmd.draw(3);
            })
        })
    })?;
    picture(&gpu, &image)
}
