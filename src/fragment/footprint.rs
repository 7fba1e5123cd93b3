//! Reading and writing the sixteen pixels of an attachment that one vector stands for.
//!
//! Nothing here checks bounds, because it runs for every block of every draw. The caller's contract takes the place
//! of the checks.

use crate::blocks::{LANE_X, LANE_Y};
use scoria_format::{load_texels, store_texels};
use scoria_simd::{I32, LANES, Mask, Simd};
use scoria_texture::Surface;

/// The positions of sixteen pixels, which are either one 4x4 block or four separate 2x2 quads.
#[derive(Clone, Copy)]
pub enum Footprint {
    Block([i32; 2]),
    /// The top left pixel of each quad, packed as `y << 16 | x`.
    Quads([u32; 4]),
}

/// The addresses of one layer of an attachment. Making one checks nothing; the methods that access memory are `unsafe`.
#[derive(Clone, Copy)]
pub struct Plane {
    base: *mut u8,
    row_pitch: usize,
    sample_pitch: usize,
}

impl Plane {
    #[inline(always)]
    pub fn new(surface: &Surface, layer: u16) -> Self {
        let base = surface.base.wrapping_add(layer as usize * surface.layer_pitch);
        Plane { base, row_pitch: surface.row_pitch, sample_pitch: surface.sample_pitch }
    }

    #[inline(always)]
    fn address(&self, x: usize, y: usize, sample: usize, bytes: usize) -> *mut u8 {
        self.base.wrapping_add(sample * self.sample_pitch + y * self.row_pitch + x * bytes)
    }

    #[inline(always)]
    fn quad_addresses(&self, at: Footprint, row: usize, sample: usize, bytes: usize) -> [*mut u8; 4] {
        let corners = match at {
            Footprint::Quads(corners) => corners,
            Footprint::Block([x, y]) => {
                let first = self.address(x as usize, y as usize + row, sample, bytes);
                let below = first.wrapping_add(2 * self.row_pitch);
                return [first, first.wrapping_add(2 * bytes), below, below.wrapping_add(2 * bytes)];
            }
        };
        let at = |quad: usize| {
            self.address(corners[quad] as usize & 0xFFFF, (corners[quad] as usize >> 16) + row, sample, bytes)
        };
        [at(0), at(1), at(2), at(3)]
    }

    /// Returns an address, and each lane's byte offset from it. The offsets fit in 32 bits because a tile has few
    /// rows.
    #[inline(always)]
    fn lane_offsets<S: Simd>(&self, at: Footprint, sample: usize, bytes: usize) -> (*mut u8, I32<S>) {
        let (top, x, y) = match at {
            Footprint::Block([x, y]) => (y as u32, I32::from_array(LANE_X) + x, I32::from_array(LANE_Y)),
            Footprint::Quads(corners) => {
                let top = corners[0].min(corners[1]).min(corners[2].min(corners[3])) >> 16;
                let mut lanes = [0; LANES];
                for lane in 0..LANES {
                    lanes[lane] = corners[lane / 4];
                }
                let corners = I32::<S>::from_array(lanes);
                let lane = I32::iota();
                (top, (corners & 0xFFFF) | (lane & 1), ((corners >> 16) | ((lane >> 1) & 1)) - top as i32)
            }
        };
        (self.address(0, top as usize, sample, bytes), y * self.row_pitch as i32 + x * bytes as i32)
    }

    /// Loads the words of texels that are `bytes` long. The bits beyond a texel's end are arbitrary.
    ///
    /// # Safety
    /// The plane must be a layer of a drawable attachment (see `Framebuffer::drawable`) that has `sample`, and whose
    /// texels are `bytes` long. `at` must lie in a tile that this thread holds, within the aligned 4x4 blocks that
    /// the render area touches.
    #[inline(always)]
    pub unsafe fn load<S: Simd>(&self, at: Footprint, sample: usize, bytes: usize) -> [I32<S>; 4] {
        // SAFETY: every arm accesses only the texels of `at`, which the caller vouches for.
        unsafe {
            match (bytes, at) {
                (4, Footprint::Block([x, y])) => {
                    [I32::load_tile(self.address(x as usize, y as usize, sample, 4), self.row_pitch); 4]
                }
                (4, _) => [I32::load_quads(self.quad_addresses(at, 0, sample, 4), self.row_pitch); 4],
                (2, Footprint::Block([x, y])) => {
                    [I32::load_tile16(self.address(x as usize, y as usize, sample, 2), self.row_pitch); 4]
                }
                (8, _) => {
                    let mut rows = [I32::splat(0); 2];
                    for row in 0..2 {
                        let [a, b, c, d] = self.quad_addresses(at, row, sample, 8);
                        rows[row] = I32::load_fours([a, b, c, d]);
                    }
                    let [low, high] = I32::unzip(rows);
                    [low, high, low, high]
                }
                _ => {
                    let (base, offsets) = self.lane_offsets(at, sample, bytes);
                    load_texels(base, offsets, bytes)
                }
            }
        }
    }

    /// Writes the texels of `lanes`. Where two lanes name the same pixel, the later one wins.
    ///
    /// # Safety
    /// The contract of [`Self::load`] applies to all sixteen pixels, because those outside `lanes` may be read and
    /// rewritten.
    #[inline(always)]
    pub unsafe fn store<S: Simd>(&self, at: Footprint, sample: usize, bytes: usize, words: [I32<S>; 4], lanes: u16) {
        // SAFETY: every arm accesses only the texels of `at`, which the caller vouches for.
        unsafe {
            match (bytes, at) {
                (4, Footprint::Block([x, y])) => {
                    let merged = Mask::from_bits(lanes).select(words[0], self.load(at, sample, 4)[0]);
                    merged.store_tile(self.address(x as usize, y as usize, sample, 4), self.row_pitch);
                }
                (2, Footprint::Block([x, y])) => {
                    let merged = Mask::from_bits(lanes).select(words[0], self.load(at, sample, 2)[0]);
                    merged.store_tile16(self.address(x as usize, y as usize, sample, 2), self.row_pitch);
                }
                (8, _) => {
                    let rows = I32::zip([words[0], words[1]]);
                    let masks = I32::<S>::zip([Mask::from_bits(lanes).to_int(); 2]);
                    for row in 0..2 {
                        rows[row].store_fours(self.quad_addresses(at, row, sample, 8), masks[row].is_negative());
                    }
                }
                (4, _) => words[0].store_quads(self.quad_addresses(at, 0, sample, 4), self.row_pitch, lanes),
                _ => {
                    let (base, offsets) = self.lane_offsets(at, sample, bytes);
                    store_texels(base, offsets, bytes, words, lanes);
                }
            }
        }
    }
}
