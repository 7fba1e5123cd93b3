//! The queue of quads that make up the next batch.

use super::Interpolant;
use super::footprint::Footprint;
use crate::raster::MAX_SAMPLES;
use scoria_simd::{BLOCKS, I32, LANES, LaneMask, MAX_LANES, Simd};

const BATCH: usize = MAX_LANES / 4;
/// A block of four can overshoot the batch, and the surplus starts the next one. The rest of the
/// room lets a vector be read from any quad of the batch.
const ROOM: usize = BATCH + LANES;

/// The quads of one primitive.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub interpolant: Interpolant<'a>,
    pub first: usize,
}

pub struct Quads<'a> {
    len: usize,
    /// Each quad's top left pixel, as `y << 16 | x`.
    corners: [u32; ROOM],
    /// Four bits for each sample.
    samples_covered: [u32; ROOM],
    /// With sample shading, the one sample that each quad is for.
    samples_shaded: [u32; ROOM],
    runs: smallvec::SmallVec<[Run<'a>; BATCH + 4]>,
    /// Once sealed: for each sample, the lanes that cover it.
    pub coverage: [LaneMask; MAX_SAMPLES],
    pub sample_count: usize,
}

impl Default for Quads<'_> {
    fn default() -> Self {
        Quads {
            len: 0,
            corners: [0; ROOM],
            samples_covered: [0; ROOM],
            samples_shaded: [0; ROOM],
            runs: Default::default(),
            coverage: Default::default(),
            sample_count: 1,
        }
    }
}

/// Each of a vector's four quads' values, in all of that quad's lanes.
#[inline(always)]
fn by_lane<S: Simd>(values: &[u32; ROOM], block: usize) -> I32<S> {
    let from_block = values[4 * block..].first_chunk().expect("there is room behind the batch");
    I32::from_array(*from_block).permute(I32::iota() >> 2)
}

impl<'a> Quads<'a> {
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len >= BATCH
    }

    #[inline(always)]
    pub fn batch_len(&self) -> usize {
        self.len.min(BATCH)
    }

    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.batch_len().div_ceil(4).min(BLOCKS)
    }

    /// Queues the covered quads of a block. `coverage` starts at sample `first_sample`.
    #[inline(always)]
    pub fn add(&mut self, interpolant: &Interpolant<'a>, [x, y]: [i32; 2], coverage: &[u16], first_sample: usize) {
        let (first, mut len) = (self.len, self.len % BATCH);
        for quad in 0..4 {
            let mut covered = 0;
            for sample in 0..coverage.len() {
                covered |= (coverage[sample] as u32 >> (4 * quad) & 15) << (4 * (first_sample + sample));
            }
            // Written either way, and kept by moving on: a branch here would be unpredictable.
            self.corners[len] = ((y + (quad & 2)) << 16 | (x + 2 * (quad & 1))) as u32;
            self.samples_covered[len] = covered;
            self.samples_shaded[len] = first_sample as u32;
            len += (covered != 0) as usize;
        }
        self.len = len;
        if len > first
            && !self.runs.last().is_some_and(|run| std::ptr::eq(run.interpolant.primitive, interpolant.primitive))
        {
            self.runs.push(Run { interpolant: *interpolant, first });
        }
    }

    /// Closes the batch, and returns the lanes that cover any sample.
    #[inline(always)]
    pub fn seal<S: Simd>(&mut self, sample_count: usize) -> LaneMask {
        // Spare lanes point at a real quad, so that reading their pixels is harmless.
        for spare in self.len..4 * self.blocks() {
            (self.corners[spare], self.samples_covered[spare]) = (self.corners[spare - 1], 0);
        }
        self.sample_count = sample_count;
        self.coverage[..sample_count].fill(LaneMask::EMPTY);
        let mut any = LaneMask::EMPTY;
        for block in 0..self.blocks() {
            let bits = self.sample_bits::<S>(block);
            for sample in 0..sample_count {
                self.coverage[sample].0[block] = (bits << (31 - 4 * sample as i32)).is_negative().bits();
                any.0[block] |= self.coverage[sample].0[block];
            }
        }
        any
    }

    /// Bit 4s of each lane says whether it covers sample s.
    #[inline(always)]
    fn sample_bits<S: Simd>(&self, block: usize) -> I32<S> {
        by_lane::<S>(&self.samples_covered, block) >> (I32::iota() & 3)
    }

    /// Each lane's pixel: x, then y.
    #[inline(always)]
    pub fn pixels<S: Simd>(&self, block: usize) -> [I32<S>; 2] {
        let (corners, lane) = (by_lane::<S>(&self.corners, block), I32::iota());
        [(corners & 0xFFFF) | (lane & 1), (corners >> 16) | ((lane >> 1) & 1)]
    }

    #[inline(always)]
    pub fn shaded_sample<S: Simd>(&self, block: usize) -> I32<S> {
        by_lane(&self.samples_shaded, block)
    }

    /// Run `index` of the batch and the lanes that it spans, if there is one.
    #[inline(always)]
    pub fn run(&self, index: usize) -> Option<(&Interpolant<'a>, std::ops::Range<usize>)> {
        let run = self.runs.get(index)?;
        let end = self.runs.get(index + 1).map_or(self.batch_len(), |next| next.first);
        Some((&run.interpolant, 4 * run.first..4 * end))
    }

    #[inline(always)]
    pub fn footprint(&self, block: usize) -> Footprint {
        Footprint::of_quads(self.corners.as_chunks().0[block])
    }

    /// Takes from `lanes` the longest leading part in which no pixel comes twice. Reading and
    /// writing such parts one after another keeps overlapping primitives in order.
    #[inline(always)]
    pub fn take_distinct(&self, block: usize, lanes: &mut u16) -> u16 {
        let corners: [u32; 4] = self.corners.as_chunks().0[block];
        let mut taken = *lanes;
        if self.runs.len() > 1 {
            let quad = |index: usize| *lanes >> (4 * index) & 15;
            for later in (1..4).rev() {
                let mut clashes = false;
                for earlier in 0..later {
                    clashes |= (corners[earlier] == corners[later]) & (quad(earlier) & quad(later) != 0);
                }
                taken &= if clashes { (1 << (4 * later)) - 1 } else { u16::MAX };
            }
        }
        *lanes &= !taken;
        taken
    }

    pub fn start_next_batch(&mut self) {
        self.len = self.len.saturating_sub(BATCH);
        for values in [&mut self.corners, &mut self.samples_covered, &mut self.samples_shaded] {
            values.copy_within(BATCH..BATCH + 4, 0);
        }
        let last = self.runs.pop().filter(|_| self.len > 0);
        self.runs.clear();
        self.runs.extend(last.map(|run| Run { first: 0, ..run }));
    }
}
