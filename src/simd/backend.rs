//! The operations that each SIMD level supplies. `baseline.rs` defines what they mean.

use crate::LANES;

/// An address for each lane. A load asks for each one just before it needs it, so that few are in registers at a time.
pub trait Addresses: Copy {
    fn of(self, lane: usize) -> *const u8;
}

impl Addresses for &[*const u8; LANES] {
    #[inline(always)]
    fn of(self, lane: usize) -> *const u8 {
        self[lane]
    }
}

/// One SIMD level. Use it through [`F32`](crate::F32), [`I32`](crate::I32) and
/// [`Mask`](crate::Mask), which document each operation and its safety rules.
#[allow(clippy::missing_safety_doc)]
pub trait Simd: Copy + 'static {
    /// Sixteen 32-bit lanes.
    type V: Copy;
    /// Sixteen booleans.
    type M: Copy;
    /// Whether this is the baseline, where a fast path is not worth its code.
    const PORTABLE: bool = false;
    /// Whether this is AVX-512, which can run the kernels of AVX2 too.
    const WIDE: bool = false;

    fn splat(x: u32) -> Self::V;
    fn from_array(x: [u32; LANES]) -> Self::V;
    fn to_array(v: Self::V) -> [u32; LANES];

    fn fadd(a: Self::V, b: Self::V) -> Self::V;
    fn fsub(a: Self::V, b: Self::V) -> Self::V;
    fn fmul(a: Self::V, b: Self::V) -> Self::V;
    fn fdiv(a: Self::V, b: Self::V) -> Self::V;
    fn fmin(a: Self::V, b: Self::V) -> Self::V;
    fn fmax(a: Self::V, b: Self::V) -> Self::V;
    fn fma(a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    fn fnma(a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    fn sqrt(a: Self::V) -> Self::V;
    fn floor(a: Self::V) -> Self::V;
    fn ceil(a: Self::V) -> Self::V;
    fn trunc(a: Self::V) -> Self::V;
    fn round(a: Self::V) -> Self::V;
    fn trunc_to_int(a: Self::V) -> Self::V;
    fn round_to_int(a: Self::V) -> Self::V;
    fn int_to_float(a: Self::V) -> Self::V;
    fn to_half(a: Self::V) -> Self::V;
    fn round_to_half(a: Self::V) -> Self::V;
    fn from_half(a: Self::V) -> Self::V;
    fn flt(a: Self::V, b: Self::V) -> Self::M;
    fn fle(a: Self::V, b: Self::V) -> Self::M;
    fn feq(a: Self::V, b: Self::V) -> Self::M;

    fn add(a: Self::V, b: Self::V) -> Self::V;
    fn sub(a: Self::V, b: Self::V) -> Self::V;
    fn divide_whole(a: Self::V, b: Self::V) -> Self::V;
    fn mul(a: Self::V, b: Self::V) -> Self::V;
    fn and(a: Self::V, b: Self::V) -> Self::V;
    fn or(a: Self::V, b: Self::V) -> Self::V;
    fn xor(a: Self::V, b: Self::V) -> Self::V;
    fn shl(a: Self::V, n: Self::V) -> Self::V;
    fn shr(a: Self::V, n: Self::V) -> Self::V;
    fn sar(a: Self::V, n: Self::V) -> Self::V;
    fn min(a: Self::V, b: Self::V) -> Self::V;
    fn max(a: Self::V, b: Self::V) -> Self::V;
    fn umin(a: Self::V, b: Self::V) -> Self::V;
    fn umax(a: Self::V, b: Self::V) -> Self::V;
    fn eq(a: Self::V, b: Self::V) -> Self::M;
    fn gt(a: Self::V, b: Self::V) -> Self::M;

    fn sub_pairs(a: Self::V, b: Self::V) -> Self::V;
    fn dot_pairs(a: Self::V, b: Self::V) -> Self::V;

    fn dot_bytes(a: Self::V, b: Self::V) -> Self::V;

    fn pack_bytes(v: [Self::V; 4]) -> Self::V;
    fn from_bytes(quads: [u32; 4]) -> Self::V;
    fn to_bytes(a: Self::V) -> [u32; 4];
    fn from_shorts(quads: [u64; 4]) -> Self::V;
    fn to_shorts(a: Self::V) -> [u64; 4];

    fn select(m: Self::M, a: Self::V, b: Self::V) -> Self::V;
    fn mask_from_bits(bits: u16) -> Self::M;
    fn mask_to_bits(m: Self::M) -> u16;
    #[inline(always)]
    fn sign_bits(a: Self::V) -> u16 {
        Self::mask_to_bits(Self::mask_from_sign(a))
    }
    #[inline(always)]
    fn mask_all(m: Self::M) -> bool {
        Self::mask_to_bits(m) == u16::MAX
    }
    #[inline(always)]
    fn mask_any(m: Self::M) -> bool {
        Self::mask_to_bits(m) != 0
    }
    fn mask_to_vector(m: Self::M) -> Self::V;
    fn mask_from_sign(a: Self::V) -> Self::M;
    fn mask_and(a: Self::M, b: Self::M) -> Self::M;
    fn mask_or(a: Self::M, b: Self::M) -> Self::M;
    fn mask_not(a: Self::M) -> Self::M;

    fn quad_shuffle<const PATTERN: i32>(a: Self::V) -> Self::V;
    fn unzip(a: Self::V, b: Self::V) -> [Self::V; 2];
    fn zip(a: Self::V, b: Self::V) -> [Self::V; 2];
    fn permute(a: Self::V, index: Self::V) -> Self::V;
    fn permute_octets(a: Self::V, index: Self::V) -> Self::V;

    unsafe fn load_volatile(at: *const Self::V) -> Self::V;
    unsafe fn gather(base: *const u8, offsets: Self::V) -> Self::V;
    unsafe fn load_each1(at: impl Addresses) -> Self::V;
    unsafe fn load_each2(at: impl Addresses) -> [Self::V; 2];
    unsafe fn load_each4(at: impl Addresses) -> [Self::V; 4];
    unsafe fn load_byte_squares(top: impl Addresses, bottom: impl Addresses) -> [Self::V; 4];
    unsafe fn load_octets(at: [*const u8; 2]) -> Self::V;
    unsafe fn splat_octets(at: [*const u8; 2]) -> Self::V;
    /// Each lane's four components side by side: lanes 4i to 4i+3 make result i.
    fn interleave4(v: [Self::V; 4]) -> [Self::V; 4];
    unsafe fn load_tile(at: *const u8, pitch: usize) -> Self::V;
    unsafe fn store_tile(at: *mut u8, pitch: usize, v: Self::V);
    unsafe fn load_tile16(at: *const u8, pitch: usize) -> Self::V;
    unsafe fn store_tile16(at: *mut u8, pitch: usize, v: Self::V);
    unsafe fn load_fours(at: [*const u8; 4]) -> Self::V;
    unsafe fn store_fours(at: [*mut u8; 4], v: Self::V, mask: Self::M);
    unsafe fn load_quads(at: [*mut u8; 4], pitch: usize) -> Self::V;
    unsafe fn store_quads(at: [*mut u8; 4], pitch: usize, v: Self::V, mask: u16);
}
