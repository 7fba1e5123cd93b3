//! From binned primitives to covered pixels, one tile at a time.
//!
//! A tile belongs to one thread for a whole flush, from its clears to its resolves, so its pixels
//! stay in that core's cache and need no locks.

mod bins;
mod coverage;
mod edge;
mod framebuffer;
mod interpolants;
mod samples;
mod small;

pub use bins::{Binner, Bins, TileLists};
pub use coverage::{Covered, CoveredBlock, lanes_within, samples_covered};
pub use framebuffer::{DEPTH_TARGET, Framebuffer, STENCIL_TARGET, Targets};
pub use interpolants::{Interpolant, Interpolants};
pub use samples::SamplePattern;

use crate::Counters;
use crate::draw::Draw;
use crate::fragment::{self, Fragments};
use crate::geometry::Chunk;
use crate::observe::Observer;
use scoria_runtime::{Mutex, Runtime};
use scoria_simd::Block;

pub const TILE_BITS: u32 = 6;
pub const TILE_SIZE: i32 = 1 << TILE_BITS;
/// Fewer tiles than this, with nothing drawn in them, are not worth waking a thread for.
const PLAIN_TILES_PER_THREAD: usize = 16;

/// One flush's work.
pub struct Scene<'a> {
    pub runtime: &'a Runtime,
    pub framebuffer: &'a Framebuffer,
    pub draws: &'a [Draw<'a>],
    pub chunks: &'a [Chunk],
    pub ends_pass: bool,
    pub observer: Option<&'a Observer>,
}

#[derive(Default)]
pub struct Worker {
    fragments: fragment::Scratch,
    /// One tile of the attachments that never need to reach memory.
    transient: Vec<Block>,
}

impl Worker {
    pub fn counters(&mut self) -> &mut Counters {
        &mut self.fragments.counters
    }
}

pub fn run(scene: &Scene, lists: &mut TileLists, workers: &[Mutex<Worker>]) {
    let (framebuffer, grid) = (scene.framebuffer, scene.framebuffer.grid());
    lists.build(grid, scene.chunks, framebuffer.touches_every_tile(scene.ends_pass));
    let draw_tile = |index: usize, worker: usize| {
        let Worker { fragments, transient } = &mut *workers[worker].lock();
        let (tile, groups) = lists.get(index);
        let area = grid.tile_area(tile).intersect(framebuffer.area);
        let targets = framebuffer.begin_tile(area, scene.ends_pass, transient);
        for group in groups {
            let chunk = &scene.chunks[group.chunk as usize];
            let mut fragments = Fragments::new(scene, &targets, area, chunk, fragments);
            coverage::rasterize(scene.runtime.level, &mut fragments, chunk.bins.primitives(group), area);
            fragments.finish();
        }
        if scene.ends_pass {
            framebuffer.resolve_tile(&targets, area);
        }
    };
    if scene.chunks.is_empty() && lists.len() * (framebuffer.layers as usize) < 2 * PLAIN_TILES_PER_THREAD {
        (0..lists.len()).for_each(|index| draw_tile(index, 0));
    } else {
        scene.runtime.pool.for_each(lists.len(), draw_tile);
    }
}
