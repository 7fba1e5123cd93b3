//! Moving sixteen texels between memory and lanes.

use scoria_simd::{I32, Simd};

/// Loads the words of the texel at each lane's byte offset. The bits beyond `bytes` are arbitrary.
///
/// # Safety
/// Every lane's offset must be non-negative, with `bytes` readable behind it, rounded up to 4, 8
/// or 16.
#[inline(always)]
pub unsafe fn load_texels<S: Simd>(base: *const u8, offsets: I32<S>, bytes: usize) -> [I32<S>; 4] {
    let zero = I32::splat(0);
    // SAFETY: the caller vouches for each of these widths.
    unsafe {
        if bytes <= 4 {
            [I32::gather(base, offsets), zero, zero, zero]
        } else if bytes <= 8 {
            let [low, high] = I32::gather2(base, offsets);
            [low, high, zero, zero]
        } else {
            I32::gather4(base, offsets)
        }
    }
}

/// Writes the texels of `lanes` in lane order, and touches no other byte.
///
/// # Safety
/// Each of those lanes' offsets must have `bytes` writable behind it.
#[inline(always)]
pub unsafe fn store_texels<S: Simd>(base: *mut u8, offsets: I32<S>, bytes: usize, words: [I32<S>; 4], lanes: u16) {
    let words = [words[0].to_array(), words[1].to_array(), words[2].to_array(), words[3].to_array()];
    // SAFETY: the caller's promise is the same.
    unsafe { scatter(base, &offsets.to_array(), bytes, &words, lanes) }
}

/// Stores the texels one at a time. This is scalar code, so all kernels share one copy of it.
///
/// # Safety
/// The contract of [`store_texels`] applies.
unsafe fn scatter(base: *mut u8, offsets: &[u32; 16], bytes: usize, words: &[[u32; 16]; 4], lanes: u16) {
    let store = |bytes: usize| {
        let mut rest = lanes;
        while rest != 0 {
            let lane = rest.trailing_zeros() as usize % 16;
            rest &= rest - 1;
            let texel = [words[0][lane], words[1][lane], words[2][lane], words[3][lane]];
            // SAFETY: `texel` has 16 bytes, and the caller vouches for the target.
            unsafe { base.wrapping_add(offsets[lane] as usize).copy_from_nonoverlapping(texel.as_ptr().cast(), bytes) };
        }
    };
    // A constant length makes the copy a single store.
    match bytes {
        1 => store(1),
        2 => store(2),
        4 => store(4),
        8 => store(8),
        16 => store(16),
        _ => store(bytes.min(16)),
    }
}
