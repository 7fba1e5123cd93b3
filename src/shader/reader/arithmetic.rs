//! Translates arithmetic, comparisons and conversions. The specification's "Precision of Individual Operations" says
//! how exact each must be.

use crate::module::Instruction;
use crate::number::Nums;
use crate::number::{Num, dot};
use crate::state::Reader;
use scoria_shader_ir::AluOp::{self, *};
use scoria_shader_ir::Scalar;
use scoria_shader_ir::WideOp;
use scoria_shader_ir::{Result, ensure};
use spirv::{Decoration, FPRoundingMode, Op};

/// Whether an instruction reads its narrow integer operands as signed.
fn is_signed(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        SDiv | SRem
            | SMod
            | SGreaterThan
            | SGreaterThanEqual
            | SLessThan
            | SLessThanEqual
            | ShiftRightArithmetic
            | ConvertSToF
            | SConvert
            | SMulExtended
    )
}

fn remainder<'a>(a: Num<'a>, b: Num<'a>, divide: AluOp) -> Num<'a> {
    a.minus(a.with(divide, b).times(b))
}

fn unordered<'a>(a: Num<'a>, b: Num<'a>) -> Num<'a> {
    a.is_nan() | b.is_nan()
}

/// A number as wide as `like` whose lowest `count` bits are set. That may be all of its bits, or none.
fn low_bits<'a>(like: Num<'a>, count: Num<'a>) -> Num<'a> {
    !(like.like(-1) << count)
}

type Formula = for<'a> fn(&[Num<'a>]) -> Num<'a>;

