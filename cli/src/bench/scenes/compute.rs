//! Compute scenes.

use super::assets::noise;
use super::{Output, Session};
use anyhow::Result;
use ash::vk::ShaderStageFlags as Stage;
use scoria_client::{Binding, Buffer, Gpu};

fn random_floats(gpu: &Gpu, count: u32, seed: u32) -> Result<Buffer<'_>> {
    gpu.buffer(&(0..count).map(|index| noise(index * 2 + seed) * 2.0 - 1.0).collect::<Vec<_>>())
}

pub fn matmul(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    let tiles = 24u32.div_ceil(session.shrink);
    let n = tiles * 16;
    let product = gpu.zeroed_buffer((n * n * 4) as usize)?;
    let matrices = [random_floats(&gpu, n * n, 0)?, random_floats(&gpu, n * n, 1)?, product];
    let bindings = gpu.bindings(&matrices.each_ref().map(Binding::storage))?;
    let compute = gpu.compute(&gpu.glsl(Stage::COMPUTE, shader_source!("bench/matmul.comp"))?, &bindings)?;
    session.time(|| {
        gpu.run(|cmd| {
            cmd.push(&bindings, &[n]);
            cmd.dispatch(&compute, [tiles, tiles, 1]);
        })
    })?;
    Ok(Output::floats(n, product.read()))
}

pub fn saxpy(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    let width = 4096 / session.shrink;
    let count = width * (width / 2);
    let (x, y) = (random_floats(&gpu, count, 0)?, random_floats(&gpu, count, 1)?);
    let bindings = gpu.bindings(&[Binding::storage(&x), Binding::storage(&y)])?;
    let compute = gpu.compute(&gpu.glsl(Stage::COMPUTE, shader_source!("bench/saxpy.comp"))?, &bindings)?;
    session.time(|| {
        gpu.run(|cmd| {
            cmd.push(&bindings, &[0.3f32.to_bits(), count]);
            cmd.dispatch(&compute, [count.div_ceil(256), 1, 1]);
        })
    })?;
    Ok(Output::floats(width, y.read()))
}
