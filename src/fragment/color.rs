//! Writing a batch's colours to one attachment.
//!
//! This applies blending or a logic operation, and then the specification's "Color Write Mask". The kernel is chosen
//! once for each plan, from copies of the same code that are specialised for common formats.

use crate::advanced_blend::{self, Advanced};
use crate::blend::{self, AlphaFactors, Operands};
use crate::footprint::{Footprint, Plane};
use crate::quads::Batch;
use crate::vectors::{bits, floats};
use ash::vk;
use scoria_format::{Codec, Common, Numeric, specialised};
use scoria_shader::{Frame, Modes, Register, Slot, slot};
use scoria_simd::{Block, Column, F32, I32, Level, Simd, kernel};
use scoria_state::{GraphicsState, MAX_SAMPLES};
use scoria_tiling::Framebuffer;

/// The contract of [`ColorTarget::write`] applies to a call.
type Kernel = unsafe fn(&ColorTarget, Plane, &Batch, &Frame);

/// How a kernel combines the shader's colour with the stored one. `Any` handles all state, and the others are
/// faster special cases that give the same bits.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Merge {
    Replace,
    /// Blends with an equation that adds, and whose factors depend only on the source's alpha.
    ByAlpha,
    /// The commonest case of `ByAlpha`: the source lies over all four channels of 8-bit RGBA.
    Over,
    Any,
}

pub struct ColorTarget {
    pub index: usize,
    /// The location of the shader's output that is written to the attachment.
    pub location: u8,
    kernel: Kernel,
    /// A quicker kernel for batches whose alphas are all one, if blending those just replaces what is stored.
    opaque_kernel: Option<Kernel>,
    codec: Codec,
    /// The registers of the shader's colour, and then of its second colour for dual-source blending. A missing
    /// component reads as 0, or as 1 for alpha.
    sources: [[Option<Register>; 4]; 2],
    equation: Option<vk::ColorBlendEquationEXT>,
    advanced: Option<Advanced>,
    alpha_factors: AlphaFactors,
    constants: [f32; 4],
    logic_op: Option<vk::LogicOp>,
    /// A mask of the texel's bits that are written, or `None` when all are.
    write_mask: Option<[u32; 4]>,
}

/// Returns the range that blending clamps its operands to. Only fixed-point formats have one.
#[inline(always)]
fn operand_range(numeric: Numeric) -> Option<[f32; 2]> {
    match numeric {
        Numeric::Unorm | Numeric::Srgb => Some([0.0, 1.0]),
        Numeric::Snorm => Some([-1.0, 1.0]),
        _ => None,
    }
}

/// Picks the kernel for a format. With a constant codec and merge, the general code folds down to a few
/// instructions.
fn choose_kernel(level: Level, codec: Codec, merge: Merge) -> Kernel {
    macro_rules! kernel_for {
        (|$target:ident| $codec:expr, $merge:expr) => {
            kernel!(level, fn<S>($target: &ColorTarget, plane: Plane, batch: &Batch, frame: &Frame) {
                // The baseline always uses the general kernel, so its specialised copies are left empty.
                if const { !S::PORTABLE || matches!($merge, Merge::Any) } {
                    let codec = &$codec;
                    // SAFETY: the kernel is called only through `write`, and its codec is the target's.
                    unsafe { $target.write_with::<S>(codec, $merge, plane, batch, frame) }
                }
            })
        };
    }
    match (merge, Common::of(codec)) {
        _ if merge == Merge::Any || level == Level::BASELINE => kernel_for!(|target| { target.codec }, Merge::Any),
        (Merge::Replace, Some(common)) => specialised!(common, |CODEC| kernel_for!(|target| CODEC, Merge::Replace)),
        (Merge::Replace, None) => kernel_for!(|target| { target.codec }, Merge::Replace),
        (Merge::Over, _) => kernel_for!(|target| Codec::RGBA8_UNORM, Merge::Over),
        (_, Some(Common::Rgba8)) => kernel_for!(|target| Codec::RGBA8_UNORM, Merge::ByAlpha),
        (_, Some(Common::Srgba8)) => kernel_for!(|target| Codec::RGBA8_SRGB, Merge::ByAlpha),
        (_, Some(Common::Rgba16Float)) => kernel_for!(|target| Codec::RGBA16_FLOAT, Merge::ByAlpha),
        _ => kernel_for!(|target| { target.codec }, Merge::ByAlpha),
    }
}

