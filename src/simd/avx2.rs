//! AVX2: two registers per vector.

// SAFETY: every block in this file is sound for the same two reasons. `kernel!` names this level only on a CPU
// that has its instructions, and the callers of the `unsafe fn`s vouch for their addresses, as `I32` documents.
#![allow(clippy::undocumented_unsafe_blocks)]

use crate::backend::Addresses;
use crate::{LANES, Simd};
use std::arch::x86_64::{_mm256_castps_si256 as int, _mm256_castsi256_ps as float, *};
use std::mem::transmute;

#[derive(Clone, Copy)]
pub struct Avx2;

type V = [__m256i; 2];

macro_rules! on_halves {
    ($($name:ident($($arg:ident),*) $body:expr;)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        fn $name($($arg: V),*) -> V {
            unsafe { [{ $(let $arg = $arg[0];)* $body }, { $(let $arg = $arg[1];)* $body }] }
        }
    )*};
}

/// Hides a value from the optimiser, which would merge the shuffles on either side of it into slower ones.
#[inline]
#[target_feature(enable = "avx")]
fn hidden(mut value: __m256i) -> __m256i {
    unsafe { std::arch::asm!("/* {0} */", inout(ymm_reg) value, options(pure, nomem, nostack, preserves_flags)) };
    value
}

/// Two rows of four pixels as two quads.
#[inline(always)]
pub(crate) unsafe fn load_tile_rows(at: *const u8, pitch: usize) -> __m256i {
    unsafe { _mm256_permute4x64_epi64::<0xD8>(hidden(_mm256_loadu2_m128i(at.add(pitch).cast(), at.cast()))) }
}

#[inline(always)]
pub(crate) unsafe fn store_tile_rows(at: *mut u8, pitch: usize, quads: __m256i) {
    unsafe { _mm256_storeu2_m128i(at.add(pitch).cast(), at.cast(), hidden(_mm256_permute4x64_epi64::<0xD8>(quads))) }
}

/// Reads two words at each address. As doubles, the second load and the join are one instruction.
#[inline(always)]
pub(crate) unsafe fn load_pairs(low: *const u8, high: *const u8) -> __m128i {
    unsafe { _mm_castpd_si128(_mm_setr_pd(low.cast::<f64>().read_unaligned(), high.cast::<f64>().read_unaligned())) }
}

/// Reads two words for lane `first` and the next, and for the same two lanes of the next quad.
#[inline(always)]
unsafe fn load_four_pairs(at: impl Addresses, first: usize) -> __m256i {
    unsafe {
        let low = load_pairs(at.of(first), at.of(first + 1));
        _mm256_setr_m128i(low, load_pairs(at.of(first + 4), at.of(first + 5)))
    }
}

/// Reads a word at the address of each of eight lanes.
#[inline(always)]
pub(crate) unsafe fn load_eight(at: impl Addresses, first: usize) -> __m256i {
    unsafe {
        let mut words = [0; 8];
        for lane in 0..8 {
            words[lane] = at.of(first + lane).cast::<i32>().read_unaligned();
        }
        _mm256_setr_epi32(words[0], words[1], words[2], words[3], words[4], words[5], words[6], words[7])
    }
}

#[inline(always)]
pub(crate) unsafe fn splat_eight(at: *const u8) -> __m256i {
    unsafe { _mm256_set1_epi32(at.cast::<i32>().read_unaligned()) }
}

#[inline(always)]
pub(crate) unsafe fn load_quad_pair(first: *const u8, second: *const u8, pitch: usize) -> __m256i {
    unsafe { _mm256_setr_m128i(load_pairs(first, first.add(pitch)), load_pairs(second, second.add(pitch))) }
}

/// Two rows of four 16-bit pixels as two quads, still packed.
#[inline(always)]
pub(crate) unsafe fn load_rows16(at: *const u8, pitch: usize) -> __m128i {
    unsafe { _mm_unpacklo_epi32(_mm_loadl_epi64(at.cast()), _mm_loadl_epi64(at.add(pitch).cast())) }
}

#[inline(always)]
pub(crate) unsafe fn store_rows16(at: *mut u8, pitch: usize, quads: __m128i) {
    unsafe {
        let rows = _mm_shuffle_epi32::<0xD8>(quads);
        _mm_storel_epi64(at.cast(), rows);
        _mm_storel_epi64(at.add(pitch).cast(), _mm_unpackhi_epi64(rows, rows));
    }
}

