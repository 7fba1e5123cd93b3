//! Colours, lights and textures that are the same on every run.

use anyhow::Result;
use ash::vk;
use glam::Vec3;
use scoria_client::{Binding, Gpu, ImageDesc};
use std::f32::consts::TAU;

/// A number from 0 to 1 that looks random.
pub fn noise(seed: u32) -> f32 {
    let mixed = (0..3).fold(seed, |x, _| (x ^ x >> 15).wrapping_add(1).wrapping_mul(0x9e37_79b1));
    (mixed >> 8) as f32 / (1 << 24) as f32
}

/// A bright colour from a wheel with a period of 1.
pub fn hue(turns: f32, alpha: f32) -> [f32; 4] {
    let channel = |phase: f32| 0.55 + 0.45 * ((turns - phase / 3.0) * TAU).cos();
    [channel(0.0), channel(1.0), channel(2.0), alpha]
}

/// A uniform buffer of six lights in a ring: the position and shininess, then the colour.
pub fn lights(gpu: &Gpu) -> Result<Binding> {
    let light = |index: u8| {
        let turns = f32::from(index) / 6.0;
        let (sin, cos) = (turns * TAU).sin_cos();
        [[2.8 * cos, 1.5 * sin, 0.9, 24.0 + 16.0 * turns], hue(turns, 1.0).map(|c| c * 2.0)]
    };
    Ok(Binding::uniform(&gpu.buffer(&[0, 1, 2, 3, 4, 5].map(light))?))
}

/// A sampler that filters one level and clamps to its edge.
pub fn bilinear() -> vk::SamplerCreateInfo<'static> {
    let linear = vk::Filter::LINEAR;
    let clamp = vk::SamplerAddressMode::CLAMP_TO_EDGE;
    vk::SamplerCreateInfo::default().mag_filter(linear).min_filter(linear).address_mode_u(clamp).address_mode_v(clamp)
}

/// A mip-mapped texture of [`cobble_colors`].
pub fn cobbles(gpu: &Gpu, size: u32, seed: u32) -> Result<Binding> {
    let desc = ImageDesc::texture(super::COLOR_FORMAT, size, size).levels(size.ilog2() + 1);
    Ok(Binding::combined(gpu.texture(desc, &cobble_colors(size, seed))?.view, gpu.trilinear_sampler()?))
}

/// A square of coloured, grainy cobbles.
pub fn cobble_colors(size: u32, seed: u32) -> Vec<[u8; 4]> {
    let cobble = size / 8;
    let texel = |index: u32| {
        let x = index % size;
        let y = index / size;
        let dome = |c: u32| ((c % cobble) as f32 / cobble as f32 * TAU / 2.0).sin().abs().sqrt();
        let color = Vec3::from_slice(&hue(noise(seed << 8 | (y / cobble * 8 + x / cobble)), 1.0));
        let shade = (0.3 + 0.6 * dome(x) * dome(y) + 0.1 * noise(index)) * 255.0;
        (color.lerp(Vec3::ONE, 0.4) * shade).extend(255.0).to_array().map(|c| c as u8)
    };
    (0..size * size).map(texel).collect()
}

/// The X and Y of those cobbles' normals.
pub fn cobble_normals(size: u32) -> Vec<[u8; 4]> {
    let slope = |c: u32| (127.5 - 70.0 * (((c * 8) % size) as f32 / size as f32 * TAU).sin()) as u8;
    (0..size * size).map(|index| [slope(index % size), slope(index / size), 0, 0]).collect()
}
