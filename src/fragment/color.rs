//! Writing a batch's colours to one attachment.

use super::blend::{self, Color, Operands};
use super::footprint::Plane;
use super::quads::Quads;
use crate::raster::Framebuffer;
use crate::state::GraphicsState;
use ash::vk;
use scoria_format::{Codec, Numeric};
use scoria_shader::{Frame, Register, Shader, slot};
use scoria_simd::{Block, Column, F32, I32, Simd, kernel};

pub struct ColorTarget {
    pub index: usize,
    pub kernel: fn(&ColorTarget, &Plane, &Quads, &Frame),
    codec: Codec,
    /// The shader's colour, then its second one. A missing component is 0, or 1 for alpha.
    sources: [[Option<Register>; 4]; 2],
    equation: Option<vk::ColorBlendEquationEXT>,
    constants: [f32; 4],
    logic_op: Option<vk::LogicOp>,
    /// The bits that are written, unless all are.
    write_mask: Option<[u32; 4]>,
}

/// What blending clamps its operands to.
#[inline(always)]
fn operand_range(numeric: Numeric) -> Option<[f32; 2]> {
    match numeric {
        Numeric::Unorm | Numeric::Srgb => Some([0.0, 1.0]),
        Numeric::Snorm => Some([-1.0, 1.0]),
        _ => None,
    }
}

impl ColorTarget {
    /// `None` when the draw leaves attachment `index` as it is.
    pub fn new(state: &GraphicsState, shader: &Shader, framebuffer: &Framebuffer, index: usize) -> Option<Self> {
        let (codec, blend) = (framebuffer.attachments[index].as_ref()?.surface.format.codec, &state.blend);
        let codec = codec.for_shader(shader.modes.integer_outputs.contains(4 * index as u8));
        let numeric = codec.numeric();
        let mut sources = [4 * index as u8, slot::SECOND_COLOR]
            .map(|first| [0, 1, 2, 3].map(|component| shader.output(first + component)));
        let write_mask = codec.write_mask(blend.write_masks[index]);
        if blend.write_disable[index] || write_mask == [0; 4] || sources[0] == [None; 4] {
            return None;
        }
        if state.multisample.alpha_to_one && !numeric.is_integer() {
            (sources[0][3], sources[1][3]) = (None, None);
        }
        macro_rules! kernel_for {
            (|$target:ident| $codec:expr) => {
                kernel!(framebuffer.level, fn<S>($target: &ColorTarget, plane: &Plane, quads: &Quads, frame: &Frame) {
                    $target.write::<S>($codec, plane, quads, frame)
                })
            };
        }
        // A constant codec folds the same code down to a few instructions.
        let kernel = match codec {
            Codec::RGBA8_UNORM => kernel_for!(|target| &Codec::RGBA8_UNORM),
            Codec::BGRA8_UNORM => kernel_for!(|target| &Codec::BGRA8_UNORM),
            _ => kernel_for!(|target| &target.codec),
        };
        let blends = blend.enable[index] && !blend.logic_op_enable && !numeric.is_integer();
        let has_logic = blend.logic_op_enable && !matches!(numeric, Numeric::Float | Numeric::Srgb);
        Some(ColorTarget {
            index,
            kernel,
            codec,
            sources,
            equation: blends.then_some(blend.equations[index]),
            constants: operand_range(numeric)
                .map_or(blend.constants, |[low, high]| blend.constants.map(|c| c.clamp(low, high))),
            logic_op: has_logic.then_some(blend.logic_op),
            write_mask: (write_mask != codec.write_mask(vk::ColorComponentFlags::RGBA)).then_some(write_mask),
        })
    }

    #[inline(always)]
    fn write<S: Simd>(&self, codec: &Codec, plane: &Plane, quads: &Quads, frame: &Frame) {
        let (zero, one, bytes) = (Block::default(), Block::default(), codec.bytes());
        one.fill(codec.one() as u32);
        let mut columns =
            [[Column::uniform(&zero), Column::uniform(&zero), Column::uniform(&zero), Column::uniform(&one)]; 2];
        for source in 0..2 {
            for component in 0..4 {
                if let Some(register) = self.sources[source][component] {
                    columns[source][component] = frame.column(register);
                }
            }
        }
        let replaces = self.equation.is_none() && self.logic_op.is_none() && self.write_mask.is_none();
        for block in 0..quads.blocks() {
            let (at, [r, g, b, a]) = (quads.footprint(block), columns[0]);
            let mut encoded = [r.get::<S>(block), g.get(block), b.get(block), a.get(block)];
            if self.equation.is_none() {
                encoded = codec.encode(encoded);
            }
            for sample in 0..quads.sample_count {
                let mut pending = quads.coverage[sample].0[block];
                while pending != 0 {
                    let (mut words, mut lanes) = (encoded, std::mem::take(&mut pending));
                    if !replaces {
                        pending = lanes;
                        lanes = quads.take_distinct(block, &mut pending);
                        words = self.combine(codec, &columns, block, encoded, plane.load(at, sample, bytes));
                    }
                    plane.store(at, sample, bytes, words, lanes);
                }
            }
        }
    }

    /// The texels that replace `stored`. `encoded` is the shader's colour, when there is no blending.
    #[inline(always)]
    fn combine<S: Simd>(
        &self,
        codec: &Codec,
        columns: &[[Column; 4]; 2],
        block: usize,
        encoded: [I32<S>; 4],
        stored: [I32<S>; 4],
    ) -> [I32<S>; 4] {
        let mut words = encoded;
        if let Some(equation) = &self.equation {
            let mut sources = [[F32::<S>::splat(0.0); 4]; 2];
            for source in 0..2 {
                for component in 0..4 {
                    let value = columns[source][component].get_f32(block);
                    sources[source][component] = match operand_range(codec.numeric()) {
                        Some([low, high]) => value.clamp(low, high),
                        None => value,
                    };
                }
            }
            let [r, g, b, a] = codec.decode(stored);
            let operands = Operands {
                source: sources[0],
                second_source: sources[1],
                destination: [r.as_f32(), g.as_f32(), b.as_f32(), a.as_f32()],
                constants: self.constants,
            };
            let [r, g, b, a]: Color<S> = blend::blend(equation, &operands);
            words = codec.encode([r.bits(), g.bits(), b.bits(), a.bits()]);
        }
        for word in 0..codec.bytes().div_ceil(4).min(4) {
            if let Some(op) = self.logic_op {
                words[word] = blend::logic(op, words[word], stored[word]);
            }
            if let Some(mask) = &self.write_mask {
                words[word] = (words[word] & mask[word] as i32) | (stored[word] & !mask[word] as i32);
            }
        }
        words
    }
}
