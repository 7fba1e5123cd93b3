//! Chroma reconstruction and conversion from YCbCr.

use crate::support::*;
use vk::{ChromaLocation as Location, FormatFeatureFlags as Feature, SamplerYcbcrConversionCreateInfo as Conversion};

const FORMAT: Format = Format::G8_B8R8_2PLANE_420_UNORM;

/// A square image, sampled with the filter that `conversion` has for chroma.
fn two_planes(gpu: &Gpu, luma: &[u8], chroma: &[[u8; 2]], conversion: Conversion) -> Result<Binding> {
    let size = luma.len().isqrt() as u32;
    let image = gpu.image_without_view(ImageDesc::texture(FORMAT, size, size))?;
    let planes = gpu.buffer(&[luma, chroma.as_flattened()].concat())?;
    let regions = [(Aspect::PLANE_0, 0), (Aspect::PLANE_1, 1)].map(|(aspect, plane)| {
        vk::BufferImageCopy::default()
            .buffer_offset(u64::from(plane * size * size))
            .image_subresource(image.level(0).aspect_mask(aspect))
            .image_extent(image.extent(plane))
    });
    gpu.run(|cmd| {
        record!(cmd.cmd_copy_buffer_to_image(planes.handle, image.handle, GENERAL, &regions));
        cmd.barrier();
    })?;

    let filter = conversion.chroma_filter;
    let edge = vk::SamplerAddressMode::CLAMP_TO_EDGE;
    let conversion =
        create!(gpu, create_sampler_ycbcr_conversion, destroy_sampler_ycbcr_conversion, &conversion.format(FORMAT))?;
    let conversion = vk::SamplerYcbcrConversionInfo::default().conversion(conversion);
    let sampler = vk::SamplerCreateInfo::default().mag_filter(filter).min_filter(filter);
    let sampler = sampler.address_mode_u(edge).address_mode_v(edge).address_mode_w(edge);
    let view = gpu.view(&image.view_info().push_next(&mut { conversion }))?;
    let sampler = gpu.sampler(&sampler.push_next(&mut { conversion }))?;
    Ok(Binding { immutable_samplers: true, ..Binding::combined(view, sampler) })
}

/// Samples at each texel's centre plus `offset`.
fn sample(gpu: &Gpu, image: Binding, size: u32, offset: f32) -> Result<Vec<Color>> {
    let source = format!(
        "layout(binding = 1) uniform sampler2D s;
        vec4 f(uint i) {{ return textureLod(s, (vec2(i % {size}, i / {size}) + 0.5 + {offset}) / {size}, 0); }}"
    );
    evaluate(gpu, "vec4", size * size, &source, &[image])
}

#[test]
fn a_two_plane_image_is_converted_from_ycbcr() -> Result<()> {
    let gpu = gpu();
    require!(gpu.features.v1_1.sampler_ycbcr_conversion == vk::TRUE);
    let luma = [60u8, 100, 140, 180];
    let chroma = [100u8, 150];
    let midpoint = supports(&gpu, FORMAT, Feature::MIDPOINT_CHROMA_SAMPLES);
    let location = if midpoint { Location::MIDPOINT } else { Location::COSITED_EVEN };
    let conversion = Conversion::default()
        .ycbcr_model(vk::SamplerYcbcrModelConversion::YCBCR_709)
        .ycbcr_range(vk::SamplerYcbcrRange::ITU_NARROW)
        .x_chroma_offset(location)
        .y_chroma_offset(location);
    let texels = sample(&gpu, two_planes(&gpu, &luma, &[chroma], conversion)?, 2, 0.0)?;

    let [cb, cr] = chroma.map(|c| (f32::from(c) - 128.0) / 224.0);
    let expected = luma
        .map(|y| (f32::from(y) - 16.0) / 219.0)
        .map(|y| [y + 1.5748 * cr, y - 0.18732 * cb - 0.46812 * cr, y + 1.8556 * cb, 1.0]);
    assert_close(texels.as_flattened(), expected.as_flattened(), 1.0 / 255.0, FORMAT);
    Ok(())
}

/// Linear filtering at unnormalised coordinates, clamped to the edge of a square.
fn bilinear(size: u32, [u, v]: [f32; 2], texel: impl Fn(u32, u32) -> f32) -> f32 {
    let taps = |c: f32| {
        let first = (c - 0.5).floor();
        let weight = (c - 0.5).rem_euclid(1.0);
        [(first, 1.0 - weight), (first + 1.0, weight)].map(|(i, weight)| ((i as u32).min(size - 1), weight))
    };
    taps(u).into_iter().flat_map(|x| taps(v).map(|y| x.1 * y.1 * texel(x.0, y.0))).sum()
}

/// Implicit reconstruction filters chroma once, at the sample. Explicit reconstruction filters it at each
/// luma texel and then filters those, which is blurrier between texels.
fn assert_linear_reconstruction(explicit: bool) -> Result<()> {
    const OFFSET: f32 = 0.375;
    let gpu = gpu();
    let needed = Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER
        | Feature::MIDPOINT_CHROMA_SAMPLES
        | Feature::COSITED_CHROMA_SAMPLES;
    require!(supports(&gpu, FORMAT, needed));
    let features = gpu.instance.format_properties(FORMAT).optimal_tiling_features;
    require!(match explicit {
        true => features.contains(Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_CHROMA_RECONSTRUCTION_EXPLICIT_FORCEABLE),
        false => !features.contains(Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_CHROMA_RECONSTRUCTION_EXPLICIT),
    });
    let luma = table(64, |i| (i * 83) as u8);
    let chroma = table(16, |i| [(i * 149) as u8, (i * i * 37) as u8]);
    for locations in [[Location::MIDPOINT, Location::COSITED_EVEN], [Location::COSITED_EVEN, Location::MIDPOINT]] {
        let conversion = Conversion::default()
            .chroma_filter(vk::Filter::LINEAR)
            .force_explicit_reconstruction(explicit)
            .x_chroma_offset(locations[0])
            .y_chroma_offset(locations[1]);
        let texels = sample(&gpu, two_planes(&gpu, &luma, &chroma, conversion)?, 8, OFFSET)?;

        let chroma_at = |channel: usize, place: [f32; 2]| {
            let halved = [0, 1].map(|a| 0.5 * (place[a] + if locations[a] == Location::MIDPOINT { 0.0 } else { 0.5 }));
            bilinear(4, halved, |x, y| f32::from(chroma[(y * 4 + x) as usize][channel]) / 255.0)
        };
        for (i, texel) in (0..).zip(&texels) {
            let place = [center(i % 8) + OFFSET, center(i / 8) + OFFSET];
            let [cb, cr] = [0, 1].map(|channel| match explicit {
                true => bilinear(8, place, |x, y| chroma_at(channel, [center(x), center(y)])),
                false => chroma_at(channel, place),
            });
            let y = bilinear(8, place, |x, y| f32::from(luma[(y * 8 + x) as usize]) / 255.0);
            assert_close(texel, &[cr, y, cb, 1.0], 2.0 / 255.0, (locations, place));
        }
    }
    Ok(())
}

#[test]
fn linear_chroma_is_reconstructed_implicitly() -> Result<()> {
    assert_linear_reconstruction(false)
}

#[test]
fn linear_chroma_is_reconstructed_explicitly_when_forced() -> Result<()> {
    assert_linear_reconstruction(true)
}
