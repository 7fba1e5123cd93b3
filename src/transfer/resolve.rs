//! Combining the samples of each texel into one value, for the specification's "Resolving Multisample Images" and
//! "Render Pass Multisample Resolve Operations".

use crate::region::{aspects, band_rect, clip, for_each_band, window};
use crate::row;
use ash::vk::{self, ResolveModeFlags as Mode};
use scoria_format::Codec;
use scoria_runtime::Runtime;
use scoria_simd::{I32, LANES, Level, Simd, kernel};
use scoria_texture::{Image, Surface};

/// Resolves one region. Colours are averaged, while integers, depth and stencil take sample zero.
pub fn resolve_image(runtime: &Runtime, source: &Image, target: &Image, region: &vk::ImageResolve) {
    let from = &region.src_subresource;
    let to = &region.dst_subresource;
    let extent = region.extent;
    for aspect in aspects(from.aspect_mask) {
        let read = window(source, source.surface(aspect, from.mip_level), from, region.src_offset, extent.depth);
        let read = read.cropped(extent.width, extent.height);
        let written = window(target, target.surface(aspect, to.mip_level), to, region.dst_offset, extent.depth);
        let mode = if aspect == vk::ImageAspectFlags::COLOR { Mode::AVERAGE } else { Mode::SAMPLE_ZERO };
        let row_cost = (read.width * read.format.block_bytes * read.samples) as usize;
        for_each_band(runtime, read.layers, read.height, row_cost, |layer, rows| {
            resolve_rect(runtime.level, &read, &written, band_rect(read.width, rows), layer, mode);
        });
    }
}

/// One row of texels to resolve. Only [`resolve_rect`] makes one, and it clips the row to both surfaces, so all
/// `texels` exist in the target and in each of the source's samples.
struct Row {
    source: *const u8,
    sample_pitch: usize,
    samples: usize,
    target: *mut u8,
    texels: usize,
    codec: Codec,
    mode: Mode,
}

/// Resolves those texels of `rect` that both surfaces have. Integers have no average, and take
/// sample zero instead. sRGB samples are averaged as linear values.
pub fn resolve_rect(level: Level, source: &Surface, target: &Surface, rect: vk::Rect2D, layer: u32, mode: Mode) {
    let codec = source.format.codec;
    let plain = |surface: &Surface| surface.format.is_plain() && surface.format.codec.bytes() == codec.bytes();
    if layer >= source.layers.min(target.layers) || !plain(source) || !plain(target) {
        return;
    }
    let resolve_row: fn(&Row) = match mode {
        Mode::AVERAGE if codec.is_unorm8() => {
            kernel!(level, fn<S>(row: &Row) { average_bytes::<S>(row) })
        }
        Mode::AVERAGE if codec.numeric().is_integer() => copy_first_sample,
        Mode::AVERAGE | Mode::MIN | Mode::MAX => {
            kernel!(level, fn<S>(row: &Row) { reduce::<S>(row) })
        }
        _ => copy_first_sample,
    };
    let [columns, rows] = clip(rect, &source.cropped(target.width, target.height));
    for y in rows {
        resolve_row(&Row {
            source: source.at(columns.start, y, layer, 0),
            sample_pitch: source.sample_pitch,
            samples: source.samples as usize,
            target: target.at(columns.start, y, layer, 0),
            texels: columns.len(),
            codec,
            mode,
        });
    }
}

fn copy_first_sample(row: &Row) {
    // SAFETY: a `Row` is clipped to both surfaces.
    unsafe { row.target.copy_from(row.source, row.texels * row.codec.bytes()) }
}

/// Averages 8-bit `Unorm` channels, rounding halves up. Every byte is a channel, so the layout of a texel does not
/// matter.
#[inline(always)]
fn average_bytes<S: Simd>(row: &Row) {
    const EVEN_BYTES: i32 = 0x00FF_00FF;
    let length = row.texels * row.codec.bytes();
    let shift = row.samples.trailing_zeros() as i32;
    let half = I32::<S>::splat((row.samples / 2) as i32 * 0x0001_0001);
    let mut done = 0;
    // SAFETY: a `Row` is clipped to both surfaces, and both loops stay below `length`.
    unsafe {
        while done + 4 * LANES <= length {
            let mut even = half;
            let mut odd = half;
            for sample in 0..row.samples {
                let bytes = I32::<S>::load(row.source.add(sample * row.sample_pitch + done));
                even = even + (bytes & EVEN_BYTES);
                odd = odd + ((bytes >> 8) & EVEN_BYTES);
            }
            (((even >> shift) & EVEN_BYTES) | (((odd >> shift) & EVEN_BYTES) << 8)).store(row.target.add(done));
            done += 4 * LANES;
        }
        for byte in done..length {
            let sum: usize =
                (0..row.samples).map(|sample| *row.source.add(sample * row.sample_pitch + byte) as usize).sum();
            *row.target.add(byte) = ((sum + row.samples / 2) >> shift) as u8;
        }
    }
}

#[inline(always)]
fn reduce<S: Simd>(row: &Row) {
    let codec = &row.codec;
    let bytes = row.codec.bytes();
    for first in (0..row.texels).step_by(LANES) {
        let count = (row.texels - first).min(LANES);
        let at = row.source.wrapping_add(first * bytes);
        // SAFETY: a `Row` is clipped to both surfaces.
        let mut words = unsafe { row::load::<S>(at, bytes, count) };
        // Away from the edges of primitives, all of a texel's samples are equal. Their bits are then kept without
        // conversion.
        let mut differences = I32::<S>::splat(0);
        for sample in 1..row.samples {
            // SAFETY: these texels exist in every sample of a `Row`.
            let other = unsafe { row::load::<S>(at.add(sample * row.sample_pitch), bytes, count) };
            for word in 0..4 {
                differences = differences | (words[word] ^ other[word]);
            }
        }
        let equal = differences.eq(0);
        if !equal.all() {
            let mut rgba = words;
            for sample in 0..row.samples {
                // SAFETY: these texels exist in every sample of a `Row`.
                let values = codec.decode(unsafe { row::load::<S>(at.add(sample * row.sample_pitch), bytes, count) });
                for component in 0..4 {
                    rgba[component] = combine(row, sample, rgba[component], values[component]);
                }
            }
            let reduced = codec.encode(rgba);
            for word in 0..4 {
                words[word] = equal.select(words[word], reduced[word]);
            }
        }
        // SAFETY: these texels exist in a `Row`'s target.
        unsafe { row::store(row.target.add(first * bytes), bytes, count, words) };
    }
}

/// Combines one more sample into a component. Only stencil has an integer minimum and maximum, so those can be
/// unsigned.
#[inline(always)]
fn combine<S: Simd>(row: &Row, sample: usize, so_far: I32<S>, value: I32<S>) -> I32<S> {
    let share = 1.0 / row.samples as f32;
    match (row.mode, row.codec.numeric().is_integer()) {
        (Mode::AVERAGE, _) if sample == 0 => (value.as_f32() * share).bits(),
        (Mode::AVERAGE, _) => value.as_f32().mul_add(share, so_far.as_f32()).bits(),
        _ if sample == 0 => value,
        (Mode::MIN, true) => value.umin(so_far),
        (Mode::MIN, false) => value.as_f32().min(so_far.as_f32()).bits(),
        (_, true) => value.umax(so_far),
        (_, false) => value.as_f32().max(so_far.as_f32()).bits(),
    }
}
