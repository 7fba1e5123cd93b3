//! Typed vectors over a level's raw operations.

use crate::backend::Addresses;
use crate::{LANES, Simd};
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Shl, Shr, Sub};

pub(crate) const IOTA: [u32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// Sixteen floats.
#[derive(Clone, Copy)]
pub struct F32<S: Simd>(S::V);

/// Sixteen 32-bit integers, or untyped bits. Arithmetic wraps, and `>>` fills with zeros.
#[derive(Clone, Copy)]
pub struct I32<S: Simd>(pub(crate) S::V);

/// Sixteen booleans.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(S::M);

/// Methods whose second operand is a vector or a scalar.
macro_rules! binary {
    ($($(#[$doc:meta])* $name:ident($a:ident, $b:ident) -> $result:ident = $body:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, other: impl Into<Self>) -> $result<S> {
            let $a = self.0;
            let $b = other.into().0;
            $result($body)
        }
    )*};
}

macro_rules! unary {
    ($($(#[$doc:meta])* $name:ident($a:ident) -> $result:ident = $body:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self) -> $result<S> {
            let $a = self.0;
            $result($body)
        }
    )*};
}

macro_rules! operators {
    ($type:ident: $($trait:ident $method:ident $op:ident),*) => {$(
        impl<S: Simd, T: Into<$type<S>>> $trait<T> for $type<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: T) -> Self {
                $type(S::$op(self.0, other.into().0))
            }
        }
    )*};
}

operators!(F32: Add add fadd, Sub sub fsub, Mul mul fmul, Div div fdiv);
operators!(I32: Add add add, Sub sub sub, Mul mul mul, BitAnd bitand and, BitOr bitor or, BitXor bitxor xor);
operators!(I32: Shl shl shl, Shr shr shr);
operators!(Mask: BitAnd bitand mask_and, BitOr bitor mask_or);

impl<S: Simd> From<f32> for F32<S> {
    #[inline(always)]
    fn from(x: f32) -> Self {
        Self::splat(x)
    }
}

impl<S: Simd> From<i32> for I32<S> {
    #[inline(always)]
    fn from(x: i32) -> Self {
        Self::splat(x)
    }
}

impl<S: Simd> Neg for F32<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        (self.bits() ^ i32::MIN).as_f32()
    }
}

impl<S: Simd> Not for I32<S> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        self ^ -1
    }
}

impl<S: Simd> Not for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Mask(S::mask_not(self.0))
    }
}

impl<S: Simd> F32<S> {
    #[inline(always)]
    pub fn splat(x: f32) -> Self {
        F32(S::splat(x.to_bits()))
    }
    #[inline(always)]
    pub fn from_array(x: [f32; LANES]) -> Self {
        // SAFETY: every bit pattern is valid in both types.
        F32(S::from_array(unsafe { std::mem::transmute::<[f32; LANES], [u32; LANES]>(x) }))
    }
    #[inline(always)]
    pub fn to_array(self) -> [f32; LANES] {
        // SAFETY: every bit pattern is valid in both types.
        unsafe { std::mem::transmute::<[u32; LANES], [f32; LANES]>(S::to_array(self.0)) }
    }
    /// `self * b + c`, rounded once.
    #[inline(always)]
    pub fn mul_add(self, b: impl Into<Self>, c: impl Into<Self>) -> Self {
        F32(S::fma(self.0, b.into().0, c.into().0))
    }
    /// `c - self * b`, rounded once.
    #[inline(always)]
    pub fn negated_mul_add(self, b: impl Into<Self>, c: impl Into<Self>) -> Self {
        F32(S::fnma(self.0, b.into().0, c.into().0))
    }
    /// NaN becomes `low`.
    #[inline(always)]
    pub fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        self.max(low).min(high)
    }

    binary! {
        /// Gives `self` if it is less, and otherwise `other`. So the result is `other` when either is NaN.
        min(a, b) -> F32 = S::fmin(a, b);
        /// Gives `self` if it is greater, and otherwise `other`. So the result is `other` when either is NaN.
        max(a, b) -> F32 = S::fmax(a, b);
        lt(a, b) -> Mask = S::flt(a, b);
        le(a, b) -> Mask = S::fle(a, b);
        gt(a, b) -> Mask = S::flt(b, a);
        ge(a, b) -> Mask = S::fle(b, a);
        eq(a, b) -> Mask = S::feq(a, b);
    }

    unary! {
        bits(a) -> I32 = a;
        abs(a) -> F32 = S::and(a, S::splat(0x7FFF_FFFF));
        sqrt(a) -> F32 = S::sqrt(a);
        floor(a) -> F32 = S::floor(a);
        ceil(a) -> F32 = S::ceil(a);
        trunc(a) -> F32 = S::trunc(a);
        /// Ties go to the even neighbour.
        round(a) -> F32 = S::round(a);
        /// NaN and anything out of range become `i32::MIN`.
        trunc_to_int(a) -> I32 = S::trunc_to_int(a);
        /// As `round` and then `trunc_to_int`.
        round_to_int(a) -> I32 = S::round_to_int(a);
        /// The bits of the nearest half-precision float.
        to_half(a) -> I32 = S::to_half(a);
        /// The nearest number that half precision can hold.
        round_to_half(a) -> F32 = S::round_to_half(a);
        is_nan(a) -> Mask = S::mask_not(S::feq(a, a));
    }
}

