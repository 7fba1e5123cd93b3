//! Depth clamping, followed by the specification's "Depth Bounds Test", "Stencil Test" and "Depth Test" in that
//! order.
//!
//! The early and the late tests both run this code, on sixteen pixels at a time.

use crate::footprint::{Footprint, Plane};
use ash::vk::{self, CompareOp, StencilOp};
use scoria_simd::{F32, I32, Mask, Simd};
use scoria_state::{DepthStencil, GraphicsState};
use scoria_tiling::{DEPTH_TARGET, DepthFormat, Framebuffer, STENCIL_TARGET, Targets};

#[derive(Clone, Copy)]
pub struct Tests {
    pub state: DepthStencil,
    pub format: DepthFormat,
    /// The depth bounds, in the units that depth is stored in.
    pub bounds: [f32; 2],
}

impl Tests {
    /// Returns `None` when no test is both enabled and has an attachment to work on.
    pub fn new(state: &GraphicsState, framebuffer: &Framebuffer) -> Option<Tests> {
        let unused = state.attachments.unused_aspects;
        let mut state = state.depth_stencil;
        let has_depth = framebuffer.drawable(DEPTH_TARGET).is_some() && !unused.contains(vk::ImageAspectFlags::DEPTH);
        state.depth_test &= has_depth;
        state.depth_write &= state.depth_test;
        state.depth_bounds_test &= has_depth;
        state.stencil_test &=
            framebuffer.drawable(STENCIL_TARGET).is_some() && !unused.contains(vk::ImageAspectFlags::STENCIL);
        let format = framebuffer.depth_format.unwrap_or(DepthFormat::Float);
        // The bounds are rounded just as depth is, so that a bound admits a depth that was stored from the same
        // number.
        let stored = |bound: f32| {
            if format == DepthFormat::Float { bound } else { (bound * format.scale()).round_ties_even() }
        };
        let tests = Tests { state, format, bounds: state.depth_bounds.map(stored) };
        (state.depth_test || state.depth_bounds_test || state.stencil_test).then_some(tests)
    }

    /// Returns the same tests. When `plain` is a constant format, the result lets the compiler remove everything but
    /// the depth test for that format.
    #[inline(always)]
    pub fn specialised(&self, plain: Option<DepthFormat>) -> Tests {
        let Some(format) = plain else { return *self };
        Tests {
            state: DepthStencil { depth_test: true, depth_bounds_test: false, stencil_test: false, ..self.state },
            format,
            ..*self
        }
    }

    pub fn writes(&self) -> bool {
        self.state.depth_write || (self.state.stencil_test && self.state.stencil_write_mask != [0; 2])
    }

    /// Whether a sample that fails now would also fail after any of this draw's pending writes.
    pub fn failure_is_final(&self) -> bool {
        !self.state.stencil_test && !self.state.depth_bounds_test && self.state.depth_compare != CompareOp::NOT_EQUAL
    }
}

/// Returns the lanes that pass a comparison. The three low bits of a `VkCompareOp` say whether it accepts less,
/// equal and greater.
#[inline(always)]
fn passing(op: CompareOp, less: u16, equal: u16, greater: u16) -> u16 {
    let accepts = |bit: i32| ((op.as_raw() >> bit & 1) as u16).wrapping_neg();
    (less & accepts(0)) | (equal & accepts(1)) | (greater & accepts(2))
}

#[inline(always)]
fn stencil_result<S: Simd>(op: StencilOp, stored: I32<S>, reference: I32<S>) -> I32<S> {
    match op {
        StencilOp::ZERO => I32::splat(0),
        StencilOp::REPLACE => reference,
        StencilOp::INCREMENT_AND_CLAMP => (stored + 1).min(255),
        StencilOp::DECREMENT_AND_CLAMP => (stored - 1).max(0),
        StencilOp::INVERT => !stored,
        StencilOp::INCREMENT_AND_WRAP => stored + 1,
        StencilOp::DECREMENT_AND_WRAP => stored - 1,
        _ => stored,
    }
}