/// The number of operands and the formula of each instruction that works component by component.
fn formula(op: Op) -> Option<(usize, Formula)> {
    Some(match op {
        Op::FNegate => (1, |x| -x[0]),
        Op::FAdd => (2, |x| x[0] + x[1]),
        Op::FSub => (2, |x| x[0] - x[1]),
        Op::FMul | Op::VectorTimesScalar | Op::MatrixTimesScalar => (2, |x| x[0] * x[1]),
        Op::FDiv => (2, |x| x[0] / x[1]),
        Op::FRem => (2, |x| x[0] - x[1] * (x[0] / x[1]).unary(Trunc)),
        Op::FMod => (2, |x| x[0] - x[1] * (x[0] / x[1]).unary(Floor)),
        Op::QuantizeToF16 => (1, |x| {
            let rounded = x[0].unary(ToHalf).unary(FromHalf);
            rounded.abs().lt(1.0 / 16384.0).select(rounded & rounded.sign_bit(), rounded)
        }),
        Op::DPdx | Op::DPdxFine | Op::DPdxCoarse => (1, |x| x[0].unary(Ddx)),
        Op::DPdy | Op::DPdyFine | Op::DPdyCoarse => (1, |x| x[0].unary(Ddy)),
        Op::Fwidth | Op::FwidthFine | Op::FwidthCoarse => (1, |x| x[0].unary(Ddx).abs() + x[0].unary(Ddy).abs()),

        Op::SNegate => (1, |x| x[0].like(0).minus(x[0])),
        Op::IAdd => (2, |x| x[0].plus(x[1])),
        Op::ISub => (2, |x| x[0].minus(x[1])),
        Op::IMul => (2, |x| x[0].times(x[1])),
        Op::UDiv => (2, |x| x[0].with(UDiv, x[1])),
        Op::SDiv => (2, |x| x[0].with(SDiv, x[1])),
        Op::UMod => (2, |x| remainder(x[0], x[1], UDiv)),
        Op::SRem => (2, |x| remainder(x[0], x[1], SDiv)),
        Op::SMod => (2, |x| {
            let rest = remainder(x[0], x[1], SDiv);
            ((rest ^ x[1]).with(SLt, 0) & !rest.with(IEq, 0)).select(rest.plus(x[1]), rest)
        }),

        Op::Not | Op::LogicalNot => (1, |x| !x[0]),
        Op::BitwiseAnd | Op::LogicalAnd => (2, |x| x[0] & x[1]),
        Op::BitwiseOr | Op::LogicalOr => (2, |x| x[0] | x[1]),
        Op::BitwiseXor | Op::LogicalNotEqual => (2, |x| x[0] ^ x[1]),
        Op::ShiftLeftLogical => (2, |x| x[0] << x[1]),
        Op::ShiftRightLogical => (2, |x| x[0] >> x[1]),
        Op::ShiftRightArithmetic => (2, |x| x[0].with(Sar, x[1])),
        Op::BitCount => (1, |x| x[0].low_half().unary(BitCount).plus(x[0].high_half().unary(BitCount))),
        Op::BitFieldUExtract => (3, |x| (x[0] >> x[1]) & low_bits(x[0], x[2])),
        Op::BitFieldSExtract => (3, |x| {
            let unused = x[2].like(x[0].bits()).minus(x[2]);
            x[2].with(IEq, 0).select(x[0].like(0), (x[0] << unused.minus(x[1])).with(Sar, unused))
        }),
        Op::BitFieldInsert => (4, |x| {
            let field = low_bits(x[0], x[3]) << x[2];
            (x[0] & !field) | ((x[1] << x[2]) & field)
        }),

        Op::IEqual | Op::LogicalEqual | Op::PtrEqual => (2, |x| x[0].with(IEq, x[1])),
        Op::INotEqual | Op::PtrNotEqual => (2, |x| !x[0].with(IEq, x[1])),
        Op::ULessThan => (2, |x| x[0].with(ULt, x[1])),
        Op::SLessThan => (2, |x| x[0].with(SLt, x[1])),
        Op::UGreaterThan => (2, |x| x[1].with(ULt, x[0])),
        Op::SGreaterThan => (2, |x| x[1].with(SLt, x[0])),
        Op::ULessThanEqual => (2, |x| !x[1].with(ULt, x[0])),
        Op::SLessThanEqual => (2, |x| !x[1].with(SLt, x[0])),
        Op::UGreaterThanEqual => (2, |x| !x[0].with(ULt, x[1])),
        Op::SGreaterThanEqual => (2, |x| !x[0].with(SLt, x[1])),
        Op::FOrdEqual => (2, |x| x[0].with(FEq, x[1])),
        Op::FUnordNotEqual => (2, |x| !x[0].with(FEq, x[1])),
        Op::FOrdNotEqual => (2, |x| x[0].lt(x[1]) | x[0].gt(x[1])),
        Op::FUnordEqual => (2, |x| !(x[0].lt(x[1]) | x[0].gt(x[1]))),
        Op::FOrdLessThan => (2, |x| x[0].lt(x[1])),
        Op::FOrdGreaterThan => (2, |x| x[0].gt(x[1])),
        Op::FOrdLessThanEqual => (2, |x| x[0].with(FLe, x[1])),
        Op::FOrdGreaterThanEqual => (2, |x| x[1].with(FLe, x[0])),
        Op::FUnordLessThan => (2, |x| !x[1].with(FLe, x[0])),
        Op::FUnordGreaterThan => (2, |x| !x[0].with(FLe, x[1])),
        Op::FUnordLessThanEqual => (2, |x| !x[0].gt(x[1])),
        Op::FUnordGreaterThanEqual => (2, |x| !x[0].lt(x[1])),
        Op::Ordered => (2, |x| !unordered(x[0], x[1])),
        Op::Unordered => (2, |x| unordered(x[0], x[1])),
        Op::IsNan => (1, |x| x[0].is_nan()),
        Op::IsInf => (1, |x| x[0].abs().with(FEq, f64::INFINITY)),
        _ => return None,
    })
}

