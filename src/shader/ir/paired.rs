//! The vector form of 64-bit arithmetic.
//!
//! The IR keeps a 64-bit number as two values, its low and its high word. The CPU wants both words side by side. So
//! a late pass *zips* the two values into two others, in which each pair of neighbouring lanes holds one number. Of
//! each quad's four numbers, the first zipped value has those of lanes 0 and 1, and the second has the rest. A
//! *paired* operation works on one such value, so two of them stand for a 64-bit operation.
//!
//! A lane of a zipped value does not belong to the invocation in that lane. Such a value may therefore be passed to
//! a loop's header, which takes all lanes, but not along any other edge.

use crate::alu::{AluOp, ConstOp};
use crate::wide::WideOp;
use scoria_simd::{I32, LANES, Simd};

macro_rules! pairs {
    ($($paired:ident = $kind:ident $(($op:ident))?,)*) => {
        /// The paired form of a 64-bit operation, if it has one.
        pub fn form_of(op: WideOp) -> Option<AluOp> {
            match op {
                $(WideOp::$kind $((AluOp::$op))? => Some(AluOp::$paired),)*
                _ => None,
            }
        }

        /// The 64-bit operation that a paired one applies to each of its numbers.
        const fn meaning_of(op: AluOp) -> WideOp {
            match op {
                $(AluOp::$paired => WideOp::$kind $((AluOp::$op))?,)*
                _ => WideOp::Alu(op),
            }
        }
    };
}

pairs! {
    FAdd64 = Alu(FAdd), FSub64 = Alu(FSub), FMul64 = Alu(FMul), FDiv64 = Alu(FDiv),
    FMin64 = Alu(FMin), FMax64 = Alu(FMax), Fma64 = Alu(Fma), Sqrt64 = Alu(Sqrt), InverseSqrt64 = Alu(InverseSqrt),
    Floor64 = Alu(Floor), Fract64 = Alu(Fract), Ceil64 = Alu(Ceil), Trunc64 = Alu(Trunc), Round64 = Alu(Round),
    FLt64 = Alu(FLt), FLe64 = Alu(FLe), FEq64 = Alu(FEq),
    SToF64 = Alu(SToF), UToF64 = Alu(UToF), F32ToF64 = F32ToF64, F64ToF32 = F64ToF32, F64ToWord = F64ToWord,
    IAdd64 = Alu(IAdd), ISub64 = Alu(ISub), IMul64 = Alu(IMul), Shl64 = Alu(Shl), Shr64 = Alu(Shr), Sar64 = Alu(Sar),
    SMin64 = Alu(SMin), SMax64 = Alu(SMax), UMin64 = Alu(UMin), UMax64 = Alu(UMax),
    IEq64 = Alu(IEq), SLt64 = Alu(SLt), ULt64 = Alu(ULt),
}

/// Whether a paired operation can read an operand that is not zipped, because it is the same in all lanes. A shift
/// can, since it looks only at the low word of its count.
pub const fn takes_uniform(op: AluOp, operand: usize) -> bool {
    match op {
        AluOp::ZipFirst | AluOp::ZipSecond => true,
        AluOp::Shl64 | AluOp::Shr64 | AluOp::Sar64 => operand == 1,
        _ => false,
    }
}

/// Computes sixteen lanes of the paired operation `O`.
#[inline(always)]
pub fn vector<S: Simd, O: ConstOp>(a: I32<S>, b: I32<S>, c: I32<S>) -> I32<S> {
    if const { matches!(O::OP, AluOp::ZipFirst | AluOp::ZipSecond) } {
        I32::zip([a, b])[const { matches!(O::OP, AluOp::ZipSecond) as usize }]
    } else if const { matches!(O::OP, AluOp::UnzipLow | AluOp::UnzipHigh) } {
        I32::unzip([a, b])[const { matches!(O::OP, AluOp::UnzipHigh) as usize }]
    } else {
        // The optimiser turns this loop into vector code, so the scalar definition is the only one.
        let [a, b, c] = [a.to_pairs(), b.to_pairs(), c.to_pairs()];
        let mut results = [0; LANES / 2];
        for index in 0..LANES / 2 {
            results[index] = const { meaning_of(O::OP) }.scalar(a[index], b[index], c[index]);
        }
        I32::from_pairs(results)
    }
}
