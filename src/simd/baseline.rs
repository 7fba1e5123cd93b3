//! The portable level, and the definition of every operation.

use crate::all_if;
use crate::backend::Addresses;
use crate::{LANES, Simd, half};

#[derive(Clone, Copy)]
pub struct Baseline;

type V = [u32; LANES];

/// The lane that holds pixel (x, y) of a 4x4 tile.
const fn tile_lane(x: usize, y: usize) -> usize {
    (y / 2) * 8 + (x / 2) * 4 + (y % 2) * 2 + x % 2
}

#[inline(always)]
fn each(f: impl Fn(usize) -> u32) -> V {
    let mut result = [0; LANES];
    for lane in 0..LANES {
        result[lane] = f(lane);
    }
    result
}

/// x86's conversion: anything out of range, NaN too, becomes `i32::MIN`.
#[inline(always)]
fn to_int(x: f32) -> u32 {
    if x.abs() < 2_147_483_648.0 { x as i32 as u32 } else { 0x8000_0000 }
}

macro_rules! lanewise {
    ($convert:expr; $($name:ident($($arg:ident),*) $result:expr;)*) => {$(
        #[inline]
        fn $name($($arg: V),*) -> V {
            each(|lane| {
                $(let $arg = $convert($arg[lane]);)*
                $result
            })
        }
    )*};
}

/// Reads `N` consecutive words for each lane.
#[inline]
unsafe fn load_each<const N: usize>(at: impl Addresses) -> [V; N] {
    std::array::from_fn(|word| {
        // SAFETY: the caller vouches for `N` words at each address.
        each(|lane| unsafe { at.of(lane).add(4 * word).cast::<u32>().read_unaligned() })
    })
}

impl Simd for Baseline {
    type V = V;
    type M = V;
    const PORTABLE: bool = true;

    #[inline]
    fn dot_bytes(a: V, b: V) -> V {
        each(|lane| {
            let product =
                |byte: usize| i16::from(a[lane].to_le_bytes()[byte]) * i16::from(b[lane].to_le_bytes()[byte] as i8);
            let half = |first: usize| u32::from(product(first).saturating_add(product(first + 1)) as u16);
            half(0) | half(2) << 16
        })
    }
    #[inline]
    fn pack_bytes(v: [V; 4]) -> V {
        each(|lane| u32::from_le_bytes(v.map(|v| (v[lane] as i32).clamp(0, 255) as u8)))
    }
    #[inline]
    fn from_bytes(quads: [u32; 4]) -> V {
        each(|lane| quads[lane / 4] >> (8 * (lane % 4)) & 0xFF)
    }
    #[inline]
    fn to_bytes(a: V) -> [u32; 4] {
        std::array::from_fn(|quad| (0..4).fold(0, |bytes, lane| bytes | (a[4 * quad + lane] & 0xFF) << (8 * lane)))
    }
    #[inline]
    fn from_shorts(quads: [u64; 4]) -> V {
        each(|lane| (quads[lane / 4] >> (16 * (lane % 4)) & 0xFFFF) as u32)
    }
    #[inline]
    fn to_shorts(a: V) -> [u64; 4] {
        let short = |lane: usize| u64::from(a[lane] & 0xFFFF) << (16 * (lane % 4));
        std::array::from_fn(|quad| (4 * quad..4 * quad + 4).fold(0, |shorts, lane| shorts | short(lane)))
    }

    lanewise! { f32::from_bits;
        fadd(a, b) (a + b).to_bits();
        fsub(a, b) (a - b).to_bits();
        fmul(a, b) (a * b).to_bits();
        fdiv(a, b) (a / b).to_bits();
        fmin(a, b) if a < b { a } else { b }.to_bits();
        fmax(a, b) if a > b { a } else { b }.to_bits();
        fma(a, b, c) a.mul_add(b, c).to_bits();
        fnma(a, b, c) (-a).mul_add(b, c).to_bits();
        sqrt(a) a.sqrt().to_bits();
        floor(a) a.floor().to_bits();
        ceil(a) a.ceil().to_bits();
        trunc(a) a.trunc().to_bits();
        round(a) a.round_ties_even().to_bits();
        trunc_to_int(a) to_int(a);
        round_to_int(a) to_int(a.round_ties_even());
        to_half(a) half::from_f32(a) as u32;
        round_to_half(a) half::to_f32(half::from_f32(a)).to_bits();
        flt(a, b) all_if(a < b);
        fle(a, b) all_if(a <= b);
        feq(a, b) all_if(a == b);
    }

