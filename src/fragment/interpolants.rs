//! The coefficients that a primitive's values are interpolated with, which are set up for sixteen primitives at a
//! time.
//!
//! They are made by the thread that draws the tile, just before they are needed, so chunks need not store them.

use crate::depth_plane::DepthPlane;
use scoria_simd::{F32, I32, LANES, Simd};
use scoria_tiling::{Chunk, SUBPIXEL_BITS};

/// Names one primitive's entry in [`Interpolants`], as its offset in words.
pub type Interpolant = u32;

/// The rows of an entry. Each one's value is its offset in words.
#[derive(Clone, Copy)]
#[repr(usize)]
pub enum Row {
    /// The first corner's x and y in pixels, its depth, and the primitive's index in the chunk.
    Origin = 0,
    /// The change per pixel of corner 1's weight along x and y, and then of corner 2's.
    WeightSlopes = 4 * LANES,
    /// Each corner's 1/w, and then the change of depth along x.
    InverseW = 8 * LANES,
    /// Each corner's vertex, and then the change of depth along y.
    Vertices = 12 * LANES,
    /// The depth bias. It is added last, because the plane's rounding would swallow a bias of a single unit.
    Bias = 16 * LANES,
}

/// The entries of the primitives that have been rasterized so far. Each entry has five rows of four words, so that
/// one load gives a quad a whole row.
#[derive(Default)]
pub struct Interpolants(Vec<u32>);

impl Interpolants {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds an entry for each of sixteen primitives, and returns the first and all their depth planes. The other
    /// entries follow the first four words apart.
    ///
    /// # Safety
    /// `vertices` must all be vertices of `chunk`.
    #[inline(always)]
    pub unsafe fn add<S: Simd>(
        &mut self,
        chunk: &Chunk,
        indices: I32<S>,
        [x, y, vertices]: [[I32<S>; 4]; 3],
    ) -> (Interpolant, DepthPlane<S>) {
        let mut depth = [F32::<S>::splat(0.0); 3];
        let mut inverse_w = [I32::<S>::splat(0); 3];
        for corner in 0..3 {
            // SAFETY: the caller vouches for the vertices. Their first plane is x, y, depth and 1/w.
            let [z, w] = unsafe { I32::<S>::gather2(chunk.vertices.as_ptr().add(2).cast(), vertices[corner] << 2) };
            depth[corner] = z.as_f32();
            inverse_w[corner] = w;
        }
        let dx = [(x[1] - x[0]).to_f32(), (x[2] - x[0]).to_f32()];
        let dy = [(y[1] - y[0]).to_f32(), (y[2] - y[0]).to_f32()];
        // The second term adds back the rounding error of `product`, which keeps the area of a thin triangle
        // accurate.
        let product = dx[1] * dy[0];
        let area = dx[0].mul_add(dy[1], -product) - dx[1].mul_add(dy[0], -product);
        let scale = F32::splat((1 << SUBPIXEL_BITS) as f32) / area;
        let slopes = [dy[1] * scale, -dx[1] * scale, -dy[0] * scale, dx[0] * scale];
        let first = depth[1] - depth[0];
        let second = depth[2] - depth[0];
        let subpixel = 1.0 / (1 << SUBPIXEL_BITS) as f32;
        let origin = [x[0].to_f32() * subpixel, y[0].to_f32() * subpixel, depth[0]];
        let depth_slopes = [first.mul_add(slopes[0], second * slopes[2]), first.mul_add(slopes[1], second * slopes[3])];
        let start = self.0.len() as u32;
        for row in [
            [origin[0].bits(), origin[1].bits(), origin[2].bits(), indices],
            [slopes[0].bits(), slopes[1].bits(), slopes[2].bits(), slopes[3].bits()],
            [inverse_w[0], inverse_w[1], inverse_w[2], depth_slopes[0].bits()],
            [vertices[0], vertices[1], vertices[2], depth_slopes[1].bits()],
            [vertices[3]; 4],
        ] {
            for vector in I32::interleave4(row) {
                self.0.extend_from_slice(&vector.to_array());
            }
        }
        (start, DepthPlane { origin, slopes: depth_slopes, bias: vertices[3].as_f32() })
    }

    /// One primitive's depth plane, in every lane.
    ///
    /// # Safety
    /// The contract of [`Self::row`] applies.
    #[inline(always)]
    pub unsafe fn depth_plane<S: Simd>(&self, interpolant: Interpolant) -> DepthPlane<S> {
        // SAFETY: the caller's promise is the same.
        let word = |row: Row, index: usize| f32::from_bits(unsafe { self.row(interpolant, row) }[index]);
        DepthPlane {
            origin: [
                F32::splat(word(Row::Origin, 0)),
                F32::splat(word(Row::Origin, 1)),
                F32::splat(word(Row::Origin, 2)),
            ],
            slopes: [F32::splat(word(Row::InverseW, 3)), F32::splat(word(Row::Vertices, 3))],
            bias: F32::splat(word(Row::Bias, 0)),
        }
    }

    /// The index, in the chunk, of the primitive that an entry was made for.
    pub fn primitive(&self, interpolant: Interpolant) -> u32 {
        self.0[interpolant as usize + Row::Origin as usize + 3]
    }

    /// # Safety
    /// `interpolant` must have been added since the last `clear`.
    #[inline(always)]
    pub unsafe fn row(&self, interpolant: Interpolant, row: Row) -> &[u32; 4] {
        // SAFETY: the caller vouches for the entry, and every entry has every row.
        unsafe { &*self.0.as_ptr().add(interpolant as usize + row as usize).cast() }
    }
}