impl<S: Simd> I32<S> {
    #[inline(always)]
    pub fn splat(x: i32) -> Self {
        I32(S::splat(x as u32))
    }
    /// The vector 0, 1, 2 and so on, in which each lane holds its own number.
    #[inline(always)]
    pub fn iota() -> Self {
        Self::from_array(IOTA)
    }
    #[inline(always)]
    pub fn from_array(x: [u32; LANES]) -> Self {
        I32(S::from_array(x))
    }
    #[inline(always)]
    pub fn to_array(self) -> [u32; LANES] {
        S::to_array(self.0)
    }
    /// Each two neighbouring lanes as one number, whose low word is the even lane.
    #[inline(always)]
    pub fn to_pairs(self) -> [u64; LANES / 2] {
        // SAFETY: every bit pattern is valid in both types, and Scoria runs on little-endian CPUs alone.
        unsafe { std::mem::transmute::<[u32; LANES], [u64; LANES / 2]>(self.to_array()) }
    }
    #[inline(always)]
    pub fn from_pairs(pairs: [u64; LANES / 2]) -> Self {
        // SAFETY: as in `to_pairs`.
        Self::from_array(unsafe { std::mem::transmute::<[u64; LANES / 2], [u32; LANES]>(pairs) })
    }
    #[inline(always)]
    pub fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        self.max(low).min(high)
    }
    /// A bit for each lane that is negative.
    #[inline(always)]
    pub fn sign_bits(self) -> u16 {
        S::sign_bits(self.0)
    }
    /// Converts unsigned values.
    #[inline(always)]
    pub fn unsigned_to_f32(self) -> F32<S> {
        (self >> 16).to_f32() * 65536.0 + (self & 0xFFFF).to_f32()
    }
    /// Lane i of each quad takes that quad's lane `PATTERN >> 2i & 3`.
    #[inline(always)]
    pub fn quad_shuffle<const PATTERN: i32>(self) -> Self {
        I32(S::quad_shuffle::<PATTERN>(self.0))
    }

    binary! {
        min(a, b) -> I32 = S::min(a, b);
        max(a, b) -> I32 = S::max(a, b);
        umin(a, b) -> I32 = S::umin(a, b);
        umax(a, b) -> I32 = S::umax(a, b);
        /// Shifts right, filling with the sign.
        sar(a, n) -> I32 = S::sar(a, n);
        /// Subtracts the 16-bit halves of each lane separately.
        sub_pairs(a, b) -> I32 = S::sub_pairs(a, b);
        /// The dot product of each lane's signed 16-bit halves.
        dot_pairs(a, b) -> I32 = S::dot_pairs(a, b);
        /// For each 16-bit half, the dot product of its two unsigned bytes and the two signed ones of `other`. It
        /// saturates.
        dot_bytes(a, b) -> I32 = S::dot_bytes(a, b);
        /// Lane i takes lane `other[i] % 16`.
        permute(a, index) -> I32 = S::permute(a, index);
        /// Lane i takes lane `other[i] % 8` of its own octet.
        permute_octets(a, index) -> I32 = S::permute_octets(a, index);
        eq(a, b) -> Mask = S::eq(a, b);
        gt(a, b) -> Mask = S::gt(a, b);
        lt(a, b) -> Mask = S::gt(b, a);
        /// Unsigned `<=`.
        ule(a, b) -> Mask = S::eq(S::umin(a, b), a);
        /// Unsigned `<`.
        ult(a, b) -> Mask = S::mask_not(S::eq(S::umax(a, b), a));
    }

    unary! {
        /// The same bits as floats.
        as_f32(a) -> F32 = a;
        /// Converts signed values.
        to_f32(a) -> F32 = S::int_to_float(a);
        /// Reads the low 16 bits as a half-precision float.
        half_to_f32(a) -> F32 = S::from_half(a);
        is_negative(a) -> Mask = S::mask_from_sign(a);
    }

    /// Result i holds lane i of each quad, copied to all four of that quad's lanes.
    #[inline(always)]
    pub fn spread_quads(self) -> [Self; 4] {
        [
            self.quad_shuffle::<0x00>(),
            self.quad_shuffle::<0x55>(),
            self.quad_shuffle::<0xAA>(),
            self.quad_shuffle::<0xFF>(),
        ]
    }
    /// Within each quad: the even lanes of both vectors, then the odd ones.
    #[inline(always)]
    pub fn unzip([a, b]: [Self; 2]) -> [Self; 2] {
        let [even, odd] = S::unzip(a.0, b.0);
        [I32(even), I32(odd)]
    }
    /// The inverse of [`Self::unzip`].
    #[inline(always)]
    pub fn zip([even, odd]: [Self; 2]) -> [Self; 2] {
        let [a, b] = S::zip(even.0, odd.0);
        [I32(a), I32(b)]
    }

    /// Clamps four vectors to 0 to 255, and makes them the four bytes of each lane.
    #[inline(always)]
    pub fn pack_bytes([r, g, b, a]: [Self; 4]) -> Self {
        I32(S::pack_bytes([r.0, g.0, b.0, a.0]))
    }
    /// Widens sixteen bytes, of which each word holds those of one quad.
    #[inline(always)]
    pub fn from_bytes(quads: [u32; 4]) -> Self {
        I32(S::from_bytes(quads))
    }
    /// Each lane's low byte, in the form that [`Self::from_bytes`] takes.
    #[inline(always)]
    pub fn to_bytes(self) -> [u32; 4] {
        S::to_bytes(self.0)
    }
    /// As [`Self::from_bytes`], with 16-bit values.
    #[inline(always)]
    pub fn from_shorts(quads: [u64; 4]) -> Self {
        I32(S::from_shorts(quads))
    }
    #[inline(always)]
    pub fn to_shorts(self) -> [u64; 4] {
        S::to_shorts(self.0)
    }
    /// The value in lane zero.
    #[inline(always)]
    pub fn first(self) -> i32 {
        self.to_array()[0] as i32
    }

    /// Each lane's four components side by side: lanes 4i to 4i+3 make result i.
    #[inline(always)]
    pub fn interleave4(v: [Self; 4]) -> [Self; 4] {
        let [a, b, c, d] = S::interleave4([v[0].0, v[1].0, v[2].0, v[3].0]);
        [I32(a), I32(b), I32(c), I32(d)]
    }

    /// # Safety
    /// 64 bytes at `at` must be readable.
    #[inline(always)]
    pub unsafe fn load(at: *const u8) -> Self {
        // SAFETY: the caller promises this.
        I32(unsafe { at.cast::<S::V>().read_unaligned() })
    }
    /// # Safety
    /// 64 bytes at `at` must be writable.
    #[inline(always)]
    pub unsafe fn store(self, at: *mut u8) {
        // SAFETY: the caller promises this.
        unsafe { at.cast::<S::V>().write_unaligned(self.0) }
    }
    /// Reads a word at each byte offset.
    /// # Safety
    /// Every lane's offset must be non-negative, with 4 readable bytes behind it.
    #[inline(always)]
    pub unsafe fn gather(base: *const u8, offsets: Self) -> Self {
        // SAFETY: the caller promises this.
        I32(unsafe { S::gather(base, offsets.0) })
    }
    /// Reads `N` consecutive words at each lane's address, where `N` is from one to four. These are plain loads,
    /// which beat the gather instruction, on AMD processors by far.
    /// # Safety
    /// At each address, as many words must be readable as the least power of two that is not below `N`.
    #[inline(always)]
    pub unsafe fn load_each<const N: usize>(at: [*const u8; LANES]) -> [Self; N] {
        // SAFETY: the caller promises this.
        unsafe { Self::load_from(&at) }
    }
    /// # Safety
    /// The contract of [`Self::load_each`] applies.
    #[inline(always)]
    pub(crate) unsafe fn load_from<const N: usize>(at: impl Addresses) -> [Self; N] {
        let mut loaded = [S::splat(0); 4];
        // SAFETY: the caller promises this.
        unsafe {
            if const { N == 1 } {
                loaded[0] = S::load_each1(at);
            } else if const { N == 2 } {
                [loaded[0], loaded[1]] = S::load_each2(at);
            } else {
                loaded = S::load_each4(at);
            }
        }
        let mut words = [I32(loaded[0]); N];
        for word in 1..N {
            words[word] = I32(loaded[word]);
        }
        words
    }
    /// Fills each octet with eight consecutive words.
    /// # Safety
    /// 32 bytes must be readable at each address.
    #[inline(always)]
    pub unsafe fn load_octets(at: [*const u8; 2]) -> Self {
        // SAFETY: the caller promises this.
        I32(unsafe { S::load_octets(at) })
    }
    /// Fills each octet with copies of one word.
    /// # Safety
    /// 4 bytes must be readable at each address.
    #[inline(always)]
    pub unsafe fn splat_octets(at: [*const u8; 2]) -> Self {
        // SAFETY: the caller promises this.
        I32(unsafe { S::splat_octets(at) })
    }
    /// Reads 4x4 32-bit pixels as four quads in reading order.
    /// # Safety
    /// Four rows of 16 bytes must be readable.
    #[inline(always)]
    pub unsafe fn load_tile(at: *const u8, pitch: usize) -> Self {
        // SAFETY: the caller promises this.
        I32(unsafe { S::load_tile(at, pitch) })
    }
    /// # Safety
    /// Four rows of 16 bytes must be writable.
    #[inline(always)]
    pub unsafe fn store_tile(self, at: *mut u8, pitch: usize) {
        // SAFETY: the caller promises this.
        unsafe { S::store_tile(at, pitch, self.0) }
    }
    /// As [`Self::load_tile`], with 16-bit pixels.
    /// # Safety
    /// Four rows of 8 bytes must be readable.
    #[inline(always)]
    pub unsafe fn load_tile16(at: *const u8, pitch: usize) -> Self {
        // SAFETY: the caller promises this.
        I32(unsafe { S::load_tile16(at, pitch) })
    }
    /// # Safety
    /// Four rows of 8 bytes must be writable.
    #[inline(always)]
    pub unsafe fn store_tile16(self, at: *mut u8, pitch: usize) {
        // SAFETY: the caller promises this.
        unsafe { S::store_tile16(at, pitch, self.0) }
    }
    /// Fills each quad with four consecutive words.
    /// # Safety
    /// 16 bytes must be readable at each address.
    #[inline(always)]
    pub unsafe fn load_fours(at: [*const u8; 4]) -> Self {
        // SAFETY: the caller promises this.
        I32(unsafe { S::load_fours(at) })
    }
    /// Writes the lanes in `mask`, quad after quad.
    /// # Safety
    /// 16 bytes at each address, whatever the mask, must be this thread's to read and write.
    #[inline(always)]
    pub unsafe fn store_fours(self, at: [*mut u8; 4], mask: Mask<S>) {
        // SAFETY: the caller promises this.
        unsafe { S::store_fours(at, self.0, mask.0) }
    }
    /// Reads four unrelated quads of 32-bit pixels.
    /// # Safety
    /// Two rows of 8 bytes must be readable at each address.
    #[inline(always)]
    pub unsafe fn load_quads(at: [*mut u8; 4], pitch: usize) -> Self {
        // SAFETY: the caller promises this.
        I32(unsafe { S::load_quads(at, pitch) })
    }
    /// Writes the lanes in `mask`, quad after quad, so that a later quad wins.
    /// # Safety
    /// All four quads, whatever the mask, must be this thread's to read and write.
    #[inline(always)]
    pub unsafe fn store_quads(self, at: [*mut u8; 4], pitch: usize, mask: u16) {
        // SAFETY: the caller promises this.
        unsafe { S::store_quads(at, pitch, self.0, mask) }
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn from_bits(bits: u16) -> Self {
        Mask(S::mask_from_bits(bits))
    }
    #[inline(always)]
    pub fn bits(self) -> u16 {
        S::mask_to_bits(self.0)
    }
    #[inline(always)]
    pub fn any(self) -> bool {
        S::mask_any(self.0)
    }
    #[inline(always)]
    pub fn all(self) -> bool {
        S::mask_all(self.0)
    }
    /// All ones where true, zero where false.
    #[inline(always)]
    pub fn to_int(self) -> I32<S> {
        I32(S::mask_to_vector(self.0))
    }
    #[inline(always)]
    pub fn select(self, yes: impl Into<I32<S>>, no: impl Into<I32<S>>) -> I32<S> {
        I32(S::select(self.0, yes.into().0, no.into().0))
    }
    #[inline(always)]
    pub fn select_f32(self, yes: impl Into<F32<S>>, no: impl Into<F32<S>>) -> F32<S> {
        F32(S::select(self.0, yes.into().0, no.into().0))
    }
}
