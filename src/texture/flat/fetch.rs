//! Reads and writes by integer coordinates, for batches that lie wholly within a flat surface.

use super::Flat;
use super::addresses::{Addresses, Vectors};
use crate::results::{self, Targets};
use crate::specialised::specialised_kernel;
use crate::{Dim, ImageView, TextureArgs, TextureOp};
use scoria_simd::{Column, ColumnMut, I32, LaneMask, Level, Mask, kernel};

/// Returns whether it has read the batch.
#[inline]
pub(crate) fn fetch(
    level: Level,
    view: &ImageView,
    op: &TextureOp,
    args: &TextureArgs,
    lanes: LaneMask,
    out: &[ColumnMut; 4],
) -> bool {
    let (Some(common), Some(flat)) = (view.layout.common, surface(level, view, op, args)) else { return false };
    let mut addresses = Addresses::new(flat, lanes.block_span());
    if !locate(level, op, args, lanes, &mut addresses) {
        return false;
    }
    specialised_kernel!(level, common, |CODEC| fn<S>(addresses: &Addresses, targets: &Targets) {
        for block in addresses.blocks.clone() {
            // SAFETY: `locate` has kept every lane within the surface, whose codec this is.
            let [words] = unsafe { addresses.load::<S, 1>(block, CODEC.bytes(), [0]) };
            results::store_decoded::<S>(&CODEC, words, block, targets);
        }
    })(&addresses, &results::targets(view, op, out));
    results::complete(level, view, op, lanes, out);
    true
}

/// Returns whether it has written the batch.
#[inline]
pub(crate) fn write(
    level: Level,
    view: &ImageView,
    op: &TextureOp,
    args: &TextureArgs,
    lanes: LaneMask,
    texel: &[Column; 4],
) -> bool {
    // A layout may have a channel that the format lacks, which must not be written.
    let common = view.layout.common.filter(|_| view.layout.codec.has(3) == view.chain.codec.has(3));
    let (Some(common), Some(flat)) = (common, surface(level, view, op, args)) else { return false };
    let mut addresses = Addresses::new(flat, lanes.block_span());
    if !locate(level, op, args, lanes, &mut addresses) {
        return false;
    }
    let [red, green, blue, alpha] = *texel;
    let texel = if view.layout.swaps_red_and_blue { [blue, green, red, alpha] } else { *texel };
    specialised_kernel!(level, common, |CODEC| fn<S>(addresses: &Addresses, texel: &[Column; 4], lanes: &LaneMask) {
        for block in addresses.blocks.clone() {
            let [r, g, b, a] = *texel;
            let words = CODEC.encode([r.get(block), g.get(block), b.get(block), a.get(block)]);
            // SAFETY: `locate` has kept every lane within the surface, whose codec this is.
            unsafe { addresses.store::<S>(block, CODEC.bytes(), words, lanes.0[block]) };
        }
    })(&addresses, &texel, &lanes);
    true
}

#[inline(always)]
fn surface(level: Level, view: &ImageView, op: &TextureOp, args: &TextureArgs) -> Option<Flat> {
    let uniform = |column: Column| column.is_uniform().then(|| column.lane(0));
    let layer = if op.arrayed { uniform(args.layer)? } else { 0 };
    Flat::of(level, view, op.dim, [uniform(args.lod)?, layer, uniform(args.sample)?])
}

/// Fills in the addresses, unless one of `lanes` is out of bounds. The other lanes get the first texel.
fn locate(level: Level, op: &TextureOp, args: &TextureArgs, lanes: LaneMask, addresses: &mut Addresses) -> bool {
    kernel!(level, fn<S>(op: &TextureOp, args: &TextureArgs, lanes: &LaneMask, addresses: &mut Addresses) -> bool {
        if S::PORTABLE {
            return false;
        }
        let mut indices = [Vectors::new(), Vectors::new()];
        for axis in 0..2 {
            let mut greatest = I32::<S>::splat(0);
            for block in addresses.blocks.clone() {
                let mut index = args.coords[axis].get::<S>(block);
                if op.offset {
                    index = index + args.offset[axis].get::<S>(block);
                }
                let live = if axis == 1 && op.dim == Dim::D1 { 0 } else { lanes.0[block] };
                if live != u16::MAX {
                    index = Mask::from_bits(live).select(index, 0);
                }
                greatest = greatest.umax(index);
                indices[axis].set(block, index);
            }
            if !greatest.ult(addresses.flat.size[axis] as i32).all() {
                return false;
            }
        }
        // SAFETY: the loops have set the batch's blocks.
        unsafe { addresses.locate::<S, 0>(&indices) };
        true
    })(op, args, &lanes, addresses)
}
