//! Loading texels that may lie anywhere.

use crate::chain::{Chain, Position, Positions};
use crate::decoded::blocks;
use scoria_format::load_texels;
use scoria_simd::{Block, I32, LANES, Simd};

/// The words of one texel in each lane.
pub(crate) type Words<S> = [I32<S>; 4];

/// Loads the words of the texels, which the chain's codec can then decode.
///
/// # Safety
/// Every lane's position, whether in `lanes` or not, must be within the chain.
#[inline(always)]
pub(crate) unsafe fn load<S: Simd>(chain: &Chain, at: Position<S>, lanes: u16) -> [I32<S>; 4] {
    if chain.is_compressed() || chain.is_large {
        // SAFETY: the caller's promise is the same.
        return unsafe { load_exactly(chain, at, lanes) };
    }
    // SAFETY: the texels exist, and device memory has slack behind it.
    unsafe { load_texels(chain.base, chain.offset(at), chain.codec.bytes()) }
}

/// Loads the texel at each offset and the one that follows it, with one load for both if they are small enough.
///
/// # Safety
/// Both texels must be readable, and have slack behind them.
#[inline(always)]
pub(crate) unsafe fn load_pairs<S: Simd>(base: *const u8, offsets: &Block, bytes: usize) -> [Words<S>; 2] {
    // SAFETY: the caller makes the same promise.
    unsafe {
        match bytes {
            1 | 2 => {
                let [both] = I32::<S>::load_at(base, offsets);
                [[both; 4], [both >> (8 * bytes as i32); 4]]
            }
            3 => {
                let [a, b] = I32::<S>::load_at(base, offsets);
                [[a; 4], [(a >> 24) | (b << 8); 4]]
            }
            6 => {
                let [a, b, c] = I32::<S>::load_at(base, offsets);
                [[a, b, a, b], [(b >> 16) | (c << 16), c >> 16, a, b]]
            }
            4 => {
                let [left, right] = I32::<S>::load_at(base, offsets);
                [[left; 4], [right; 4]]
            }
            8 => {
                let [a, b, c, d] = I32::<S>::load_at(base, offsets);
                [[a, b, a, b], [c, d, c, d]]
            }
            _ => [I32::load_at(base, offsets), I32::load_at(base.wrapping_add(bytes), offsets)],
        }
    }
}

/// Loads one texel at a time, without reading any byte beyond it.
///
/// # Safety
/// The positions of `lanes` must be within the chain.
#[inline(always)]
pub(crate) unsafe fn load_exactly<S: Simd>(chain: &Chain, at: Position<S>, lanes: u16) -> [I32<S>; 4] {
    // SAFETY: the caller's promise is the same.
    let [a, b, c, d] = unsafe { load_lanes(chain, &at.lanes(), lanes) };
    [I32::from_array(a), I32::from_array(b), I32::from_array(c), I32::from_array(d)]
}

/// # Safety
/// The contract of [`load_exactly`] applies.
unsafe fn load_lanes(chain: &Chain, at: &Positions, lanes: u16) -> [[u32; LANES]; 4] {
    let mut words = [[0; LANES]; 4];
    for lane in (0..LANES).filter(|lane| lanes >> lane & 1 != 0) {
        let position = at.of(lane);
        let address = chain.address(position);
        let mut texel = 0u128;
        // SAFETY: the texel exists, so its block does. No texel is longer than 16 bytes.
        unsafe {
            match chain.format.compression() {
                Some(scheme) => {
                    let [width, height] = chain.format.block;
                    let index = position[1] % height * width + position[0] % width;
                    texel = blocks::texel(scheme, scheme.read_block(address), index as usize).into();
                }
                None => address.copy_to((&raw mut texel).cast(), chain.codec.bytes()),
            }
        }
        (0..4).for_each(|word| words[word][lane] = (texel >> (32 * word)) as u32);
    }
    words
}
