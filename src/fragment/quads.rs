//! The queue of 2x2 quads that wait to be shaded, and the batches that it is cut into.
//!
//! The quad is the unit because derivatives need all four of its pixels. Quads stay in primitive order, and one
//! batch may hold quads of many primitives, even several at the same pixel.

use crate::blocks::{CoveredBlock, WholeBlocks};
use crate::footprint::Footprint;
use crate::interpolants::{Interpolant, Interpolants, Row};
use scoria_simd::{BLOCKS, I32, LANES, LaneMask, MAX_LANES, Simd};
use scoria_state::{MAX_SAMPLES, pack_pixel, unpack_pixel};
use scoria_tiling::TILE_SIZE;

pub const BATCH_QUADS: usize = MAX_LANES / 4;

/// Marks the quads of a vector that is one whole block.
const WHOLE: u32 = 1 << 31;

/// A quad takes four words, so that four quads fill one vector.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Quad {
    /// The quad's top left pixel, packed as `y << 16 | x`.
    corner: u32,
    /// Each sample has four bits here, one for each pixel that covers it. [`nibble_of`] says where they are.
    covered: u32,
    interpolant: Interpolant,
    /// With sample shading, the one sample that this quad is shaded for. Otherwise it is zero, or [`WHOLE`].
    sample: u32,
}

/// Returns the position of a sample's four bits in `Quad::covered`. It reverses the bits of the sample's number,
/// because that is the order in which [`Queue::add`] can fold the masks together most cheaply.
#[inline(always)]
const fn nibble_of(sample: usize) -> u32 {
    (sample as u8).reverse_bits() as u32 >> 5
}

#[derive(Default)]
pub struct Queue {
    len: usize,
    /// The first `len` are queued. Enough spare entries follow them to fill the last vector.
    quads: Vec<Quad>,
}

impl Queue {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Makes room for this many more blocks, and for the padding around them.
    #[inline(always)]
    fn reserve(&mut self, blocks: usize) {
        let room = self.len + 4 * (blocks + 2);
        if self.quads.len() < room {
            self.quads.resize(room, Quad::default());
        }
    }

    /// Queues the quads of `blocks` that cover anything.
    #[inline(always)]
    pub fn add(&mut self, blocks: &[CoveredBlock], samples: usize, per_sample: bool) {
        let copies = if per_sample { samples.min(MAX_SAMPLES) } else { 1 };
        self.reserve(blocks.len() * copies);
        let quads = self.quads.as_mut_ptr();
        let mut len = self.len;
        for block in blocks {
            for copy in 0..copies {
                let mut halves = [0u64; 2];
                for sample in if per_sample { copy..copy + 1 } else { 0..samples } {
                    halves[sample / 4 % 2] |= (block.samples[sample] as u64) << (16 * (sample % 4));
                }
                for quad in 0..4 {
                    const NIBBLES: u64 = 0x000F_000F_000F_000F;
                    let spread = (halves[0] >> (4 * quad) & NIBBLES) | (halves[1] >> (4 * quad) & NIBBLES) << 4;
                    let covered = (spread | spread >> 24) as u32;
                    let corner = block.corner + pack_pixel([2 * (quad & 1), quad & 2]);
                    // Every quad is written, and only a covered one is kept by advancing `len`. A branch here would
                    // be unpredictable.
                    // SAFETY: the vector was resized to hold four quads for every copy of every block.
                    unsafe {
                        quads.add(len).write(Quad {
                            corner,
                            covered,
                            interpolant: block.interpolant,
                            sample: copy as u32,
                        })
                    };
                    len += (covered != 0) as usize;
                }
            }
        }
        self.len = len;
    }

