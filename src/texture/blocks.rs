//! Reading the texels of a compressed image that has no decoded copy. Each thread caches the blocks that it decodes.

use scoria_format::{Compression, DecodedBlock, Format};
use scoria_simd::LANES;
use std::cell::RefCell;

const CACHED_BLOCKS: usize = 64;

/// A decoded block. Its key is the block's own bits, so no write to an image can make the entry stale.
struct Entry {
    key: Option<(Compression, u128)>,
    texels: DecodedBlock,
}

thread_local! {
    static CACHE: RefCell<Vec<Entry>> =
        RefCell::new((0..CACHED_BLOCKS).map(|_| Entry { key: None, texels: DecodedBlock::default() }).collect());
}

/// Returns the two words of each decoded texel. `position` holds the x, y, start and row pitch of each lane.
///
/// # Safety
/// The positions of `lanes` must name texels of an image in `format` that starts at `base`.
pub(crate) unsafe fn load(
    base: *const u8,
    format: &Format,
    position: &[[u32; LANES]; 4],
    lanes: u16,
) -> [[u32; LANES]; 2] {
    let mut words = [[0; LANES]; 2];
    let Some(scheme) = format.compression() else { return words };
    let [width, height] = format.block;
    let bytes = format.block_bytes;
    CACHE.with_borrow_mut(|cache| {
        for lane in (0..LANES).filter(|lane| lanes >> lane & 1 != 0) {
            let [x, y, start, row_pitch] = position.each_ref().map(|field| field[lane]);
            let offset = start + y / height * row_pitch + x / width * bytes;
            // SAFETY: the texel exists, so its block does.
            let bits = unsafe { scheme.read_block(base.add(offset as usize)) };
            let hash = (bits as u64 ^ (bits >> 64) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56;
            let entry = &mut cache[hash as usize % CACHED_BLOCKS];
            if entry.key != Some((scheme, bits)) {
                scheme.decode(bits, &mut entry.texels);
                entry.key = Some((scheme, bits));
            }
            let texel = entry.texels.0[(y % height * width + x % width) as usize];
            words[0][lane] = texel as u32;
            words[1][lane] = (texel >> 32) as u32;
        }
    });
    words
}
