use super::*;
use ash::vk::{Format as F, ImageAspectFlags as Aspect};

const FETCH: TextureOp = TextureOp { arrayed: true, ..TextureOp::new(Access::Fetch, Dim::D2) };

#[test]
fn attachments_have_whole_tiles_and_separate_aspects() {
    let usage = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT;
    let texture = Texture::new(ImageDesc { usage, samples: 4, ..desc(F::D24_UNORM_S8_UINT, 5, 5) });
    let [depth, stencil] = [Aspect::DEPTH, Aspect::STENCIL].map(|aspect| texture.view().surface(aspect));
    assert_eq!((depth.format.vk, depth.row_pitch, depth.sample_pitch), (F::X8_D24_UNORM_PACK32, 32, 256));
    assert_eq!((stencil.format.vk, stencil.row_pitch, stencil.base), (F::S8_UINT, 8, depth.at(0, 0, 1, 0)));
}

#[test]
fn a_smaller_image_never_needs_more_memory() {
    let size = |width| Image::new(&ImageDesc { samples: 2, ..desc(F::R8G8B8_UNORM, width, 7) }).unwrap().size(None);
    assert!((1..3000).map(size).is_sorted());
}

#[test]
fn impossible_images_and_bindings_are_refused() {
    let error = |desc| Image::new(&desc).err().unwrap();
    assert!(error(desc(F::R8_UNORM, 0, 1)).contains("width"));
    assert!(error(ImageDesc { levels: 16, ..desc(F::R8_UNORM, 1, 1) }).contains("levels"));
    assert!(error(ImageDesc { layers: 2048, ..desc(F::R32G32B32A32_UINT, 16384, 16384) }).contains("1 TiB"));
    let image = Image::new(&desc(F::R32_SFLOAT, 64, 64)).unwrap();
    assert!(!image.bind(None, span(&Allocation::new(64).unwrap())));
    let unbound = ImageView::new(&image, &ViewDesc::whole(vk::ImageViewType::TYPE_2D, image.desc().format));
    assert_eq!(at(0.0, 0.0).read(&unbound, &Sampler::default(), FETCH), [0.0; 4]);
}

#[test]
fn a_disjoint_plane_counts_from_its_own_memory() {
    let offset = |flags| {
        let image = Image::new(&ImageDesc { flags, ..desc(F::G8_B8R8_2PLANE_420_UNORM, 16, 16) }).unwrap();
        assert_eq!(image.size(Some(Aspect::PLANE_1)), 128);
        image.subresource_layout(vk::ImageSubresource::default().aspect_mask(Aspect::PLANE_1)).offset
    };
    assert_eq!((offset(vk::ImageCreateFlags::empty()), offset(vk::ImageCreateFlags::DISJOINT)), (256, 0));
}

#[test]
fn accesses_out_of_bounds_read_zeros_and_write_nothing() {
    let texture = Texture::of_floats(ImageDesc { layers: 2, levels: 2, ..desc(F::R32_SFLOAT, 4, 4) }, |_, _, _, _| 7);
    let view = texture.view();
    let value = Block::default();
    value.fill(9f32.to_bits());
    let store = |operands: Operands| {
        operands.with_args(&FETCH, |args| {
            write(Level::best(), &view, &FETCH, args, LaneMask::first(1), &[Column::uniform(&value); 4]);
            texel_address(&view, &FETCH, args, 0, 4)
        })
    };
    let origin = at(0.0, 0.0);
    let beyond_level = Operands { lod: 1.0, ..at(2.0, 0.0) };
    for outside in
        [at(-1.0, 0.0), at(0.0, 4.0), Operands { layer: 2.0, ..origin }, Operands { lod: 2.0, ..origin }, beyond_level]
    {
        assert_eq!((store(outside), outside.read(&view, &Sampler::default(), FETCH)), (None, [0.0, 0.0, 0.0, 1.0]));
    }
    let inside = Operands { layer: 1.0, lod: 1.0, ..at(1.0, 1.0) };
    assert_eq!(store(inside), Some(texture.image.surface(Aspect::COLOR, 1).at(1, 1, 1, 0)));
    assert_eq!([origin, inside].map(|texel| texel.read(&view, &Sampler::default(), FETCH)[0]), [7.0, 9.0]);
}

#[test]
fn a_slice_of_a_volume_is_a_layer() {
    let volume =
        ImageDesc { image_type: vk::ImageType::TYPE_3D, extent: [4, 4, 8], levels: 2, ..desc(F::R32_SFLOAT, 4, 4) };
    let texture = Texture::of_floats(volume, |_, _, z, level| 10 * level + z);
    let range = texture.view_desc().range.base_mip_level(1).base_array_layer(2);
    let view = ImageView::new(
        &texture.image,
        &ViewDesc { view_type: vk::ImageViewType::TYPE_2D_ARRAY, range, ..texture.view_desc() },
    );
    assert_eq!((view.size(0), view.layers()), ([2, 2, 1], 2));
    assert_eq!(Operands { layer: 1.0, ..at(0.0, 0.0) }.read(&view, &Sampler::default(), FETCH)[0], 13.0);
}

#[test]
fn a_block_written_through_a_view_is_sampled() {
    let texture = Texture::new(desc(F::BC1_RGB_UNORM_BLOCK, 6, 6));
    let blocks = ImageView::new(
        &texture.image,
        &ViewDesc { format: Format::of(F::R32G32_UINT).unwrap(), ..texture.view_desc() },
    );
    assert_eq!(blocks.size(0), [2, 2, 1]);
    texture.write(blocks.surface(Aspect::COLOR).at(1, 1, 0, 0), &[0x00, 0xF8]);
    let fetch = |x, y| at(x, y).read(&texture.view(), &Sampler::default(), FETCH);
    assert_eq!([fetch(5.0, 4.0), fetch(3.0, 4.0)], [[1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 0.0, 1.0]]);
}
