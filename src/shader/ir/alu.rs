//! The table of 32-bit operations, which gives each one's scalar definition and its vector form side by side.
//!
//! Constant folding uses the scalar definition, and tests hold the kernels to it. The vector forms are generic, so
//! they are compiled in the executor and not here. An operation is added by adding a row.

use scoria_simd::{Baseline, F32, I32, Simd, all_if, half, math};

/// How the executor runs an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// It takes only a few CPU instructions, so it is a link in a chain, where values stay in CPU registers.
    Link,
    /// It is a link, and its operands `a` and `b` can be swapped.
    Commutative,
    /// It is too long to be a link, and has a kernel of its own.
    Kernel,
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
/// without a vector form runs its scalar definition lane by lane.
macro_rules! table {
    (($a:ident $b:ident $c:ident $x:ident $y:ident $z:ident)
     $($name:ident $arity:literal $class:ident: $scalar:expr $(, $vector:expr)?;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum AluOp { $($name),* }

        impl AluOp {
            pub const ALL: &[AluOp] = &[$(AluOp::$name),*];

            /// How many operands the operation takes.
            #[inline]
            pub const fn arity(self) -> usize {
                match self { $(AluOp::$name => $arity),* }
            }

            #[inline]
            pub const fn class(self) -> Class {
                match self { $(AluOp::$name => Class::$class),* }
            }

            /// Computes one lane. Operands beyond the arity are ignored.
            #[inline]
            pub fn scalar(self, $a: u32, $b: u32, $c: u32) -> u32 {
                let [$x, $y, $z] = [f32::from_bits($a), f32::from_bits($b), f32::from_bits($c)];
                match self { $(AluOp::$name => $scalar.into_bits()),* }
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
                lanes[lane] = O::OP.scalar(lanes[lane], others[lane], 0);
            }
            I32::from_array(lanes)
        }
    };
}

table! { (a b c x y z)
    Copy 1 Link: a, a;
    // Only the sign bit of the condition `a` counts.
    Select 3 Link: if (a as i32) < 0 { b } else { c }, a.is_negative().select(b, c);

    FAdd 2 Commutative: x + y, x + y;
    FSub 2 Link: x - y, x - y;
    FMul 2 Commutative: x * y, x * y;
    FDiv 2 Link: x / y, x / y;
    // Vulkan lets these give either operand when one is NaN. GPUs give the other one, and programs count on it.
    FMin 2 Link: if x < y || y.is_nan() { x } else { y }, y.is_nan().select_f32(x, x.min(y));
    FMax 2 Link: if x > y || y.is_nan() { x } else { y }, y.is_nan().select_f32(x, x.max(y));
    Saturate 1 Link: if x > 0.0 { x.min(1.0) } else { 0.0 }, x.clamp(0.0, 1.0);
    Fma 3 Commutative: x.mul_add(y, z), x.mul_add(y, z);
    // Unlike `Fma`, these round the product, so each gives the bits of the two operations that it replaces.
    MulAdd 3 Commutative: x * y + z, x * y + z;
    MulSub 3 Commutative: x * y - z, x * y - z;
    SubMul 3 Commutative: z - x * y, z - x * y;
    Square 1 Link: x * x, x * x;
    SquareAdd 2 Link: x * x + y, x * x + y;
    Sqrt 1 Link: x.sqrt(), x.sqrt();
    InverseSqrt 1 Link: portable(math::inverse_sqrt, x), math::inverse_sqrt(x);
    Floor 1 Link: x.floor(), x.floor();
    Fract 1 Link: x - x.floor(), x - x.floor();
    Ceil 1 Link: x.ceil(), x.ceil();
    Trunc 1 Link: x.trunc(), x.trunc();
    Round 1 Link: x.round_ties_even(), x.round();
    FLt 2 Link: (x < y), x.lt(y);
    FLe 2 Link: (x <= y), x.le(y);
    FEq 2 Commutative: (x == y), x.eq(y);
    // The scalar definitions of derivatives are for constants, which are the same in every lane of a quad.
    Ddx 1 Link: x - f32::from_bits(a), a.quad_shuffle::<0xF5>().as_f32() - a.quad_shuffle::<0xA0>().as_f32();
    Ddy 1 Link: x - f32::from_bits(a), a.quad_shuffle::<0xEE>().as_f32() - a.quad_shuffle::<0x44>().as_f32();

    FToS 1 Link: if x.is_nan() { i32::MIN } else { x as i32 }, x.ge(TWO_TO_31).select(i32::MAX, x.trunc_to_int());
    SToF 1 Link: a as i32 as f32, a.to_f32();
    FToU 1 Link: x as u32, x.ge(TWO_TO_31).select(
        x.ge(2.0 * TWO_TO_31).select(-1, (x - TWO_TO_31).trunc_to_int() | i32::MIN), x.max(0.0).trunc_to_int());
    UToF 1 Link: a as f32, a.unsigned_to_f32();
    ToHalf 1 Link: half::from_f32(x) as u32, x.to_half();
    FromHalf 1 Link: half::to_f32(a as u16), a.half_to_f32();

    IAdd 2 Commutative: a.wrapping_add(b), a + b;
    ISub 2 Link: a.wrapping_sub(b), a - b;
    IMul 2 Commutative: a.wrapping_mul(b), a * b;
    And 2 Commutative: a & b, a & b;
    Or 2 Commutative: a | b, a | b;
    Xor 2 Commutative: a ^ b, a ^ b;
    Shl 2 Link: a.checked_shl(b).unwrap_or(0), a << b;
    Shr 2 Link: a.checked_shr(b).unwrap_or(0), a >> b;
    Sar 2 Link: a as i32 >> b.min(31), a.sar(b);
    SMin 2 Commutative: (a as i32).min(b as i32), a.min(b);
    SMax 2 Commutative: (a as i32).max(b as i32), a.max(b);
    UMin 2 Commutative: a.min(b), a.umin(b);
    UMax 2 Commutative: a.max(b), a.umax(b);
    IEq 2 Commutative: (a == b), a.eq(b);
    SLt 2 Link: ((a as i32) < b as i32), a.lt(b);
    ULt 2 Link: (a < b), a.ult(b);

    Exp2 1 Kernel: portable(math::exp2, x), math::exp2(x);
    Log2 1 Kernel: portable(math::log2, x), math::log2(x);
    Sin 1 Kernel: portable(math::sin, x), math::sin(x);
    Cos 1 Kernel: portable(math::cos, x), math::cos(x);
    Atan 1 Kernel: portable(math::atan, x), math::atan(x);
    // Dividing by zero is undefined in SPIR-V; here it gives all ones.
    UDiv 2 Kernel: a.checked_div(b).unwrap_or(u32::MAX);
    SDiv 2 Kernel: if b == 0 { -1 } else { (a as i32).wrapping_div(b as i32) };
    UMulHigh 2 Kernel: ((a as u64 * b as u64) >> 32) as u32;
    SMulHigh 2 Kernel: ((a as i32 as i64 * b as i32 as i64) >> 32) as u32;
    BitCount 1 Kernel: a.count_ones();
    BitReverse 1 Kernel: a.reverse_bits();
    LeadingZeros 1 Kernel: a.leading_zeros();
}
