//! Choosing a cube's face, and finding the texels beyond a face's edges.
//!
//! This follows the specification's "Cube Map Face Selection and Transformations" and "Cube Map Edge Handling".

use scoria_simd::{F32, I32, Mask, Simd};

/// The face that each lane's direction points at.
#[derive(Clone, Copy)]
pub(super) struct Face<S: Simd> {
    is_z: Mask<S>,
    is_y: Mask<S>,
    /// The sign bit of the major axis.
    sign: I32<S>,
}

impl<S: Simd> Face<S> {
    /// Selects the face of the component with the greatest magnitude. In a tie, z wins over y, and y over x.
    #[inline(always)]
    pub fn of([x, y, z]: [F32<S>; 3]) -> Self {
        let is_z = z.abs().ge(x.abs().max(y.abs()));
        let is_y = !is_z & y.abs().ge(x.abs());
        Face { is_z, is_y, sign: is_z.select_f32(z, is_y.select_f32(y, x)).bits() & i32::MIN }
    }

    #[inline(always)]
    fn numbered(number: I32<S>) -> Self {
        Face { is_z: number.gt(3), is_y: (number >> 1).eq(1), sign: number << 31 }
    }

    #[inline(always)]
    pub fn number(self) -> I32<S> {
        self.is_z.select(4, self.is_y.select(2, 0)) + (self.sign >> 31)
    }

    #[inline(always)]
    fn signed(self, value: F32<S>) -> F32<S> {
        (value.bits() ^ self.sign).as_f32()
    }

    /// Expresses a vector along the face's s axis, its t axis and its outward axis.
    #[inline(always)]
    pub fn project(self, [x, y, z]: [F32<S>; 3]) -> [F32<S>; 3] {
        [
            self.is_y.select_f32(x, self.signed(self.is_z.select_f32(x, -z))),
            self.is_y.select_f32(self.signed(z), -y),
            self.signed(self.is_z.select_f32(z, self.is_y.select_f32(y, x))),
        ]
    }

    /// The inverse of [`Self::project`].
    #[inline(always)]
    fn unproject(self, [s, t, major]: [F32<S>; 3]) -> [F32<S>; 3] {
        [
            self.is_y.select_f32(s, self.signed(self.is_z.select_f32(s, major))),
            self.is_y.select_f32(self.signed(major), -t),
            self.signed(self.is_z.select_f32(major, self.is_y.select_f32(t, -s))),
        ]
    }

    /// Returns the change in face coordinates for a change in direction, as in the specification's "Cube Map
    /// Derivative Transformation". `scale` is the reciprocal of the major axis, and `s` and `t` are already
    /// multiplied by it.
    #[inline(always)]
    pub fn derivative(self, change: [F32<S>; 3], s: F32<S>, t: F32<S>, scale: F32<S>) -> [F32<S>; 3] {
        let [ds, dt, dmajor] = self.project(change);
        let half = scale * 0.5;
        [(-s).mul_add(dmajor, ds) * half, (-t).mul_add(dmajor, dt) * half, F32::splat(0.0)]
    }
}

/// Returns the column, row and face of a texel that may lie one step beyond its face. For a position beyond a
/// corner, it returns one of the three texels that meet there.
#[inline(always)]
pub(super) fn across_edge<S: Simd>(x: I32<S>, y: I32<S>, face: I32<S>, size: I32<S>) -> [I32<S>; 3] {
    // The position becomes a direction, measured in half texels from the cube's middle. A texel beyond an edge
    // sticks out further than its face does, so its direction selects the neighbouring face. There, the old major
    // axis is clamped to the last texel.
    let last = size - 1;
    let on_face = [((x << 1) - last).to_f32(), ((y << 1) - last).to_f32(), size.to_f32()];
    let direction = Face::numbered(face).unproject(on_face);
    let face = Face::of(direction);
    let [s, t, _] = face.project(direction);
    [(s.trunc_to_int() + last).sar(1).clamp(0, last), (t.trunc_to_int() + last).sar(1).clamp(0, last), face.number()]
}
