//! The coverage of small triangles, found without a branch that depends on any one of them.
//!
//! Each triangle lists the few blocks of its bounding box, and one flat loop then tests all the blocks. The
//! triangles' coordinates fit in 16 bits, so an edge function takes only a subtraction and a dot product.

use crate::blocks::{BlockRange, Covered};
use crate::interpolants::Interpolant;
use scoria_format::{LANE_X, LANE_Y};
use scoria_simd::{I32, LANES, Mask, Simd};
use scoria_tiling::{SUBPIXEL_BITS, SamplePattern, TILE_SIZE};

/// The edges of a small triangle span no more than this many subpixels along each axis.
const MAX_EXTENT: i32 = TILE_SIZE << SUBPIXEL_BITS;

/// For each width of a bounding box in blocks, the packed offsets of its first sixteen blocks in reading order.
static BLOCK_OFFSETS: [[u32; LANES]; LANES + 1] = {
    let mut table = [[0; LANES]; LANES + 1];
    let mut index = LANES;
    while index < LANES * (LANES + 1) {
        let width = index / LANES;
        let block = index % LANES;
        table[width][block] = (((block / width) << 16 | (block % width)) * 4) as u32;
        index += 1;
    }
    table
};

/// The edges of sixteen triangles. Each array is indexed by edge and then by lane.
#[derive(Default)]
pub struct Edges {
    /// The start of each edge relative to the tile, and its change per subpixel. Both pack x and y as two 16-bit
    /// halves.
    starts: [[u32; LANES]; 3],
    steps: [[u32; LANES]; 3],
    /// A sample is inside when the edge's value is greater than this. It is -1 for top and left edges, and otherwise
    /// 0.
    thresholds: [[u32; LANES]; 3],
}

impl Edges {
    /// Returns the edges, and the lanes whose triangles are small enough for them to be exact.
    #[inline(always)]
    pub fn new<S: Simd>(x: [I32<S>; 4], y: [I32<S>; 4], tile_corner: [i32; 2]) -> (Self, Mask<S>) {
        let mut edges = Edges::default();
        let mut is_small = !Mask::from_bits(0);
        for from in 0..3 {
            let to = (from + 1) % 3;
            let step_x = y[from] - y[to];
            let step_y = x[to] - x[from];
            let start = [x[from] - (tile_corner[0] << SUBPIXEL_BITS), y[from] - (tile_corner[1] << SUBPIXEL_BITS)];
            edges.starts[from] = ((start[1] << 16) | (start[0] & 0xFFFF)).to_array();
            edges.steps[from] = ((step_y << 16) | (step_x & 0xFFFF)).to_array();
            edges.thresholds[from] = (step_x.gt(0) | (step_x.eq(0) & step_y.gt(0))).to_int().to_array();
            is_small = is_small & (step_x + MAX_EXTENT).ult(2 * MAX_EXTENT) & (step_y + MAX_EXTENT).ult(2 * MAX_EXTENT);
        }
        (edges, is_small)
    }
}

/// Blocks that a small triangle may touch.
pub struct Candidates {
    len: usize,
    corners: [u32; LANES * (LANES + 1)],
    lanes: [u8; LANES * (LANES + 1)],
}

impl Default for Candidates {
    fn default() -> Self {
        Candidates { len: 0, corners: [0; _], lanes: [0; _] }
    }
}

impl Candidates {
    /// Lists the blocks of the triangle in `lane`, unless it is hidden. `range` may have at most sixteen blocks, and at
    /// most sixteen triangles may be added between two calls of [`Self::test`].
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, lane: usize, range: BlockRange, is_hidden: bool) {
        let corners = I32::<S>::from_array(BLOCK_OFFSETS[range.columns as usize]) + range.corner as i32;
        self.corners[self.len..][..LANES].copy_from_slice(&corners.to_array());
        self.lanes[self.len..][..LANES].fill(lane as u8);
        self.len += (range.columns * range.rows * u32::from(!is_hidden)) as usize;
    }

    /// Moves the blocks that cover any sample to `covered`, and drops the rest. `first` is the interpolant of lane
    /// 0.
    #[inline(always)]
    pub fn test<S: Simd>(
        &mut self,
        edges: &Edges,
        first: Interpolant,
        pattern: &SamplePattern,
        samples: usize,
        covered: &mut Covered,
    ) {
        let within_block = ((I32::<S>::from_array(LANE_Y) << 16) | I32::from_array(LANE_X)) << SUBPIXEL_BITS as i32;
        let count = std::mem::take(&mut self.len);
        let mut len = covered.len;
        for (&corner, &lane) in self.corners[..count].iter().zip(&self.lanes) {
            let lane = lane as usize % LANES;
            let block = &mut covered.blocks[len % Covered::CAPACITY];
            let pixels = within_block + ((corner as i32 & ((TILE_SIZE - 1) * 0x1_0001)) << SUBPIXEL_BITS);
            let mut any = 0;
            for sample in 0..samples {
                let [x, y] = pattern.subpixels(sample);
                let at = pixels + (y << 16 | x);
                let mut inside = !Mask::<S>::from_bits(0);
                for edge in 0..3 {
                    let value = at.sub_pairs(edges.starts[edge][lane] as i32).dot_pairs(edges.steps[edge][lane] as i32);
                    inside = inside & value.gt(edges.thresholds[edge][lane] as i32);
                }
                block.samples[sample] = inside.bits();
                any |= inside.bits();
            }
            block.corner = corner;
            block.interpolant = first + 4 * lane as u32;
            len += (any != 0) as usize;
        }
        covered.len = len;
    }
}
