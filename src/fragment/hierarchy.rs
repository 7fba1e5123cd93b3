//! Hierarchical depth, which rejects hidden primitives before their coverage is found.
//!
//! A tile has sixteen *cells*, and each has a bound on the farthest depth that it stores. A depth test only ever moves
//! depths nearer, so a bound stays true while the tile is drawn. Writes therefore cost nothing. The bounds are
//! tightened by reading the tile again, which is done less and less often if they reject nothing.

use crate::context::Context;
use crate::depth_plane::DepthPlane;
use crate::depth_stencil::DepthStencilUnit;
use crate::footprint::Footprint;
use crate::plan::TestOrder;
use ash::vk::CompareOp;
use scoria_simd::{F32, I32, LANES, Level, Simd, kernel};
use scoria_state::Rect;
use scoria_tiling::TILE_SIZE;

const CELL_BITS: i32 = 4;
const CELL_SIZE: i32 = 1 << CELL_BITS;
/// The bounds are first found when this many blocks have been tested, which is nearly as many as a tile has.
const FIRST_INTERVAL: usize = 224;

/// Depths are multiplied by `sign` here, so that a greater one is always farther.
pub struct DepthHierarchy {
    layer: u16,
    sign: f32,
    /// The bound of each cell in reading order, in the units that depth is stored in, and then the greatest of them.
    cells: [f32; LANES],
    whole_tile: f32,
    /// Nothing can tell whether the current context's hidden fragments were tested.
    may_reject: bool,
    has_rejected: bool,
    /// The blocks that have been tested since the bounds were found, and the number at which they are found again.
    tested: usize,
    interval: usize,
}

impl Default for DepthHierarchy {
    fn default() -> Self {
        DepthHierarchy {
            layer: 0,
            sign: 1.0,
            cells: [f32::INFINITY; LANES],
            whole_tile: f32::NAN,
            may_reject: false,
            has_rejected: false,
            tested: 0,
            interval: FIRST_INTERVAL,
        }
    }
}

impl DepthHierarchy {
    /// Forgets the bounds if the context's draw could break them, or needs other ones.
    pub fn follow(&mut self, context: &Context, is_recorded: bool) {
        self.may_reject = false;
        let Some(state) = context.tests.as_ref().map(|unit| &unit.tests.state).filter(|state| state.depth_test) else {
            return;
        };
        let sign = match state.depth_compare {
            CompareOp::LESS | CompareOp::LESS_OR_EQUAL => 1.0,
            CompareOp::GREATER | CompareOp::GREATER_OR_EQUAL => -1.0,
            CompareOp::EQUAL => self.sign,
            _ if state.depth_write => return *self = DepthHierarchy::default(),
            _ => return,
        };
        if (self.layer, self.sign) != (context.source.layer, sign) {
            *self = DepthHierarchy { layer: context.source.layer, sign, ..DepthHierarchy::default() };
        }
        self.may_reject = context.plan.order != TestOrder::Late && !state.stencil_test && !is_recorded;
    }

    #[inline(always)]
    pub fn count_tested(&mut self, blocks: usize) {
        self.tested += blocks;
    }

