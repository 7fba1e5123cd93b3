//! A pass's attachments, with the clears and resolves that are folded into each tile's work.
//!
//! Clears wait until a thread takes a tile, and resolves run as it finishes the tile, so each pixel is brought into
//! the cache once. They carry out the specification's "Render Pass Load Operations" and "Render Pass Multisample
//! Resolve Operations".

use crate::depth_format::DepthFormat;
use crate::grid::{Grid, TILE_SIZE};
use ash::vk;
use scoria_os::report;
use scoria_runtime::Footprint;
use scoria_simd::{Block, Level};
use scoria_state::{Attachment, ClearTarget, MAX_COLOR_ATTACHMENTS, Pass, Rect};
use scoria_texture::{MAX_DIMENSION, MAX_LAYERS, Surface, SurfaceLayout};
use scoria_transfer::{Clear, resolve_rect};
use std::ops::Range;
use std::sync::Once;

/// Attachments are numbered with the colour attachments first, followed by depth and then stencil.
pub const DEPTH_TARGET: usize = MAX_COLOR_ATTACHMENTS;
pub const STENCIL_TARGET: usize = DEPTH_TARGET + 1;
const TARGETS: usize = STENCIL_TARGET + 1;

/// The surfaces in which one tile's pixels are found, by attachment number.
pub type Targets = [Option<Surface>; TARGETS];

struct PendingClear {
    target: usize,
    clear: Clear,
    area: Rect,
    layers: Range<u32>,
}

pub struct Framebuffer {
    pub level: Level,
    /// The render area. It and `layers` are cut down to what every attachment has, which the kernels rely on.
    pub area: Rect,
    pub layers: u32,
    view_mask: u32,
    pub attachments: [Option<Attachment>; TARGETS],
    pub depth_format: Option<DepthFormat>,
    /// The depth attachment may hold values outside [0, 1]. This needs a float format, or no depth attachment, and
    /// `VK_EXT_depth_range_unrestricted`.
    pub holds_any_depth: bool,
    clears: Vec<PendingClear>,
}

#[cold]
fn warn_undrawable() {
    static WARNING: Once = Once::new();
    WARNING.call_once(|| report("draws leave out an attachment whose image lacks the usage or the format for it"));
}

impl Framebuffer {
    pub fn new(pass: &Pass, level: Level, unrestricted_depth: bool) -> Self {
        let mut attachments = [None; TARGETS];
        attachments.iter_mut().zip(&pass.colors).for_each(|(target, color)| *target = *color);
        attachments[DEPTH_TARGET] = pass.depth;
        attachments[STENCIL_TARGET] = pass.stencil;
        let mut area = Rect::of_size(MAX_DIMENSION, MAX_DIMENSION).intersect(pass.area.into());
        let mut layers = if pass.view_mask == 0 { pass.layers.min(MAX_LAYERS) } else { pass.view_mask.ilog2() + 1 };
        for attachment in attachments.iter().flatten() {
            for surface in attachment.resolve.iter().map(|resolve| &resolve.0).chain([&attachment.surface]) {
                area = area.intersect(Rect::of_size(surface.width, surface.height));
                layers = layers.min(surface.layers);
            }
        }
        let depth_format = pass.depth.map(|depth| DepthFormat::of(depth.surface.format.vk));
        let mut framebuffer = Framebuffer {
            level,
            area,
            layers,
            view_mask: pass.view_mask,
            attachments,
            depth_format,
            holds_any_depth: unrestricted_depth && depth_format.is_none_or(|format| format == DepthFormat::Float),
            clears: Vec::new(),
        };
        for (target, attachment) in attachments.iter().enumerate() {
            if let Some(value) = attachment.and_then(|attachment| attachment.clear) {
                framebuffer.queue_clear(target, value, area, 0..layers);
            }
        }
        framebuffer
    }

    pub fn grid(&self) -> Grid {
        Grid::new(self.area)
    }