/// The low sixteen bits of each of eight lanes.
#[inline(always)]
fn low_shorts(a: __m256i) -> __m128i {
    unsafe {
        let packed = _mm256_shuffle_epi8(a, _mm256_set1_epi64x(0x0D0C_0908_0504_0100));
        _mm256_castsi256_si128(_mm256_permute4x64_epi64::<0xD8>(packed))
    }
}

/// The shuffle that transposes a 4x4 matrix of bytes.
#[inline(always)]
pub(crate) fn byte_transposition() -> __m128i {
    unsafe { _mm_setr_epi8(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15) }
}

/// Transposes the 4x4 matrix in each 128-bit part.
#[inline(always)]
fn transpose([a, b, c, d]: [__m256i; 4]) -> [__m256i; 4] {
    unsafe {
        let ab0 = _mm256_unpacklo_epi32(a, b);
        let ab1 = _mm256_unpackhi_epi32(a, b);
        let cd0 = _mm256_unpacklo_epi32(c, d);
        let cd1 = _mm256_unpackhi_epi32(c, d);
        [
            _mm256_unpacklo_epi64(ab0, cd0),
            _mm256_unpackhi_epi64(ab0, cd0),
            _mm256_unpacklo_epi64(ab1, cd1),
            _mm256_unpackhi_epi64(ab1, cd1),
        ]
    }
}

/// Does what `load_byte_squares` does, for the eight lanes from `first` on.
#[inline(always)]
pub(crate) unsafe fn load_eight_byte_squares(
    top: impl Addresses,
    bottom: impl Addresses,
    first: usize,
) -> [__m256i; 4] {
    unsafe {
        let by_byte = _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 8, 4, 12, 1, 9, 5, 13, 2, 10, 6, 14, 3, 11, 7, 15));
        let mut lanes = [by_byte; 4];
        for i in 0..4 {
            let low = load_pairs(top.of(first + i), bottom.of(first + i));
            let high = load_pairs(top.of(first + i + 4), bottom.of(first + i + 4));
            lanes[i] = hidden(_mm256_shuffle_epi8(hidden(_mm256_setr_m128i(low, high)), by_byte));
        }
        transpose(lanes)
    }
}

impl Simd for Avx2 {
    type V = V;
    type M = V;

    on_halves! {
        fadd(a, b) int(_mm256_add_ps(float(a), float(b)));
        fsub(a, b) int(_mm256_sub_ps(float(a), float(b)));
        fmul(a, b) int(_mm256_mul_ps(float(a), float(b)));
        fdiv(a, b) int(_mm256_div_ps(float(a), float(b)));
        fmin(a, b) int(_mm256_min_ps(float(a), float(b)));
        fmax(a, b) int(_mm256_max_ps(float(a), float(b)));
        fma(a, b, c) int(_mm256_fmadd_ps(float(a), float(b), float(c)));
        fnma(a, b, c) int(_mm256_fnmadd_ps(float(a), float(b), float(c)));
        sqrt(a) int(_mm256_sqrt_ps(float(a)));
        round(a) int(_mm256_round_ps::<8>(float(a)));
        floor(a) int(_mm256_round_ps::<9>(float(a)));
        ceil(a) int(_mm256_round_ps::<10>(float(a)));
        trunc(a) int(_mm256_round_ps::<11>(float(a)));
        trunc_to_int(a) _mm256_cvttps_epi32(float(a));
        round_to_int(a) _mm256_cvtps_epi32(float(a));
        int_to_float(a) int(_mm256_cvtepi32_ps(a));
        to_half(a) _mm256_cvtepu16_epi32(_mm256_cvtps_ph::<0>(float(a)));
        round_to_half(a) int(_mm256_cvtph_ps(_mm256_cvtps_ph::<0>(float(a))));
        from_half(a) int(_mm256_cvtph_ps(low_shorts(a)));
        flt(a, b) int(_mm256_cmp_ps::<_CMP_LT_OQ>(float(a), float(b)));
        fle(a, b) int(_mm256_cmp_ps::<_CMP_LE_OQ>(float(a), float(b)));
        feq(a, b) int(_mm256_cmp_ps::<_CMP_EQ_OQ>(float(a), float(b)));
        add(a, b) _mm256_add_epi32(a, b);
        sub(a, b) _mm256_sub_epi32(a, b);
        divide_whole(a, b) {
            // A word in the low half of 2^52 gives a double that is 2^52 more than the word.
            let exponent = _mm256_set1_epi32(0x4330_0000);
            let bias = _mm256_set1_pd((1u64 << 52) as f64);
            let dividends = [_mm256_unpacklo_epi32(a, exponent), _mm256_unpackhi_epi32(a, exponent)];
            let divisors = [_mm256_unpacklo_epi32(b, exponent), _mm256_unpackhi_epi32(b, exponent)];
            let mut quotients = [float(a); 2];
            for half in 0..2 {
                let dividend = _mm256_sub_pd(_mm256_castsi256_pd(dividends[half]), bias);
                let divisor = _mm256_sub_pd(_mm256_castsi256_pd(divisors[half]), bias);
                let quotient = _mm256_round_pd::<11>(_mm256_div_pd(dividend, divisor));
                quotients[half] = _mm256_castpd_ps(_mm256_add_pd(quotient, bias));
            }
            int(_mm256_shuffle_ps::<0x88>(quotients[0], quotients[1]))
        };
        mul(a, b) _mm256_mullo_epi32(a, b);
        and(a, b) _mm256_and_si256(a, b);
        or(a, b) _mm256_or_si256(a, b);
        xor(a, b) _mm256_xor_si256(a, b);
        shl(a, n) _mm256_sllv_epi32(a, n);
        shr(a, n) _mm256_srlv_epi32(a, n);
        sar(a, n) _mm256_srav_epi32(a, n);
        min(a, b) _mm256_min_epi32(a, b);
        max(a, b) _mm256_max_epi32(a, b);
        umin(a, b) _mm256_min_epu32(a, b);
        umax(a, b) _mm256_max_epu32(a, b);
        eq(a, b) _mm256_cmpeq_epi32(a, b);
        gt(a, b) _mm256_cmpgt_epi32(a, b);
        select(m, a, b) int(_mm256_blendv_ps(float(b), float(a), float(m)));
        sub_pairs(a, b) _mm256_sub_epi16(a, b);
        dot_pairs(a, b) _mm256_madd_epi16(a, b);
        dot_bytes(a, b) _mm256_maddubs_epi16(a, b);
        permute_octets(a, index) _mm256_permutevar8x32_epi32(a, index);
        mask_to_vector(m) m;
        mask_from_sign(a) _mm256_srai_epi32::<31>(a);
        mask_and(a, b) _mm256_and_si256(a, b);
        mask_or(a, b) _mm256_or_si256(a, b);
        mask_not(a) _mm256_xor_si256(a, _mm256_set1_epi32(-1));
    }

