//! Copies, blits, clears and resolves, checked texel by texel.

use ash::vk::{self, Format as F, ImageAspectFlags as Aspect};
use scoria_format::Format;
use scoria_runtime::{Allocation, Runtime, Settings};
use scoria_simd::Level;
use scoria_texture::{Image, ImageDesc, Surface, ViewDesc};
use scoria_transfer::*;

fn on_every_level(test: impl Fn(&Runtime)) {
    Level::available().into_iter().for_each(|level| test(&Runtime::new(Settings::new(3, level))));
}

fn buffer(bytes: &[u8]) -> Allocation {
    let buffer = Allocation::new(bytes.len()).unwrap();
    span(&buffer).write(0, bytes);
    buffer
}

fn contents(buffer: &Allocation) -> Vec<u8> {
    (0..span(buffer).len()).map(|offset| span(buffer).read::<1>(offset)[0]).collect()
}

fn noise(length: usize) -> Vec<u8> {
    (0..length as u32).map(|index| (index.wrapping_mul(index + 7).wrapping_mul(0x9E37_79B9) >> 24) as u8).collect()
}

fn desc(format: F, width: u32, height: u32) -> ImageDesc {
    ImageDesc::new(Format::of(format).unwrap(), width, height, vk::ImageUsageFlags::SAMPLED)
}

fn corner(x: i32, y: i32, z: i32) -> vk::Offset3D {
    vk::Offset3D { x, y, z }
}

struct Texture {
    image: Image,
    memory: Allocation,
    aspect: Aspect,
}

impl Texture {
    fn new(desc: ImageDesc) -> Texture {
        let image = Image::new(&desc).unwrap();
        let memory = Allocation::new(image.size(None) as usize).unwrap();
        assert!(image.bind(None, span(&memory)));
        Texture { image, memory, aspect: if desc.format.has_depth() { Aspect::DEPTH } else { Aspect::COLOR } }
    }

    fn with(runtime: &Runtime, desc: ImageDesc, bytes: &[u8]) -> Texture {
        let texture = Texture::new(desc);
        copy_buffer_to_image(runtime, span(&buffer(bytes)), &texture.image, &texture.whole());
        texture
    }

    fn whole(&self) -> vk::BufferImageCopy {
        let [width, height, depth] = self.image.desc().extent;
        vk::BufferImageCopy::default().image_subresource(self.layers()).image_extent(vk::Extent3D {
            width,
            height,
            depth,
        })
    }

    fn layers(&self) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers::default().aspect_mask(self.aspect).layer_count(vk::REMAINING_ARRAY_LAYERS)
    }

    fn surface(&self) -> Surface {
        self.image.surface(self.aspect, 0)
    }

    fn read(&self, runtime: &Runtime) -> Vec<u8> {
        let surface = self.surface();
        let [columns, rows] = self.surface().blocks();
        let buffer = buffer(&vec![0; (columns * rows * surface.layers * surface.format.block_bytes) as usize]);
        copy_image_to_buffer(runtime, &self.image, span(&buffer), &self.whole());
        contents(&buffer)
    }

    fn blit_to(&self, runtime: &Runtime, desc: ImageDesc, filter: vk::Filter, mirrored: bool) -> Vec<u8> {
        let target = Texture::new(desc);
        let corners = |[x, y, z]: [u32; 3]| [corner(0, 0, 0), corner(x as i32, y as i32, z as i32)];
        let mut region = vk::ImageBlit {
            src_subresource: self.layers(),
            src_offsets: corners(self.image.desc().extent),
            dst_subresource: target.layers(),
            dst_offsets: corners(desc.extent),
        };
        if mirrored {
            region.dst_offsets.reverse();
        }
        blit_image(runtime, &self.image, &target.image, &region, filter);
        target.read(runtime)
    }
}

#[test]
fn buffers_fill_and_copy() {
    on_every_level(|runtime| {
        let source = buffer(&noise(700_001));
        let target = buffer(&[0; 700_010]);
        fill_buffer(runtime, span(&target), 0x0403_0201);
        copy_buffer(runtime, span(&source), span(&target).slice(4, vk::WHOLE_SIZE));
        assert!(contents(&target) == [&[1, 2, 3, 4], &noise(700_001)[..], &[2, 3, 4, 0, 0]].concat());
    });
}