impl ColorTarget {
    /// Returns `None` when the draw does not change attachment number `index`.
    pub fn new(
        state: &GraphicsState,
        modes: &Modes,
        output: impl Fn(Slot) -> Option<Register>,
        framebuffer: &Framebuffer,
        index: usize,
    ) -> Option<Self> {
        let codec = framebuffer.drawable(index)?.format.codec;
        let blend = &state.blend;
        let location =
            state.attachments.locations[index].filter(|_| state.attachments.unused_colors >> index & 1 == 0)?;
        let first = 4 * location;
        let mut codec = codec.for_shader(modes.integer_outputs.contains(first));
        let numeric = codec.numeric();
        let mut sources =
            [first, slot::SECOND_COLOR].map(|first| [0, 1, 2, 3].map(|component| output(first + component)));
        let write_mask = codec.write_mask(blend.write_masks[index]);
        if blend.write_disable[index] || write_mask == [0; 4] || sources[0] == [None; 4] {
            return None;
        }
        if state.multisample.alpha_to_one && !numeric.is_integer() {
            sources[0][3] = None;
            sources[1][3] = None;
        }
        let write_mask = (write_mask != codec.write_mask(vk::ColorComponentFlags::RGBA)).then_some(write_mask);
        let mut constants =
            operand_range(numeric).map_or(blend.constants, |[low, high]| blend.constants.map(|c| c.clamp(low, high)));
        let blends = blend.enable[index] && !blend.logic_op_enable && !numeric.is_integer();
        let advanced =
            blend.advanced.get(index).copied().flatten().filter(|_| blends).map(|given| Advanced::new(given, codec));
        // A blend equation treats red and blue alike, so swapping them in the source lets BGRA use the kernels of
        // RGBA.
        if let Some(rgba) = codec.as_rgba().filter(|_| advanced.is_none()) {
            codec = rgba;
            sources.iter_mut().for_each(|source| source.swap(0, 2));
            constants.swap(0, 2);
        }
        let equation = (blends && advanced.is_none()).then_some(blend.equations[index]);
        let logic_op =
            (blend.logic_op_enable && !matches!(numeric, Numeric::Float | Numeric::Srgb)).then_some(blend.logic_op);
        let alpha_factors = equation.as_ref().and_then(AlphaFactors::new);
        let merge = match alpha_factors {
            Some(factors) if factors.is_over() && codec == Codec::RGBA8_UNORM && write_mask.is_none() => Merge::Over,
            Some(_) => Merge::ByAlpha,
            None if !blends && logic_op.is_none() && write_mask.is_none() => Merge::Replace,
            None => Merge::Any,
        };
        let kernel = choose_kernel(framebuffer.level, codec, merge);
        // A float attachment may hold infinity or NaN, which a factor of zero does not remove.
        let may_replace = write_mask.is_none() && matches!(numeric, Numeric::Unorm | Numeric::Srgb);
        let opaque_kernel = (may_replace && alpha_factors.is_some_and(|factors| factors.replace_when_opaque()))
            .then(|| choose_kernel(framebuffer.level, codec, Merge::Replace));
        let alpha_factors = alpha_factors.unwrap_or_default();
        Some(ColorTarget {
            index,
            location,
            kernel,
            opaque_kernel,
            codec,
            sources,
            equation,
            advanced,
            alpha_factors,
            constants,
            logic_op,
            write_mask,
        })
    }

    /// Blends the shader's colours for the covered samples of `batch` into `plane`.
    ///
    /// # Safety
    /// `batch` must belong to a context whose plan holds this target, and `plane` must be that context's layer of
    /// the tile's attachment number `self.index`.
    #[inline(always)]
    pub unsafe fn write(&self, plane: Plane, batch: &Batch, frame: &Frame) {
        // SAFETY: the caller makes the same promise.
        unsafe { (self.kernel)(self, plane, batch, frame) }
    }

