//! Turning a command's regions into surfaces, and dividing their rows among threads.

use ash::vk;
use scoria_runtime::Runtime;
use scoria_texture::{Image, Surface};
use std::ops::Range;

/// The least work, in bytes moved, that is worth waking a thread for.
pub(crate) const BYTES_PER_TASK: usize = 64 << 10;

/// Yields each single aspect of a mask.
pub(crate) fn aspects(mask: vk::ImageAspectFlags) -> impl Iterator<Item = vk::ImageAspectFlags> {
    (0..u32::BITS).map(|bit| vk::ImageAspectFlags::from_raw(1 << bit)).filter(move |&aspect| mask.contains(aspect))
}

pub(crate) fn is_volume(image: &Image) -> bool {
    image.desc().image_type == vk::ImageType::TYPE_3D
}

/// Returns the part of a level from `offset` to its right and bottom edges. It has the given `layers`, or in a 3D
/// image `depth` slices.
pub(crate) fn window(
    image: &Image,
    level: Surface,
    layers: &vk::ImageSubresourceLayers,
    offset: vk::Offset3D,
    depth: u32,
) -> Surface {
    let surface = match is_volume(image) {
        true => level.with_layers(offset.z as u32, depth),
        false => level.with_layers(layers.base_array_layer, layers.layer_count),
    };
    surface.starting_at(offset.x as u32, offset.y as u32)
}

/// Calls `body(layer, rows)` for bands that together cover `layers` layers of `rows` rows.
/// `row_cost` is the work in one row, in bytes moved.
pub(crate) fn for_each_band(
    runtime: &Runtime,
    layers: u32,
    rows: u32,
    row_cost: usize,
    body: impl Fn(u32, Range<u32>) + Sync,
) {
    let rows = rows as usize;
    let total = rows * layers as usize;
    if row_cost == 0 {
        return;
    }
    let per_task = BYTES_PER_TASK.div_ceil(row_cost);
    runtime.pool.for_each("rows", total.div_ceil(per_task), |task| {
        let mut next = task * per_task;
        let end = total.min((task + 1) * per_task);
        while next < end {
            let layer = next / rows;
            let first = next % rows;
            let count = (rows - first).min(end - next);
            body(layer as u32, first as u32..(first + count) as u32);
            next += count;
        }
    });
}

pub(crate) fn band_rect(width: u32, rows: Range<u32>) -> vk::Rect2D {
    let extent = vk::Extent2D { width, height: rows.end - rows.start };
    vk::Rect2D { offset: vk::Offset2D { x: 0, y: rows.start as i32 }, extent }
}

/// The columns and rows of `rect` that lie within a surface.
pub(crate) fn clip(rect: vk::Rect2D, surface: &Surface) -> [Range<u32>; 2] {
    let range = |start: i32, length: u32, size: u32| {
        let clamp = |edge: i64| edge.clamp(0, size as i64) as u32;
        clamp(start as i64)..clamp(start as i64 + length as i64)
    };
    [range(rect.offset.x, rect.extent.width, surface.width), range(rect.offset.y, rect.extent.height, surface.height)]
}
