//! AVX-512: one register per vector, and mask registers.

// SAFETY: every block in this file is sound for the same two reasons. `kernel!` names this level only on a CPU
// that has its instructions, and the callers of the `unsafe fn`s vouch for their addresses, as `I32` documents.
#![allow(clippy::undocumented_unsafe_blocks)]

use crate::avx2::{
    byte_transposition, load_eight, load_eight_byte_squares, load_pairs, load_quad_pair, load_rows16, load_tile_rows,
    splat_eight, store_rows16, store_tile_rows,
};
use crate::backend::Addresses;
use crate::{LANES, Simd};
use std::arch::x86_64::{__m512i as V, _mm512_castps_si512 as int, _mm512_castsi512_ps as float, *};
use std::mem::transmute;

#[derive(Clone, Copy)]
pub struct Avx512;

macro_rules! ops {
    ($($name:ident($($arg:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        fn $name($($arg: $type),*) -> $result {
            unsafe { $body }
        }
    )*};
}

#[inline(always)]
fn join(low: __m256i, high: __m256i) -> V {
    unsafe { _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high) }
}

#[inline(always)]
fn halves(v: V) -> [__m256i; 2] {
    unsafe { [_mm512_castsi512_si256(v), _mm512_extracti64x4_epi64::<1>(v)] }
}

/// Transposes the 4x4 matrix in each 128-bit part.
#[inline(always)]
fn transpose([a, b, c, d]: [V; 4]) -> [V; 4] {
    unsafe {
        let ab0 = _mm512_unpacklo_epi32(a, b);
        let ab1 = _mm512_unpackhi_epi32(a, b);
        let cd0 = _mm512_unpacklo_epi32(c, d);
        let cd1 = _mm512_unpackhi_epi32(c, d);
        [
            _mm512_unpacklo_epi64(ab0, cd0),
            _mm512_unpackhi_epi64(ab0, cd0),
            _mm512_unpacklo_epi64(ab1, cd1),
            _mm512_unpackhi_epi64(ab1, cd1),
        ]
    }
}

impl Simd for Avx512 {
    type V = V;
    type M = u16;
    const WIDE: bool = true;

    ops! {
        splat(x: u32) -> V = _mm512_set1_epi32(x as i32);
        from_array(x: [u32; LANES]) -> V = transmute::<[u32; LANES], V>(x);
        to_array(v: V) -> [u32; LANES] = transmute::<V, [u32; LANES]>(v);
        fadd(a: V, b: V) -> V = int(_mm512_add_ps(float(a), float(b)));
        fsub(a: V, b: V) -> V = int(_mm512_sub_ps(float(a), float(b)));
        fmul(a: V, b: V) -> V = int(_mm512_mul_ps(float(a), float(b)));
        fdiv(a: V, b: V) -> V = int(_mm512_div_ps(float(a), float(b)));
        fmin(a: V, b: V) -> V = int(_mm512_min_ps(float(a), float(b)));
        fmax(a: V, b: V) -> V = int(_mm512_max_ps(float(a), float(b)));
        fma(a: V, b: V, c: V) -> V = int(_mm512_fmadd_ps(float(a), float(b), float(c)));
        fnma(a: V, b: V, c: V) -> V = int(_mm512_fnmadd_ps(float(a), float(b), float(c)));
        sqrt(a: V) -> V = int(_mm512_sqrt_ps(float(a)));
        round(a: V) -> V = int(_mm512_roundscale_ps::<8>(float(a)));
        floor(a: V) -> V = int(_mm512_roundscale_ps::<9>(float(a)));
        ceil(a: V) -> V = int(_mm512_roundscale_ps::<10>(float(a)));
        trunc(a: V) -> V = int(_mm512_roundscale_ps::<11>(float(a)));
        trunc_to_int(a: V) -> V = _mm512_cvttps_epi32(float(a));
        round_to_int(a: V) -> V = _mm512_cvtps_epi32(float(a));
        int_to_float(a: V) -> V = int(_mm512_cvtepi32_ps(a));
        to_half(a: V) -> V = _mm512_cvtepu16_epi32(_mm512_cvtps_ph::<0>(float(a)));
        round_to_half(a: V) -> V = int(_mm512_cvtph_ps(_mm512_cvtps_ph::<0>(float(a))));
        from_half(a: V) -> V = int(_mm512_cvtph_ps(_mm512_cvtepi32_epi16(a)));
        flt(a: V, b: V) -> u16 = _mm512_cmp_ps_mask::<_CMP_LT_OQ>(float(a), float(b));
        fle(a: V, b: V) -> u16 = _mm512_cmp_ps_mask::<_CMP_LE_OQ>(float(a), float(b));
        feq(a: V, b: V) -> u16 = _mm512_cmp_ps_mask::<_CMP_EQ_OQ>(float(a), float(b));
        add(a: V, b: V) -> V = _mm512_add_epi32(a, b);
        sub(a: V, b: V) -> V = _mm512_sub_epi32(a, b);
        divide_whole(a: V, b: V) -> V = {
            let [a, b] = [halves(a), halves(b)];
            let low = _mm512_div_pd(_mm512_cvtepu32_pd(a[0]), _mm512_cvtepu32_pd(b[0]));
            let high = _mm512_div_pd(_mm512_cvtepu32_pd(a[1]), _mm512_cvtepu32_pd(b[1]));
            join(_mm512_cvttpd_epu32(low), _mm512_cvttpd_epu32(high))
        };
        mul(a: V, b: V) -> V = _mm512_mullo_epi32(a, b);
        and(a: V, b: V) -> V = _mm512_and_si512(a, b);
        or(a: V, b: V) -> V = _mm512_or_si512(a, b);
        xor(a: V, b: V) -> V = _mm512_xor_si512(a, b);
        shl(a: V, n: V) -> V = _mm512_sllv_epi32(a, n);
        shr(a: V, n: V) -> V = _mm512_srlv_epi32(a, n);
        sar(a: V, n: V) -> V = _mm512_srav_epi32(a, n);
        min(a: V, b: V) -> V = _mm512_min_epi32(a, b);
        max(a: V, b: V) -> V = _mm512_max_epi32(a, b);
        umin(a: V, b: V) -> V = _mm512_min_epu32(a, b);
        umax(a: V, b: V) -> V = _mm512_max_epu32(a, b);
        eq(a: V, b: V) -> u16 = _mm512_cmpeq_epi32_mask(a, b);
        gt(a: V, b: V) -> u16 = _mm512_cmpgt_epi32_mask(a, b);
        select(m: u16, a: V, b: V) -> V = _mm512_mask_blend_epi32(m, b, a);
        sub_pairs(a: V, b: V) -> V = _mm512_sub_epi16(a, b);
        dot_pairs(a: V, b: V) -> V = _mm512_madd_epi16(a, b);
        dot_bytes(a: V, b: V) -> V = _mm512_maddubs_epi16(a, b);
        pack_bytes(v: [V; 4]) -> V = {
            let bytes = _mm512_packus_epi16(_mm512_packs_epi32(v[0], v[1]), _mm512_packs_epi32(v[2], v[3]));
            _mm512_shuffle_epi8(bytes, _mm512_broadcast_i32x4(byte_transposition()))
        };
        from_bytes(quads: [u32; 4]) -> V = _mm512_cvtepu8_epi32(transmute::<[u32; 4], __m128i>(quads));
        to_bytes(a: V) -> [u32; 4] = transmute::<__m128i, [u32; 4]>(_mm512_cvtepi32_epi8(a));
        from_shorts(quads: [u64; 4]) -> V = _mm512_cvtepu16_epi32(transmute::<[u64; 4], __m256i>(quads));
        to_shorts(a: V) -> [u64; 4] = transmute::<__m256i, [u64; 4]>(_mm512_cvtepi32_epi16(a));
        unzip(a: V, b: V) -> [V; 2] =
            [int(_mm512_shuffle_ps::<0x88>(float(a), float(b))), int(_mm512_shuffle_ps::<0xDD>(float(a), float(b)))];
        zip(a: V, b: V) -> [V; 2] = [_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b)];
        mask_from_bits(bits: u16) -> u16 = bits;
        mask_to_bits(m: u16) -> u16 = m;
        mask_to_vector(m: u16) -> V = _mm512_movm_epi32(m);
        mask_from_sign(a: V) -> u16 = _mm512_movepi32_mask(a);
        mask_and(a: u16, b: u16) -> u16 = a & b;
        mask_or(a: u16, b: u16) -> u16 = a | b;
        mask_not(a: u16) -> u16 = !a;
        permute(a: V, index: V) -> V = _mm512_permutexvar_epi32(index, a);
        permute_octets(a: V, index: V) -> V = {
            let octet_starts = join(_mm256_setzero_si256(), _mm256_set1_epi32(8));
            _mm512_permutexvar_epi32(Self::or(Self::and(index, Self::splat(7)), octet_starts), a)
        };
    }

    #[inline(always)]
    fn quad_shuffle<const PATTERN: i32>(a: V) -> V {
        unsafe { _mm512_shuffle_epi32::<PATTERN>(a) }
    }

    #[inline(always)]
    fn interleave4(v: [V; 4]) -> [V; 4] {
        let [a, b, c, d] = transpose(v);
        unsafe {
            let ab0 = _mm512_shuffle_i32x4::<0x44>(a, b);
            let ab1 = _mm512_shuffle_i32x4::<0xEE>(a, b);
            let cd0 = _mm512_shuffle_i32x4::<0x44>(c, d);
            let cd1 = _mm512_shuffle_i32x4::<0xEE>(c, d);
            [
                _mm512_shuffle_i32x4::<0x88>(ab0, cd0),
                _mm512_shuffle_i32x4::<0xDD>(ab0, cd0),
                _mm512_shuffle_i32x4::<0x88>(ab1, cd1),
                _mm512_shuffle_i32x4::<0xDD>(ab1, cd1),
            ]
        }
    }

    #[inline(always)]
    unsafe fn load_volatile(at: *const V) -> V {
        unsafe { at.read_volatile() }
    }

    #[inline(always)]
    unsafe fn gather(base: *const u8, offsets: V) -> V {
        unsafe { _mm512_i32gather_epi32::<1>(offsets, base.cast()) }
    }

    #[inline(always)]
    unsafe fn load_each1(at: impl Addresses) -> V {
        unsafe { join(load_eight(at, 0), load_eight(at, 8)) }
    }

    #[inline(always)]
    unsafe fn load_each2(at: impl Addresses) -> [V; 2] {
        let mut rows = [Self::splat(0); 2];
        unsafe {
            for row in 0..2 {
                let mut pairs = [_mm_setzero_si128(); 4];
                for quad in 0..4 {
                    let lane = 4 * quad + 2 * row;
                    pairs[quad] = load_pairs(at.of(lane), at.of(lane + 1));
                }
                rows[row] = join(_mm256_setr_m128i(pairs[0], pairs[1]), _mm256_setr_m128i(pairs[2], pairs[3]));
            }
            let a = float(rows[0]);
            let b = float(rows[1]);
            [int(_mm512_shuffle_ps::<0x88>(a, b)), int(_mm512_shuffle_ps::<0xDD>(a, b))]
        }
    }

    #[inline(always)]
    unsafe fn load_each4(at: impl Addresses) -> [V; 4] {
        let mut rows = [Self::splat(0); 4];
        for i in 0..4 {
            unsafe {
                let low = _mm256_loadu2_m128i(at.of(i + 4).cast(), at.of(i).cast());
                let high = _mm256_loadu2_m128i(at.of(i + 12).cast(), at.of(i + 8).cast());
                rows[i] = join(low, high);
            }
        }
        transpose(rows)
    }

    #[inline(always)]
    unsafe fn load_byte_squares(top: impl Addresses, bottom: impl Addresses) -> [V; 4] {
        unsafe {
            let [low, high] = [load_eight_byte_squares(top, bottom, 0), load_eight_byte_squares(top, bottom, 8)];
            [join(low[0], high[0]), join(low[1], high[1]), join(low[2], high[2]), join(low[3], high[3])]
        }
    }

    #[inline(always)]
    unsafe fn load_octets(at: [*const u8; 2]) -> V {
        unsafe { join(_mm256_loadu_si256(at[0].cast()), _mm256_loadu_si256(at[1].cast())) }
    }

    #[inline(always)]
    unsafe fn splat_octets(at: [*const u8; 2]) -> V {
        unsafe { join(splat_eight(at[0]), splat_eight(at[1])) }
    }

    #[inline(always)]
    unsafe fn load_tile(at: *const u8, pitch: usize) -> V {
        unsafe { join(load_tile_rows(at, pitch), load_tile_rows(at.add(2 * pitch), pitch)) }
    }

    #[inline(always)]
    unsafe fn store_tile(at: *mut u8, pitch: usize, v: V) {
        let [low, high] = halves(v);
        unsafe {
            store_tile_rows(at, pitch, low);
            store_tile_rows(at.add(2 * pitch), pitch, high);
        }
    }

    #[inline(always)]
    unsafe fn load_tile16(at: *const u8, pitch: usize) -> V {
        unsafe {
            _mm512_cvtepu16_epi32(_mm256_setr_m128i(load_rows16(at, pitch), load_rows16(at.add(2 * pitch), pitch)))
        }
    }

    #[inline(always)]
    unsafe fn store_tile16(at: *mut u8, pitch: usize, v: V) {
        unsafe {
            let packed = _mm512_cvtepi32_epi16(v);
            store_rows16(at, pitch, _mm256_castsi256_si128(packed));
            store_rows16(at.add(2 * pitch), pitch, _mm256_extracti128_si256::<1>(packed));
        }
    }

    #[inline(always)]
    unsafe fn load_fours(at: [*const u8; 4]) -> V {
        unsafe {
            join(_mm256_loadu2_m128i(at[1].cast(), at[0].cast()), _mm256_loadu2_m128i(at[3].cast(), at[2].cast()))
        }
    }

    #[inline(always)]
    unsafe fn store_fours(at: [*mut u8; 4], v: V, mask: u16) {
        unsafe {
            let quads = transmute::<V, [__m128i; 4]>(v);
            for quad in 0..4 {
                _mm_mask_storeu_epi32(at[quad].cast(), (mask >> (4 * quad)) as u8, quads[quad]);
            }
        }
    }

    #[inline(always)]
    unsafe fn load_quads(at: [*mut u8; 4], pitch: usize) -> V {
        unsafe { join(load_quad_pair(at[0], at[1], pitch), load_quad_pair(at[2], at[3], pitch)) }
    }

    #[inline(always)]
    unsafe fn store_quads(at: [*mut u8; 4], pitch: usize, v: V, mask: u16) {
        unsafe {
            let quads = transmute::<V, [__m128i; 4]>(v);
            for quad in 0..4 {
                let bits = (mask >> (4 * quad)) as u8;
                _mm_mask_storeu_epi32(at[quad].cast(), bits & 3, quads[quad]);
                _mm_mask_storeu_epi32(at[quad].add(pitch - 8).cast(), bits & 12, quads[quad]);
            }
        }
    }
}
