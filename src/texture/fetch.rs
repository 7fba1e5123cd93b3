//! Reads and writes by integer coordinates, as in the specification's "Image Reads" and "Image Writes".
//!
//! Every access is checked. Out of bounds, a read sees a texel of zero bits and a write does nothing, which meets
//! "Robust Image Access 2".

use crate::chain::{Chain, Position, Positions};
use crate::decoded::{Pages, with_pages};
use crate::results::{self, Targets};
use crate::texels;
use crate::view::ImageView;
use scoria_format::{Codec, Patch, load_texels, specialised, store_texels};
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

/// The one plain 2D surface that all lanes of an access use, as they mostly do. It spares them the work of [`locate`].
#[derive(Clone, Copy)]
struct Flat {
    base: *mut u8,
    row_pitch: u32,
    last: [i32; 2],
}

impl Flat {
    #[inline]
    fn of(&Access { view, op, args, .. }: &Access) -> Option<Flat> {
        let chain = &view.chain;
        let uniform = |column: Column, limit: u32| Some(column.lane(0)).filter(|&n| column.is_uniform() && n < limit);
        if op.dim != Dim::D2 || chain.is_large || chain.is_compressed() || !chain.format.is_plain() {
            return None;
        }
        let level = chain.level(uniform(args.lod, chain.levels).filter(|&level| level >= chain.min_lod as u32)?);
        let layer = if op.arrayed { uniform(args.layer, chain.layers)? } else { 0 };
        let base = level.at(0, 0, layer, uniform(args.sample, chain.samples)?);
        Some(Flat { base, row_pitch: level.row_pitch as u32, last: [level.width as i32 - 1, level.height as i32 - 1] })
    }

    /// Returns the texels' offsets, if all sixteen are within bounds.
    #[inline(always)]
    fn offsets<S: Simd>(&self, access: &Access, block: usize, bytes: usize) -> Option<I32<S>> {
        let x = index_along::<S>(access.op, access.args, block, 0);
        let y = index_along::<S>(access.op, access.args, block, 1);
        (x.ule(self.last[0]) & y.ule(self.last[1])).all().then_some(y * self.row_pitch as i32 + x * bytes as i32)
    }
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
    let targets = results::targets(view, op, out);
    let mut access = Access { view, op, args, lanes };
    if let (Some(common), Some(flat)) = (view.layout.common.filter(|_| level != Level::BASELINE), Flat::of(&access)) {
        access.lanes = specialised!(common, |CODEC| {
            kernel!(level, fn<S>(access: &Access, flat: &Flat, targets: &Targets) -> LaneMask {
                // SAFETY: the codec is that of the view, whose surface this is.
                if S::PORTABLE { access.lanes } else { unsafe { fetch_flat::<S>(&CODEC, access, flat, targets) } }
            })
        })(&access, &flat, &targets);
    }
    if !access.lanes.is_empty() {
        let general = kernel!(level, fn<S>(access: &Access, pages: Option<&mut Pages>, targets: &Targets) {
            // SAFETY: the caller of `fetch` makes the same promise.
            unsafe { fetch_any::<S>(access, pages, targets) }
        });
        with_pages(&view.chain, |pages| general(&access, pages, &targets));
    }
    results::complete(view, op, lanes, out);
}

/// Reads the vectors that lie wholly within the surface, and returns the lanes of the others.
///
/// # Safety
/// `codec` must have the size of the surface's texels.
#[inline(always)]
unsafe fn fetch_flat<S: Simd>(codec: &Codec, access: &Access, flat: &Flat, targets: &Targets) -> LaneMask {
    let mut remaining = access.lanes;
    for block in access.lanes.block_span() {
        if access.lanes.0[block] != 0
            && let Some(offsets) = flat.offsets::<S>(access, block, codec.bytes())
        {
            // SAFETY: all the texels exist, and device memory has slack behind it.
            let words = unsafe {
                match Patch::find(flat.base, offsets, codec.bytes(), flat.row_pitch) {
                    Some(patch) => patch.load(codec.bytes()),
                    None => load_texels(flat.base, offsets, codec.bytes()),
                }
            };
            results::store_decoded::<S>(codec, words, block, targets);
            remaining.0[block] = 0;
        }
    }
    remaining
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
    if view.chain.levels == 0 || view.chain.is_compressed() {
        return;
    }
    let mut access = Access { view, op, args, lanes };
    // A layout may have a channel that the format lacks, which must not be written.
    let common = view.layout.common.filter(|common| common.codec().channels() == view.chain.codec.channels());
    if let (Some(common), Some(flat)) = (common.filter(|_| level != Level::BASELINE), Flat::of(&access)) {
        let texel = [0, 1, 2, 3].map(|channel| texel[view.layout.channel(channel)]);
        access.lanes = specialised!(common, |CODEC| {
            kernel!(level, fn<S>(access: &Access, flat: &Flat, texel: &[Column; 4]) -> LaneMask {
                // SAFETY: the codec is that of the view, whose surface this is.
                if S::PORTABLE { access.lanes } else { unsafe { write_flat::<S>(&CODEC, access, flat, texel) } }
            })
        })(&access, &flat, &texel);
    }
    if !access.lanes.is_empty() {
        kernel!(level, fn<S>(access: &Access, texel: &[Column; 4]) { write_any::<S>(access, texel) })(&access, texel);
    }
}

#[inline(always)]
fn encode<S: Simd>(codec: &Codec, texel: &[Column; 4], block: usize) -> [I32<S>; 4] {
    codec.encode([texel[0].get(block), texel[1].get(block), texel[2].get(block), texel[3].get(block)])
}

/// Writes the leading vectors that lie wholly within the surface, and returns the lanes of the others. Stopping at the
/// first other one keeps the writes in the order of the lanes.
///
/// # Safety
/// `codec` must have the size of the surface's texels.
#[inline(always)]
unsafe fn write_flat<S: Simd>(codec: &Codec, access: &Access, flat: &Flat, texel: &[Column; 4]) -> LaneMask {
    let mut remaining = access.lanes;
    for block in access.lanes.block_span() {
        let live = access.lanes.0[block];
        let Some(offsets) = flat.offsets::<S>(access, block, codec.bytes()) else { break };
        let words = encode::<S>(codec, texel, block);
        // SAFETY: all the texels exist, and a patch is written only if every one of its texels is.
        unsafe {
            match Patch::find(flat.base, offsets, codec.bytes(), flat.row_pitch) {
                Some(patch) if live == u16::MAX => patch.store(codec.bytes(), words, u16::MAX),
                _ => store_texels(flat.base, offsets, codec.bytes(), words, live),
            }
        }
        remaining.0[block] = 0;
    }
    remaining
}

#[inline(always)]
fn write_any<S: Simd>(&Access { view, op, args, lanes }: &Access, texel: &[Column; 4]) {
    let chain = &view.chain;
    for block in lanes.block_span() {
        if lanes.0[block] == 0 {
            continue;
        }
        let (position, inside) = locate::<S>(chain, op, args, block);
        let words = encode::<S>(&chain.codec.for_shader(op.integer), texel, block);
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
