//! Translates the extended instructions. Each one of GLSL.std.450 is a formula over the IR's few primitives, and
//! must be as exact as the specification's "Precision of Individual Operations" asks.

use crate::module::Instruction;
use crate::number::Nums;
use crate::number::narrow_all;
use crate::number::{Num, dot};
use crate::state::InstructionSet;
use crate::state::Reader;
use scoria_shader_ir::AluOp::*;
use scoria_shader_ir::{Result, WideOp, ensure, error};
use spirv::{GlslStd450Op as Glsl, Op};
use std::f64::consts::{FRAC_PI_2, LN_2, LOG2_E, PI};

fn exp(x: Num) -> Num {
    (x * LOG2_E).unary(Exp2)
}

fn log(x: Num) -> Num {
    x.unary(Log2) * LN_2
}

fn pow<'a>(x: Num<'a>, y: Num<'a>) -> Num<'a> {
    match y.constant().map(f32::from_bits) {
        // For a small whole power, such as a specular exponent, a few multiplications are quicker and more exact.
        Some(power @ 1.0..=256.0) if power.fract() == 0.0 => {
            let power = power as u32;
            (0..power.ilog2()).rev().fold(
                x,
                |so_far, bit| {
                    if power >> bit & 1 != 0 { so_far * so_far * x } else { so_far * so_far }
                },
            )
        }
        _ => (x.unary(Log2) * y).unary(Exp2),
    }
}

fn atan2<'a>(y: Num<'a>, x: Num<'a>) -> Num<'a> {
    // Two infinities have no quotient, but they have an angle.
    let slope = y.abs().with(FEq, x.abs()).select(y.like(1.0), (y / x).abs());
    let angle = x.with(FEq, 0.0).select(y.like(FRAC_PI_2), slope.unary(Atan));
    let angle = y.with(FEq, 0.0).select(y.like(0.0), angle);
    x.lt(0.0).select(y.like(PI) - angle, angle).with_sign_of(y)
}

/// The cosine of the angle whose sine is `x`.
fn complement(x: Num) -> Num {
    ((x.like(1.0) - x) * (x + 1.0)).sqrt()
}

/// The number of mantissa bits and the exponent's bias.
fn float_shape(x: Num) -> (u32, i32) {
    if x.is_wide() { (52, 1023) } else { (23, 127) }
}

fn ldexp<'a>(x: Num<'a>, exponent: Num<'a>) -> Num<'a> {
    let (mantissa_bits, bias) = float_shape(x);
    let exponent = if exponent.is_wide() { exponent.with(SMax, i32::MIN).with(SMin, i32::MAX) } else { exponent };
    // The scale is applied in three steps, because the whole of it may be beyond a float's range when the result is
    // not.
    let mut rest = exponent.low_half();
    let mut result = x;
    for _ in 0..3 {
        let step = rest.with(SMax, 1 - bias).with(SMin, bias);
        result = result * (step.plus(bias).resize(x.is_wide(), false) << mantissa_bits);
        rest = rest.minus(step);
    }
    result
}

fn frexp(x: Num) -> (Num, Num) {
    let (mantissa_bits, bias) = float_shape(x);
    let field = (2 * bias as u64 + 1) << mantissa_bits;
    let is_subnormal = (x & field).with(IEq, 0);
    let normal = is_subnormal.select(x * 2f64.powi(64), x);
    let exponent = ((normal & field) >> mantissa_bits).low_half().minus(bias - 1).minus(is_subnormal & 64);
    let significand = (normal & !field) | ((bias as u64 - 1) << mantissa_bits);
    let is_special = x.with(FEq, 0.0) | (x & field).with(IEq, field);
    (is_special.select(x, significand), (exponent & !is_special).resize(true, true))
}

fn modf(x: Num) -> (Num, Num) {
    let whole = x.unary(Trunc);
    (whole.with(FEq, x).select(x & x.sign_bit(), x - whole), whole)
}

type Formula = for<'a> fn(&[Num<'a>]) -> Num<'a>;

