//! Blits, as the specification's "Image Copies With Scaling" describes them.
//!
//! The source is read as a shader would sample it. Two common cases have faster paths that give the same bits: a
//! blit that does not scale is a copy, and one that halves the size averages 2x2 texels.

use crate::copy::copy_blocks;
use crate::region::{aspects, for_each_band, is_volume};
use crate::row;
use ash::vk;
use scoria_format::{Codec, Numeric, normalize};
use scoria_runtime::Runtime;
use scoria_simd::{BLOCKS, Block, Column, ColumnMut, F32, I32, LANES, LaneMask, Level, MAX_LANES, Simd, kernel};
use scoria_texture::{Access, Dim, Image, ImageView, Lod, Sampler, Surface, TextureArgs, TextureOp, ViewDesc};
use std::ops::Range;

/// Sampling one texel takes about as long as copying this many bytes.
const TEXEL_COST: usize = 32;

pub fn blit_image(runtime: &Runtime, source: &Image, target: &Image, region: &vk::ImageBlit, filter: vk::Filter) {
    let from = &region.src_subresource;
    let to = &region.dst_subresource;
    for aspect in aspects(from.aspect_mask) {
        let read = source.surface(aspect, from.mip_level);
        let written = target.surface(aspect, to.mip_level);
        if written.format.block != [1, 1] || written.format.wide_words != 0 {
            continue;
        }
        let from_edges = edges(source, from, &region.src_offsets);
        let to_edges = edges(target, to, &region.dst_offsets);
        let size = [written.width, written.height, written.layers];
        let axes = [0, 1, 2].map(|axis| Mapping::new(from_edges[axis], to_edges[axis], size[axis]));
        if axes.iter().any(|axis| axis.targets.is_empty()) {
            continue;
        }
        let shrunk_by = |factor: u32| exact_source(&read, &axes, factor).filter(|_| read.format == written.format);
        let [columns, rows, layers] = axes.each_ref().map(|axis| axis.targets.clone());
        let written = part(&written, &[columns.clone(), rows.clone(), layers.clone()]);
        if let Some(read) = shrunk_by(1) {
            copy_blocks(runtime, read, written);
            continue;
        }
        let halves = shrunk_by(2).filter(|read| filter == vk::Filter::LINEAR && can_halve(read.format.codec));
        let range = vk::ImageSubresourceRange {
            aspect_mask: aspect,
            base_mip_level: from.mip_level,
            level_count: 1,
            base_array_layer: 0,
            layer_count: vk::REMAINING_ARRAY_LAYERS,
        };
        let volume = is_volume(source);
        let view_type = if volume { vk::ImageViewType::TYPE_3D } else { vk::ImageViewType::TYPE_2D_ARRAY };
        let op = TextureOp::new(Access::Sample(Lod::Explicit), if volume { Dim::D3 } else { Dim::D2 });
        let blit = Blit {
            level: runtime.level,
            view: ImageView::new(source, &ViewDesc { range, ..ViewDesc::whole(view_type, source.desc().format) }),
            sampler: Sampler { mag_filter: filter, min_filter: filter, unnormalized: true, ..Sampler::default() },
            op: TextureOp { arrayed: !volume, ..op },
            axes,
            target: written,
        };
        for_each_band(runtime, written.layers, written.height, written.width as usize * TEXEL_COST, |layer, rows| {
            let done = halves.map_or(0, |read| halve(runtime.level, &read, &written, layer, rows.clone()));
            blit.sample(layer, rows, done..written.width);
        });
    }
}

/// Returns a region's two edges along each axis. The third axis is z in a 3D image, and the layers in any other.
fn edges(image: &Image, layers: &vk::ImageSubresourceLayers, corners: &[vk::Offset3D; 2]) -> [[i64; 2]; 3] {
    let first = layers.base_array_layer as i64;
    let end = (first + layers.layer_count as i64).min(image.desc().layers as i64);
    let z = if is_volume(image) { corners.map(|corner| corner.z as i64) } else { [first, end] };
    [corners.map(|corner| corner.x as i64), corners.map(|corner| corner.y as i64), z]
}

/// How the target maps to the source along one axis.
struct Mapping {
    /// The texels to write.
    targets: Range<u32>,
    /// `start` is the source coordinate at the low edge of the first target texel, and `scale` is its change per
    /// texel.
    start: f64,
    scale: f64,
}

impl Mapping {
    fn new(source: [i64; 2], target: [i64; 2], target_size: u32) -> Mapping {
        let clamp = |edge: i64| edge.clamp(0, target_size as i64) as u32;
        let targets = clamp(target[0].min(target[1]))..clamp(target[0].max(target[1]));
        let from_length = (source[1] - source[0]) as f64;
        let to_length = (target[1] - target[0]) as f64;
        let start = source[0] as f64 + (targets.start as i64 - target[0]) as f64 * from_length / to_length;
        Mapping { targets, start, scale: from_length / to_length }
    }

    /// Returns the source coordinate of the middle of a target texel, where `index` counts from the first of
    /// `targets`.
    #[inline(always)]
    fn coordinate(&self, index: u32) -> f32 {
        (self.start + (index as f64 + 0.5) * self.scale) as f32
    }
}

fn part(surface: &Surface, [columns, rows, layers]: &[Range<u32>; 3]) -> Surface {
    surface
        .with_layers(layers.start, layers.len() as u32)
        .starting_at(columns.start, rows.start)
        .cropped(columns.len() as u32, rows.len() as u32)
}