#[test]
fn buffer_addressing_follows_row_length_and_image_height() {
    on_every_level(|runtime| {
        let texture = Texture::new(ImageDesc { layers: 2, ..desc(F::R8_UINT, 3, 2) });
        let region = texture.whole().buffer_offset(1).buffer_row_length(4).buffer_image_height(3);
        let region = region.image_offset(corner(1, 0, 0)).image_extent(vk::Extent3D { width: 2, height: 2, depth: 1 });
        let counting: Vec<u8> = (0..19).collect();
        copy_buffer_to_image(runtime, span(&buffer(&counting[..18])), &texture.image, &region);
        assert_eq!(texture.read(runtime), [0; 12], "the buffer is a byte short");
        copy_buffer_to_image(runtime, span(&buffer(&counting)), &texture.image, &region);
        assert_eq!(texture.read(runtime), [0, 1, 2, 0, 5, 6, 0, 13, 14, 0, 17, 18]);
        assert_eq!(Texture::with(runtime, desc(F::D24_UNORM_S8_UINT, 1, 1), &[1, 2, 3, 4]).read(runtime), [1, 2, 3, 0]);
    });
}

#[test]
fn layers_copy_to_slices_and_texels_to_blocks() {
    on_every_level(|runtime| {
        let red = [0, 0xF8, 0, 0, 0, 0, 0, 0];
        let blue = [0x1F, 0, 0, 0, 0, 0, 0, 0];
        let source =
            Texture::with(runtime, ImageDesc { layers: 2, ..desc(F::R32G32_UINT, 1, 1) }, &[red, blue].concat());
        let volume = |format| ImageDesc { image_type: vk::ImageType::TYPE_3D, extent: [5, 1, 2], ..desc(format, 1, 1) };
        let target = Texture::new(volume(F::BC1_RGB_UNORM_BLOCK));
        let region = vk::ImageCopy::default().src_subresource(source.layers()).dst_subresource(target.layers());
        let region = region.dst_offset(corner(4, 0, 0)).extent(vk::Extent3D { width: 1, height: 1, depth: 2 });
        copy_image(runtime, &source.image, &target.image, &region);
        assert_eq!(target.read(runtime), [[0; 8], red, [0; 8], blue].concat());
        let decoded = target.blit_to(runtime, volume(F::R8G8B8A8_UNORM), vk::Filter::NEAREST, false);
        assert_eq!([&decoded[16..20], &decoded[36..]], [[255, 0, 0, 255], [0, 0, 255, 255]]);
    });
}

#[test]
fn clears_convert_their_value_and_keep_to_their_rectangle() {
    on_every_level(|runtime| {
        for (format, value, texel) in [
            (F::B8G8R8_UNORM, [1.0, 0.2, -1.0, 0.0].map(f32::to_bits), &[0, 51, 255][..]),
            (F::R8_SRGB, [0.5f32.to_bits(); 4], &[188]),
            (F::R8G8_UINT, [0x101, 2, 0, 0], &[1, 2]),
            (F::D32_SFLOAT, [2f32.to_bits(); 4], &[0, 0, 0, 0x40]),
        ] {
            let texture = Texture::new(desc(format, 101, 2));
            let rect =
                vk::Rect2D { offset: vk::Offset2D { x: 1, y: 1 }, extent: vk::Extent2D { width: 99, height: 9 } };
            Clear::new(runtime.level, texture.surface().format, value).fill(&texture.surface(), rect, 0);
            assert_eq!(
                texture.read(runtime),
                [vec![0; 102 * texel.len()], texel.repeat(99), vec![0; texel.len()]].concat()
            );
        }
        let mut texture = Texture::new(ImageDesc { layers: 2, ..desc(F::D16_UNORM_S8_UINT, 1, 1) });
        let range = ViewDesc::whole(vk::ImageViewType::TYPE_2D, texture.image.desc().format).range.base_array_layer(1);
        clear_depth_stencil_image(
            runtime,
            &texture.image,
            vk::ClearDepthStencilValue { depth: 1.0, stencil: 0x107 },
            &range,
        );
        assert_eq!(texture.read(runtime), [0, 0, 255, 255]);
        texture.aspect = Aspect::STENCIL;
        assert_eq!(texture.read(runtime), [0, 7]);
    });
}

