//! Loading the texels at any positions of any chain. The general kernels use this.

use crate::chain::{Chain, Position, Positions};
use crate::decoded::blocks;
use scoria_format::load_texels;
use scoria_simd::{I32, LANES, Simd};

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