impl<'a> Reader<'a> {
    /// The operands from `first` on, regrouped by component. A scalar operand serves every component.
    pub(crate) fn by_component(
        &self,
        instruction: &Instruction,
        first: usize,
        count: usize,
        signed: bool,
    ) -> Result<Vec<Nums<'a>>> {
        let operands: Vec<Nums> =
            (first..first + count).map(|i| self.operand_numbers(instruction, i, signed)).collect::<Result<_>>()?;
        let length = operands[0].len();
        ensure!(
            operands.iter().all(|operand| operand.len() == length || operand.len() == 1),
            "the operands differ in length"
        );
        Ok((0..length).map(|i| operands.iter().map(|operand| operand[i % operand.len()]).collect()).collect())
    }

    /// Translates an arithmetic instruction. Returns false, and does nothing, for any other.
    pub(crate) fn arithmetic(&mut self, instruction: &Instruction) -> Result<bool> {
        let signed = is_signed(instruction.op);
        let numbers = |index| self.operand_numbers(instruction, index, signed);
        let results: Nums = match instruction.op {
            op if let Some((count, formula)) = formula(op) => {
                self.by_component(instruction, 2, count, signed)?.iter().map(|operands| formula(operands)).collect()
            }
            Op::BitReverse => {
                let bits = self.operand(instruction, 2)?.ty.scalar()?.bits();
                let reverse = |x: Num<'a>| match x.is_wide() {
                    true => x.high_half().unary(BitReverse).with_high_half(x.low_half().unary(BitReverse)),
                    false => x.unary(BitReverse) >> (32 - bits),
                };
                numbers(2)?.into_iter().map(reverse).collect()
            }
            Op::Any => [numbers(2)?.into_iter().fold(self.code.uint(0), |any, x| x | any)].into_iter().collect(),
            Op::All => [numbers(2)?.into_iter().fold(self.code.uint(u32::MAX), |all, x| x & all)].into_iter().collect(),
            Op::Dot => [dot(numbers(2)?, numbers(3)?)].into_iter().collect(),
            Op::MatrixTimesVector | Op::VectorTimesMatrix | Op::MatrixTimesMatrix | Op::OuterProduct => {
                let left = numbers(2)?;
                let right = numbers(3)?;
                let rows = match instruction.op {
                    Op::VectorTimesMatrix => 1,
                    Op::OuterProduct => left.len(),
                    _ => self.operand(instruction, 2)?.ty.matrix_shape()?.1,
                };
                let row = |row: usize| left[row..].iter().step_by(rows).copied();
                right
                    .chunks(left.len() / rows)
                    .flat_map(|column| (0..rows).map(|i| dot(row(i), column.iter().copied())))
                    .collect()
            }
            Op::ConvertFToS
            | Op::ConvertFToU
            | Op::ConvertSToF
            | Op::ConvertUToF
            | Op::SConvert
            | Op::UConvert
            | Op::FConvert
            | Op::ConvertPtrToU
            | Op::ConvertUToPtr => {
                let to = self.result_type(instruction)?.scalar()?;
                let rounding = self.decorations.of(instruction.word(1)?).get(Decoration::FPRoundingMode);
                let toward_zero = rounding == Some(FPRoundingMode::RTZ as u32);
                numbers(2)?.into_iter().map(|x| convert(instruction.op, x, to, toward_zero)).collect()
            }
            Op::IAddCarry | Op::ISubBorrow | Op::UMulExtended | Op::SMulExtended => {
                let bits = self.operand(instruction, 2)?.ty.scalar()?.bits();
                let operands = self.by_component(instruction, 2, 2, signed)?;
                let pairs = operands.iter().map(|x| extended(instruction.op, x[0], x[1], bits));
                return self.define_two(instruction, pairs).map(|()| true);
            }
            Op::SDot | Op::UDot | Op::SUDot | Op::SDotAccSat | Op::UDotAccSat | Op::SUDotAccSat => {
                [self.integer_dot(instruction)?].into_iter().collect()
            }
            _ => return Ok(false),
        };
        self.define_numbers(instruction, results).map(|()| true)
    }

    fn integer_dot(&self, instruction: &Instruction) -> Result<Num<'a>> {
        let bits = self.result_type(instruction)?.scalar()?.bits();
        let signed = !matches!(instruction.op, Op::UDot | Op::UDotAccSat);
        let vector = |index: usize, signed: bool| -> Result<Nums<'a>> {
            let mut numbers = self.operand_numbers(instruction, index, signed)?;
            if let [packed] = numbers[..] {
                numbers =
                    (0..4u32).map(|i| (packed << (24 - 8 * i)).with(if signed { Sar } else { Shr }, 24)).collect();
            }
            Ok(numbers.into_iter().map(|x| x.resize(bits == 64, signed)).collect())
        };
        let products =
            vector(2, signed)?.into_iter().zip(vector(3, matches!(instruction.op, Op::SDot | Op::SDotAccSat))?);
        let sum = products.fold(self.code.uint(0).resize(bits == 64, false), |sum, (a, b)| sum.plus(a.times(b)));
        if matches!(instruction.op, Op::SDot | Op::UDot | Op::SUDot) {
            return Ok(sum);
        }
        let accumulator = self.operand_numbers(instruction, 4, signed)?[0];
        let total = sum.plus(accumulator);
        Ok(match (signed, bits) {
            (true, ..32) => total.with(SMax, -1 << (bits - 1)).with(SMin, (1 << (bits - 1)) - 1),
            (false, ..32) => total.with(UMin, (1 << bits) - 1),
            (true, _) => {
                let limit = accumulator.with(Sar, bits - 1) ^ (sum.sign_bit() - 1);
                ((total ^ sum) & (total ^ accumulator)).with(SLt, 0).select(limit, total)
            }
            (false, _) => total.with(ULt, sum).select(sum.like(-1), total),
        })
    }
}

