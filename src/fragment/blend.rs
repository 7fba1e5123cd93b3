//! The blend equations and logic operations of the specification's "Blending" and "Logical Operations".

use ash::vk::{BlendFactor, BlendOp, ColorBlendEquationEXT, LogicOp};
use scoria_format::Codec;
use scoria_simd::{Column, F32, I32, Simd};

pub type Color<S> = [F32<S>; 4];

pub struct Operands<S: Simd> {
    pub source: Color<S>,
    pub second_source: Color<S>,
    pub destination: Color<S>,
    pub constants: [f32; 4],
}

/// Returns the value of one of the specification's "Blend Factors". Only the components from `FIRST` up to `END` are
/// meaningful.
#[inline(always)]
fn factors<S: Simd, const FIRST: usize, const END: usize>(factor: BlendFactor, operands: &Operands<S>) -> Color<S> {
    use BlendFactor as F;
    let Operands { source, second_source, destination, constants } = *operands;
    let one = F32::splat(1.0);
    let (mut values, inverted) = match factor {
        F::ZERO => return [F32::splat(0.0); 4],
        F::SRC_COLOR | F::ONE_MINUS_SRC_COLOR => (source, factor == F::ONE_MINUS_SRC_COLOR),
        F::DST_COLOR | F::ONE_MINUS_DST_COLOR => (destination, factor == F::ONE_MINUS_DST_COLOR),
        F::SRC_ALPHA | F::ONE_MINUS_SRC_ALPHA => ([source[3]; 4], factor == F::ONE_MINUS_SRC_ALPHA),
        F::DST_ALPHA | F::ONE_MINUS_DST_ALPHA => ([destination[3]; 4], factor == F::ONE_MINUS_DST_ALPHA),
        F::CONSTANT_COLOR | F::ONE_MINUS_CONSTANT_COLOR => {
            let [r, g, b, a] = constants;
            ([F32::splat(r), F32::splat(g), F32::splat(b), F32::splat(a)], factor == F::ONE_MINUS_CONSTANT_COLOR)
        }
        F::CONSTANT_ALPHA | F::ONE_MINUS_CONSTANT_ALPHA => {
            ([F32::splat(constants[3]); 4], factor == F::ONE_MINUS_CONSTANT_ALPHA)
        }
        F::SRC1_COLOR | F::ONE_MINUS_SRC1_COLOR => (second_source, factor == F::ONE_MINUS_SRC1_COLOR),
        F::SRC1_ALPHA | F::ONE_MINUS_SRC1_ALPHA => ([second_source[3]; 4], factor == F::ONE_MINUS_SRC1_ALPHA),
        F::SRC_ALPHA_SATURATE if FIRST == 0 => ([source[3].min(one - destination[3]); 4], false),
        _ => return [one; 4],
    };
    // With signed operands, one minus a value can reach two. It is not clamped, as the CTS expects and other drivers
    // do.
    if inverted {
        for component in FIRST..END {
            values[component] = one - values[component];
        }
    }
    values
}

#[inline(always)]
fn blend_components<S: Simd, const FIRST: usize, const END: usize>(
    (op, source_factor, destination_factor): (BlendOp, BlendFactor, BlendFactor),
    operands: &Operands<S>,
    result: &mut Color<S>,
) {
    let source = operands.source;
    let destination = operands.destination;
    let of_source = factors::<S, FIRST, END>(source_factor, operands);
    let of_destination = factors::<S, FIRST, END>(destination_factor, operands);
    macro_rules! each {
        (|$i:ident| $value:expr) => {
            for $i in FIRST..END {
                result[$i] = $value;
            }
        };
    }
    match op {
        // Both products are rounded before the subtraction, so that equal products cancel exactly.
        BlendOp::SUBTRACT => each!(|i| source[i] * of_source[i] - destination[i] * of_destination[i]),
        BlendOp::REVERSE_SUBTRACT => each!(|i| destination[i] * of_destination[i] - source[i] * of_source[i]),
        BlendOp::MIN => each!(|i| source[i].min(destination[i])),
        BlendOp::MAX => each!(|i| source[i].max(destination[i])),
        _ => each!(|i| source[i].mul_add(of_source[i], destination[i] * of_destination[i])),
    }
}

#[inline(always)]
pub fn blend<S: Simd>(equation: &ColorBlendEquationEXT, operands: &Operands<S>) -> Color<S> {
    let mut result = operands.source;
    let color = (equation.color_blend_op, equation.src_color_blend_factor, equation.dst_color_blend_factor);
    blend_components::<S, 0, 3>(color, operands, &mut result);
    let alpha = (equation.alpha_blend_op, equation.src_alpha_blend_factor, equation.dst_alpha_blend_factor);
    blend_components::<S, 3, 4>(alpha, operands, &mut result);
    result
}

