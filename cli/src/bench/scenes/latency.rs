//! Scenes whose cost is in getting ready. Compiling source to SPIR-V is not timed.

use super::{COLOR_FORMAT, Output, Session, assets, picture};
use anyhow::Result;
use ash::vk::ShaderStageFlags as Stage;
use scoria_client::{ImageDesc, State, Target, Way, compile, rect};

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
        let (lights, normal_map) = (2 + variant / 2, variant % 2);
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
    let (vertex, fragment) = (compile::wgsl(Stage::VERTEX, source)?, compile::wgsl(Stage::FRAGMENT, source)?);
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