    #[inline(always)]
    fn splat(x: u32) -> V {
        unsafe { [_mm256_set1_epi32(x as i32); 2] }
    }
    #[inline(always)]
    fn from_array(x: [u32; LANES]) -> V {
        unsafe { transmute::<[u32; LANES], V>(x) }
    }
    #[inline(always)]
    fn to_array(v: V) -> [u32; LANES] {
        unsafe { transmute::<V, [u32; LANES]>(v) }
    }
    #[inline(always)]
    fn pack_bytes([r, g, b, a]: [V; 4]) -> V {
        let mut result = r;
        for half in 0..2 {
            unsafe {
                let low = _mm256_packs_epi32(r[half], g[half]);
                let bytes = _mm256_packus_epi16(low, _mm256_packs_epi32(b[half], a[half]));
                result[half] = _mm256_shuffle_epi8(bytes, _mm256_broadcastsi128_si256(byte_transposition()));
            }
        }
        result
    }
    #[inline(always)]
    fn from_bytes([a, b, c, d]: [u32; 4]) -> V {
        unsafe {
            let low = _mm_setr_epi32(a as i32, b as i32, 0, 0);
            [_mm256_cvtepu8_epi32(low), _mm256_cvtepu8_epi32(_mm_setr_epi32(c as i32, d as i32, 0, 0))]
        }
    }
    #[inline(always)]
    fn to_bytes(a: V) -> [u32; 4] {
        let a = Self::and(a, Self::splat(0xFF));
        unsafe {
            let shorts = _mm256_packus_epi32(a[0], a[1]);
            let bytes = _mm_packus_epi16(_mm256_castsi256_si128(shorts), _mm256_extracti128_si256::<1>(shorts));
            let [first, third, second, fourth] = transmute::<__m128i, [u32; 4]>(bytes);
            [first, second, third, fourth]
        }
    }
    #[inline(always)]
    fn from_shorts(quads: [u64; 4]) -> V {
        unsafe {
            let [low, high] = transmute::<[u64; 4], [__m128i; 2]>(quads);
            [_mm256_cvtepu16_epi32(low), _mm256_cvtepu16_epi32(high)]
        }
    }
    #[inline(always)]
    fn to_shorts(a: V) -> [u64; 4] {
        unsafe { transmute::<[__m128i; 2], [u64; 4]>([low_shorts(a[0]), low_shorts(a[1])]) }
    }
    #[inline(always)]
    fn mask_from_bits(bits: u16) -> V {
        let lane_bits = Self::shl(Self::splat(1), Self::from_array(crate::vector::IOTA));
        Self::eq(Self::and(Self::splat(bits as u32), lane_bits), lane_bits)
    }
    #[inline(always)]
    fn mask_to_bits(m: V) -> u16 {
        Self::sign_bits(m)
    }
    #[inline(always)]
    fn mask_all(m: V) -> bool {
        unsafe { _mm256_movemask_ps(float(_mm256_and_si256(m[0], m[1]))) == 0xFF }
    }
    #[inline(always)]
    fn mask_any(m: V) -> bool {
        unsafe { _mm256_movemask_ps(float(_mm256_or_si256(m[0], m[1]))) != 0 }
    }
    #[inline(always)]
    fn sign_bits(a: V) -> u16 {
        let mut high = unsafe { _mm256_movemask_ps(float(a[1])) };
        // This hides the value from the optimiser, which would pack both halves first, and take twice as long.
        unsafe { std::arch::asm!("/* {0:e} */", inout(reg) high, options(pure, nomem, nostack, preserves_flags)) };
        unsafe { (_mm256_movemask_ps(float(a[0])) | high << 8) as u16 }
    }
    #[inline(always)]
    fn quad_shuffle<const PATTERN: i32>(a: V) -> V {
        unsafe { [_mm256_shuffle_epi32::<PATTERN>(a[0]), _mm256_shuffle_epi32::<PATTERN>(a[1])] }
    }