    /// The surface of an attachment that draws may touch.
    ///
    /// The fragment kernels move whole 4x4 blocks of texels of the size that they expect. An attachment that was
    /// not created for that use could be overrun, so draws leave it alone. Clears and resolves still reach it.
    #[inline]
    pub fn drawable(&self, target: usize) -> Option<&Surface> {
        let surface = &self.attachments[target].as_ref()?.surface;
        let format = surface.format;
        let texel_bytes = match target {
            DEPTH_TARGET => DepthFormat::of(format.vk).bytes(),
            STENCIL_TARGET => 1,
            _ => format.codec.bytes(),
        };
        let is_drawable = surface.is_padded && format.is_plain() && format.codec.bytes() == texel_bytes;
        if !is_drawable && !self.area.is_empty() {
            warn_undrawable();
        }
        is_drawable.then_some(surface)
    }

    /// The least sample count of any attachment.
    pub fn samples(&self) -> Option<u32> {
        self.attachments.iter().flatten().map(|attachment| attachment.surface.samples).min()
    }

    /// Yields the index of each view, or a single `None` without multiview.
    pub fn views(&self) -> impl Iterator<Item = Option<u32>> + use<> {
        let mask = self.view_mask;
        (0..u32::BITS - mask.leading_zeros())
            .filter(move |view| mask >> view & 1 != 0)
            .map(Some)
            .chain((mask == 0).then_some(None))
    }

    /// Yields those of `layers` that the pass renders to. With multiview it ignores `layers` and yields the views.
    pub fn active_layers(&self, layers: Range<u32>) -> impl Iterator<Item = u32> {
        let layers = if self.view_mask == 0 { layers.start..layers.end.min(self.layers) } else { 0..self.layers };
        layers.filter(|layer| self.view_mask == 0 || self.view_mask >> layer & 1 != 0)
    }

    pub fn add_clear(&mut self, target: ClearTarget, value: [u32; 4], rect: vk::ClearRect) {
        let target = match target {
            ClearTarget::Color(index) if index < MAX_COLOR_ATTACHMENTS => index,
            ClearTarget::Color(_) => return,
            ClearTarget::Depth => DEPTH_TARGET,
            ClearTarget::Stencil => STENCIL_TARGET,
        };
        let layers = rect.base_array_layer..rect.base_array_layer.saturating_add(rect.layer_count);
        self.queue_clear(target, value, rect.rect.into(), layers);
    }

    fn queue_clear(&mut self, target: usize, value: [u32; 4], area: Rect, layers: Range<u32>) {
        if let Some(attachment) = &self.attachments[target] {
            self.clears.push(PendingClear {
                target,
                clear: Clear::new(self.level, attachment.surface.format, value),
                area,
                layers,
            });
        }
    }

    /// Whether a pending clear reaches a pixel of an attachment.
    pub fn clears_pixel(&self, target: usize, pixel: [u32; 3]) -> bool {
        let has_layer =
            |pending: &PendingClear| self.active_layers(pending.layers.clone()).any(|layer| layer == pixel[2]);
        self.clears.iter().any(|pending| pending.target == target && pending.area.contains(pixel) && has_layer(pending))
    }

    /// Whether a flush has work even in tiles that no primitive reaches.
    pub fn touches_every_tile(&self, ends_pass: bool) -> bool {
        !self.clears.is_empty()
            || (ends_pass && self.attachments.iter().flatten().any(|attachment| attachment.resolve.is_some()))
    }

    /// Returns the framebuffer for one flush, which takes the pending clears with it.
    pub fn for_flush(&mut self) -> Framebuffer {
        let framebuffer = Framebuffer { clears: std::mem::take(&mut self.clears), ..*self };
        self.note_flush();
        framebuffer
    }

    /// Adds every attachment and resolve target as written.
    pub fn add_footprint(&self, footprint: &mut Footprint) {
        for attachment in self.attachments.iter().flatten() {
            footprint.add(attachment.surface.addresses(), true);
            attachment.resolve.iter().for_each(|(target, _)| footprint.add(target.addresses(), true));
        }
    }

    pub fn note_flush(&mut self) {
        self.clears.clear();
        self.keep_in_memory();
    }

