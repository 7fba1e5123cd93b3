//! Expected values are worked out from the specification's chapter on sampling.

use super::*;
use ash::vk::{Filter, Format as F, SamplerAddressMode as Mode};

const SAMPLE: TextureOp = TextureOp::new(Access::Sample(Lod::Explicit), Dim::D2);
const GRADIENT: TextureOp = TextureOp::new(Access::Sample(Lod::Gradient), Dim::D2);

/// 4x4 texels of value 10y + x.
fn grid() -> Texture {
    Texture::of_floats(desc(F::R32_SFLOAT, 4, 4), |x, y, _, _| 10 * y + x)
}

#[test]
fn address_modes() {
    let texture = grid();
    for (mode, expected) in [
        (Mode::REPEAT, [2.0, 3.0, 0.0, 1.0]),
        (Mode::MIRRORED_REPEAT, [1.0, 0.0, 3.0, 1.0]),
        (Mode::CLAMP_TO_EDGE, [0.0, 0.0, 3.0, 3.0]),
        (Mode::CLAMP_TO_BORDER, [8.0; 4]),
        (Mode::MIRROR_CLAMP_TO_EDGE, [1.0, 0.0, 3.0, 3.0]),
    ] {
        let sampler = Sampler { address_modes: [mode; 3], border: [8f32.to_bits(); 4], ..Sampler::default() };
        for (texel, expected) in [-2.0, -1.0, 4.0, 9.0].into_iter().zip(expected) {
            assert_eq!(at((texel + 0.5) / 4.0, 0.1).read(&texture.view(), &sampler, SAMPLE), [expected, 0.0, 0.0, 1.0]);
            let offset = Operands { offset: [texel, 0.0, 0.0], ..at(0.1, 0.1) };
            assert_eq!(offset.read(&texture.view(), &sampler, TextureOp { offset: true, ..SAMPLE })[0], expected);
        }
    }
}

#[test]
fn filters_reductions_gathers_and_comparisons() {
    let texture = grid();
    let point = Operands { reference: 21.0, ..at(1.75 / 4.0, 2.0 / 4.0) };
    let read = |sampler: Sampler, op| point.read(&texture.view(), &sampler, op);
    assert_eq!(read(linear(), SAMPLE)[0], 16.25);
    assert_eq!(read(Sampler { reduction: vk::SamplerReductionMode::MIN, ..linear() }, SAMPLE)[0], 11.0);
    assert_eq!(read(Sampler { reduction: vk::SamplerReductionMode::MAX, ..linear() }, SAMPLE)[0], 22.0);
    assert_eq!(read(Sampler::default(), TextureOp::new(Access::Gather(0), Dim::D2)), [21.0, 22.0, 12.0, 11.0]);
    assert_eq!(read(Sampler::default(), TextureOp::new(Access::Gather(3), Dim::D2)), [1.0; 4]);
    let compare = |compare| read(Sampler { compare, ..linear() }, TextureOp { compare: true, ..SAMPLE })[0];
    assert_eq!([vk::CompareOp::LESS, vk::CompareOp::EQUAL, vk::CompareOp::GREATER].map(compare), [0.125, 0.375, 0.5]);
    assert_eq!(at(1.75, 2.0).read(&texture.view(), &Sampler { unnormalized: true, ..linear() }, SAMPLE)[0], 16.25);
}

#[test]
fn volumes_layers_and_swizzles() {
    let volume = ImageDesc { image_type: vk::ImageType::TYPE_3D, extent: [2, 2, 2], ..desc(F::R32_SFLOAT, 2, 2) };
    let volume = Texture::of_floats(volume, |x, y, z, _| x + 10 * y + 100 * z);
    let point = Operands { coords: [0.5, 0.75, 0.375], ..Default::default() };
    assert_eq!(point.read(&volume.view(), &linear(), TextureOp { dim: Dim::D3, ..SAMPLE })[0], 35.5);

    let array = Texture::of_floats(ImageDesc { layers: 4, ..desc(F::R32_SFLOAT, 1, 1) }, |_, _, layer, _| 5 + layer);
    let components = vk::ComponentMapping::default().r(vk::ComponentSwizzle::A).b(vk::ComponentSwizzle::R);
    let view = ImageView::new(&array.image, &ViewDesc { components, ..array.view_desc() });
    for (layer, value) in [(-3.0, 5.0), (0.5, 5.0), (1.5, 7.0), (9.0, 8.0)] {
        let result = Operands { layer, ..point }.read(&view, &linear(), TextureOp { arrayed: true, ..SAMPLE });
        assert_eq!(result, [1.0, 0.0, value, 1.0]);
    }
}