    #[inline(always)]
    fn permute(a: V, index: V) -> V {
        let mut result = a;
        for half in 0..2 {
            unsafe {
                let low = float(_mm256_permutevar8x32_epi32(a[0], index[half]));
                let high = float(_mm256_permutevar8x32_epi32(a[1], index[half]));
                result[half] = int(_mm256_blendv_ps(low, high, float(_mm256_slli_epi32::<28>(index[half]))));
            }
        }
        result
    }

    #[inline(always)]
    fn interleave4(v: [V; 4]) -> [V; 4] {
        let mut result = v;
        for half in 0..2 {
            let [a, b, c, d] = transpose([v[0][half], v[1][half], v[2][half], v[3][half]]);
            unsafe {
                result[2 * half] = [_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x20>(c, d)];
                result[2 * half + 1] =
                    [_mm256_permute2x128_si256::<0x31>(a, b), _mm256_permute2x128_si256::<0x31>(c, d)];
            }
        }
        result
    }

    #[inline(always)]
    unsafe fn load_volatile(at: *const V) -> V {
        unsafe { [at.cast::<__m256i>().read_volatile(), at.cast::<__m256i>().add(1).read_volatile()] }
    }

    #[inline(always)]
    unsafe fn gather(base: *const u8, offsets: V) -> V {
        unsafe {
            [_mm256_i32gather_epi32::<1>(base.cast(), offsets[0]), _mm256_i32gather_epi32::<1>(base.cast(), offsets[1])]
        }
    }

    #[inline(always)]
    unsafe fn load_each1(at: impl Addresses) -> V {
        unsafe { [load_eight(at, 0), load_eight(at, 8)] }
    }

    #[inline(always)]
    unsafe fn load_each2(at: impl Addresses) -> [V; 2] {
        let mut result = [Self::splat(0); 2];
        for half in 0..2 {
            unsafe {
                let a = float(load_four_pairs(at, half * 8));
                let b = float(load_four_pairs(at, half * 8 + 2));
                result[0][half] = int(_mm256_shuffle_ps::<0x88>(a, b));
                result[1][half] = int(_mm256_shuffle_ps::<0xDD>(a, b));
            }
        }
        result
    }

    #[inline(always)]
    unsafe fn load_each4(at: impl Addresses) -> [V; 4] {
        let mut result = [Self::splat(0); 4];
        for half in 0..2 {
            let mut rows = [result[0][0]; 4];
            for i in 0..4 {
                rows[i] = unsafe { _mm256_loadu2_m128i(at.of(half * 8 + i + 4).cast(), at.of(half * 8 + i).cast()) };
            }
            let columns = transpose(rows);
            for i in 0..4 {
                result[i][half] = columns[i];
            }
        }
        result
    }

    #[inline(always)]
    unsafe fn load_byte_squares(top: impl Addresses, bottom: impl Addresses) -> [V; 4] {
        let [low, high] = unsafe { [load_eight_byte_squares(top, bottom, 0), load_eight_byte_squares(top, bottom, 8)] };
        [[low[0], high[0]], [low[1], high[1]], [low[2], high[2]], [low[3], high[3]]]
    }