/// Applies a logic operation. The four low bits of a `VkLogicOp` are its truth table.
#[inline(always)]
pub fn logic<S: Simd>(op: LogicOp, source: I32<S>, destination: I32<S>) -> I32<S> {
    let row = |bit: i32| -(op.as_raw() >> bit & 1);
    (source & ((destination & row(0)) | (!destination & row(1))))
        | (!source & ((destination & row(2)) | (!destination & row(3))))
}

/// The common kind of blend equation that has a fast path. It adds, and each of its four factors is zero, one, the
/// source's alpha, or one minus that alpha.
#[derive(Clone, Copy, Default)]
pub struct AlphaFactors([AlphaFactor; 4]);

/// One such factor, which is computed without a branch as `(alpha & keep) * scale + offset`.
#[derive(Clone, Copy, Default)]
struct AlphaFactor {
    keep: i32,
    scale: f32,
    offset: f32,
}

impl AlphaFactors {
    pub fn new(equation: &ColorBlendEquationEXT) -> Option<Self> {
        let factor = |factor: BlendFactor| {
            let (keep, scale, offset) = match factor {
                BlendFactor::ZERO => (0, 0.0, 0.0),
                BlendFactor::ONE => (0, 0.0, 1.0),
                BlendFactor::SRC_ALPHA => (-1, 1.0, -0.0),
                BlendFactor::ONE_MINUS_SRC_ALPHA => (-1, -1.0, 1.0),
                _ => return None,
            };
            Some(AlphaFactor { keep, scale, offset })
        };
        let factors = [
            factor(equation.src_color_blend_factor)?,
            factor(equation.dst_color_blend_factor)?,
            factor(equation.src_alpha_blend_factor)?,
            factor(equation.dst_alpha_blend_factor)?,
        ];
        ([equation.color_blend_op, equation.alpha_blend_op] == [BlendOp::ADD; 2]).then_some(AlphaFactors(factors))
    }

    /// Whether an alpha of one makes the source's factors one, and the destination's zero.
    pub fn replace_when_opaque(&self) -> bool {
        self.0.map(|factor| factor.scale + factor.offset) == [1.0, 0.0, 1.0, 0.0]
    }

    /// Whether the source's factors are one or its alpha, and the destination's are one minus that alpha.
    pub fn is_over(&self) -> bool {
        self.replace_when_opaque() && [self.0[1].scale, self.0[3].scale] == [-1.0; 2]
    }

    /// Does what clamping, decoding, [`Self::blend`] and encoding do to 8-bit RGBA, if the equation
    /// [`is_over`](Self::is_over). It takes one channel at a time, which needs the fewest registers.
    #[inline(always)]
    pub fn blend_over_bytes<S: Simd>(&self, source: &[Column; 4], block: usize, stored: I32<S>) -> I32<S> {
        let alpha = source[3].get_f32::<S>(block).clamp(0.0, 1.0);
        let kept = F32::splat(1.0) - alpha;
        // The offset of a source's factor is one if that is its value, and otherwise zero.
        let of_color = alpha.max(self.0[0].offset);
        macro_rules! channel {
            ($index:literal, $value:expr, $factor:expr) => {{
                let destination = Codec::RGBA8_UNORM.decode_component(stored, $index).as_f32();
                // The packing clamps the result.
                ($value.mul_add($factor, destination * kept) * 255.0).round_to_int()
            }};
            ($index:literal) => {
                channel!($index, source[$index].get_f32::<S>(block).clamp(0.0, 1.0), of_color)
            };
        }
        let blended_alpha = channel!(3, alpha, alpha.max(self.0[2].offset));
        I32::pack_bytes([channel!(0), channel!(1), channel!(2), blended_alpha])
    }

    #[inline(always)]
    pub fn blend<S: Simd>(&self, source: Color<S>, destination: Color<S>) -> Color<S> {
        let mut factors = source;
        let mut result = source;
        for i in 0..4 {
            factors[i] = (source[3].bits() & self.0[i].keep).as_f32().mul_add(self.0[i].scale, self.0[i].offset);
        }
        for i in 0..4 {
            result[i] = source[i].mul_add(factors[i / 3 * 2], destination[i] * factors[i / 3 * 2 + 1]);
        }
        result
    }
}