#[test]
fn resolve_modes() {
    use vk::ResolveModeFlags as Mode;
    on_every_level(|runtime| {
        let halves = [0x3C00u16, 0x4000, 0x4200, 0x4600, 0x4200].map(|half| half.to_le_bytes().repeat(4));
        let depths = [0.5f32, 0.25, 1.0, 0.75].map(|depth| depth.to_le_bytes().to_vec());
        let bytes = |count| [40, 255, 0, 11].map(|byte| vec![byte; count]);
        for (format, mode, samples, expected) in [
            (F::R8G8B8A8_UNORM, Mode::AVERAGE, &bytes(4)[..], vec![77; 4]),
            // 0.0212, 1, 0 and 0.0033 average to 0.2561.
            (F::R8_SRGB, Mode::AVERAGE, &bytes(1), vec![138]),
            (F::R8_UINT, Mode::AVERAGE, &bytes(1), vec![40]),
            (F::S8_UINT, Mode::MAX, &bytes(1), vec![255]),
            (F::R16G16B16A16_SFLOAT, Mode::AVERAGE, &halves[..4], halves[4].clone()),
            (F::D32_SFLOAT, Mode::MIN, &depths, depths[1].clone()),
        ] {
            let source = Texture::new(ImageDesc { samples: 4, ..desc(format, 19, 1) });
            let target = Texture::new(desc(format, 19, 1));
            for (index, sample) in samples.iter().enumerate() {
                span(&source.memory).write(index * source.surface().sample_pitch, &sample.repeat(19));
            }
            resolve_rect(
                runtime.level,
                &source.surface(),
                &target.surface(),
                vk::Extent2D { width: 19, height: 1 }.into(),
                0,
                mode,
            );
            assert_eq!(target.read(runtime), expected.repeat(19), "{format:?}");
        }
    });
}

#[test]
fn blits_scale_mirror_and_convert() {
    on_every_level(|runtime| {
        let source = Texture::with(runtime, desc(F::R8_UNORM, 2, 1), &[0, 200]);
        assert_eq!(source.blit_to(runtime, desc(F::R8_UNORM, 4, 1), vk::Filter::LINEAR, false), [0, 50, 150, 200]);
        assert_eq!(source.blit_to(runtime, desc(F::R8_UNORM, 4, 1), vk::Filter::NEAREST, true), [200, 200, 0, 0]);
        assert_eq!(source.blit_to(runtime, desc(F::R8_UNORM, 2, 1), vk::Filter::LINEAR, false), [0, 200]);
        assert_eq!(source.blit_to(runtime, desc(F::B8G8R8A8_UNORM, 1, 1), vk::Filter::LINEAR, false), [0, 0, 100, 255]);
        let integers = Texture::with(runtime, desc(F::R16_SINT, 2, 1), &[0, 1, 0xFE, 0xFF]);
        assert_eq!(integers.blit_to(runtime, desc(F::R8_SINT, 2, 1), vk::Filter::NEAREST, false), [127, 0xFE]);
    });
}

/// A mirrored blit always goes through the sampler.
#[test]
fn halving_gives_the_bits_of_the_sampler() {
    on_every_level(|runtime| {
        for format in [F::B8G8R8A8_UNORM, F::R8G8B8A8_SRGB, F::A2B10G10R10_UNORM_PACK32] {
            let source = Texture::with(runtime, desc(format, 300, 6), &noise(300 * 6 * 4));
            let [plain, mirrored] = [false, true]
                .map(|mirrored| source.blit_to(runtime, desc(format, 150, 3), vk::Filter::LINEAR, mirrored));
            assert!(plain.chunks(4).eq(mirrored.chunks(4).rev()), "{format:?}");
        }
    });
}

/// The tests keep each allocation for as long as they use its span, and use it on one thread at a time.
fn span(allocation: &Allocation) -> scoria_runtime::Span {
    // SAFETY: see above.
    unsafe { allocation.span() }
}
