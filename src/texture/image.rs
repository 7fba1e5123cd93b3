//! Where an image's texels lie in memory.
//!
//! An image holds its planes one after another. Within a plane come its levels, and within those the layers, the
//! samples and the rows. Optimal and linear tiling differ only in their pitches.

use crate::{MAX_DIMENSION, MAX_LAYERS, MAX_LEVELS, MAX_RESOURCE_SIZE, MAX_SAMPLES, Surface, SurfaceLayout};
use ash::vk;
use scoria_format::{Format, Kind};
use scoria_os::Mutex;
use scoria_runtime::Span;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct ImageDesc {
    pub format: &'static Format,
    pub image_type: vk::ImageType,
    pub extent: [u32; 3],
    pub levels: u32,
    pub layers: u32,
    pub samples: u32,
    pub tiling: vk::ImageTiling,
    /// The usage of all aspects together.
    pub usage: vk::ImageUsageFlags,
    pub flags: vk::ImageCreateFlags,
}

impl ImageDesc {
    /// Describes an optimally tiled 2D image with one level, one layer and one sample.
    pub fn new(format: &'static Format, width: u32, height: u32, usage: vk::ImageUsageFlags) -> Self {
        ImageDesc {
            format,
            image_type: vk::ImageType::TYPE_2D,
            extent: [width, height, 1],
            levels: 1,
            layers: 1,
            samples: 1,
            tiling: vk::ImageTiling::OPTIMAL,
            usage,
            flags: vk::ImageCreateFlags::empty(),
        }
    }
}

pub struct Image {
    desc: ImageDesc,
    planes: Vec<PlaneLayout>,
    /// The memory of each plane, which is empty until it is bound.
    memory: Mutex<[Span; 3]>,
}

struct PlaneLayout {
    size: u64,
    /// In these layouts, `base` is not an address but an offset from the start of the plane.
    levels: Vec<SurfaceLayout>,
}

impl Image {
    /// The alignment in bytes of every plane, level and memory binding.
    pub const ALIGNMENT: u64 = 64;

    /// Fails, with the cause, when the image is beyond the limits.
    pub fn new(desc: &ImageDesc) -> Result<Image, &'static str> {
        let within = |value: u32, limit: u32| (1..=limit).contains(&value);
        if !desc.extent.iter().all(|&size| within(size, MAX_DIMENSION)) {
            return Err("an image's width, height and depth must be from 1 to 16384");
        }
        if !within(desc.levels, MAX_LEVELS) || !within(desc.layers, MAX_LAYERS) || !within(desc.samples, MAX_SAMPLES) {
            return Err("an image must have 1 to 15 levels, 1 to 2048 layers and 1 to 8 samples");
        }
        if desc.extent[2] > 1 && (desc.layers > 1 || desc.image_type != vk::ImageType::TYPE_3D) {
            return Err("only a 3D image with one layer can have a depth above 1");
        }
        let planes = (0..desc.format.plane_count()).map(|index| desc.format.plane(index));
        let planes = planes.map(|plane| PlaneLayout::new(desc, plane.format, plane.shift)).collect();
        let image = Image { desc: *desc, planes, memory: Mutex::default() };
        if image.size(None) > MAX_RESOURCE_SIZE {
            return Err("an image cannot take more than 1 TiB");
        }
        Ok(image)
    }

    pub fn desc(&self) -> &ImageDesc {
        &self.desc
    }

    /// Returns the bytes that one plane of a disjoint image needs, or with `None` those of the whole image.
    pub fn size(&self, plane: Option<vk::ImageAspectFlags>) -> u64 {
        match plane {
            Some(aspect) => self.planes[self.desc.format.plane_of(aspect)].size,
            None => self.plane_offset(self.planes.len()),
        }
    }

    /// Binds memory to one plane of a disjoint image, or with `None` to the whole image. Returns false when `memory`
    /// is too small.
    #[must_use]
    pub fn bind(&self, plane: Option<vk::ImageAspectFlags>, memory: Span) -> bool {
        if (memory.len() as u64) < self.size(plane) {
            return false;
        }
        let mut bound = self.memory.lock();
        match plane {
            Some(aspect) => bound[self.desc.format.plane_of(aspect)] = memory,
            None => {
                for (index, plane) in self.planes.iter().enumerate() {
                    bound[index] = memory.slice(self.plane_offset(index), plane.size);
                }
            }
        }
        true
    }

    /// The least range of addresses that holds all the image's memory.
    pub fn addresses(&self) -> Range<usize> {
        hull(self.memory.lock().map(Range::from))
    }

    pub fn subresource_layout(&self, subresource: vk::ImageSubresource) -> vk::SubresourceLayout {
        let plane = self.desc.format.plane_of(subresource.aspect_mask);
        let Some(level) = self.planes[plane].levels.get(subresource.mip_level as usize) else {
            return vk::SubresourceLayout::default();
        };
        let disjoint = self.desc.flags.contains(vk::ImageCreateFlags::DISJOINT)
            && matches!(self.desc.format.kind, Kind::Planar { .. });
        let start = if disjoint { 0 } else { self.plane_offset(plane) };
        let pitch = level.layer_pitch as u64;
        vk::SubresourceLayout {
            offset: start + level.base.addr() as u64 + subresource.array_layer as u64 * pitch,
            size: pitch * (level.layers / self.desc.layers) as u64,
            row_pitch: level.row_pitch as u64,
            array_pitch: pitch,
            depth_pitch: pitch,
        }
    }

    /// Returns the size in bytes of one layer of a level, without any padding.
    pub fn packed_size(&self, subresource: vk::ImageSubresource) -> u64 {
        let levels = &self.planes[self.desc.format.plane_of(subresource.aspect_mask)].levels;
        levels.get(subresource.mip_level as usize).map_or(0, |level| {
            let [columns, rows] = level.blocks();
            u64::from(columns * level.format.block_bytes) * u64::from(rows) * u64::from(level.layers / self.desc.layers)
        })
    }

    /// Returns all the layers or slices of a level. The surface is empty when there is no such level or no memory is
    /// bound.
    pub fn surface(&self, aspect: vk::ImageAspectFlags, level: u32) -> Surface {
        self.plane_surface(self.desc.format.plane_of(aspect), level)
    }

    pub(crate) fn plane_surface(&self, plane: usize, level: u32) -> Surface {
        let levels = &self.planes[plane].levels;
        let memory = self.memory.lock()[plane];
        match levels.get(level as usize) {
            Some(level) if !memory.is_empty() => {
                let base = memory.start().wrapping_add(level.base.addr());
                // SAFETY: the level, with its padding, lies within the plane's size, and `bind` checked that the memory
                // is that long. The span of an image has slack behind it.
                unsafe { Surface::new(SurfaceLayout { base, ..*level }) }
            }
            _ => Surface::empty(levels[0].format),
        }
    }

    fn plane_offset(&self, plane: usize) -> u64 {
        self.planes[..plane].iter().map(|plane| plane.size).sum()
    }
}