    #[inline(always)]
    unsafe fn load_octets(at: [*const u8; 2]) -> V {
        unsafe { [_mm256_loadu_si256(at[0].cast()), _mm256_loadu_si256(at[1].cast())] }
    }

    #[inline(always)]
    unsafe fn splat_octets(at: [*const u8; 2]) -> V {
        unsafe { [splat_eight(at[0]), splat_eight(at[1])] }
    }

    #[inline(always)]
    unsafe fn load_tile(at: *const u8, pitch: usize) -> V {
        unsafe { [load_tile_rows(at, pitch), load_tile_rows(at.add(2 * pitch), pitch)] }
    }

    #[inline(always)]
    unsafe fn store_tile(at: *mut u8, pitch: usize, v: V) {
        unsafe {
            store_tile_rows(at, pitch, v[0]);
            store_tile_rows(at.add(2 * pitch), pitch, v[1]);
        }
    }

    #[inline(always)]
    fn unzip(a: V, b: V) -> [V; 2] {
        let [a0, a1, b0, b1] = unsafe { [float(a[0]), float(a[1]), float(b[0]), float(b[1])] };
        unsafe {
            [
                [int(_mm256_shuffle_ps::<0x88>(a0, b0)), int(_mm256_shuffle_ps::<0x88>(a1, b1))],
                [int(_mm256_shuffle_ps::<0xDD>(a0, b0)), int(_mm256_shuffle_ps::<0xDD>(a1, b1))],
            ]
        }
    }

    #[inline(always)]
    fn zip(a: V, b: V) -> [V; 2] {
        unsafe {
            [
                [_mm256_unpacklo_epi32(a[0], b[0]), _mm256_unpacklo_epi32(a[1], b[1])],
                [_mm256_unpackhi_epi32(a[0], b[0]), _mm256_unpackhi_epi32(a[1], b[1])],
            ]
        }
    }

    #[inline(always)]
    unsafe fn load_tile16(at: *const u8, pitch: usize) -> V {
        unsafe {
            [
                _mm256_cvtepu16_epi32(load_rows16(at, pitch)),
                _mm256_cvtepu16_epi32(load_rows16(at.add(2 * pitch), pitch)),
            ]
        }
    }

    #[inline(always)]
    unsafe fn store_tile16(at: *mut u8, pitch: usize, v: V) {
        let v = Self::and(v, Self::splat(0xFFFF));
        for half in 0..2 {
            unsafe {
                let packed = _mm_packus_epi32(_mm256_castsi256_si128(v[half]), _mm256_extracti128_si256::<1>(v[half]));
                store_rows16(at.add(2 * half * pitch), pitch, packed);
            }
        }
    }

    #[inline(always)]
    unsafe fn load_fours(at: [*const u8; 4]) -> V {
        unsafe { [_mm256_loadu2_m128i(at[1].cast(), at[0].cast()), _mm256_loadu2_m128i(at[3].cast(), at[2].cast())] }
    }

    #[inline(always)]
    unsafe fn store_fours(at: [*mut u8; 4], v: V, mask: V) {
        unsafe {
            let values = transmute::<V, [__m128; 4]>(v);
            let masks = transmute::<V, [__m128; 4]>(mask);
            for quad in 0..4 {
                _mm_storeu_ps(at[quad].cast(), _mm_blendv_ps(_mm_loadu_ps(at[quad].cast()), values[quad], masks[quad]));
            }
        }
    }

    #[inline(always)]
    unsafe fn load_quads(at: [*mut u8; 4], pitch: usize) -> V {
        unsafe { [load_quad_pair(at[0], at[1], pitch), load_quad_pair(at[2], at[3], pitch)] }
    }

    #[inline(always)]
    unsafe fn store_quads(at: [*mut u8; 4], pitch: usize, v: V, mask: u16) {
        // Read, blend and write: `vpmaskmovd` stores are very slow on AMD processors.
        unsafe {
            let values = transmute::<V, [__m128; 4]>(v);
            let masks = transmute::<V, [__m128; 4]>(Self::mask_from_bits(mask));
            for quad in 0..4 {
                let top = at[quad];
                let bottom = at[quad].add(pitch);
                let old = _mm_castsi128_ps(load_pairs(top, bottom));
                let new = _mm_castps_si128(_mm_blendv_ps(old, values[quad], masks[quad]));
                _mm_storel_epi64(top.cast(), new);
                _mm_storel_epi64(bottom.cast(), _mm_unpackhi_epi64(new, new));
            }
        }
    }
}
