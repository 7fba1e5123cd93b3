//! The definitions of the 64-bit operations. Most run as vector code, in the form that [`crate::paired`] gives them.

use crate::alu::AluOp;
use scoria_simd::{all_if, half};

const TWO_TO_32: f64 = 4_294_967_296.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WideOp {
    /// The 64-bit form of a 32-bit operation. [`WideOp::exists`] tells which operations have one.
    Alu(AluOp),
    F32ToF64,
    F64ToF32,
    F64ToHalf,
    /// Truncates a double that is within the range of signed or of unsigned words.
    F64ToWord,
    SToF32,
    UToF32,
}

impl WideOp {
    /// Every operation that exists.
    pub const ALL: [WideOp; 49] = {
        use AluOp::*;
        let forms = [
            FAdd,
            FSub,
            FMul,
            FDiv,
            FMin,
            FMax,
            Fma,
            Sqrt,
            InverseSqrt,
            Floor,
            Fract,
            Ceil,
            Trunc,
            Round,
            FLt,
            FLe,
            FEq,
            FToS,
            FToU,
            SToF,
            UToF,
            IAdd,
            ISub,
            IMul,
            And,
            Or,
            Xor,
            Shl,
            Shr,
            Sar,
            SMin,
            SMax,
            UMin,
            UMax,
            IEq,
            SLt,
            ULt,
            UDiv,
            SDiv,
            UMulHigh,
            SMulHigh,
            BitCount,
            LeadingZeros,
        ];
        let conversions =
            [WideOp::F32ToF64, WideOp::F64ToF32, WideOp::F64ToHalf, WideOp::F64ToWord, WideOp::SToF32, WideOp::UToF32];
        let mut all = [WideOp::F32ToF64; 49];
        let mut index = 0;
        while index < all.len() {
            all[index] = if index < forms.len() { WideOp::Alu(forms[index]) } else { conversions[index - forms.len()] };
            index += 1;
        }
        all
    };

    /// Whether the operation is defined. Vulkan has no 64-bit transcendentals or derivatives.
    pub fn exists(self) -> bool {
        self.index().is_some()
    }

    /// Where the operation is in [`WideOp::ALL`].
    pub fn index(self) -> Option<usize> {
        WideOp::ALL.iter().position(|&op| op == self)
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
    #[inline(always)]
    pub fn scalar(self, a: u64, b: u64, c: u64) -> u64 {
        let x = f64::from_bits(a);
        match self {
            WideOp::Alu(op) => wide_alu(op, a, b, c),
            WideOp::F32ToF64 => (f32::from_bits(a as u32) as f64).to_bits(),
            WideOp::F64ToF32 => (x as f32).to_bits() as u64,
            WideOp::F64ToHalf => half::from_f32(round_to_odd(x)) as u64,
            // Adding 1.5 * 2^52 leaves a whole number in the low bits. Unlike a plain cast, this can be vector code.
            WideOp::F64ToWord => (x.trunc() + (3u64 << 51) as f64).to_bits() & 0xFFFF_FFFF,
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

#[inline(always)]
fn wide_alu(op: AluOp, a: u64, b: u64, c: u64) -> u64 {
    use AluOp::*;
    let [x, y, z] = [f64::from_bits(a), f64::from_bits(b), f64::from_bits(c)];
    let i = a as i64;
    let j = b as i64;
    let truth = |condition: bool| all_if(condition) as i32 as u64;
    match op {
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
        // Both halves convert exactly, so the sum rounds once. Unlike a plain cast, this can be vector code.
        SToF => (((a >> 32) as i32) as f64 * TWO_TO_32 + a as u32 as f64).to_bits(),
        UToF => (a as f64).to_bits(),
        IAdd => a.wrapping_add(b),
        ISub => a.wrapping_sub(b),
        IMul => a.wrapping_mul(b),
        And => a & b,
        Or => a | b,
        Xor => a ^ b,
        Shl => a.checked_shl(b as u32).unwrap_or(0),
        Shr => a.checked_shr(b as u32).unwrap_or(0),
        Sar => (i >> (b as u32).min(63)) as u64,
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
        LeadingZeros => a.leading_zeros() as u64,
        _ => 0,
    }
}
