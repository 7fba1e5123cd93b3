//! Surfaces and views stay within their memory, whatever they are asked for.

use super::*;
use ash::vk::{Format as F, ImageAspectFlags as Aspect};

#[test]
fn a_surface_over_a_short_buffer_is_empty() {
    let format = Format::of(F::R8G8B8A8_UNORM).unwrap();
    let memory = Allocation::new(100).unwrap();
    // Two layers of two rows of three texels end at byte 64 + 24 + 12.
    let over = |length, pitches| Surface::of_buffer(span(&memory).slice(0, length), format, [3, 2, 2], pitches);
    assert_eq!(over(100, [24, 64]).layers, 2);
    assert_eq!(over(99, [24, 64]), Surface::empty(format));
    assert_eq!(over(100, [u64::MAX, u64::MAX]), Surface::empty(format));
}

#[test]
fn a_part_of_a_surface_is_never_larger_than_the_whole() {
    let texture = Texture::new(desc(F::R32_SFLOAT, 8, 4));
    let whole = texture.image.surface(Aspect::COLOR, 0);
    let part = whole.starting_at(6, 1).cropped(100, 2);
    assert_eq!((part.base, part.width, part.height), (whole.at(6, 1, 0, 0), 2, 2));
    assert_eq!(whole.starting_at(u32::MAX, 0).width, 0);
    assert_eq!(whole.with_layers(1, 1).layers, 0);
    assert_eq!(whole.reinterpreted(Format::of(F::R32G32_SFLOAT).unwrap()).width, 0);
}

#[test]
fn only_whole_blocks_of_pixels_count_as_padded() {
    let is_padded = |desc| Texture::new(desc).image.surface(Aspect::COLOR, 0).is_padded;
    let odd = desc(F::R32_SFLOAT, 5, 3);
    assert!(!is_padded(odd));
    assert!(is_padded(ImageDesc { usage: vk::ImageUsageFlags::COLOR_ATTACHMENT, ..odd }));
    assert!(is_padded(desc(F::R32_SFLOAT, 8, 4)));
}

#[test]
fn a_sliced_view_ends_at_the_first_level_that_lacks_its_slices() {
    let volume =
        ImageDesc { image_type: vk::ImageType::TYPE_3D, extent: [8; 3], levels: 4, ..desc(F::R32_SFLOAT, 8, 8) };
    let texture = Texture::new(volume);
    assert_eq!(texture.view().levels(), 4);
    // Halving six slices gives three, but level 1 has only two from slice 2 on.
    assert_eq!(ImageView::new(&texture.image, &ViewDesc { slices: (2, 6), ..texture.view_desc() }).levels(), 1);
}

#[test]
fn a_view_of_the_wrong_kind_reads_zeros() {
    let texture = Texture::of_floats(desc(F::R32_SFLOAT, 4, 1), |_, _, _, _| 7);
    let buffer = ImageView::of_buffer(span(&texture.memory).slice(0, 16), texture.image.desc().format);
    let red = |view, dim| at(1.0, 0.0).read(view, &Sampler::default(), TextureOp::new(Access::Fetch, dim))[0];
    let image = texture.view();
    assert_eq!([red(&buffer, Dim::Buffer), red(&image, Dim::D2)], [7.0, 7.0]);
    assert_eq!([red(&buffer, Dim::D2), red(&image, Dim::Buffer)], [0.0, 0.0]);
}
