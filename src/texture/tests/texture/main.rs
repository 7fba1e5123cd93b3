//! The layout of images, and reading and writing their texels at every SIMD level.

mod bounds;
mod kernels;
mod layout;
mod sampling;

use ash::vk;
use scoria_format::Format;
use scoria_runtime::Allocation;
use scoria_simd::{Block, Column, ColumnMut, LaneMask, Level};
use scoria_texture::*;

/// A bound image.
struct Texture {
    image: Image,
    memory: Allocation,
}

fn desc(format: vk::Format, width: u32, height: u32) -> ImageDesc {
    ImageDesc::new(Format::of(format).unwrap(), width, height, vk::ImageUsageFlags::STORAGE)
}

impl Texture {
    fn new(desc: ImageDesc) -> Texture {
        let image = Image::new(&desc).unwrap();
        let memory = Allocation::new(image.size(None) as usize).unwrap();
        assert!(image.bind(None, span(&memory)));
        Texture { image, memory }
    }

    /// An `R32_SFLOAT` image whose texels are `value(x, y, layer, level)`.
    fn of_floats(desc: ImageDesc, value: impl Fn(u32, u32, u32, u32) -> u32) -> Texture {
        let texture = Texture::new(desc);
        for level in 0..desc.levels {
            let surface = texture.image.surface(vk::ImageAspectFlags::COLOR, level);
            for index in 0..surface.width * surface.height * surface.layers {
                let x = index % surface.width;
                let row = index / surface.width;
                let y = row % surface.height;
                let layer = row / surface.height;
                texture.write(surface.at(x, y, layer, 0), &(value(x, y, layer, level) as f32).to_le_bytes());
            }
        }
        texture
    }

    fn write(&self, at: *mut u8, bytes: &[u8]) {
        span(&self.memory).write(at.addr() - span(&self.memory).start().addr(), bytes);
    }

    fn view_desc(&self) -> ViewDesc {
        let volume = self.image.desc().image_type == vk::ImageType::TYPE_3D;
        let view_type = if volume { vk::ImageViewType::TYPE_3D } else { vk::ImageViewType::TYPE_2D_ARRAY };
        ViewDesc::whole(view_type, self.image.desc().format)
    }

    fn view(&self) -> ImageView {
        ImageView::new(&self.image, &self.view_desc())
    }
}

fn linear() -> Sampler {
    let mipmap_mode = vk::SamplerMipmapMode::LINEAR;
    Sampler { mag_filter: vk::Filter::LINEAR, min_filter: vk::Filter::LINEAR, mipmap_mode, ..Sampler::default() }
}

/// The operands of one lane, as floats; offsets and a fetch's operands are converted to integers.
#[derive(Clone, Copy, Default)]
struct Operands {
    coords: [f32; 3],
    layer: f32,
    lod: f32,
    reference: f32,
    offset: [f32; 3],
    dx: [f32; 3],
    dy: [f32; 3],
}

fn at(u: f32, v: f32) -> Operands {
    Operands { coords: [u, v, 0.0], ..Default::default() }
}

impl Operands {
    fn with_args<T>(&self, op: &TextureOp, body: impl FnOnce(&TextureArgs) -> T) -> T {
        let blocks: [Block; 16] = Default::default();
        let mut unused = blocks.iter();
        let mut column = |value: f32, integer: bool| {
            let block = unused.next().unwrap();
            block.fill(if integer { value as i32 as u32 } else { value.to_bits() });
            Column::uniform(block)
        };
        let fetch = op.access == Access::Fetch;
        let zero = column(0.0, true);
        body(&TextureArgs {
            coords: self.coords.map(|value| column(value, fetch)),
            layer: column(self.layer, fetch),
            lod: column(self.lod, fetch),
            reference: column(self.reference, false),
            offset: self.offset.map(|value| column(value, true)),
            dx: self.dx.map(|value| column(value, false)),
            dy: self.dy.map(|value| column(value, false)),
            ..TextureArgs::all(zero)
        })
    }

    /// The result, which must be the same at every SIMD level.
    fn read(&self, view: &ImageView, sampler: &Sampler, op: TextureOp) -> [f32; 4] {
        let at_level = |level| {
            let blocks: [Block; 4] = Default::default();
            let out = blocks.each_ref().map(|block| ColumnMut(Column::uniform(block)));
            self.with_args(&op, |args| read(level, view, Some(sampler), &op, args, LaneMask::first(4), &out));
            out.map(|column| f32::from_bits(column.0.lane(0)))
        };
        let result = at_level(Level::BASELINE);
        Level::available().into_iter().for_each(|level| assert_eq!(at_level(level), result));
        result
    }
}

/// The tests keep each allocation for as long as they use its span, and use it on one thread at a time.
fn span(allocation: &Allocation) -> scoria_runtime::Span {
    // SAFETY: see above.
    unsafe { allocation.span() }
}