/// The low and the high part of an operation on `bits`-bit integers.
fn extended<'a>(op: Op, a: Num<'a>, b: Num<'a>, bits: u32) -> (Num<'a>, Num<'a>) {
    let sum = a.plus(b);
    let product = a.times(b);
    match op {
        Op::IAddCarry if bits < 32 => (sum, sum >> bits),
        Op::IAddCarry => (sum, sum.with(ULt, a) & 1),
        Op::ISubBorrow => (a.minus(b), a.with(ULt, b) & 1),
        _ if bits < 32 => (product, product >> bits),
        Op::UMulExtended => (product, a.with(UMulHigh, b)),
        _ => (product, a.with(SMulHigh, b)),
    }
}

fn convert(op: Op, x: Num<'_>, to: Scalar, toward_zero: bool) -> Num<'_> {
    let wide = to.bits() == 64;
    let to_f64 = || if x.is_wide() { x } else { x.convert(WideOp::F32ToF64) };
    // Converting a float that is out of range is undefined. Here it saturates, as on GPUs. The IR's conversions
    // saturate only at their own width, so a narrower result needs a clamp first.
    let in_range = |least: f64| match to.bits() {
        64 => to_f64(),
        bits if bits < x.bits() => x.clamp(least, least + ((1u64 << bits) - 1) as f64),
        _ => x,
    };
    let truncate = |least: f64, op: AluOp| match x.is_wide() && !wide {
        true => in_range(least).convert(WideOp::F64ToWord).low_half(),
        false => in_range(least).unary(op),
    };
    match op {
        Op::ConvertFToS => truncate(-((1u64 << (to.bits() - 1)) as f64), FToS),
        Op::ConvertFToU => truncate(0.0, FToU),
        Op::ConvertSToF if x.is_wide() && !wide => x.convert(WideOp::SToF32).low_half(),
        Op::ConvertUToF if x.is_wide() && !wide => x.convert(WideOp::UToF32).low_half(),
        Op::ConvertSToF => x.resize(wide, true).unary(SToF),
        Op::ConvertUToF => x.resize(wide, false).unary(UToF),
        Op::FConvert if wide => to_f64(),
        Op::FConvert if to.bits() == 16 && toward_zero => {
            let nearest = if x.is_wide() { x.convert(WideOp::F64ToHalf).low_half() } else { x.unary(ToHalf) };
            let rounded = nearest.unary(FromHalf);
            let rounded = if x.is_wide() { rounded.convert(WideOp::F32ToF64) } else { rounded };
            nearest.plus(rounded.abs().gt(x.abs())).unary(FromHalf)
        }
        Op::FConvert if x.is_wide() && to.bits() == 32 => x.convert(WideOp::F64ToF32).low_half(),
        Op::FConvert => x,
        _ => x.resize(wide, op == Op::SConvert),
    }
}