/// What the tests found. Only the recorder reads more than `passed`, and elsewhere the rest is optimised away.
pub struct Outcome<S: Simd> {
    pub passed: u16,
    /// Three masks: the lanes that passed the bounds test, those that also passed the stencil test, and those whose
    /// depth comparison succeeds.
    pub verdicts: [u16; 3],
    pub clamped: F32<S>,
    /// The fragment's depth after rounding. Like `stored`, it is in the units that depth is stored in.
    pub rounded: F32<S>,
    pub stored: F32<S>,
    /// The stencil references of the front and back faces, the value that was stored, and the new value.
    pub stencil: [I32<S>; 4],
}

/// The tests, bound to one layer of the attachments and to one viewport's depth range.
#[derive(Clone, Copy)]
pub struct DepthStencilUnit<'a> {
    pub tests: &'a Tests,
    pub depth: Option<Plane>,
    pub stencil: Option<Plane>,
    pub range: [f32; 2],
}

impl<'a> DepthStencilUnit<'a> {
    pub fn new(tests: &'a Tests, targets: &Targets, layer: u16, range: [f32; 2]) -> Self {
        let plane = |target: usize, used: bool| {
            targets[target].as_ref().filter(|_| used).map(|surface| Plane::new(surface, layer))
        };
        let depth = plane(DEPTH_TARGET, tests.state.depth_test || tests.state.depth_bounds_test);
        DepthStencilUnit { tests, depth, stencil: plane(STENCIL_TARGET, tests.state.stencil_test), range }
    }

    /// Returns the depth format if the depth test is the only test, which is the case that has specialised kernels.
    pub fn plain_depth_format(&self) -> Option<DepthFormat> {
        (!self.tests.state.stencil_test && !self.tests.state.depth_bounds_test).then_some(self.tests.format)
    }

    /// The state's stencil references, for front and back faces.
    #[inline(always)]
    pub fn references<S: Simd>(&self) -> [I32<S>; 2] {
        let [front, back] = self.tests.state.stencil_reference;
        [I32::splat(front as i32), I32::splat(back as i32)]
    }

    #[inline(always)]
    pub fn clamped<S: Simd>(&self, depth: F32<S>) -> F32<S> {
        depth.clamp(self.range[0], self.range[1])
    }

    /// Converts a clamped depth to the units that it is stored in. Floats hold every fixed-point depth exactly.
    #[inline(always)]
    pub fn rounded<S: Simd>(&self, depth: F32<S>) -> F32<S> {
        if self.tests.format == DepthFormat::Float { depth } else { (depth * self.tests.format.scale()).round() }
    }

    /// # Safety
    /// The contract of [`Self::run`] applies, and `plane` must be the unit's depth plane.
    #[inline(always)]
    pub unsafe fn stored_depth<S: Simd>(&self, plane: &Plane, at: Footprint, sample: usize) -> F32<S> {
        // SAFETY: the caller vouches for the pixels, and each arm has the size of its format.
        unsafe {
            match self.tests.format {
                DepthFormat::Float => plane.load::<S>(at, sample, 4)[0].as_f32(),
                DepthFormat::Unorm24 => (plane.load::<S>(at, sample, 4)[0] & 0xFF_FFFF).to_f32(),
                DepthFormat::Unorm16 => (plane.load::<S>(at, sample, 2)[0] & 0xFFFF).to_f32(),
            }
        }
    }

