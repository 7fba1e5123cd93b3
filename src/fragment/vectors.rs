//! Reinterpreting four vectors at a time. `array::map` is not always inlined, so a kernel cannot use it.

use scoria_simd::{F32, I32, Simd};

#[inline(always)]
pub fn floats<S: Simd>([a, b, c, d]: [I32<S>; 4]) -> [F32<S>; 4] {
    [a.as_f32(), b.as_f32(), c.as_f32(), d.as_f32()]
}

#[inline(always)]
pub fn bits<S: Simd>([r, g, b, a]: [F32<S>; 4]) -> [I32<S>; 4] {
    [r.bits(), g.bits(), b.bits(), a.bits()]
}