/// Returns the source region if each target texel covers exactly `factor` by `factor` of its texels.
fn exact_source(source: &Surface, axes: &[Mapping; 3], factor: u32) -> Option<Surface> {
    let range = |axis: &Mapping, factor: u32, size: u32| {
        let end = axis.start + (axis.targets.len() as u32 * factor) as f64;
        let exact = axis.scale == factor as f64 && axis.start.fract() == 0.0 && axis.start >= 0.0 && end <= size as f64;
        exact.then_some(axis.start as u32..end as u32)
    };
    let ranges = [
        range(&axes[0], factor, source.width)?,
        range(&axes[1], factor, source.height)?,
        range(&axes[2], 1, source.layers)?,
    ];
    Some(part(source, &ranges))
}

struct Blit {
    level: Level,
    view: ImageView,
    sampler: Sampler,
    op: TextureOp,
    axes: [Mapping; 3],
    /// The region to write.
    target: Surface,
}

impl Blit {
    fn sample(&self, layer: u32, rows: Range<u32>, columns: Range<u32>) {
        let target = &self.target;
        assert!(
            target.format.is_plain()
                && layer < target.layers
                && rows.end <= target.height
                && columns.end <= target.width
        );
        let (xs, rgba): ([Block; BLOCKS], [[Block; BLOCKS]; 4]) = Default::default();
        let [zero, y, z, source_layer]: [Block; 4] = Default::default();
        z.fill(self.axes[2].coordinate(layer).to_bits());
        source_layer.fill(self.axes[2].coordinate(layer).floor().to_bits());
        let args = TextureArgs {
            coords: [Column::varying(&xs), Column::uniform(&y), Column::uniform(&z)],
            layer: Column::uniform(&source_layer),
            ..TextureArgs::all(Column::uniform(&zero))
        };
        let out = rgba.each_ref().map(|blocks| ColumnMut(Column::varying(blocks)));
        let store = kernel!(self.level, fn<S>(codec: &Codec, rgba: &[[Block; BLOCKS]; 4], at: *mut u8, count: usize) {
            for block in 0..count.div_ceil(LANES) {
                let words = codec.encode::<S>([rgba[0][block].get(), rgba[1][block].get(), rgba[2][block].get(), rgba[3][block].get()]);
                let first = block * LANES;
                let bytes = codec.bytes();
                // SAFETY: the loop below passes `count` texels of a row that the assertion keeps within the target.
                unsafe { row::store(at.add(first * bytes), bytes, (count - first).min(LANES), words) };
            }
        });
        for first in columns.clone().step_by(MAX_LANES) {
            let count = ((columns.end - first) as usize).min(MAX_LANES);
            for lane in 0..count {
                ColumnMut(args.coords[0]).set_lane(lane, self.axes[0].coordinate(first + lane as u32).to_bits());
            }
            for row in rows.clone() {
                y.fill(self.axes[1].coordinate(row).to_bits());
                let lanes = LaneMask::first(count);
                scoria_texture::read(self.level, &self.view, Some(&self.sampler), &self.op, &args, lanes, &out);
                store(&self.target.format.codec, &rgba, self.target.at(first, row, layer, 0), count);
            }
        }
    }
}

fn can_halve(codec: Codec) -> bool {
    codec.bytes() == 4 && !codec.numeric().is_integer()
}

/// Averages 2x2 texels into each target texel, with the same arithmetic as the sampler. It handles only whole
/// vectors of texels, and returns the number of columns that it has done.
fn halve(level: Level, source: &Surface, target: &Surface, layer: u32, rows: Range<u32>) -> u32 {
    assert!(source.format == target.format && target.format.is_plain() && can_halve(target.format.codec));
    assert!(
        layer < source.layers.min(target.layers)
            && rows.end <= target.height.min(source.height / 2)
            && target.width <= source.width / 2
    );
    let halve_row = kernel!(level, fn<S>(codec: &Codec, source: [*mut u8; 2], target: *mut u8, vectors: usize) {
        // The constant codec turns the commonest case into straight-line code, and suits any order of the channels.
        // SAFETY: the assertions above keep every row that the loop below passes within its surface.
        unsafe {
            match !S::PORTABLE && codec.is_unorm8() && codec.channels() == 4 {
                true => halve_vectors::<S>(&Codec::RGBA8_UNORM, source, target, vectors),
                false => halve_vectors::<S>(codec, source, target, vectors),
            }
        }
    });
    let vectors = target.width as usize / LANES;
    for y in rows {
        let pair = [source.at(0, 2 * y, layer, 0), source.at(0, 2 * y + 1, layer, 0)];
        halve_row(&target.format.codec, pair, target.at(0, y, layer, 0), vectors);
    }
    (vectors * LANES) as u32
}

/// # Safety
/// `target` must have `vectors` vectors of 64 bytes, and each row of `source` twice as many.
#[inline(always)]
unsafe fn halve_vectors<S: Simd>(codec: &Codec, source: [*mut u8; 2], target: *mut u8, vectors: usize) {
    let whole_numbers = codec.is_unorm8();
    let decoder = if whole_numbers { codec.with_numeric(Numeric::Uscaled) } else { *codec };
    for vector in 0..vectors {
        // SAFETY: both source rows have twice as many vectors as the target's row.
        let [a, b] = unsafe { row::load_even_and_odd::<S>(source[0].add(128 * vector)) };
        // SAFETY: the same holds for the second row.
        let [c, d] = unsafe { row::load_even_and_odd(source[1].add(128 * vector)) };
        let mut rgba = [I32::splat(0); 4];
        for component in 0..4 {
            let mut sum = F32::splat(-0.0);
            for texel in decoder.decode_components([a, b, c, d], component) {
                sum = texel.as_f32().mul_add(0.25, sum);
            }
            rgba[component] = if whole_numbers { normalize(sum, 8) } else { sum }.bits();
        }
        // SAFETY: the target's row has `vectors` vectors.
        unsafe { codec.encode(rgba)[0].store(target.add(64 * vector)) };
    }
}
