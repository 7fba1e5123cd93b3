//! The definitions of the 64-bit operations, which the executor runs lane by lane.

use crate::alu::AluOp;
use scoria_simd::{all_if, half};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WideOp {
    /// The 64-bit form of a 32-bit operation. [`WideOp::exists`] tells which operations have one.
    Alu(AluOp),
    F32ToF64,
    F64ToF32,
    F64ToHalf,
    SToF32,
    UToF32,
}

impl WideOp {
    /// Whether the operation is defined. Vulkan has no 64-bit transcendentals or derivatives.
    pub fn exists(self) -> bool {
        !matches!(self, WideOp::Alu(op) if wide_alu(op, 0, 0, 0).is_none())
    }

    /// How many 64-bit operands the operation takes.
    #[inline]
    pub fn arity(self) -> usize {
        match self {
            WideOp::Alu(op) => op.arity(),
            _ => 1,
        }
    }

    /// Computes one lane. Operands beyond the arity are ignored.
    #[inline]
    pub fn scalar(self, a: u64, b: u64, c: u64) -> u64 {
        let x = f64::from_bits(a);
        match self {
            WideOp::Alu(op) => wide_alu(op, a, b, c).unwrap_or(0),
            WideOp::F32ToF64 => (f32::from_bits(a as u32) as f64).to_bits(),
            WideOp::F64ToF32 => (x as f32).to_bits() as u64,
            WideOp::F64ToHalf => half::from_f32(round_to_odd(x)) as u64,
            WideOp::SToF32 => (a as i64 as f32).to_bits() as u64,
            WideOp::UToF32 => (a as f32).to_bits() as u64,
        }
    }
}

/// Rounds towards zero, and sets the last bit if that was inexact. Rounding the result again, to a half float, then
/// gives what rounding `x` once would.
fn round_to_odd(x: f64) -> f32 {
    let nearest = x as f32;
    if nearest as f64 == x || !nearest.is_finite() {
        return nearest;
    }
    let toward_zero = nearest.to_bits() - ((nearest as f64).abs() > x.abs()) as u32;
    f32::from_bits(toward_zero | 1)
}

#[inline]
fn wide_alu(op: AluOp, a: u64, b: u64, c: u64) -> Option<u64> {
    use AluOp::*;
    let [x, y, z] = [a, b, c].map(f64::from_bits);
    let i = a as i64;
    let j = b as i64;
    let truth = |condition: bool| all_if(condition) as i32 as u64;
    Some(match op {
        FAdd => (x + y).to_bits(),
        FSub => (x - y).to_bits(),
        FMul => (x * y).to_bits(),
        FDiv => (x / y).to_bits(),
        FMin => if x < y || y.is_nan() { x } else { y }.to_bits(),
        FMax => if x > y || y.is_nan() { x } else { y }.to_bits(),
        Fma => x.mul_add(y, z).to_bits(),
        Sqrt => x.sqrt().to_bits(),
        InverseSqrt => (1.0 / x.sqrt()).to_bits(),
        Floor => x.floor().to_bits(),
        Fract => (x - x.floor()).to_bits(),
        Ceil => x.ceil().to_bits(),
        Trunc => x.trunc().to_bits(),
        Round => x.round_ties_even().to_bits(),
        FLt => truth(x < y),
        FLe => truth(x <= y),
        FEq => truth(x == y),
        FToS => x as i64 as u64,
        FToU => x as u64,
        SToF => (i as f64).to_bits(),
        UToF => (a as f64).to_bits(),
        IAdd => a.wrapping_add(b),
        ISub => a.wrapping_sub(b),
        IMul => a.wrapping_mul(b),
        And => a & b,
        Or => a | b,
        Xor => a ^ b,
        Shl => a.checked_shl(b as u32).unwrap_or(0),
        Shr => a.checked_shr(b as u32).unwrap_or(0),
        Sar => (i >> b.min(63)) as u64,
        SMin => i.min(j) as u64,
        SMax => i.max(j) as u64,
        UMin => a.min(b),
        UMax => a.max(b),
        IEq => truth(a == b),
        SLt => truth(i < j),
        ULt => truth(a < b),
        UDiv => a.checked_div(b).unwrap_or(u64::MAX),
        SDiv => (if j == 0 { -1 } else { i.wrapping_div(j) }) as u64,
        UMulHigh => ((a as u128 * b as u128) >> 64) as u64,
        SMulHigh => ((i as i128 * j as i128) >> 64) as u64,
        BitCount => a.count_ones() as u64,
        BitReverse => a.reverse_bits(),
        LeadingZeros => a.leading_zeros() as u64,
        _ => return None,
    })
}
