//! Reads and writes by integer coordinates, as in the specification's "Image Reads" and "Image Writes".
//!
//! Every access is checked. Out of bounds, a read sees a texel of zero bits and a write does nothing, which meets
//! "Robust Image Access 2".

use crate::chain::{Chain, Position};
use crate::view::Source;
use crate::{Dim, ImageView, TextureArgs, TextureOp};
use scoria_format::store_texels;
use scoria_simd::{Baseline, Column, ColumnMut, I32, LANES, LaneMask, Level, Mask, Simd, kernel};

/// Returns the positions of one vector's texels, and the lanes that are within bounds. The other lanes get the
/// position of a texel that exists, so that it is safe to load them all.
#[inline(always)]
fn locate<S: Simd>(chain: &Chain, op: &TextureOp, args: &TextureArgs, block: usize) -> (Position<S>, Mask<S>) {
    let level = args.lod.get::<S>(block);
    let mut inside = level.ult(chain.levels as i32) & level.gt(chain.min_lod as i32 - 1);
    let level = inside.select(level, 0);
    let mut at = [I32::splat(0); 3];
    for axis in 0..3 {
        if axis < op.dim.axes() {
            let mut index = args.coords[axis].get::<S>(block);
            if op.offset {
                index = index + args.offset[axis].get::<S>(block);
            }
            inside = inside & index.ult(chain.extent(axis, level));
            at[axis] = inside.select(index, 0);
        }
    }
    if op.arrayed || op.dim == Dim::Cube {
        let layer = args.layer.get::<S>(block);
        inside = inside & layer.ult(chain.layers as i32);
        at[2] = at[2] + inside.select(layer, 0);
    }
    let sample = args.sample.get::<S>(block);
    inside = inside & sample.ult(chain.samples as i32);
    let mut start = chain.slice_start(level, at[2]);
    if chain.samples > 1 {
        start = start + inside.select(sample, 0) * chain.sample_pitch as i32;
    }
    (Position { x: at[0], y: at[1], start, row_pitch: chain.by_level(&chain.row_pitches, level) }, inside)
}

/// Whether one lane of a fetch or a write is within bounds.
pub fn has_texel(view: &ImageView, op: &TextureOp, args: &TextureArgs, lane: usize) -> bool {
    locate::<Baseline>(&view.chain, op, args, lane / LANES).1.bits() >> (lane % LANES) & 1 != 0
}

/// Reads texels by their integer coordinates, as the specification's "Integer Texel Coordinate Operations" describes.
///
/// # Safety
/// The view must have texels, and it must be a texel buffer exactly when `op.dim` is `Buffer`.
pub(crate) unsafe fn fetch(
    level: Level,
    view: &ImageView,
    op: &TextureOp,
    args: &TextureArgs,
    lanes: LaneMask,
    out: &[ColumnMut; 4],
) {
    kernel!(level, fn<S>(view: &ImageView, op: &TextureOp, args: &TextureArgs, lanes: LaneMask, out: &[ColumnMut; 4]) {
        let codec = view.chain.codec;
        for block in lanes.block_span() {
            if lanes.0[block] == 0 {
                continue;
            }
            let (position, inside) = locate::<S>(&view.chain, op, args, block);
            let words = if op.dim == Dim::Buffer && !position.x.lt(view.chain.size[0] as i32 - 4).all() {
                // SAFETY: the caller promises that the view is a texel buffer, and that it has texels.
                let [a, b, c, d] = unsafe { load_exactly(&view.chain, &position.x.to_array()) };
                [I32::from_array(a), I32::from_array(b), I32::from_array(c), I32::from_array(d)]
            } else {
                // SAFETY: `locate` keeps every lane within the chain.
                unsafe { view.chain.load(position, lanes.0[block]) }
            };
            for component in 0..4 {
                if op.uses(component) {
                    out[component].set(block, match view.sources[component] {
                        Source::Constant(bits) => I32::splat(bits),
                        Source::Channel(channel) => {
                            let channel = channel as usize % 4;
                            codec.decode_component(inside.select(words[codec.word_of(channel)], 0), channel)
                        }
                    });
                }
            }
        }
    })(view, op, args, lanes, out)
}

/// Loads texels without reading any byte beyond them. It serves near the end of a buffer, where a gather could read
/// past the end of imported host memory.
///
/// # Safety
/// The chain must be that of a texel buffer with at least one texel.
unsafe fn load_exactly(chain: &Chain, texels: &[u32; LANES]) -> [[u32; LANES]; 4] {
    let bytes = chain.codec.bytes();
    let size = chain.size[0];
    let words = texels.map(|texel| {
        let mut words = [0u32; 4];
        // SAFETY: the texel is within the first row, and no texel is longer than 16 bytes.
        unsafe { chain.base.add(texel.min(size - 1) as usize * bytes).copy_to(words.as_mut_ptr().cast(), bytes) };
        words
    });
    std::array::from_fn(|word| words.map(|texel| texel[word]))
}

pub fn write(level: Level, view: &ImageView, op: &TextureOp, args: &TextureArgs, lanes: LaneMask, texel: &[Column; 4]) {
    if view.chain.levels == 0 || view.chain.is_compressed() {
        return;
    }
    kernel!(level, fn<S>(chain: &Chain, op: &TextureOp, args: &TextureArgs, lanes: LaneMask, texel: &[Column; 4]) {
        for block in lanes.block_span() {
            if lanes.0[block] == 0 {
                continue;
            }
            let (position, inside) = locate::<S>(chain, op, args, block);
            let rgba = [texel[0].get(block), texel[1].get(block), texel[2].get(block), texel[3].get(block)];
            let words = chain.codec.for_shader(op.integer).encode(rgba);
            let written = lanes.0[block] & inside.bits();
            // SAFETY: `locate` keeps every lane within the chain.
            unsafe { store_texels(chain.base, chain.offset(position), chain.codec.bytes(), words, written) };
        }
    })(&view.chain, op, args, lanes, texel)
}

/// Returns the address of one lane's texel, for an atomic operation. Returns `None` when the texel is out of bounds
/// or is not `bytes` long.
pub fn texel_address(
    view: &ImageView,
    op: &TextureOp,
    args: &TextureArgs,
    lane: usize,
    bytes: usize,
) -> Option<*mut u8> {
    let chain = &view.chain;
    let below = |column: Column, used: bool, limit: u32| {
        let index = if used { column.lane(lane) } else { 0 };
        (index < limit).then_some(index as usize)
    };
    let level = below(args.lod, true, chain.levels)?;
    let size = view.size(level as u32);
    let [x, y, z] = [0, 1, 2].map(|axis| below(args.coords[axis], axis < op.dim.axes(), size[axis]));
    let slice = z? + below(args.layer, op.arrayed || op.dim == Dim::Cube, chain.layers)?;
    let offset = chain.offsets[level] as usize
        + slice * chain.slice_pitches[level] as usize
        + below(args.sample, true, chain.samples)? * chain.sample_pitch as usize
        + y? * chain.row_pitches[level] as usize
        + x? * bytes;
    (chain.codec.bytes() == bytes && !chain.is_compressed()).then(|| chain.base.wrapping_add(offset))
}