/// The number of operands and the formula of each instruction that works component by component.
fn formula(op: Glsl) -> Option<(usize, Formula)> {
    Some(match op {
        Glsl::Round | Glsl::RoundEven => (1, |x| x[0].unary(Round)),
        Glsl::Trunc => (1, |x| x[0].unary(Trunc)),
        Glsl::Floor => (1, |x| x[0].unary(Floor)),
        Glsl::Ceil => (1, |x| x[0].unary(Ceil)),
        Glsl::Fract => (1, |x| x[0].unary(Fract)),
        Glsl::FAbs => (1, |x| x[0].abs()),
        Glsl::SAbs => (1, |x| x[0].with(SMax, x[0].like(0).minus(x[0]))),
        Glsl::FSign => (1, |x| x[0].with(FEq, 0.0).select(x[0], x[0].like(1.0).with_sign_of(x[0]))),
        Glsl::SSign => (1, |x| x[0].with(SMax, -1).with(SMin, 1)),

        Glsl::Sin => (1, |x| x[0].unary(Sin)),
        Glsl::Cos => (1, |x| x[0].unary(Cos)),
        Glsl::Tan => (1, |x| x[0].unary(Sin) / x[0].unary(Cos)),
        Glsl::Asin => (1, |x| (x[0] / complement(x[0])).unary(Atan)),
        Glsl::Acos => (1, |x| atan2(complement(x[0]), x[0])),
        Glsl::Atan => (1, |x| x[0].unary(Atan)),
        Glsl::Atan2 => (2, |x| atan2(x[0], x[1])),
        Glsl::Sinh => (1, |x| ((exp(x[0].abs()) - exp(-x[0].abs())) * 0.5).with_sign_of(x[0])),
        Glsl::Cosh => (1, |x| (exp(x[0]) + exp(-x[0])) * 0.5),
        Glsl::Tanh => (1, |x| {
            let small = exp(x[0].abs() * -2.0);
            ((x[0].like(1.0) - small) / (small + 1.0)).with_sign_of(x[0])
        }),
        Glsl::Asinh => (1, |x| log(x[0].abs() + (x[0] * x[0] + 1.0).sqrt()).with_sign_of(x[0])),
        Glsl::Acosh => (1, |x| log(x[0] + (x[0] * x[0] - 1.0).sqrt())),
        Glsl::Atanh => (1, |x| log((x[0] + 1.0) / (x[0].like(1.0) - x[0])) * 0.5),
        Glsl::Pow => (2, |x| pow(x[0], x[1])),
        Glsl::Exp => (1, |x| exp(x[0])),
        Glsl::Log => (1, |x| log(x[0])),
        Glsl::Exp2 => (1, |x| x[0].unary(Exp2)),
        Glsl::Log2 => (1, |x| x[0].unary(Log2)),
        Glsl::Sqrt => (1, |x| x[0].sqrt()),
        Glsl::InverseSqrt => (1, |x| x[0].unary(InverseSqrt)),
        Glsl::FMin | Glsl::NMin => (2, |x| x[0].with(FMin, x[1])),
        Glsl::FMax | Glsl::NMax => (2, |x| x[0].with(FMax, x[1])),
        Glsl::UMin => (2, |x| x[0].with(UMin, x[1])),
        Glsl::UMax => (2, |x| x[0].with(UMax, x[1])),
        Glsl::SMin => (2, |x| x[0].with(SMin, x[1])),
        Glsl::SMax => (2, |x| x[0].with(SMax, x[1])),
        Glsl::FClamp | Glsl::NClamp => (3, |x| x[0].clamp(x[1], x[2])),
        Glsl::UClamp => (3, |x| x[0].with(UMax, x[1]).with(UMin, x[2])),
        Glsl::SClamp => (3, |x| x[0].with(SMax, x[1]).with(SMin, x[2])),
        Glsl::FMix => (3, |x| x[0] * (x[2].like(1.0) - x[2]) + x[1] * x[2]),
        Glsl::Step => (2, |x| x[1].lt(x[0]).select(x[1].like(0.0), 1.0)),
        Glsl::SmoothStep => (3, |x| {
            let t = ((x[2] - x[0]) / (x[1] - x[0])).clamp(0.0, 1.0);
            t * t * t.mul_add(-2.0, 3.0)
        }),
        Glsl::Fma => (3, |x| x[0].mul_add(x[1], x[2])),
        Glsl::Ldexp => (2, |x| ldexp(x[0], x[1])),
        Glsl::FindILsb => (1, |x| x[0].lowest_bit()),
        Glsl::FindUMsb => (1, |x| x[0].highest_bit()),
        Glsl::FindSMsb => (1, |x| (x[0] ^ x[0].with(Sar, x[0].bits() - 1)).highest_bit()),
        _ => return None,
    })
}