    /// Queues whole blocks as one vector each, which later stages read and write more quickly. The queue must then be
    /// cut into batches only between vectors.
    #[inline(always)]
    pub fn add_whole<S: Simd>(&mut self, blocks: &WholeBlocks, samples: usize) {
        if blocks.len == 0 {
            return;
        }
        self.reserve(blocks.len);
        let mut covered = 0;
        let mut template = [0; LANES];
        for sample in 0..samples {
            covered |= 15 << (4 * nibble_of(sample));
        }
        for quad in 0..4 {
            let corner = pack_pixel([2 * (quad as i32 & 1), quad as i32 & 2]);
            template[4 * quad..][..4].copy_from_slice(&[corner, covered, blocks.interpolant, WHOLE]);
        }
        let template = I32::<S>::from_array(template);
        let is_corner = (I32::<S>::iota() & 3).eq(0).to_int();
        self.pad(self.len);
        let start = self.len.next_multiple_of(4);
        self.len = start + 4 * blocks.len;
        let vectors = self.quads[start..self.len].as_chunks_mut::<4>().0;
        let corners = &blocks.corners[..vectors.len()];
        for index in 0..vectors.len() {
            // SAFETY: four quads are 64 bytes.
            unsafe { (template + (is_corner & corners[index] as i32)).store(vectors[index].as_mut_ptr().cast()) };
        }
    }

    /// Fills the rest of the last vector with copies of a real quad that cover nothing, so that it is harmless to
    /// read their pixels and their interpolants.
    #[inline(always)]
    fn pad(&mut self, len: usize) {
        for spare in len..len.next_multiple_of(4) {
            self.quads[spare] = Quad { covered: 0, ..self.quads[len - 1] };
        }
    }

    /// Returns the batch of `len` quads from `first` on. `len` must be a multiple of four unless the batch reaches
    /// the end of the queue, because padding overwrites the quads that follow.
    ///
    /// # Safety
    /// The queue must hold the `len` quads from `first` on, and `interpolants` must have the entries that they name.
    #[inline(always)]
    pub unsafe fn batch<'a>(
        &'a mut self,
        first: usize,
        len: usize,
        interpolants: &'a Interpolants,
        sample_count: usize,
    ) -> Batch<'a> {
        self.pad(first + len);
        let quads = &self.quads[first..first + len.next_multiple_of(4)];
        Batch { blocks: quads.as_chunks().0, interpolants, coverage: Default::default(), sample_count }
    }

    /// Copies to `into` the longest leading part of `range` in which no pixel comes twice, and returns its length.
    pub fn copy_distinct(&self, range: std::ops::Range<usize>, into: &mut Queue) -> usize {
        const ACROSS: u32 = TILE_SIZE as u32 / 2;
        let mut seen = [0u8; (ACROSS * ACROSS) as usize];
        let is_new = |quad: &&Quad| {
            let pixels = (0..8).fold(0, |pixels, nibble| pixels | quad.covered >> (4 * nibble)) as u8 & 15;
            let seen = &mut seen[((quad.corner >> 17) % ACROSS * ACROSS + (quad.corner >> 1) % ACROSS) as usize];
            std::mem::replace(seen, *seen | pixels) & pixels == 0
        };
        into.quads.clear();
        into.quads.extend(self.quads[range].iter().take_while(is_new));
        let len = into.quads.len();
        into.quads.resize(len.next_multiple_of(4), Quad::default());
        len
    }

    pub fn remove(&mut self, count: usize) {
        self.quads.copy_within(count..self.len, 0);
        self.len -= count;
    }
}

pub struct Batch<'a> {
    blocks: &'a [[Quad; 4]],
    interpolants: &'a Interpolants,
    /// For each sample, the lanes that cover it.
    pub coverage: [LaneMask; MAX_SAMPLES],
    pub sample_count: usize,
}

