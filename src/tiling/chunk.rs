//! What one geometry job leaves for the tiles.

use crate::bins::Bins;
use crate::primitive::Primitive;
use scoria_os::Mutex;
use scoria_records::{self as records, Fragment};
use scoria_state::linkage::Word;
use std::ops::Range;

/// Ties a chunk's primitives to the draw that they came from.
#[derive(Clone, Copy)]
pub struct BinnedDraw {
    /// An index into the flush's draws.
    pub draw: usize,
    /// An index into the plans that were made for this chunk.
    pub plan: usize,
    /// False when the draw has rasterizer discard enabled or has no viewport.
    pub is_rasterized: bool,
}

/// What a pixel history needs to know of one of the application's primitives that lies near a watched pixel. The
/// geometry stages add it, and the fragment stage fills in its fragments.
pub struct WatchedPrimitive {
    /// An index into the watched pixels.
    pub pixel: usize,
    /// An index into the chunk's draws.
    pub draw: u16,
    /// The chunk's primitives that it became. Clipping and polygon modes can turn one primitive into several.
    pub parts: Range<u32>,
    pub primitive: records::Primitive,
    /// Each fragment comes with the index of the part that made it.
    pub fragments: Vec<(u32, Fragment)>,
}

#[derive(Default)]
pub struct Chunk {
    /// The stored vertices, laid out as `linkage::word` describes.
    pub vertices: Vec<u32>,
    pub primitives: Vec<Primitive>,
    pub bins: Bins,
    pub draws: Vec<BinnedDraw>,
    /// This is in the order of the primitives, and is empty unless a pixel is watched.
    pub watched: Mutex<Vec<WatchedPrimitive>>,
}

impl Chunk {
    /// Kernels gather with signed 32-bit byte offsets, so neither a chunk's vertices nor its primitives may take more.
    pub const MAX_BYTES: usize = i32::MAX as usize;

    pub fn clear(&mut self) {
        self.vertices.clear();
        self.primitives.clear();
        self.draws.clear();
    }

    pub fn bytes(&self) -> usize {
        self.vertices.capacity() * 4 + self.primitives.capacity() * size_of::<Primitive>() + self.bins.bytes()
    }

    #[inline(always)]
    pub fn word(&self, vertex: u32, word: Word) -> u32 {
        self.vertices[(vertex + word) as usize]
    }

    #[inline(always)]
    pub fn float(&self, vertex: u32, word: Word) -> f32 {
        f32::from_bits(self.word(vertex, word))
    }

    /// Reads the same word, as a float, from each of three vertices.
    #[inline(always)]
    pub fn corners(&self, [a, b, c]: [u32; 3], word: Word) -> [f32; 3] {
        [self.float(a, word), self.float(b, word), self.float(c, word)]
    }
}
