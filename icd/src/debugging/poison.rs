//! Poison mode: wherever Vulkan says that contents are undefined, they become a loud pattern.

use super::notes::{Written, aspects_of};
use crate::abi::Object;
use crate::command::{Command, CommandBuffer};
use crate::resource::image::Image;
use ash::vk::{self, ImageLayout as Layout};
use scoria_render::observe::session;
use scoria_render::runtime::Span;
use scoria_render::texture::Surface;

/// Opaque magenta in 8-bit RGBA or BGRA, a NaN as a float, and far out of range as an index.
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

/// Some layers of a rectangle of a surface.
#[derive(Clone, Copy)]
pub struct Patch {
    surface: Surface,
    /// In texel blocks.
    area: vk::Rect2D,
    /// Zero for all layers.
    view_mask: u32,
}

impl Patch {
    pub fn whole(surface: Surface) -> Self {
        Patch { surface, area: WHOLE, view_mask: 0 }
    }

    pub fn of_pass(surface: Surface, area: vk::Rect2D, layers: u32, view_mask: u32) -> Self {
        Patch { surface: if view_mask == 0 { surface.with_layers(0, layers) } else { surface }, area, view_mask }
    }

    fn fill(&self) {
        let (surface, [columns, rows]) = (&self.surface, self.surface.blocks());
        let within =
            |start: i32, len: u32, limit: u32| (start as u32).min(limit)..(start as u32).saturating_add(len).min(limit);
        let (across, down) = (
            within(self.area.offset.x, self.area.extent.width, columns),
            within(self.area.offset.y, self.area.extent.height, rows),
        );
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

/// The parts of an image that a layout transition discards.
pub fn discarded(image: vk::Image, [old, new]: [Layout; 2], range: &vk::ImageSubresourceRange) -> Vec<Patch> {
    let Some(image) = Image::optional(image).filter(|_| is_on() && old == Layout::UNDEFINED && new != old) else {
        return Vec::new();
    };
    let (texels, desc) = (&image.texels, image.texels.desc());
    let has_layers = desc.image_type != vk::ImageType::TYPE_3D
        || desc.flags.contains(vk::ImageCreateFlags::TYPE_2D_ARRAY_COMPATIBLE);
    let (first, count) = if has_layers { (range.base_array_layer, range.layer_count) } else { (0, u32::MAX) };
    let surfaces = |level: u32| {
        let planes = aspects_of(range.aspect_mask).map(move |aspect| texels.surface(aspect, level));
        planes.chain(texels.decoded_surface(level)).map(move |surface| Patch::whole(surface.with_layers(first, count)))
    };
    Written::levels(image, range).flat_map(|written| surfaces(written.layers.mip_level)).collect()
}

pub fn fill_now(patches: &[Patch]) {
    patches.iter().for_each(Patch::fill);
}

impl CommandBuffer {
    pub fn poison(&mut self, patches: Vec<Patch>) {
        if !patches.is_empty() {
            self.record(Command::Transfer(Box::new(move |_| fill_now(&patches))));
        }
    }
}
