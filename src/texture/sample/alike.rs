//! Finding the batches whose lanes all sample the same place. Interfaces draw their plain rectangles in that way, with
//! a white texel of the atlas that holds their text.

use crate::{Access, Dim, Lod, TextureArgs, TextureOp};
use scoria_simd::{BLOCKS, Column, ColumnMut, I32, LaneMask, Level, kernel};

/// Whether the first lane is live, and its result serves for all the others.
#[inline(always)]
pub(super) fn first_lane_serves(level: Level, op: &TextureOp, args: &TextureArgs, lanes: LaneMask) -> bool {
    const PLAIN: TextureOp = TextureOp::new(Access::Sample(Lod::Implicit), Dim::D2);
    let [u, v, _] = args.coords;
    let may_be_alike = u.lane(0) == u.lane(3) && v.lane(0) == v.lane(3) && lanes.0[0] & 1 != 0 && lanes.0[1] != 0;
    if !may_be_alike || level == Level::BASELINE || (TextureOp { components: 0xF, ..*op }) != PLAIN {
        return false;
    }
    let are_alike = kernel!(level, fn<S>(u: Column, v: Column, lanes: &LaneMask) -> bool {
        let [first_u, first_v] = [u.lane(0) as i32, v.lane(0) as i32];
        let mut differences = I32::<S>::splat(0);
        // All the lanes of a vector count, because derivatives read those that are not live too.
        for block in lanes.block_span() {
            differences = differences | (u.get::<S>(block) ^ first_u) | (v.get::<S>(block) ^ first_v);
        }
        differences.eq(0).all()
    });
    are_alike(u, v, &lanes)
}

/// Copies the first lane of each result to all the others.
pub(super) fn spread(level: Level, op: &TextureOp, out: &[ColumnMut; 4]) {
    kernel!(level, fn<S>(op: &TextureOp, out: &[ColumnMut; 4]) {
        for component in 0..4 {
            if op.uses(component) {
                let value = I32::<S>::splat(out[component].0.lane(0) as i32);
                for block in 0..BLOCKS {
                    out[component].set(block, value);
                }
            }
        }
    })(op, out)
}
