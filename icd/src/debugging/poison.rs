//! Poison mode: wherever Vulkan says that contents are undefined, the driver fills them with a conspicuous pattern.
//!
//! That is in new memory, after a transition from the undefined layout, and in attachments whose load or store
//! operation is `DONT_CARE`.

use ash::vk;
use scoria_observe::session;
use scoria_runtime::Span;
use scoria_texture::Surface;

/// The pattern is opaque magenta in 8-bit RGBA or BGRA, a NaN as a float, and far out of range as an index.
const PATTERN: [u8; 4] = [0xFF, 0x00, 0xFF, 0xFF];
const WHOLE: vk::Rect2D =
    vk::Rect2D { offset: vk::Offset2D { x: 0, y: 0 }, extent: vk::Extent2D { width: u32::MAX, height: u32::MAX } };

pub fn is_on() -> bool {
    session().is_some_and(|session| session.poisons)
}

pub fn fill(memory: Span) {
    let page = [PATTERN; 1024];
    for offset in (0..memory.len()).step_by(size_of_val(&page)) {
        memory.write(offset, &page.as_flattened()[..size_of_val(&page).min(memory.len() - offset)]);
    }
}

/// A rectangle in some layers of a surface, which is to be filled with the pattern.
#[derive(Clone, Copy)]
pub struct PoisonRegion {
    surface: Surface,
    /// The rectangle, in texel blocks.
    area: vk::Rect2D,
    /// A bit for each layer to fill, or zero to fill them all.
    view_mask: u32,
}

impl PoisonRegion {
    pub fn whole(surface: Surface) -> Self {
        PoisonRegion { surface, area: WHOLE, view_mask: 0 }
    }

    /// Returns the part of an attachment that a pass renders to.
    pub fn of_pass(surface: Surface, area: vk::Rect2D, layers: u32, view_mask: u32) -> Self {
        PoisonRegion { surface: if view_mask == 0 { surface.with_layers(0, layers) } else { surface }, area, view_mask }
    }

    fn fill(&self) {
        let surface = &self.surface;
        let [columns, rows] = self.surface.blocks();
        let within =
            |start: i32, len: u32, limit: u32| (start as u32).min(limit)..(start as u32).saturating_add(len).min(limit);
        let across = within(self.area.offset.x, self.area.extent.width, columns);
        let down = within(self.area.offset.y, self.area.extent.height, rows);
        let is_rendered =
            |layer: &u32| self.view_mask == 0 || self.view_mask.checked_shr(*layer).is_some_and(|bits| bits & 1 != 0);
        for layer in (0..surface.layers).filter(is_rendered) {
            for (sample, y) in (0..surface.samples).flat_map(|sample| down.clone().map(move |y| (sample, y))) {
                // SAFETY: the row lies within the surface.
                fill(unsafe {
                    Span::new(
                        surface.at(across.start, y, layer, sample),
                        across.len() * surface.format.block_bytes as usize,
                    )
                });
            }
        }
    }
}

pub fn fill_now(regions: &[PoisonRegion]) {
    regions.iter().for_each(PoisonRegion::fill);
}
