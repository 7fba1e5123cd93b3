//! Loading and storing up to sixteen neighbouring texels, without touching any byte beside them.

use scoria_format::{load_texels, store_texels};
use scoria_simd::{I32, LANES, Simd};

/// # Safety
/// `count` texels at `at` must be readable. Neither `count` nor `bytes` may be above 16.
#[inline(always)]
pub(crate) unsafe fn load<S: Simd>(at: *const u8, bytes: usize, count: usize) -> [I32<S>; 4] {
    let zero = I32::splat(0);
    // SAFETY: the caller vouches for the texels, and `copy` has room for sixteen of the widest.
    unsafe {
        match (bytes, count) {
            (4, LANES) => [I32::load(at), zero, zero, zero],
            (8, LANES) => {
                let [low, high] = load_even_and_odd(at);
                [low, high, zero, zero]
            }
            _ => {
                let mut copy = [0u8; 16 * LANES];
                copy.as_mut_ptr().copy_from_nonoverlapping(at, bytes * count);
                load_texels(copy.as_ptr(), I32::iota() * bytes as i32, bytes)
            }
        }
    }
}

/// Loads 32 words, and returns the even ones and then the odd ones.
///
/// # Safety
/// 128 bytes at `at` must be readable.
#[inline(always)]
pub(crate) unsafe fn load_even_and_odd<S: Simd>(at: *const u8) -> [I32<S>; 2] {
    // SAFETY: the caller vouches for both vectors.
    let [first, second] = unsafe { [I32::<S>::load(at), I32::<S>::load(at.add(64))] };
    let even = I32::iota() << 1;
    let in_first = I32::<S>::iota().lt(8);
    [
        in_first.select(first.permute(even), second.permute(even)),
        in_first.select(first.permute(even + 1), second.permute(even + 1)),
    ]
}

/// # Safety
/// `count` texels at `at` must be writable, and `count` must be from 1 to 16.
#[inline(always)]
pub(crate) unsafe fn store<S: Simd>(at: *mut u8, bytes: usize, count: usize, words: [I32<S>; 4]) {
    // SAFETY: the caller vouches for the texels.
    unsafe {
        match (bytes, count) {
            (4, LANES) => words[0].store(at),
            (8, LANES) => {
                let is_low = (I32::<S>::iota() & 1).eq(0);
                for half in 0..2 {
                    let texel = (I32::iota() >> 1) + 8 * half as i32;
                    is_low.select(words[0].permute(texel), words[1].permute(texel)).store(at.add(64 * half));
                }
            }
            _ => store_texels(at, I32::iota() * bytes as i32, bytes, words, u16::MAX >> (LANES - count)),
        }
    }
}