    /// Tightens the bounds if that is due, and returns the context's unit if they can reject its primitives.
    ///
    /// # Safety
    /// `context` must be the one last followed, and `area` its tile's.
    #[inline(always)]
    pub unsafe fn prepare<'a>(
        &mut self,
        level: Level,
        context: &'a Context,
        area: Rect,
    ) -> Option<&'a DepthStencilUnit<'a>> {
        let unit = context.tests.as_ref().filter(|_| self.may_reject)?;
        if self.tested >= self.interval {
            // SAFETY: the caller makes the same promise.
            unsafe { self.tighten(level, unit, area, context.plan.samples.count) };
        }
        (!self.whole_tile.is_nan()).then_some(unit)
    }

    /// # Safety
    /// The unit must be that of a context of the tile at `area`, whose plan has this many samples.
    unsafe fn tighten(&mut self, level: Level, unit: &DepthStencilUnit, area: Rect, samples: usize) {
        let read = kernel!(level, fn<S>(unit: &DepthStencilUnit, area: Rect, samples: usize, sign: f32) -> [f32; LANES] {
            let mut cells = [0.0; LANES];
            for cell in 0..LANES as i32 {
                let x = (area.min[0] & -TILE_SIZE) + cell % 4 * CELL_SIZE;
                let y = (area.min[1] & -TILE_SIZE) + cell / 4 * CELL_SIZE;
                let part = area.intersect(Rect { min: [x, y], max: [x + CELL_SIZE, y + CELL_SIZE] });
                // SAFETY: the caller of `tighten` vouches for the unit, and the part lies within its area.
                cells[cell as usize] = unsafe { farthest::<S>(unit, part, samples, sign) };
            }
            cells
        });
        self.cells = read(unit, area, samples, self.sign);
        let was_known = !self.whole_tile.is_nan();
        self.whole_tile = self.cells.into_iter().fold(f32::NEG_INFINITY, f32::max);
        self.interval =
            if was_known && self.has_rejected { FIRST_INTERVAL * 2 } else { self.interval.saturating_mul(3) };
        self.has_rejected = false;
        self.tested = 0;
    }

    /// Returns which of sixteen primitives are hidden. Each one's pixels are those from `min` up to `max`.
    #[inline(always)]
    pub fn hidden_primitives<S: Simd>(
        &self,
        unit: &DepthStencilUnit,
        planes: &DepthPlane<S>,
        min: [I32<S>; 2],
        max: [I32<S>; 2],
    ) -> u16 {
        let [left, top] = [cell_of(min[0]), cell_of(min[1])];
        let [right, bottom] = [cell_of(max[0] - 1), cell_of(max[1] - 1)];
        let cells = F32::<S>::from_array(self.cells).bits();
        let mut bound = F32::splat(f32::NEG_INFINITY);
        for cell in [(top << 2) + left, (top << 2) + right, (bottom << 2) + left, (bottom << 2) + right] {
            bound = bound.max(cells.permute(cell).as_f32());
        }
        let bound = ((right - left) | (bottom - top)).gt(1).select_f32(self.whole_tile, bound);
        self.beyond(unit, planes, min, max, bound)
    }

    /// Returns the cells in which one primitive is hidden.
    #[inline(always)]
    pub fn hidden_cells<S: Simd>(&self, unit: &DepthStencilUnit, plane: &DepthPlane<S>, area: Rect) -> HiddenCells {
        let cell = I32::<S>::iota();
        let left = ((cell & 3) << CELL_BITS) + (area.min[0] & -TILE_SIZE);
        let top = ((cell >> 2) << CELL_BITS) + (area.min[1] & -TILE_SIZE);
        HiddenCells(self.beyond(
            unit,
            plane,
            [left, top],
            [left + CELL_SIZE, top + CELL_SIZE],
            F32::from_array(self.cells),
        ))
    }

    #[inline(always)]
    pub fn note_rejection(&mut self, has_rejected: bool) {
        self.has_rejected |= has_rejected;
    }

    /// The lanes whose planes lie beyond `bound` throughout their rectangles.
    #[inline(always)]
    fn beyond<S: Simd>(
        &self,
        unit: &DepthStencilUnit,
        planes: &DepthPlane<S>,
        min: [I32<S>; 2],
        max: [I32<S>; 2],
        bound: F32<S>,
    ) -> u16 {
        let nearest = planes.extreme([min[0].to_f32(), min[1].to_f32()], [max[0].to_f32(), max[1].to_f32()], self.sign);
        // A plane that is not finite there may give NaN elsewhere, which the clamp could turn into any depth.
        let is_finite = nearest.abs().lt(f32::INFINITY);
        (is_finite & (unit.rounded(unit.clamped(nearest)) * self.sign).gt(bound)).bits()
    }
}

#[inline(always)]
fn cell_of<S: Simd>(pixel: I32<S>) -> I32<S> {
    (pixel >> CELL_BITS) & 3
}

/// Returns the greatest product of `sign` and a stored depth in the blocks that `part` touches. NaN counts as infinite.
///
/// # Safety
/// The contract of [`DepthStencilUnit::run`] applies to those blocks.
#[inline(always)]
unsafe fn farthest<S: Simd>(unit: &DepthStencilUnit, part: Rect, samples: usize, sign: f32) -> f32 {
    let Some(plane) = unit.depth.as_ref().filter(|_| !part.is_empty()) else { return f32::INFINITY };
    let mut farthest = F32::<S>::splat(f32::NEG_INFINITY);
    for sample in 0..samples {
        for y in (part.min[1] & !3..part.max[1]).step_by(4) {
            for x in (part.min[0] & !3..part.max[0]).step_by(4) {
                // SAFETY: the caller makes the same promise.
                let stored = unsafe { unit.stored_depth::<S>(plane, Footprint::Block([x, y]), sample) };
                farthest = farthest.max((stored * sign).min(f32::INFINITY));
            }
        }
    }
    farthest = farthest.max(farthest.bits().quad_shuffle::<0x4E>().as_f32());
    let quads = farthest.max(farthest.bits().quad_shuffle::<0xB1>().as_f32()).to_array();
    quads[0].max(quads[4]).max(quads[8].max(quads[12]))
}

/// A bit for each cell of a tile.
#[derive(Clone, Copy, Default)]
pub struct HiddenCells(u16);

impl HiddenCells {
    #[inline(always)]
    pub fn any(self) -> bool {
        self.0 != 0
    }

    /// Returns which blocks of a row lie wholly in these cells. A block need not be aligned, so it may touch four.
    #[inline(always)]
    pub fn blocks<S: Simd>(self, lefts: I32<S>, top: i32) -> u16 {
        let row = |y: i32| i32::from(self.0 >> (4 * (y >> CELL_BITS & 3)));
        let columns = I32::<S>::splat(row(top) & row(top + 3));
        (((columns >> cell_of(lefts)) & (columns >> cell_of(lefts + 3))) << 31).sign_bits()
    }
}
