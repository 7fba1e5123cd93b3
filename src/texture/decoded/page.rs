//! One page: a rectangle of decoded texels, and the blocks that they came from.
//!
//! A page has one more column and one more row than its share of the image, so a filter that starts in a page finds all
//! its 2x2 texels there.

use crate::surface::SurfaceLayout;
use scoria_format::{Compression, DecodedBlock};

/// Every shape of page fits these sizes.
const TEXEL_BYTES: usize = 4544;
const BLOCK_BYTES: usize = 1344;

#[repr(C, align(64))]
pub(super) struct Page {
    texels: [u8; TEXEL_BYTES],
    blocks: [u8; BLOCK_BYTES],
}

/// The size of the pages of one size of texel. All hold about the same number of bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PageShape {
    /// The base-2 logarithms of the width and the height, without the extra column and row.
    pub shifts: [u8; 2],
    pub texel_bytes: u8,
}

impl PageShape {
    #[inline(always)]
    pub fn of(texel_bytes: usize) -> Self {
        let shifts = [5 + u8::from(texel_bytes < 4), 5 - u8::from(texel_bytes > 4)];
        PageShape { shifts, texel_bytes: texel_bytes as u8 }
    }

    #[inline(always)]
    pub fn row_pitch(self) -> u32 {
        ((1 << self.shifts[0]) + 1) * u32::from(self.texel_bytes)
    }
}

/// Everything that decides a page's texels, but for the bits of its blocks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    /// The address of the block that holds the first texel, and the distance between rows of blocks.
    address: usize,
    row_pitch: u32,
    scheme: Compression,
    shape: PageShape,
    block: [u8; 2],
    /// The place of the first texel within its block.
    skipped: [u8; 2],
    /// The number of the page's columns and rows that the image has.
    size: [u8; 2],
}

impl Key {
    /// Names the page at a column and row of pages, which must be within `level`.
    pub fn new(level: &SurfaceLayout, slice: u32, page: [u32; 2]) -> Option<Key> {
        let shape = PageShape::of(level.format.codec.bytes());
        let block = level.format.block;
        let first = [0, 1].map(|axis| page[axis] << shape.shifts[axis]);
        let size =
            [0, 1].map(|axis| ([level.width, level.height][axis] - first[axis]).min((1 << shape.shifts[axis]) + 1));
        Some(Key {
            address: level.at(first[0] / block[0], first[1] / block[1], slice, 0).expose_provenance(),
            row_pitch: level.row_pitch as u32,
            scheme: level.format.compression()?,
            shape,
            block: block.map(|size| size as u8),
            skipped: [0, 1].map(|axis| (first[axis] % block[axis]) as u8),
            size: size.map(|size| size as u8),
        })
    }

    /// The number of blocks that the page touches along an axis.
    fn blocks(&self, axis: usize) -> usize {
        usize::from(self.skipped[axis] + self.size[axis]).div_ceil(self.block[axis].into())
    }

    /// Yields each row of the page's blocks in the image.
    ///
    /// # Safety
    /// The image's memory must be there, and nothing may write it, while the rows are used.
    unsafe fn rows(&self) -> impl Iterator<Item = &[u8]> {
        let length = self.blocks(0) * self.scheme.block_bytes() as usize;
        (0..self.blocks(1)).map(move |row| {
            let start = std::ptr::with_exposed_provenance(self.address + row * self.row_pitch as usize);
            // SAFETY: the blocks are within the level, and the caller promises the rest.
            unsafe { std::slice::from_raw_parts(start, length) }
        })
    }
}

impl Page {
    /// Whether the page was decoded from the blocks that the image has now.
    ///
    /// # Safety
    /// The contract of [`Key::rows`] applies.
    pub unsafe fn is_current(&self, key: &Key) -> bool {
        // SAFETY: the caller makes the same promise.
        unsafe { key.rows() }.enumerate().all(|(index, row)| self.blocks[index * row.len()..][..row.len()] == *row)
    }

    /// # Safety
    /// The contract of [`Key::rows`] applies.
    pub unsafe fn decode(&mut self, key: &Key) {
        // SAFETY: the caller makes the same promise.
        for (index, row) in unsafe { key.rows() }.enumerate() {
            self.blocks[index * row.len()..][..row.len()].copy_from_slice(row);
        }
        match key.shape.texel_bytes {
            2 => self.decode_blocks::<2>(key),
            4 => self.decode_blocks::<4>(key),
            _ => self.decode_blocks::<8>(key),
        }
    }

    fn decode_blocks<const BYTES: usize>(&mut self, key: &Key) {
        let [width, height] = key.block.map(usize::from);
        let [skipped_x, skipped_y] = key.skipped.map(usize::from);
        let [columns, rows] = key.size.map(usize::from);
        let texels = self.texels.as_chunks_mut::<BYTES>().0;
        let pitch = key.shape.row_pitch() as usize / BYTES;
        let mut blocks = self.blocks.chunks_exact(key.scheme.block_bytes() as usize);
        let mut decoded = DecodedBlock::default();
        for top in (0..skipped_y + rows).step_by(height) {
            for (left, block) in (0..skipped_x + columns).step_by(width).zip(&mut blocks) {
                // SAFETY: the chunk is a whole block.
                key.scheme.decode(unsafe { key.scheme.read_block(block.as_ptr()) }, &mut decoded);
                let across = left.max(skipped_x)..(left + width).min(skipped_x + columns);
                for y in top.max(skipped_y)..(top + height).min(skipped_y + rows) {
                    let from = &decoded.0[(y - top) * width + across.start - left..][..across.len()];
                    let to = &mut texels[(y - skipped_y) * pitch + across.start - skipped_x..][..across.len()];
                    to.iter_mut().zip(from).for_each(|(to, from)| to.copy_from_slice(&from.to_le_bytes()[..BYTES]));
                }
            }
        }
    }
}