    pub fn has_transients(&self) -> bool {
        self.attachments.iter().flatten().any(|attachment| attachment.transient)
    }

    /// Makes transient attachments use their own memory. This is needed when a later flush, or a shader that reads
    /// through a descriptor, must find their contents there.
    pub fn keep_in_memory(&mut self) {
        self.attachments.iter_mut().flatten().for_each(|attachment| attachment.transient = false);
    }

    /// Applies the pending clears to one tile's `area`, and returns the surfaces that hold its pixels.
    ///
    /// # Safety
    /// `area` must lie within one tile, which no other thread uses. The returned surfaces may point into
    /// `transient`, so they must be accessed only within that tile, only in the framebuffer's layers, and only while
    /// `transient` is left alone.
    pub unsafe fn begin_tile(&self, area: Rect, ends_pass: bool, transient: &mut Vec<Block>) -> Targets {
        let mut targets = self.attachments.map(|attachment| attachment.map(|attachment| attachment.surface));
        if ends_pass && self.layers == 1 {
            // SAFETY: the caller makes the same promise.
            unsafe { self.keep_in_cache(&mut targets, area, transient) };
        }
        for pending in &self.clears {
            let area = area.intersect(pending.area);
            if let Some(surface) = targets[pending.target].as_ref().filter(|_| !area.is_empty()) {
                self.active_layers(pending.layers.clone())
                    .for_each(|layer| pending.clear.fill(surface, area.into(), layer));
            }
        }
        targets
    }

    /// Points the transient attachments at `memory`. When one flush is the whole pass, nothing reads a tile after it
    /// is resolved, so all of a thread's tiles can share the same memory, which stays in the cache.
    ///
    /// # Safety
    /// The contract of [`Self::begin_tile`] applies.
    unsafe fn keep_in_cache(&self, targets: &mut Targets, area: Rect, memory: &mut Vec<Block>) {
        let is_transient = |target: usize| self.attachments[target].is_some_and(|attachment| attachment.transient);
        let row_pitch = |surface: &Surface| TILE_SIZE as usize * surface.format.codec.bytes();
        // The pitch is an odd number of cache lines, so that a pixel's samples fall in different cache sets.
        let sample_pitch = |surface: &Surface| row_pitch(surface) * TILE_SIZE as usize + 3 * size_of::<Block>();
        let size = |surface: &Surface| sample_pitch(surface) * surface.samples as usize;
        let total: usize = (0..TARGETS)
            .filter(|&target| is_transient(target))
            .filter_map(|target| targets[target].as_ref())
            .map(size)
            .sum();
        memory.resize(memory.len().max(total / size_of::<Block>()), Block::default());
        let mut next = memory.as_mut_ptr().cast::<u8>();
        let [x, y] = area.min.map(|coordinate| (coordinate & -TILE_SIZE) as usize);
        for surface in targets
            .iter_mut()
            .enumerate()
            .filter(|(target, _)| is_transient(*target))
            .filter_map(|(_, surface)| surface.as_mut())
        {
            let row_pitch = row_pitch(surface);
            let base = next.wrapping_sub(y * row_pitch + x * surface.format.codec.bytes());
            let layout = SurfaceLayout { base, row_pitch, sample_pitch: sample_pitch(surface), ..**surface };
            // SAFETY: `base` puts the tile's first pixel at `next`, where `memory` has room for every sample of the
            // whole tile and some slack. The caller promises to access nothing outside the tile.
            *surface = unsafe { Surface::new(layout) };
            next = next.wrapping_add(size(surface));
        }
    }

    pub fn resolve_tile(&self, targets: &Targets, area: Rect) {
        for (attachment, source) in self.attachments.iter().zip(targets) {
            if let (Some((target, mode)), Some(source)) =
                (attachment.as_ref().and_then(|attachment| attachment.resolve.as_ref()), source)
            {
                self.active_layers(0..self.layers)
                    .for_each(|layer| resolve_rect(self.level, source, target, area.into(), layer, *mode));
            }
        }
    }
}
