//! Compute scenes.

use super::assets::noise;
use super::{Output, Session};
use anyhow::{Result, ensure};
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
    let x = random_floats(&gpu, count, 0)?;
    let y = random_floats(&gpu, count, 1)?;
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

/// Sums each block, scans those sums, then scans each block from its start.
pub fn scan(session: &Session) -> Result<Output> {
    const BLOCK: u32 = 1024;
    let gpu = session.open()?;
    let width = 2048 / session.shrink.next_power_of_two();
    let blocks = width * width / BLOCK;
    let numbers = || (0..blocks * BLOCK).map(|index| (noise(index) * 1000.0) as u32);
    let values = gpu.buffer(&numbers().collect::<Vec<_>>())?;
    let words = |count: u32| gpu.zeroed_buffer(count as usize * 4);
    let padded = blocks.next_multiple_of(BLOCK);
    let block_sums = words(padded)?;
    let block_starts = words(padded)?;
    let sums = words(blocks * BLOCK)?;
    let zero = words(1)?;
    let statistics = words(2)?;

    let step = |shader, buffers: [&Buffer; 3]| gpu.compute(shader, &gpu.bindings(&buffers.map(Binding::storage))?);
    let reduce = gpu.wgsl(Stage::COMPUTE, shader_source!("bench/reduce.wgsl"))?;
    let scan = gpu.glsl(Stage::COMPUTE, shader_source!("bench/scan.comp"))?;
    let reduce = step(&reduce, [&values, &block_sums, &statistics])?;
    let scan_blocks = step(&scan, [&block_sums, &zero, &block_starts])?;
    let scan_values = step(&scan, [&values, &block_starts, &sums])?;
    session.time(|| {
        statistics.write(&[0u32; 2]);
        gpu.run(|cmd| {
            cmd.dispatch(&reduce, [blocks, 1, 1]);
            cmd.push(&scan_blocks.bindings, &[padded / BLOCK]);
            cmd.dispatch(&scan_blocks, [1, 1, 1]);
            cmd.push(&scan_values.bindings, &[1u32]);
            cmd.dispatch(&scan_values, [blocks, 1, 1]);
        })
    })?;
    let expected = numbers().fold([0, 0], |[total, greatest], number| [total + number, number.max(greatest)]);
    ensure!(statistics.read::<u32>() == expected, "the total or the greatest value is wrong");
    Ok(Output::integers(width, sums.read()))
}
