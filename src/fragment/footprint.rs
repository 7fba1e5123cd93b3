//! Reading and writing the sixteen pixels that a vector stands for.

use scoria_format::{load_texels, store_texels};
use scoria_simd::{I32, LANES, Mask, Simd};
use scoria_texture::Surface;

/// Each lane's pixel within a 4x4 block.
pub const LANE_X: [u32; LANES] = [0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3];
pub const LANE_Y: [u32; LANES] = [0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3];

/// Sixteen pixels of the current tile. All lie within the aligned 4x4 blocks that the render area
/// touches, which attachments are padded to and which no other thread uses meanwhile.
#[derive(Clone, Copy)]
pub enum Footprint {
    Block([i32; 2]),
    /// Each quad's top left pixel, as `y << 16 | x`.
    Quads([u32; 4]),
}

impl Footprint {
    #[inline(always)]
    pub fn of_quads(corners: [u32; 4]) -> Self {
        let first = corners[0];
        match (corners[1] == first + 2) & (corners[2] == first + 0x2_0000) & (corners[3] == first + 0x2_0002) {
            true => Footprint::Block([first as i32 & 0xFFFF, first as i32 >> 16]),
            false => Footprint::Quads(corners),
        }
    }
}

/// One layer of an attachment.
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
    fn quad_addresses(&self, corners: [u32; 4], sample: usize) -> [*mut u8; 4] {
        let at = |quad: usize| self.address(corners[quad] as usize & 0xFFFF, corners[quad] as usize >> 16, sample, 4);
        [at(0), at(1), at(2), at(3)]
    }

    /// An address, and each lane's offset from it. Offsets stay small, as a tile has few rows.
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
                let (corners, lane) = (I32::<S>::from_array(lanes), I32::iota());
                (top, (corners & 0xFFFF) | (lane & 1), ((corners >> 16) | ((lane >> 1) & 1)) - top as i32)
            }
        };
        (self.address(0, top as usize, sample, bytes), y * self.row_pitch as i32 + x * bytes as i32)
    }

    /// Texels of `bytes` each, as words. Bits beyond a texel's end are arbitrary.
    #[inline(always)]
    pub fn load<S: Simd>(&self, at: Footprint, sample: usize, bytes: usize) -> [I32<S>; 4] {
        // SAFETY: see `Footprint`.
        unsafe {
            match (bytes, at) {
                (4, Footprint::Block([x, y])) => {
                    [I32::load_tile(self.address(x as usize, y as usize, sample, 4), self.row_pitch); 4]
                }
                (4, Footprint::Quads(corners)) => {
                    [I32::load_quads(self.quad_addresses(corners, sample), self.row_pitch); 4]
                }
                _ => {
                    let (base, offsets) = self.lane_offsets(at, sample, bytes);
                    load_texels(base, offsets, bytes)
                }
            }
        }
    }

    /// Writes `lanes`. Where two name one pixel, the later wins.
    #[inline(always)]
    pub fn store<S: Simd>(&self, at: Footprint, sample: usize, bytes: usize, words: [I32<S>; 4], lanes: u16) {
        // SAFETY: see `Footprint`.
        unsafe {
            match (bytes, at) {
                (4, Footprint::Block([x, y])) => {
                    let (address, mut word) = (self.address(x as usize, y as usize, sample, 4), words[0]);
                    if lanes != u16::MAX {
                        word = Mask::from_bits(lanes).select(word, I32::load_tile(address, self.row_pitch));
                    }
                    word.store_tile(address, self.row_pitch);
                }
                (4, Footprint::Quads(corners)) => {
                    words[0].store_quads(self.quad_addresses(corners, sample), self.row_pitch, lanes)
                }
                _ => {
                    let (base, offsets) = self.lane_offsets(at, sample, bytes);
                    store_texels(base, offsets, bytes, words, lanes);
                }
            }
        }
    }
}
