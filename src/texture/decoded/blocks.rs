//! Each thread's cache of single decoded blocks.

use scoria_format::{Compression, DecodedBlock};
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

/// Returns one of the texels of the block with these bits.
pub(crate) fn texel(scheme: Compression, bits: u128, index: usize) -> u64 {
    CACHE.with_borrow_mut(|cache| {
        let hash = (bits as u64 ^ (bits >> 64) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56;
        let entry = &mut cache[hash as usize % CACHED_BLOCKS];
        if entry.key != Some((scheme, bits)) {
            scheme.decode(bits, &mut entry.texels);
            entry.key = Some((scheme, bits));
        }
        entry.texels.0[index]
    })
}
