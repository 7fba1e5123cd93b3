//! The second half of a flush: drawing the binned primitives, one tile at a time.
//!
//! A tile belongs to one thread for a whole flush, from its clears to its resolves, so its pixels
//! stay in that core's cache and need no locks.

use crate::binning::JobOutput;
use scoria_fragment::Tile;
use scoria_observe::{DrawTimes, Observer};
use scoria_runtime::timeline::DrawLabels;
use scoria_runtime::{PerWorker, Runtime};
use scoria_simd::Block;
use scoria_state::{Counters, Draw};
use scoria_tiling::{Framebuffer, TileLists};

/// Waking a thread is not worth it for fewer tiles than this, when they are only cleared or resolved.
const PLAIN_TILES_PER_THREAD: usize = 16;

/// The work that the tiles share.
pub struct Scene<'a> {
    pub runtime: &'a Runtime,
    pub framebuffer: &'a Framebuffer,
    pub draws: &'a [Draw<'a>],
    pub outputs: &'a [JobOutput],
    /// Nothing more will be drawn in this pass, so each tile is resolved when it is done.
    pub ends_pass: bool,
    pub observer: Option<&'a Observer>,
    /// The draws' names, if a timeline is being recorded.
    pub labels: &'a DrawLabels,
}

#[derive(Default)]
pub struct Worker {
    fragment: scoria_fragment::Worker,
    /// Room for one tile of the attachments whose contents never need to reach memory.
    transient: Vec<Block>,
}

impl Worker {
    pub fn counters(&mut self) -> &mut Counters {
        self.fragment.counters()
    }
}

/// Clears, draws and resolves every tile that has work.
///
/// # Safety
/// `scene.outputs` must be what `Binning::run` returned for `scene.draws` and `scene.framebuffer`, or empty.
pub unsafe fn run(scene: &Scene, lists: &mut TileLists, workers: &PerWorker<Worker>) {
    let Scene { runtime, framebuffer, draws, outputs, ends_pass, observer, labels } = *scene;
    let grid = framebuffer.grid();
    lists.build(grid, outputs.iter().map(|output| &output.chunk.bins), framebuffer.touches_every_tile(ends_pass));
    let count = lists.tile_count();
    let width = if outputs.is_empty() { count * framebuffer.layers as usize / PLAIN_TILES_PER_THREAD } else { count };
    runtime.pool.divide("tiles", count, width, |items| {
        let Worker { fragment, transient } = &mut *workers.of(items.seat.worker);
        *fragment.times() = DrawTimes::new(labels);
        for index in &mut *items {
            let (number, groups) = lists.get(index);
            let area = grid.tile_area(number).intersect(framebuffer.area);
            // SAFETY: each tile is listed once, so this thread has it to itself. The targets are used only below,
            // within `area`, while the worker is locked.
            let targets = unsafe { framebuffer.begin_tile(area, ends_pass, transient) };
            let tile = Tile { runtime, draws, observer, targets: &targets, area };
            fragment.begin_tile();
            for group in groups {
                let JobOutput { chunk, plans } = &outputs[group.chunk as usize];
                // SAFETY: each tile is listed once, so this thread has it to itself. The group is this tile's part of
                // this chunk, and the caller promises that the chunk and its plans were made for this scene.
                unsafe { fragment.draw(&tile, chunk, plans, group) };
            }
            if ends_pass {
                framebuffer.resolve_tile(&targets, area);
            }
        }
        std::mem::take(fragment.times()).report(items.seat);
    });
}
