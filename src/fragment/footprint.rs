//! Finding the sixteen pixels of an attachment that one vector stands for.
//!
//! Nothing here checks bounds, because it runs for every block of every draw. The caller's contract takes the place
//! of the checks.

use scoria_format::Patch;
use scoria_simd::{I32, Simd};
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
    fn patch(&self, at: Footprint, sample: usize, bytes: usize) -> Patch {
        let base = self.base.wrapping_add(sample * self.sample_pitch);
        let pitch = self.row_pitch;
        match at {
            Footprint::Block([x, y]) => {
                Patch::Block { at: base.wrapping_add(y as usize * pitch + x as usize * bytes), pitch }
            }
            Footprint::Quads(corners) => {
                let of = |quad: usize| {
                    base.wrapping_add(
                        (corners[quad] as usize >> 16) * pitch + (corners[quad] as usize & 0xFFFF) * bytes,
                    )
                };
                Patch::Quads { at: [of(0), of(1), of(2), of(3)], pitch }
            }
        }
    }

    /// Loads the words of texels that are `bytes` long. The bits beyond a texel's end are arbitrary.
    ///
    /// # Safety
    /// The plane must be a layer of a drawable attachment (see `Framebuffer::drawable`) that has `sample`, and whose
    /// texels are `bytes` long. `at` must lie in a tile that this thread holds, within the aligned 4x4 blocks that
    /// the render area touches.
    #[inline(always)]
    pub unsafe fn load<S: Simd>(&self, at: Footprint, sample: usize, bytes: usize) -> [I32<S>; 4] {
        // SAFETY: the caller vouches for the texels of `at`.
        unsafe { self.patch(at, sample, bytes).load(bytes) }
    }

    /// Writes the texels of `lanes`. Where two lanes name the same pixel, the later one wins.
    ///
    /// # Safety
    /// The contract of [`Self::load`] applies to all sixteen pixels, because those outside `lanes` may be read and
    /// rewritten.
    #[inline(always)]
    pub unsafe fn store<S: Simd>(&self, at: Footprint, sample: usize, bytes: usize, words: [I32<S>; 4], lanes: u16) {
        // SAFETY: the caller vouches for the texels of `at`.
        unsafe { self.patch(at, sample, bytes).store(bytes, words, lanes) }
    }
}
