//! The fast path of set-up, which culls sixteen filled triangles at a time.
//!
//! It bins ordinary triangles exactly as the parent module would. A triangle that needs clipping, or that is too
//! large for 32-bit arithmetic, is handed to the parent module in its turn, so the order is kept.

use super::Setup;
use crate::clip::outcode;
use ash::vk;
use scoria_simd::{I32, LANES, Mask, Simd, kernel};
use scoria_tiling::{Primitive, SUBPIXEL_BITS, Shape, Source};

/// A triangle's area fits in 32 bits when it spans fewer subpixels than this.
const MAX_EXTENT: i32 = 1 << 15;

impl Setup<'_> {
    /// Adds triangles, and returns how many were not wholly outside the clip volume.
    ///
    /// # Safety
    /// The contract of [`Self::add_primitives`] applies.
    pub(super) unsafe fn add_triangles(&mut self, corners: &[u32], ids: &[u32]) -> usize {
        let linkage = self.linkage;
        let is_plain = self.plan.rasterization.polygon_mode == vk::PolygonMode::FILL
            && [linkage.layer, linkage.viewport, linkage.primitive_id] == [None; 3]
            && self.recorder.is_none();
        let Some(source) = is_plain.then(|| self.source(0, 0, false)).flatten().filter(|_| ids.len() >= LANES / 4)
        else {
            return self.add_each::<3>(corners, ids);
        };
        kernel!(self.context.runtime.level, fn<S>(setup: &mut Setup, corners: &[u32], ids: &[u32], source: Source) -> usize {
            let mut any_outcode = 0;
            for codes in &setup.scratch.outcodes {
                any_outcode |= codes;
            }
            let mut visible = 0;
            for first in (0..ids.len()).step_by(LANES) {
                let ids = &ids[first..ids.len().min(first + LANES)];
                let corners = &corners[3 * first..][..3 * ids.len()];
                // SAFETY: the caller of `add_triangles` vouches for the corners, and there are some.
                visible += unsafe { setup.add_sixteen::<S>(corners, ids, source, any_outcode != 0) };
            }
            visible
        })(self, corners, ids, source)
    }

    /// # Safety
    /// The contract of [`Self::add_primitives`] applies, and `corners` must not be empty.
    #[inline(always)]
    unsafe fn add_sixteen<S: Simd>(
        &mut self,
        corners: &[u32],
        ids: &[u32],
        source: Source,
        has_outcodes: bool,
    ) -> usize {
        let mut padded = [0; 3 * LANES + 1];
        match corners.first_chunk::<{ 3 * LANES }>() {
            Some(whole) => padded[..3 * LANES].copy_from_slice(whole),
            None => padded[..corners.len()].copy_from_slice(corners),
        }
        let zero = I32::<S>::splat(0);
        let mut vertices = [zero; 3];
        let mut x = [zero; 3];
        let mut y = [zero; 3];
        let mut all = !zero;
        let mut any = zero;
        // SAFETY: `padded` has a word to spare, and every corner, like zero, numbers a stored vertex.
        unsafe {
            let numbers = I32::<S>::gather4(padded.as_ptr().cast(), I32::iota() * 12);
            let stored = self.chunk.vertices[self.first_word as usize..].as_ptr().cast();
            for corner in 0..3 {
                let within = (numbers[corner] >> 4) * self.block_words as i32 + ((numbers[corner] & 15) << 2);
                vertices[corner] = within + self.first_word as i32;
                [x[corner], y[corner]] = I32::gather2(stored, within << 2);
                let codes = if has_outcodes {
                    I32::gather(self.scratch.outcodes.as_ptr().cast(), numbers[corner] << 2)
                } else {
                    zero
                };
                all = all & codes;
                any = any | codes;
            }
        }
        let visible = (all & outcode::REJECTING as i32).eq(0).bits() & (u16::MAX >> (LANES - ids.len()));
        let state = &self.plan.rasterization;
        let extent = self.plan.samples.extent;
        let limits = self.plan.limits(&source);
        let mut is_plain = (any & outcode::CUTTING as i32).eq(0);
        let mut first = [zero; 2];
        let mut end = [zero; 2];
        let mut is_whole = !Mask::<S>::from_bits(0);
        for (axis, [a, b, c]) in [x, y].into_iter().enumerate() {
            let min = a.min(b).min(c);
            let max = a.max(b).max(c);
            is_plain = is_plain & (max - min).lt(MAX_EXTENT);
            let low = (min - (extent[1] + 1)).sar(SUBPIXEL_BITS as i32) + 1;
            let high = (max - (extent[0] + 1)).sar(SUBPIXEL_BITS as i32) + 1;
            first[axis] = low.max(limits.min[axis]);
            end[axis] = high.min(limits.max[axis]);
            is_whole = is_whole & first[axis].eq(low) & end[axis].eq(high);
        }
        let area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]);
        let clockwise = area.gt(0);
        let counter_clockwise = area.lt(0);
        let (front, back) = match state.front_face {
            vk::FrontFace::CLOCKWISE => (clockwise.bits(), counter_clockwise.bits()),
            _ => (counter_clockwise.bits(), clockwise.bits()),
        };
        let unless_culled = |face, lanes: u16| if state.cull_mode.contains(face) { 0 } else { lanes };
        let drawn = (unless_culled(vk::CullModeFlags::FRONT, front) | unless_culled(vk::CullModeFlags::BACK, back))
            & (first[0].lt(end[0]) & first[1].lt(end[1])).bits();

        let provoking = (if state.provokes_last { vertices[2] } else { vertices[0] }).to_array();
        let mut columns = [[[0; LANES]; 3]; 3];
        for (index, [a, b, c]) in [x, y, vertices].into_iter().enumerate() {
            columns[index] =
                [a.to_array(), counter_clockwise.select(c, b).to_array(), counter_clockwise.select(b, c).to_array()];
        }
        let pixels = [((first[1] << 16) | first[0]).to_array(), ((end[1] << 16) | end[0]).to_array()];
        let is_plain = is_plain.bits();
        let is_whole = is_whole.bits();
        let mut count = (visible & is_plain).count_ones() as usize;
        let mut pending = visible & (drawn | !is_plain);
        while pending != 0 {
            let lane = pending.trailing_zeros() as usize % LANES;
            pending &= pending - 1;
            if is_plain >> lane & 1 == 0 {
                count += self.add_each::<3>(&corners[3 * lane..][..3], &ids[lane..=lane]);
                continue;
            }
            let three = |index: usize| [columns[index][0][lane], columns[index][1][lane], columns[index][2][lane]];
            let signed = |[a, b, c]: [u32; 3]| [a as i32, b as i32, c as i32];
            let shape = if is_whole >> lane & 1 != 0 { Shape::Triangle } else { Shape::CutTriangle };
            let mut triangle = Primitive {
                x: signed(three(0)),
                first_pixel: pixels[0][lane],
                y: signed(three(1)),
                end_pixel: pixels[1][lane],
                vertices: three(2),
                depth_bias: 0.0,
                source: Source {
                    provoking_vertex: provoking[lane],
                    id: ids[lane],
                    front_facing: front >> lane & 1 != 0,
                    shape,
                    ..source
                },
            };
            if state.depth_bias_enable {
                triangle.depth_bias = self.depth_bias(&triangle);
            }
            self.push(triangle);
        }
        count
    }
}
