//! Reads and writes by integer coordinates, as in the specification's "Image Reads" and "Image Writes".
//!
//! Every access is checked. Out of bounds, a read sees a texel of zero bits and a write does nothing, which meets
//! "Robust Image Access 2".

use crate::chain::{Chain, Position, Positions};
use crate::decoded::{Pages, with_pages};
use crate::results::{self, Targets};
use crate::view::ImageView;
use crate::{flat, texels};
use scoria_format::{load_texels, store_texels};
use scoria_simd::{Baseline, Column, ColumnMut, I32, LANES, LaneMask, Level, Mask, Simd, kernel};
use scoria_texture_op::{Dim, TextureArgs, TextureOp};

/// One instruction, applied to one view.
#[derive(Clone, Copy)]
struct Access<'a> {
    view: &'a ImageView,
    op: &'a TextureOp,
    args: &'a TextureArgs<'a>,
    lanes: LaneMask,
}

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
            let index = index_along::<S>(op, args, block, axis);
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
    (Position { x: at[0], y: at[1], slice: at[2], level, sample: inside.select(sample, 0) }, inside)
}

#[inline(always)]
fn index_along<S: Simd>(op: &TextureOp, args: &TextureArgs, block: usize, axis: usize) -> I32<S> {
    let index = args.coords[axis].get::<S>(block);
    if op.offset { index + args.offset[axis].get::<S>(block) } else { index }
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
    if flat::fetch(level, view, op, args, lanes, out) {
        return;
    }
    let general = kernel!(level, fn<S>(access: &Access, pages: Option<&mut Pages>, targets: &Targets) {
        // SAFETY: the caller of `fetch` makes the same promise.
        unsafe { fetch_any::<S>(access, pages, targets) }
    });
    let targets = results::targets(view, op, out);
    with_pages(&view.chain, |pages| general(&Access { view, op, args, lanes }, pages, &targets));
    results::complete(level, view, op, lanes, out);
}

/// # Safety
/// The contract of [`fetch`] applies, and `pages` may be given only for a compressed view.
#[inline(always)]
unsafe fn fetch_any<S: Simd>(access: &Access, mut pages: Option<&mut Pages>, targets: &Targets) {
    let Access { view, op, args, lanes } = *access;
    let chain = &view.chain;
    for block in lanes.block_span() {
        let live = lanes.0[block];
        if live == 0 {
            continue;
        }
        let (position, inside) = locate::<S>(chain, op, args, block);
        // SAFETY: `locate` keeps every lane within the chain.
        let mut words = unsafe {
            if let Some(pages) = &mut pages
                && let Some(offsets) = pages.offsets(chain, position, live)
            {
                load_texels(pages.base(), offsets, chain.codec.bytes())
            } else if op.dim == Dim::Buffer && !position.x.lt(chain.size[0] as i32 - 4).all() {
                // Near the end of a buffer, a wide load could read past the end of imported host memory.
                texels::load_exactly(chain, position, live)
            } else {
                texels::load(chain, position, live)
            }
        };
        for word in &mut words {
            *word = inside.select(*word, 0);
        }
        results::store_decoded::<S>(&view.layout.codec, words, block, targets);
    }
}

pub fn write(level: Level, view: &ImageView, op: &TextureOp, args: &TextureArgs, lanes: LaneMask, texel: &[Column; 4]) {
    if view.chain.levels == 0 || view.chain.is_compressed() || flat::write(level, view, op, args, lanes, texel) {
        return;
    }
    let access = Access { view, op, args, lanes };
    kernel!(level, fn<S>(access: &Access, texel: &[Column; 4]) { write_any::<S>(access, texel) })(&access, texel);
}

#[inline(always)]
fn write_any<S: Simd>(&Access { view, op, args, lanes }: &Access, texel: &[Column; 4]) {
    let chain = &view.chain;
    for block in lanes.block_span() {
        if lanes.0[block] == 0 {
            continue;
        }
        let (position, inside) = locate::<S>(chain, op, args, block);
        let words = chain.codec.for_shader(op.integer).encode::<S>([
            texel[0].get(block),
            texel[1].get(block),
            texel[2].get(block),
            texel[3].get(block),
        ]);
        let written = lanes.0[block] & inside.bits();
        if chain.is_large {
            let words = [words[0].to_array(), words[1].to_array(), words[2].to_array(), words[3].to_array()];
            // SAFETY: `locate` keeps every lane within the chain.
            unsafe { write_lanes(chain, &position.lanes(), &words, written) };
        } else {
            // SAFETY: `locate` keeps every lane within the chain.
            unsafe { store_texels(chain.base, chain.offset(position), chain.codec.bytes(), words, written) };
        }
    }
}

/// # Safety
/// The positions of `lanes` must be within the chain.
unsafe fn write_lanes(chain: &Chain, at: &Positions, words: &[[u32; LANES]; 4], lanes: u16) {
    for lane in (0..LANES).filter(|lane| lanes >> lane & 1 != 0) {
        let texel = words.each_ref().map(|word| word[lane]);
        // SAFETY: the texel exists, and none is longer than 16 bytes.
        unsafe { chain.address(at.of(lane)).copy_from(texel.as_ptr().cast(), chain.codec.bytes()) };
    }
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
        (index < limit).then_some(index)
    };
    let level = below(args.lod, true, chain.levels)?;
    let size = view.size(level);
    let [x, y, z] = [0, 1, 2].map(|axis| below(args.coords[axis], axis < op.dim.axes(), size[axis]));
    let slice = z? + below(args.layer, op.arrayed || op.dim == Dim::Cube, chain.layers)?;
    let address = chain.level(level).at(x?, y?, slice, below(args.sample, true, chain.samples)?);
    (chain.codec.bytes() == bytes && chain.format.is_plain()).then_some(address)
}