fn length<'a>(vector: &[Num<'a>]) -> Num<'a> {
    match vector {
        [scalar] => scalar.abs(),
        _ => dot(vector.iter().copied(), vector.iter().copied()).sqrt(),
    }
}

/// `matrix` without one column and one row.
fn minor<'a>(matrix: &[Num<'a>], column: usize, row: usize) -> Nums<'a> {
    let size = matrix.len().isqrt();
    (0..matrix.len()).filter(|i| i / size != column && i % size != row).map(|i| matrix[i]).collect()
}

fn determinant<'a>(matrix: &[Num<'a>]) -> Num<'a> {
    if let [only] = matrix {
        return *only;
    }
    let term = |row: usize| matrix[row] * determinant(&minor(matrix, 0, row));
    (1..matrix.len().isqrt()).fold(term(0), |sum, row| if row % 2 == 0 { sum + term(row) } else { sum - term(row) })
}

fn inverse<'a>(matrix: &[Num<'a>]) -> Nums<'a> {
    let size = matrix.len().isqrt();
    let scale = determinant(matrix).reciprocal();
    let element = |column: usize, row: usize| {
        determinant(&minor(matrix, row, column)) * if (row + column).is_multiple_of(2) { scale } else { -scale }
    };
    (0..matrix.len()).map(|i| element(i / size, i % size)).collect()
}

/// For the instructions that pack or unpack normalized integers: their width, and whether they are signed.
fn packing(op: Glsl) -> (u32, bool) {
    let narrow = matches!(op, Glsl::PackSnorm4x8 | Glsl::PackUnorm4x8 | Glsl::UnpackSnorm4x8 | Glsl::UnpackUnorm4x8);
    let signed = matches!(op, Glsl::PackSnorm4x8 | Glsl::PackSnorm2x16 | Glsl::UnpackSnorm4x8 | Glsl::UnpackSnorm2x16);
    (if narrow { 8 } else { 16 }, signed)
}

impl<'a> Reader<'a> {
    /// Translates an instruction of an extended set. Returns false, and does nothing, for any other.
    pub(crate) fn extended(&mut self, instruction: &Instruction) -> Result<bool> {
        if !matches!(instruction.op, Op::ExtInst | Op::ExtInstWithForwardRefsKHR) {
            return Ok(false);
        }
        match self.instruction_sets.get(&instruction.word(2)?) {
            Some(InstructionSet::Glsl) => {
                let op =
                    Glsl::from_u32(instruction.word(3)?).ok_or_else(|| error!("unknown GLSL.std.450 instruction"))?;
                self.glsl(instruction, op)?;
            }
            Some(InstructionSet::DebugPrintf) => self.print(instruction)?,
            Some(_) => {}
            None => return Err(error!("the instruction set was not imported")),
        }
        Ok(true)
    }

    fn glsl(&mut self, instruction: &Instruction, op: Glsl) -> Result<()> {
        match op {
            Glsl::PackDouble2x32 | Glsl::UnpackDouble2x32 => {
                self.define(instruction, self.operand(instruction, 4)?.words.clone())
            }
            Glsl::InterpolateAtCentroid | Glsl::InterpolateAtSample | Glsl::InterpolateAtOffset => {
                self.interpolate_at(instruction, op)
            }
            Glsl::ModfStruct | Glsl::FrexpStruct | Glsl::Modf | Glsl::Frexp => {
                let split = if matches!(op, Glsl::Modf | Glsl::ModfStruct) { modf } else { frexp };
                let pairs = self.operand_numbers(instruction, 4, false)?.into_iter().map(split);
                if matches!(op, Glsl::ModfStruct | Glsl::FrexpStruct) {
                    return self.define_two(instruction, pairs);
                }
                let (first, second): (Nums, Nums) = pairs.unzip();
                let pointer = self.operand(instruction, 5)?.clone();
                let stored = narrow_all(&self.pointee(&pointer.ty)?.1, second)?;
                self.transfer(&pointer, Some(&stored))?;
                self.define_numbers(instruction, first)
            }
            _ => {
                let results = match formula(op) {
                    Some((count, formula)) => {
                        use Glsl::*;
                        let signed = matches!(op, SAbs | SSign | SMin | SMax | SClamp | FindSMsb | Ldexp);
                        self.by_component(instruction, 4, count, signed)?
                            .iter()
                            .map(|operands| formula(operands))
                            .collect()
                    }
                    None => self.whole_vector_formula(instruction, op)?,
                };
                self.define_numbers(instruction, results)
            }
        }
    }

