//! The table of 32-bit operations, which gives each one's scalar definition and its vector form side by side.
//!
//! Constant folding uses the scalar definition, and tests hold the kernels to it. The vector forms are generic, so
//! they are compiled in the executor and not here. An operation is added by adding a row.

use scoria_simd::{Baseline, F32, I32, Simd, all_if, half, math};

/// What an operation costs, and what may be done with its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// It takes only a few CPU instructions.
    Short,
    /// It is short, and its operands `a` and `b` can be swapped.
    Commutative,
    /// It takes many instructions, so it is not worth computing in lanes that may not need it.
    Long,
}

/// A type that names an operation at compile time, so that a kernel can be specialised for it.
pub trait ConstOp {
    const OP: AluOp;
}

/// Names the operation at this index of [`AluOp::ALL`].
pub struct OpAt<const INDEX: usize>;

impl<const INDEX: usize> ConstOp for OpAt<INDEX> {
    const OP: AluOp = AluOp::ALL[INDEX];
}

/// Defines an operation that has no simpler definition as whatever the portable SIMD level computes.
fn portable(function: fn(F32<Baseline>) -> F32<Baseline>, x: f32) -> f32 {
    function(F32::splat(x)).to_array()[0]
}

const TWO_TO_31: f32 = 2_147_483_648.0;

/// Lets a table row give its result in whichever type is natural.
trait Bits<T> {
    fn into_bits(self) -> T;
}

macro_rules! bits {
    ($([$($S:ident)?] $from:ty => $to:ty, |$x:ident| $body:expr;)*) => {$(
        impl$(<$S: Simd>)? Bits<$to> for $from {
            #[inline(always)]
            fn into_bits(self) -> $to {
                let $x = self;
                $body
            }
        }
    )*};
}

bits! {
    [] u32 => u32, |x| x;
    [] i32 => u32, |x| x as u32;
    [] f32 => u32, |x| x.to_bits();
    [] bool => u32, |x| all_if(x);
    [S] I32<S> => I32<S>, |x| x;
    [S] F32<S> => I32<S>, |x| x.bits();
    [S] scoria_simd::Mask<S> => I32<S>, |x| x.to_int();
}

