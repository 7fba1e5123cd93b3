//! The definitions of 64-bit operations. They are rare enough to run lane by lane.

use super::AluOp;
use scoria_simd::half;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WideOp {
    /// The 64-bit form of an operation for which [`has_wide_form`] holds.
    Alu(AluOp),
    F32ToF64,
    F64ToF32,
    F64ToHalf,
    SToF32,
    UToF32,
}

/// Vulkan has no 64-bit transcendentals or derivatives.
pub fn has_wide_form(op: AluOp) -> bool {
    wide_alu(op, 0, 0, 0).is_some()
}

impl WideOp {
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

/// Keeps inexactness in the last bit, so that rounding again gives the correctly rounded result.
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
    let (i, j) = (a as i64, b as i64);
    let all_if = |condition: bool| (condition as u64).wrapping_neg();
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
        FLt => all_if(x < y),
        FLe => all_if(x <= y),
        FEq => all_if(x == y),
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
        IEq => all_if(a == b),
        SLt => all_if(i < j),
        ULt => all_if(a < b),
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