    fn whole_vector_formula(&self, instruction: &Instruction, op: Glsl) -> Result<Nums<'a>> {
        let operand = |index: usize| self.operand_numbers(instruction, 4 + index, false);
        let x = operand(0)?;
        let one = |number| Nums::from_elem(number, 1);
        let (bits, signed) = packing(op);
        let scale = ((1u32 << (bits - signed as u32)) - 1) as f64;
        Ok(match op {
            Glsl::Radians | Glsl::Degrees => {
                // The factor is rounded to the operand's own precision, as "Precision of Individual Operations" has
                // it.
                let scalar = self.result_type(instruction)?.scalar()?;
                let mut words = Default::default();
                x[0].like(if op == Glsl::Radians { PI / 180.0 } else { 180.0 / PI }).narrow(scalar, &mut words);
                x.iter().map(|&angle| angle * self.code.widen(scalar, &words, false)).collect()
            }
            Glsl::Length => one(length(&x)),
            Glsl::Distance => one(length(&x.iter().zip(operand(1)?).map(|(&a, b)| a - b).collect::<Nums>())),
            Glsl::Normalize => {
                x.iter().map(|&component| component * dot(x.clone(), x.clone()).unary(InverseSqrt)).collect()
            }
            Glsl::Cross => {
                let y = operand(1)?;
                ensure!(x.len() == 3 && y.len() == 3, "the operands must have three components");
                [(1, 2), (2, 0), (0, 1)].into_iter().map(|(i, j)| x[i] * y[j] - y[i] * x[j]).collect()
            }
            Glsl::FaceForward => {
                let facing = dot(operand(2)?, operand(1)?).lt(0.0);
                x.iter().map(|&normal| facing.select(normal, -normal)).collect()
            }
            Glsl::Reflect => {
                let twice = dot(operand(1)?, x.clone()) * 2.0;
                x.iter().zip(operand(1)?).map(|(&incident, normal)| incident - twice * normal).collect()
            }
            Glsl::Refract => {
                let cosine = dot(operand(1)?, x.clone());
                let mut eta = operand(2)?[0];
                if cosine.is_wide() && !eta.is_wide() {
                    eta = eta.convert(WideOp::F32ToF64);
                }
                let k = eta.like(1.0) - eta * eta * (eta.like(1.0) - cosine * cosine);
                let bent = |(&incident, normal)| {
                    k.lt(0.0).select(k.like(0.0), eta * incident - (eta * cosine + k.sqrt()) * normal)
                };
                x.iter().zip(operand(1)?).map(bent).collect()
            }
            Glsl::Determinant | Glsl::MatrixInverse => {
                let (columns, rows) = self.operand(instruction, 4)?.ty.matrix_shape()?;
                ensure!(columns == rows, "the matrix is not square");
                if op == Glsl::Determinant { one(determinant(&x)) } else { inverse(&x) }
            }
            Glsl::PackSnorm4x8
            | Glsl::PackUnorm4x8
            | Glsl::PackSnorm2x16
            | Glsl::PackUnorm2x16
            | Glsl::PackHalf2x16 => {
                let field = |x: Num<'a>| match op {
                    Glsl::PackHalf2x16 => x.unary(ToHalf),
                    _ => {
                        (x.clamp(-(signed as i32) as f64, 1.0) * scale).unary(Round).unary(FToS) & ((1u32 << bits) - 1)
                    }
                };
                one(x.iter().zip(0u32..).fold(self.code.uint(0), |packed, (&x, i)| (field(x) << (i * bits)) | packed))
            }
            Glsl::UnpackHalf2x16 => [x[0], x[0] >> 16].into_iter().map(|half| half.unary(FromHalf)).collect(),
            Glsl::UnpackSnorm4x8 | Glsl::UnpackUnorm4x8 | Glsl::UnpackSnorm2x16 | Glsl::UnpackUnorm2x16 => {
                let field = |i: u32| (x[0] << (32 - i * bits)).with(if signed { Sar } else { Shr }, 32 - bits);
                (1..=32 / bits).map(|i| (field(i).unary(SToF) / scale).with(FMax, -1.0)).collect()
            }
            _ => return Err(error!("{op:?} is not supported")),
        })
    }
}