impl Batch<'_> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.blocks.len().min(BLOCKS)
    }

    /// Whether all quads come from one primitive. Quads are in primitive order, so comparing the first and the last
    /// is enough.
    #[inline(always)]
    pub fn is_one_primitive(&self) -> bool {
        self.blocks[0][0].interpolant == self.blocks[self.len() - 1][3].interpolant
    }

    /// Returns the four words of [`Quad`] as four vectors, in which each lane has the word of its own quad.
    #[inline(always)]
    fn words<S: Simd>(&self, block: usize) -> [I32<S>; 4] {
        // SAFETY: four quads are 64 bytes.
        unsafe { I32::load(self.blocks[block].as_ptr().cast()) }.spread_quads()
    }

    /// Fills `coverage`, and returns the lanes that cover any sample.
    #[inline(always)]
    pub fn find_coverage<S: Simd>(&mut self) -> LaneMask {
        // A primitive's whole blocks lie together in the queue.
        if self.len() == BLOCKS && self.is_one_primitive() && self.is_whole(0) && self.is_whole(BLOCKS - 1) {
            self.coverage = [LaneMask::first(MAX_LANES); _];
            return self.coverage[0];
        }
        let mut any = 0;
        for sample in 0..self.sample_count {
            let shift = I32::<S>::splat(31 - 4 * nibble_of(sample) as i32) - (I32::iota() & 3);
            let mut lanes = 0;
            for block in (0..self.len()).rev() {
                lanes = lanes << 16 | (self.words::<S>(block)[1] << shift).is_negative().bits() as u128;
            }
            self.coverage[sample] = LaneMask::from_bits(lanes);
            any |= lanes;
        }
        LaneMask::from_bits(any)
    }

    /// Returns the x and the y of each lane's pixel.
    #[inline(always)]
    pub fn pixels<S: Simd>(&self, block: usize) -> [I32<S>; 2] {
        let lane = I32::<S>::iota();
        let pixels = self.words::<S>(block)[0] + ((lane & 1) | ((lane & 2) << 15));
        [pixels & 0xFFFF, pixels >> 16]
    }

    #[inline(always)]
    pub fn shaded_sample<S: Simd>(&self, block: usize) -> I32<S> {
        self.words(block)[3] & !WHOLE as i32
    }

    /// One row of a quad's interpolant.
    #[inline(always)]
    pub fn row(&self, block: usize, quad: usize, row: Row) -> &[u32; 4] {
        // SAFETY: the caller of `Queue::batch` promised that these interpolants have an entry for each quad.
        unsafe { self.interpolants.row(self.blocks[block][quad].interpolant, row) }
    }

    /// Whether a vector is one block, which its primitive covered wholly until the shader ran.
    #[inline(always)]
    pub fn is_whole(&self, block: usize) -> bool {
        self.blocks[block][0].sample == WHOLE
    }

    /// The footprint of a vector that is [whole](Self::is_whole).
    #[inline(always)]
    pub fn as_block(&self, block: usize) -> Footprint {
        Footprint::Block(unpack_pixel(self.blocks[block][0].corner))
    }

    #[inline(always)]
    pub fn as_quads(&self, block: usize) -> Footprint {
        let [a, b, c, d] = &self.blocks[block];
        Footprint::Quads([a.corner, b.corner, c.corner, d.corner])
    }

    #[inline(always)]
    pub fn footprint(&self, block: usize) -> Footprint {
        if self.is_whole(block) { self.as_block(block) } else { self.as_quads(block) }
    }

    /// Removes from `lanes`, and returns, the longest leading part in which no pixel comes twice. Reading and
    /// writing such parts one after another keeps overlapping primitives in order.
    #[inline(always)]
    pub fn take_distinct(&self, block: usize, lanes: &mut u16) -> u16 {
        let quads = &self.blocks[block];
        let mut taken = *lanes;
        if quads[0].interpolant != quads[3].interpolant {
            let quad = |index: usize| *lanes >> (4 * index) & 15;
            for later in (1..4).rev() {
                let mut clashes = false;
                for earlier in 0..later {
                    clashes |= (quads[earlier].corner == quads[later].corner) & (quad(earlier) & quad(later) != 0);
                }
                taken &= if clashes { (1 << (4 * later)) - 1 } else { u16::MAX };
            }
        }
        *lanes &= !taken;
        taken
    }
}
