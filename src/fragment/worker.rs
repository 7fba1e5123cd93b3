//! The way into the fragment stage for one thread.

use crate::coverage;
use crate::plan::FragmentPlan;
use crate::stage::{Fragments, Scratch, Tile};
use scoria_observe::DrawTimes;
use scoria_state::Counters;
use scoria_tiling::{Chunk, Group};

/// One thread's counters, and the memory that it reuses from tile to tile.
#[derive(Default)]
pub struct Worker {
    scratch: Scratch,
}

impl Worker {
    pub fn counters(&mut self) -> &mut Counters {
        &mut self.scratch.counters
    }

    pub fn times(&mut self) -> &mut DrawTimes {
        &mut self.scratch.times
    }

    /// Must be called before the first chunk of each tile in each flush, or draws may be taken for hidden.
    pub fn begin_tile(&mut self) {
        self.scratch.hierarchy = Default::default();
    }

    /// Draws one chunk's primitives in one tile.
    ///
    /// # Safety
    /// All arguments must belong to one flush of one framebuffer:
    /// - `tile.targets` came from `Framebuffer::begin_tile` for `tile.area`, and no other thread uses that tile.
    /// - The geometry stages filled `chunk` from `tile.draws` for that framebuffer, and it has not changed since.
    /// - `plans` were made for that framebuffer and those draws, and are numbered as `chunk.draws` says.
    /// - `group` is the chunk's group for this tile.
    pub unsafe fn draw(&mut self, tile: &Tile, chunk: &Chunk, plans: &[FragmentPlan], group: &Group) {
        // SAFETY: the caller makes the same promise.
        let mut fragments = unsafe { Fragments::new(tile, chunk, plans, &mut self.scratch) };
        // SAFETY: the caller promises that the group is the chunk's bin for this tile.
        unsafe { coverage::rasterize(tile.runtime.level, &mut fragments, chunk.bins.primitives(group), tile.area) };
        fragments.finish();
        self.scratch.times.switch_to(None);
    }
}