    /// # Safety
    /// The contract of [`Self::write`] applies, and `codec` must be the target's.
    #[inline(always)]
    unsafe fn write_with<S: Simd>(&self, codec: &Codec, merge: Merge, plane: Plane, batch: &Batch, frame: &Frame) {
        let zero = Block::default();
        let one = Block::default();
        let bytes = codec.bytes();
        one.fill(codec.one() as u32);
        let mut columns =
            [[Column::uniform(&zero), Column::uniform(&zero), Column::uniform(&zero), Column::uniform(&one)]; 2];
        for source in 0..1 + (merge == Merge::Any) as usize {
            for component in 0..4 {
                if let Some(register) = self.sources[source][component] {
                    columns[source][component] = frame.column(register);
                }
            }
        }
        if let (Merge::ByAlpha | Merge::Over, Some(replace)) = (merge, self.opaque_kernel)
            && is_opaque::<S>(columns[0][3], batch.len())
        {
            // SAFETY: the caller makes the same promise, and the kernel was chosen for the target's codec.
            return unsafe { replace(self, plane, batch, frame) };
        }
        let writer = Writer { target: self, codec, merge, plane, columns: &columns };
        if merge == Merge::Replace {
            for block in 0..batch.len() {
                let words = codec.encode(load::<S>(&columns[0], block));
                for sample in 0..batch.sample_count {
                    let lanes = batch.coverage[sample % MAX_SAMPLES].0[block];
                    // SAFETY: the caller vouches for the plane and the batch, and `bytes` is the size of its texels.
                    unsafe {
                        match lanes == u16::MAX && batch.is_whole(block) {
                            true => plane.store(batch.as_block(block), sample, bytes, words, u16::MAX),
                            false => plane.store(batch.as_quads(block), sample, bytes, words, lanes),
                        }
                    }
                }
            }
            return;
        }
        for sample in 0..batch.sample_count {
            let coverage = batch.coverage[sample];
            for block in 0..batch.len() {
                let mut pending = coverage.0[block];
                if merge != Merge::Any && pending == u16::MAX && batch.is_whole(block) {
                    // SAFETY: the caller vouches for the plane and the batch.
                    unsafe { writer.update::<S>(block, batch.as_block(block), sample, u16::MAX) };
                    continue;
                }
                while pending != 0 {
                    let lanes = batch.take_distinct(block, &mut pending);
                    // SAFETY: the caller vouches for the plane and the batch.
                    unsafe { writer.update::<S>(block, batch.as_quads(block), sample, lanes) };
                }
            }
        }
    }

    /// Returns the texels that replace `stored`.
    #[inline(always)]
    fn combine<S: Simd>(
        &self,
        codec: &Codec,
        merge: Merge,
        columns: &[[Column; 4]; 2],
        block: usize,
        stored: [I32<S>; 4],
    ) -> [I32<S>; 4] {
        if merge == Merge::Over {
            return [self.alpha_factors.blend_over_bytes(&columns[0], block, stored[0]); 4];
        }
        let mut rgba = load(&columns[0], block);
        if merge == Merge::ByAlpha {
            rgba = bits(self.alpha_factors.blend(operand(codec, rgba), floats(codec.decode(stored))));
        } else if let Some(equation) = &self.equation {
            let operands = Operands {
                source: operand(codec, rgba),
                second_source: operand(codec, load(&columns[1], block)),
                destination: floats(codec.decode(stored)),
                constants: self.constants,
            };
            rgba = bits(blend::blend(equation, &operands));
        } else if let Some(advanced) = &self.advanced {
            rgba = advanced_blend::blend(advanced, bits(operand(codec, rgba)), codec.decode(stored));
        }
        let mut words = codec.encode(rgba);
        for word in 0..codec.bytes().div_ceil(4).min(4) {
            if let (Some(op), Merge::Any) = (self.logic_op, merge) {
                words[word] = blend::logic(op, words[word], stored[word]);
            }
            if let Some(mask) = &self.write_mask {
                words[word] = (words[word] & mask[word] as i32) | (stored[word] & !mask[word] as i32);
            }
        }
        words
    }
}

/// Merges one batch's colours with those of an attachment.
struct Writer<'a> {
    target: &'a ColorTarget,
    codec: &'a Codec,
    merge: Merge,
    plane: Plane,
    columns: &'a [[Column<'a>; 4]; 2],
}

impl Writer<'_> {
    /// # Safety
    /// The contract of [`Plane::store`] applies, with the size of the writer's codec.
    #[inline(always)]
    unsafe fn update<S: Simd>(&self, block: usize, at: Footprint, sample: usize, lanes: u16) {
        // SAFETY: the caller makes the same promise.
        unsafe {
            let stored = self.plane.load(at, sample, self.codec.bytes());
            let words = self.target.combine::<S>(self.codec, self.merge, self.columns, block, stored);
            self.plane.store(at, sample, self.codec.bytes(), words, lanes);
        }
    }
}

#[inline(always)]
fn is_opaque<S: Simd>(alpha: Column, blocks: usize) -> bool {
    for block in 0..blocks {
        if !alpha.get_f32::<S>(block).ge(1.0).all() {
            return false;
        }
    }
    true
}

#[inline(always)]
fn load<S: Simd>([r, g, b, a]: &[Column; 4], block: usize) -> [I32<S>; 4] {
    [r.get(block), g.get(block), b.get(block), a.get(block)]
}

#[inline(always)]
fn operand<S: Simd>(codec: &Codec, rgba: [I32<S>; 4]) -> [F32<S>; 4] {
    let mut color = floats(rgba);
    if let Some([low, high]) = operand_range(codec.numeric()) {
        for component in &mut color {
            *component = component.clamp(low, high);
        }
    }
    color
}