impl PlaneLayout {
    /// Every step of this calculation is monotonic, because the specification's "Resource Memory Association" says
    /// that a smaller image must never need more memory.
    fn new(desc: &ImageDesc, format: &'static Format, shift: [u32; 2]) -> Self {
        let attachment = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT;
        // The rasterizer reads and rewrites whole 4x4 blocks.
        let padding = if desc.usage.intersects(attachment) { 4 } else { 1 };
        let mut size = 0;
        let mut level_layout = |level: u32| {
            let [width, height, depth] = desc.extent.map(|size| (size >> level).max(1));
            let mut surface = SurfaceLayout {
                base: std::ptr::without_provenance_mut(size),
                width: width.div_ceil(1 << shift[0]),
                height: height.div_ceil(1 << shift[1]),
                layers: depth * desc.layers,
                samples: desc.samples,
                ..SurfaceLayout::empty(format)
            };
            let [columns, rows] = surface.blocks().map(|count| count.next_multiple_of(padding) as usize);
            surface.is_padded = columns % 4 == 0 && rows % 4 == 0;
            surface.row_pitch = (columns * format.block_bytes as usize).next_multiple_of(4);
            if desc.tiling != vk::ImageTiling::LINEAR {
                surface.row_pitch = spread_over_cache(surface.row_pitch, 512);
            }
            surface.sample_pitch = surface.row_pitch * rows;
            if desc.samples > 1 {
                surface.sample_pitch = spread_over_cache(surface.sample_pitch, 4096);
            }
            surface.layer_pitch = surface.sample_pitch * desc.samples as usize;
            size += (surface.layer_pitch * surface.layers as usize).next_multiple_of(Image::ALIGNMENT as usize);
            surface
        };
        let levels = (0..desc.levels).map(&mut level_layout).collect();
        PlaneLayout { size: size as u64, levels }
    }
}

/// The least range that holds all of `ranges`.
pub(crate) fn hull(ranges: impl IntoIterator<Item = Range<usize>>) -> Range<usize> {
    let ranges = ranges.into_iter().filter(|range| !range.is_empty());
    ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
}

/// Makes a pitch of `threshold` or more an odd number of cache lines, so that consecutive rows
/// fall into different cache sets.
fn spread_over_cache(pitch: usize, threshold: usize) -> usize {
    if pitch < threshold { pitch } else { pitch.next_multiple_of(64) | 64 }
}