    lanewise! { u32::from;
        int_to_float(a) (a as i32 as f32).to_bits();
        from_half(a) half::to_f32(a as u16).to_bits();
        add(a, b) a.wrapping_add(b);
        sub(a, b) a.wrapping_sub(b);
        divide_whole(a, b) a.checked_div(b).unwrap_or(0);
        mul(a, b) a.wrapping_mul(b);
        and(a, b) a & b;
        or(a, b) a | b;
        xor(a, b) a ^ b;
        shl(a, n) a.checked_shl(n).unwrap_or(0);
        shr(a, n) a.checked_shr(n).unwrap_or(0);
        sar(a, n) (a as i32 >> n.min(31)) as u32;
        min(a, b) (a as i32).min(b as i32) as u32;
        max(a, b) (a as i32).max(b as i32) as u32;
        umin(a, b) a.min(b);
        umax(a, b) a.max(b);
        eq(a, b) all_if(a == b);
        gt(a, b) all_if(a as i32 > b as i32);
        sub_pairs(a, b) (a.wrapping_sub(b) & 0xFFFF) | (a & 0xFFFF_0000).wrapping_sub(b & 0xFFFF_0000);
        dot_pairs(a, b) (a as i16 as i32 * b as i16 as i32).wrapping_add((a as i32 >> 16) * (b as i32 >> 16)) as u32;
        select(m, a, b) (a & m) | (b & !m);
        mask_to_vector(m) m;
        mask_from_sign(a) (a as i32 >> 31) as u32;
        mask_and(a, b) a & b;
        mask_or(a, b) a | b;
        mask_not(a) !a;
    }

    #[inline(always)]
    fn splat(x: u32) -> V {
        [x; LANES]
    }
    #[inline(always)]
    fn from_array(x: V) -> V {
        x
    }
    #[inline(always)]
    fn to_array(v: V) -> V {
        v
    }
    #[inline]
    fn mask_from_bits(bits: u16) -> V {
        each(|lane| all_if(bits & (1 << lane) != 0))
    }
    #[inline]
    fn mask_to_bits(m: V) -> u16 {
        (0..LANES).fold(0, |bits, lane| bits | (m[lane] & (1 << lane))) as u16
    }
    #[inline]
    fn quad_shuffle<const PATTERN: i32>(a: V) -> V {
        each(|lane| a[(lane & !3) + (PATTERN as usize >> (2 * (lane & 3)) & 3)])
    }
    #[inline]
    fn unzip(a: V, b: V) -> [V; 2] {
        [0, 1].map(|odd| each(|lane| [&a, &b][lane >> 1 & 1][(lane & !3) + lane % 2 * 2 + odd]))
    }
    #[inline]
    fn zip(a: V, b: V) -> [V; 2] {
        [0, 2].map(|half| each(|lane| [&a, &b][lane % 2][(lane & !3) + half + (lane >> 1 & 1)]))
    }
    #[inline]
    fn permute(a: V, index: V) -> V {
        each(|lane| a[index[lane] as usize % LANES])
    }
    #[inline]
    fn permute_octets(a: V, index: V) -> V {
        each(|lane| a[(lane & 8) + index[lane] as usize % 8])
    }
    #[inline]
    fn interleave4(v: [V; 4]) -> [V; 4] {
        std::array::from_fn(|quad| each(|i| v[i % 4][quad * 4 + i / 4]))
    }