/// Each row has an operation's name, arity and class, its scalar definition, and optionally its vector form. In a
/// row, `a`, `b` and `c` are the bits of the operands, and `x`, `y` and `z` are the same operands as floats. A row
/// without a vector form runs its scalar definition for each lane, which the optimiser turns into vector code.
///
/// The rows after `paired` have no scalar definition. [`crate::paired`] says what they do.
macro_rules! table {
    (($a:ident $b:ident $c:ident $x:ident $y:ident $z:ident)
     $($name:ident $arity:literal $class:ident: $scalar:expr $(, $vector:expr)?;)*
     [paired] $($paired:ident $paired_arity:literal $paired_class:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum AluOp { $($name,)* $($paired,)* }

        impl AluOp {
            pub const ALL: &[AluOp] = &[$(AluOp::$name,)* $(AluOp::$paired,)*];

            /// How many operands the operation takes.
            #[inline]
            pub const fn arity(self) -> usize {
                match self { $(AluOp::$name => $arity,)* $(AluOp::$paired => $paired_arity,)* }
            }

            #[inline]
            pub const fn class(self) -> Class {
                match self { $(AluOp::$name => Class::$class,)* $(AluOp::$paired => Class::$paired_class,)* }
            }

            /// Whether the operation works on pairs of lanes, so that even its result for constants varies.
            #[inline]
            pub const fn is_paired(self) -> bool {
                matches!(self, $(AluOp::$paired)|*)
            }

            /// Computes one lane. Operands beyond the arity are ignored.
            #[inline]
            pub fn scalar(self, $a: u32, $b: u32, $c: u32) -> u32 {
                let [$x, $y, $z] = [f32::from_bits($a), f32::from_bits($b), f32::from_bits($c)];
                match self { $(AluOp::$name => $scalar.into_bits(),)* _ => 0 }
            }
        }

        /// Computes sixteen lanes of the operation `O`.
        #[inline(always)]
        pub fn vector<S: Simd, O: ConstOp>($a: I32<S>, $b: I32<S>, $c: I32<S>) -> I32<S> {
            let [$x, $y, $z] = [$a.as_f32(), $b.as_f32(), $c.as_f32()];
            $($(if const { O::OP as u8 == AluOp::$name as u8 } { return $vector.into_bits() })?)*
            let mut lanes = $a.to_array();
            let others = $b.to_array();
            for lane in 0..lanes.len() {
                lanes[lane] = scalar::<O>(lanes[lane], others[lane], 0);
            }
            I32::from_array(lanes)
        }

        /// Computes one lane of the operation `O`, with no code for any other.
        #[inline(always)]
        pub fn scalar<O: ConstOp>($a: u32, $b: u32, $c: u32) -> u32 {
            let [$x, $y, $z] = [f32::from_bits($a), f32::from_bits($b), f32::from_bits($c)];
            $(if const { O::OP as u8 == AluOp::$name as u8 } { return $scalar.into_bits() })*
            0
        }
    };
}

table! { (a b c x y z)
    Copy 1 Short: a, a;
    // Only the sign bit of the condition `a` counts.
    Select 3 Short: if (a as i32) < 0 { b } else { c }, a.is_negative().select(b, c);

    FAdd 2 Commutative: x + y, x + y;
    FSub 2 Short: x - y, x - y;
    FMul 2 Commutative: x * y, x * y;
    FDiv 2 Short: x / y, x / y;
    // Vulkan lets these give either operand when one is NaN. GPUs give the other one, and programs count on it.
    FMin 2 Short: if x < y || y.is_nan() { x } else { y }, y.is_nan().select_f32(x, x.min(y));
    FMax 2 Short: if x > y || y.is_nan() { x } else { y }, y.is_nan().select_f32(x, x.max(y));
    Saturate 1 Short: if x > 0.0 { x.min(1.0) } else { 0.0 }, x.clamp(0.0, 1.0);
    Fma 3 Commutative: x.mul_add(y, z), x.mul_add(y, z);
    // Unlike `Fma`, these round the product, so each gives the bits of the two operations that it replaces.
    MulAdd 3 Commutative: x * y + z, x * y + z;
    MulSub 3 Commutative: x * y - z, x * y - z;
    SubMul 3 Commutative: z - x * y, z - x * y;
    Square 1 Short: x * x, x * x;
    SquareAdd 2 Short: x * x + y, x * x + y;
    Sqrt 1 Short: x.sqrt(), x.sqrt();
    InverseSqrt 1 Short: portable(math::inverse_sqrt, x), math::inverse_sqrt(x);
    Floor 1 Short: x.floor(), x.floor();
    Fract 1 Short: x - x.floor(), x - x.floor();
    Ceil 1 Short: x.ceil(), x.ceil();
    Trunc 1 Short: x.trunc(), x.trunc();
    Round 1 Short: x.round_ties_even(), x.round();
    FLt 2 Short: (x < y), x.lt(y);
    FLe 2 Short: (x <= y), x.le(y);
    FEq 2 Commutative: (x == y), x.eq(y);
    // The scalar definitions of derivatives are for constants, which are the same in every lane of a quad.
    Ddx 1 Short: x - f32::from_bits(a), a.quad_shuffle::<0xF5>().as_f32() - a.quad_shuffle::<0xA0>().as_f32();
    Ddy 1 Short: x - f32::from_bits(a), a.quad_shuffle::<0xEE>().as_f32() - a.quad_shuffle::<0x44>().as_f32();

    FToS 1 Short: if x.is_nan() { i32::MIN } else { x as i32 }, x.ge(TWO_TO_31).select(i32::MAX, x.trunc_to_int());
    SToF 1 Short: a as i32 as f32, a.to_f32();
    FToU 1 Short: x as u32, x.ge(TWO_TO_31).select(
        x.ge(2.0 * TWO_TO_31).select(-1, (x - TWO_TO_31).trunc_to_int() | i32::MIN), x.max(0.0).trunc_to_int());
    UToF 1 Short: a as f32, a.unsigned_to_f32();
    ToHalf 1 Short: half::from_f32(x) as u32, x.to_half();
    FromHalf 1 Short: half::to_f32(a as u16), a.half_to_f32();
    RoundToHalf 1 Short: half::to_f32(half::from_f32(x)), x.round_to_half();

    IAdd 2 Commutative: a.wrapping_add(b), a + b;
    ISub 2 Short: a.wrapping_sub(b), a - b;
    IMul 2 Commutative: a.wrapping_mul(b), a * b;
    And 2 Commutative: a & b, a & b;
    Or 2 Commutative: a | b, a | b;
    Xor 2 Commutative: a ^ b, a ^ b;
    Shl 2 Short: a.checked_shl(b).unwrap_or(0), a << b;
    Shr 2 Short: a.checked_shr(b).unwrap_or(0), a >> b;
    Sar 2 Short: a as i32 >> b.min(31), a.sar(b);
    SMin 2 Commutative: (a as i32).min(b as i32), a.min(b);
    SMax 2 Commutative: (a as i32).max(b as i32), a.max(b);
    UMin 2 Commutative: a.min(b), a.umin(b);
    UMax 2 Commutative: a.max(b), a.umax(b);
    IEq 2 Commutative: (a == b), a.eq(b);
    SLt 2 Short: ((a as i32) < b as i32), a.lt(b);
    ULt 2 Short: (a < b), a.ult(b);

    Exp2 1 Long: portable(math::exp2, x), math::exp2(x);
    Log2 1 Long: portable(math::log2, x), math::log2(x);
    Sin 1 Long: portable(math::sin, x), math::sin(x);
    Cos 1 Long: portable(math::cos, x), math::cos(x);
    Atan 1 Long: portable(math::atan, x), math::atan(x);
    // Dividing by zero is undefined in SPIR-V; here it gives all ones.
    UDiv 2 Long: a.checked_div(b).unwrap_or(u32::MAX), math::divide_unsigned(a, b);
    SDiv 2 Long: if b == 0 { -1 } else { (a as i32).wrapping_div(b as i32) }, math::divide_signed(a, b);
    UMulHigh 2 Long: ((a as u64 * b as u64) >> 32) as u32;
    SMulHigh 2 Long: ((a as i32 as i64 * b as i32 as i64) >> 32) as u32;
    BitCount 1 Long: a.count_ones();
    BitReverse 1 Long: a.reverse_bits();
    LeadingZeros 1 Long: a.leading_zeros();

    [paired]
    ZipFirst 2 Short; ZipSecond 2 Short; UnzipLow 2 Short; UnzipHigh 2 Short;
    FAdd64 2 Commutative; FSub64 2 Short; FMul64 2 Commutative; FDiv64 2 Long; FMin64 2 Short; FMax64 2 Short;
    Fma64 3 Commutative; Sqrt64 1 Long; InverseSqrt64 1 Long;
    Floor64 1 Long; Fract64 1 Long; Ceil64 1 Long; Trunc64 1 Long; Round64 1 Long;
    FLt64 2 Short; FLe64 2 Short; FEq64 2 Commutative;
    SToF64 1 Long; UToF64 1 Long; F32ToF64 1 Long; F64ToF32 1 Long; F64ToWord 1 Long;
    IAdd64 2 Commutative; ISub64 2 Short; IMul64 2 Commutative; Shl64 2 Short; Shr64 2 Short; Sar64 2 Short;
    SMin64 2 Commutative; SMax64 2 Commutative; UMin64 2 Commutative; UMax64 2 Commutative;
    IEq64 2 Commutative; SLt64 2 Short; ULt64 2 Short;
}