    /// Tests one sample of the pixels in `lanes`, and updates the attachments. The depth is written only with
    /// `may_write`. The result is right only if no pixel comes twice among `lanes`.
    ///
    /// # Safety
    /// The unit's tests and targets must belong to the same framebuffer, which must have the unit's layer and
    /// `sample`. `at` must be a footprint in the targets' tile, as [`Plane::load`] requires.
    #[inline(always)]
    pub unsafe fn run<S: Simd>(
        &self,
        at: Footprint,
        sample: usize,
        (depth, references): (F32<S>, [I32<S>; 2]),
        mut lanes: u16,
        front_facing: u16,
        may_write: bool,
    ) -> Outcome<S> {
        let state = &self.tests.state;
        let format = self.tests.format;
        let mut depth_passes = u16::MAX;
        let clamped = self.clamped(depth);
        let mut depth = clamped;
        let mut stored = clamped;
        let mut stencil = references;
        if let Some(plane) = &self.depth {
            // SAFETY: the caller makes the same promise.
            stored = unsafe { self.stored_depth(plane, at, sample) };
            depth = self.rounded(depth);
            if state.depth_bounds_test {
                lanes &= (stored.ge(self.tests.bounds[0]) & stored.le(self.tests.bounds[1])).bits();
            }
            if state.depth_test {
                let less = depth.lt(stored).bits();
                let equal = depth.eq(stored).bits();
                depth_passes = passing(state.depth_compare, less, equal, !(less | equal));
            }
        }
        let in_bounds = lanes;
        if state.stencil_test
            && let Some(plane) = &self.stencil
        {
            // SAFETY: the caller makes the same promise.
            (lanes, stencil) = unsafe {
                self.test_stencil::<S>(
                    plane,
                    at,
                    sample,
                    [lanes & front_facing, lanes & !front_facing],
                    references,
                    depth_passes,
                )
            };
        }
        let verdicts = [in_bounds, lanes, depth_passes];
        lanes &= depth_passes;
        if let Some(plane) = &self.depth
            && state.depth_write
            && may_write
        {
            let word = if format == DepthFormat::Float { depth.bits() } else { depth.trunc_to_int() };
            // SAFETY: the caller vouches for the pixels, and each arm has the size of its formats.
            unsafe {
                match format {
                    DepthFormat::Unorm16 => plane.store(at, sample, 2, [word; 4], lanes),
                    _ => plane.store(at, sample, 4, [word; 4], lanes),
                }
            }
        }
        Outcome {
            passed: lanes,
            verdicts,
            clamped,
            rounded: depth,
            stored,
            stencil: [references[0], references[1], stencil[0], stencil[1]],
        }
    }

    /// Runs the stencil test and update on the lanes of each face. Returns the lanes that pass, and the old and new
    /// stencil values.
    ///
    /// # Safety
    /// The contract of [`Self::run`] applies, and `plane` must be the unit's stencil plane.
    #[inline(always)]
    unsafe fn test_stencil<S: Simd>(
        &self,
        plane: &Plane,
        at: Footprint,
        sample: usize,
        faces: [u16; 2],
        references: [I32<S>; 2],
        depth_passes: u16,
    ) -> (u16, [I32<S>; 2]) {
        let state = &self.tests.state;
        // SAFETY: the caller vouches for the pixels, and a stencil texel is one byte.
        let stored = unsafe { plane.load::<S>(at, sample, 1) }[0] & 0xFF;
        let mut passed = 0;
        let mut updated = stored;
        for face in 0..2 {
            if faces[face] == 0 {
                continue;
            }
            let ops = &state.stencil_ops[face];
            let reference = references[face];
            let compare_mask = state.stencil_compare_mask[face] as i32;
            let write_mask = state.stencil_write_mask[face] as i32;
            let left = reference & compare_mask;
            let right = stored & compare_mask;
            let passes = passing(ops.compare, left.lt(right).bits(), left.eq(right).bits(), left.gt(right).bits());
            passed |= faces[face] & passes;
            for (op, lanes) in
                [(ops.fail, !passes), (ops.depth_fail, passes & !depth_passes), (ops.pass, passes & depth_passes)]
            {
                let result = (stencil_result(op, stored, reference) & write_mask) | (stored & !write_mask);
                updated = Mask::from_bits(faces[face] & lanes).select(result, updated);
            }
        }
        let changed = !updated.eq(stored).bits();
        if changed != 0 {
            // SAFETY: the caller vouches for the pixels, and a stencil texel is one byte.
            unsafe { plane.store(at, sample, 1, [updated; 4], changed) };
        }
        (passed, [stored, updated])
    }
}