#[test]
fn level_of_detail() {
    let texture = Texture::of_floats(ImageDesc { levels: 5, ..desc(F::R32_SFLOAT, 16, 16) }, |_, _, _, level| level);
    let explicit = |lod, sampler: Sampler| Operands { lod, ..at(0.5, 0.5) }.read(&texture.view(), &sampler, SAMPLE)[0];
    assert_eq!([-1.0, 1.25, 9.0].map(|lod| explicit(lod, linear())), [0.0, 1.25, 4.0]);
    assert_eq!([0.5, 0.51, 1.5].map(|lod| explicit(lod, Sampler::default())), [0.0, 1.0, 1.0]);
    assert_eq!(
        [0.0, 1.0, 3.0].map(|lod| explicit(lod, Sampler { lod_bias: 0.5, min_lod: 1.0, max_lod: 2.0, ..linear() })),
        [1.0, 1.5, 2.0]
    );

    // Two texels by eight.
    let stretched = Operands { dx: [0.125, 0.0, 0.0], dy: [0.0, 0.5, 0.0], ..at(0.5, 0.5) };
    let gradient =
        |max_anisotropy| stretched.read(&texture.view(), &Sampler { max_anisotropy, ..linear() }, GRADIENT)[0];
    assert_eq!([1.0, 2.0, 16.0].map(gradient), [3.0, 2.0, 1.0]);
    let mixed = Sampler { max_anisotropy: 2.0, min_filter: vk::Filter::NEAREST, ..linear() };
    assert_eq!(stretched.read(&texture.view(), &mixed, GRADIENT)[0], 2.0);
    let three_texels = Operands { dx: [3.0 / 16.0, 0.0, 0.0], ..at(0.5, 0.5) };
    assert!((three_texels.read(&texture.view(), &linear(), GRADIENT)[0] - 3f32.log2()).abs() < 1.0 / 256.0);

    // A quad that steps four texels per pixel.
    let [u, zero, level, lambda]: [Block; 4] = Default::default();
    u.lanes()[1].set(0.25f32.to_bits());
    let mut args = TextureArgs::all(Column::uniform(&zero));
    args.coords[0] = Column::uniform(&u);
    let out = [&level, &lambda, &level, &level].map(|block| ColumnMut(Column::uniform(block)));
    let query = TextureOp { components: 3, ..TextureOp::new(Access::QueryLod, Dim::D2) };
    read(
        Level::best(),
        &texture.view(),
        Some(&Sampler { max_lod: 1.0, ..linear() }),
        &query,
        &args,
        LaneMask::first(4),
        &out,
    );
    assert_eq!([0, 1].map(|result| f32::from_bits(out[result].0.lane(0))), [1.0, 2.0]);
}

#[test]
fn cubes_are_seamless() {
    let faces = ImageDesc { layers: 12, ..desc(F::R32_SFLOAT, 2, 2) };
    let texture = Texture::of_floats(faces, |x, y, face, _| 100 * face + 10 * y + x);
    let op = TextureOp { dim: Dim::Cube, arrayed: true, ..SAMPLE };
    let look = |coords, layer, sampler: Sampler| {
        Operands { coords, layer, ..Default::default() }.read(&texture.view(), &sampler, op)[0]
    };
    for (direction, texel) in [
        ([1.0, 0.5, -0.5], 1.0),
        ([-1.0, 0.5, -0.5], 100.0),
        ([0.5, 1.0, 0.5], 211.0),
        ([0.5, -1.0, 0.5], 301.0),
        ([0.5, -0.5, 1.0], 411.0),
        ([0.5, -0.5, -1.0], 510.0),
    ] {
        assert_eq!([look(direction, 0.0, linear()), look(direction, 1.0, Sampler::default())], [texel, texel + 600.0]);
    }
    // Wherever faces meet, the texels that touch there have equal weights.
    let inner = [-1.0, -0.5, 0.5, 1.0];
    for direction in (0..64).map(|index| [inner[index % 4], inner[index / 4 % 4], inner[index / 16]]) {
        let touching = (0..3).filter(|&axis| f32::abs(direction[axis]) == 1.0).map(|axis| {
            look(
                std::array::from_fn(|i| direction[i].signum() * if i == axis { 1.0 } else { 0.5 }),
                0.0,
                Sampler::default(),
            )
        });
        let (count, sum) = touching.fold((0.0, 0.0), |(count, sum), texel| (count + 1.0, sum + texel));
        assert!(count == 0.0 || (look(direction, 0.0, linear()) - sum / count).abs() < 1e-3, "{direction:?}");
    }
}

#[test]
fn ycbcr_conversion() {
    use vk::{ChromaLocation as Location, SamplerYcbcrModelConversion as Model};
    let convert = |texture: &Texture, model, location, x: f32| {
        let conversion = Some(YcbcrConversion {
            explicit: true,
            model,
            range: vk::SamplerYcbcrRange::ITU_NARROW,
            components: vk::ComponentMapping::default(),
            chroma_offsets: [location; 2],
            chroma_filter: Filter::LINEAR,
        });
        let view = ImageView::new(&texture.image, &ViewDesc { conversion, ..texture.view_desc() });
        at((x + 0.5) / 4.0, 0.25).read(&view, &Sampler::default(), SAMPLE).map(|value| (value * 255.0).round())
    };
    // The first pixel is BT.601's red.
    let planar = Texture::new(desc(F::G8_B8R8_2PLANE_420_UNORM, 4, 2));
    planar.write(planar.image.surface(vk::ImageAspectFlags::PLANE_0, 0).base, &[81, 1, 2, 3]);
    planar.write(planar.image.surface(vk::ImageAspectFlags::PLANE_1, 0).base, &[90, 240, 10, 200]);
    let interleaved = Texture::new(desc(F::B8G8R8G8_422_UNORM, 4, 2));
    interleaved.write(span(&interleaved.memory).start(), &[90, 81, 240, 1, 10, 2, 200, 3]);
    for texture in [&planar, &interleaved] {
        assert_eq!(convert(texture, Model::YCBCR_601, Location::COSITED_EVEN, 0.0), [254.0, 0.0, -1.0, 255.0]);
        assert_eq!(convert(texture, Model::RGB_IDENTITY, Location::COSITED_EVEN, 1.0), [220.0, 1.0, 50.0, 255.0]);
        assert_eq!(convert(texture, Model::RGB_IDENTITY, Location::MIDPOINT, 2.0), [210.0, 2.0, 30.0, 255.0]);
    }
}
