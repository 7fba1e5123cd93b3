//! The plane that gives a primitive's depth at any position.
//!
//! The depth hierarchy, the early tests, the late tests and `FragCoord` all use it, so that all get the same bits.

use scoria_simd::{F32, Simd};

#[derive(Clone, Copy)]
pub struct DepthPlane<S: Simd> {
    /// The first corner's x, y and depth.
    pub origin: [F32<S>; 3],
    pub slopes: [F32<S>; 2],
    pub bias: F32<S>,
}

impl<S: Simd> DepthPlane<S> {
    /// Returns the depth with its bias, before clamping.
    #[inline(always)]
    pub fn at(&self, x: F32<S>, y: F32<S>) -> F32<S> {
        self.unbiased(x, y) + self.bias
    }

    #[inline(always)]
    pub fn unbiased(&self, x: F32<S>, y: F32<S>) -> F32<S> {
        (x - self.origin[0]).mul_add(self.slopes[0], (y - self.origin[1]).mul_add(self.slopes[1], self.origin[2]))
    }

    /// Returns the depth within a rectangle that is least when it is multiplied by `sign`. Rounding keeps the order of
    /// numbers, so this bounds every result of [`Self::at`] there exactly, and needs no margin.
    #[inline(always)]
    pub fn extreme(&self, min: [F32<S>; 2], max: [F32<S>; 2], sign: f32) -> F32<S> {
        let x = (self.slopes[0] * sign).gt(0.0).select_f32(min[0], max[0]);
        let y = (self.slopes[1] * sign).gt(0.0).select_f32(min[1], max[1]);
        self.at(x, y)
    }
}