    #[inline(always)]
    unsafe fn load_volatile(at: *const V) -> V {
        // SAFETY: the caller vouches for the address. This level has no masked store to prevent.
        unsafe { at.read() }
    }
    unsafe fn gather(base: *const u8, offsets: V) -> V {
        // SAFETY: the caller vouches for the addresses, as `I32` documents.
        unsafe { Self::load_each1(&offsets.map(|offset| base.wrapping_add(offset as usize))) }
    }
    unsafe fn load_each1(at: impl Addresses) -> V {
        // SAFETY: the caller vouches for the addresses, as `I32` documents.
        unsafe { load_each::<1>(at)[0] }
    }
    unsafe fn load_each2(at: impl Addresses) -> [V; 2] {
        // SAFETY: the caller vouches for the addresses, as `I32` documents.
        unsafe { load_each(at) }
    }
    unsafe fn load_each4(at: impl Addresses) -> [V; 4] {
        // SAFETY: the caller vouches for the addresses, as `I32` documents.
        unsafe { load_each(at) }
    }
    unsafe fn load_byte_squares(top: impl Addresses, bottom: impl Addresses) -> [V; 4] {
        // SAFETY: the caller vouches for the addresses, as `I32` documents.
        let ([a, c], [b, d]) = unsafe { (load_each(top), load_each(bottom)) };
        std::array::from_fn(|byte| {
            each(|lane| u32::from_le_bytes([a, b, c, d].map(|word| word[lane].to_le_bytes()[byte])))
        })
    }
    unsafe fn load_octets(at: [*const u8; 2]) -> V {
        // SAFETY: the caller vouches for the addresses, as `I32` documents.
        each(|lane| unsafe { at[lane / 8].cast::<u32>().add(lane % 8).read_unaligned() })
    }
    unsafe fn splat_octets(at: [*const u8; 2]) -> V {
        // SAFETY: the caller vouches for the addresses, as `I32` documents.
        each(|lane| unsafe { at[lane / 8].cast::<u32>().read_unaligned() })
    }
    unsafe fn load_tile(at: *const u8, pitch: usize) -> V {
        let mut v = [0; LANES];
        for pixel in 0..LANES {
            let x = pixel % 4;
            let y = pixel / 4;
            // SAFETY: the caller vouches for the addresses, as `I32` documents.
            v[tile_lane(x, y)] = unsafe { at.add(y * pitch + x * 4).cast::<u32>().read_unaligned() };
        }
        v
    }
    unsafe fn store_tile(at: *mut u8, pitch: usize, v: V) {
        for pixel in 0..LANES {
            let x = pixel % 4;
            let y = pixel / 4;
            // SAFETY: the caller vouches for the addresses, as `I32` documents.
            unsafe { at.add(y * pitch + x * 4).cast::<u32>().write_unaligned(v[tile_lane(x, y)]) };
        }
    }
    unsafe fn load_tile16(at: *const u8, pitch: usize) -> V {
        let mut v = [0; LANES];
        for pixel in 0..LANES {
            let x = pixel % 4;
            let y = pixel / 4;
            // SAFETY: the caller vouches for the addresses, as `I32` documents.
            v[tile_lane(x, y)] = unsafe { at.add(y * pitch + x * 2).cast::<u16>().read_unaligned() }.into();
        }
        v
    }
    unsafe fn store_tile16(at: *mut u8, pitch: usize, v: V) {
        for pixel in 0..LANES {
            let x = pixel % 4;
            let y = pixel / 4;
            // SAFETY: the caller vouches for the addresses, as `I32` documents.
            unsafe { at.add(y * pitch + x * 2).cast::<u16>().write_unaligned(v[tile_lane(x, y)] as u16) };
        }
    }
    unsafe fn load_fours(at: [*const u8; 4]) -> V {
        // SAFETY: the caller vouches for the addresses, as `I32` documents.
        each(|lane| unsafe { at[lane / 4].cast::<u32>().add(lane % 4).read_unaligned() })
    }
    unsafe fn store_fours(at: [*mut u8; 4], v: V, mask: V) {
        for lane in (0..LANES).filter(|&lane| mask[lane] != 0) {
            // SAFETY: the caller vouches for the addresses, as `I32` documents.
            unsafe { at[lane / 4].cast::<u32>().add(lane % 4).write_unaligned(v[lane]) };
        }
    }
    unsafe fn load_quads(at: [*mut u8; 4], pitch: usize) -> V {
        // SAFETY: the caller vouches for the addresses, as `I32` documents.
        each(|lane| unsafe { quad_pixel(at, pitch, lane).read_unaligned() })
    }
    unsafe fn store_quads(at: [*mut u8; 4], pitch: usize, v: V, mask: u16) {
        for lane in (0..LANES).filter(|lane| mask & (1 << lane) != 0) {
            // SAFETY: the caller vouches for the addresses, as `I32` documents.
            unsafe { quad_pixel(at, pitch, lane).write_unaligned(v[lane]) };
        }
    }
}

#[inline(always)]
fn quad_pixel(at: [*mut u8; 4], pitch: usize, lane: usize) -> *mut u32 {
    at[lane / 4].wrapping_add((lane >> 1 & 1) * pitch + (lane & 1) * 4).cast()
}
