//! The format uses that `SCORIA_FORMATS=common` withholds, which the CTS therefore does not guard.
//!
//! `formats.rs` draws to scaled formats, and `ycbcr.rs` forces explicit chroma reconstruction.

use crate::support::*;
use vk::{DescriptorType as Type, FormatFeatureFlags as Feature};

fn core_formats_with(word: &str) -> Vec<Format> {
    let plain = (1..=Format::E5B9G9R9_UFLOAT_PACK32.as_raw()).map(Format::from_raw);
    plain.filter(|format| format!("{format:?}").contains(word)).collect()
}

/// The component and the width of each field, from the least significant bit. "Representation and Texel
/// Block Size" has a packed format's name start at the most significant bit, and any other's at the first byte.
fn fields(format: Format) -> Vec<(usize, u32)> {
    let name = format!("{format:?}");
    let channels = name.split('_').next().unwrap();
    let components = channels.chars().filter_map(|letter| "RGBA".find(letter));
    let widths = channels.split(char::is_alphabetic).filter_map(|digits| digits.parse().ok());
    let mut fields: Vec<_> = components.zip(widths).collect();
    if name.contains("PACK") {
        fields.reverse();
    }
    fields
}

/// The bytes of a texel with these components, in two's complement.
fn texel(format: Format, components: [i32; 4]) -> Vec<u8> {
    let mut bits = 0u64;
    let mut used = 0;
    for (component, width) in fields(format) {
        bits |= (components[component] as u64 & ((1 << width) - 1)) << used;
        used += width;
    }
    bits.to_le_bytes()[..used as usize / 8].into()
}

/// The first texel of an image whose texels have `size` bytes.
fn first_texel(gpu: &Gpu, image: &Image, size: usize) -> Result<Vec<u8>> {
    Ok(gpu.pixels::<[u8; 8]>(image)?[0][..size].into())
}

#[test]
fn every_scaled_format_holds_its_extremes_as_floats() -> Result<()> {
    let gpu = gpu();
    let sampler = gpu.sampler(&Default::default())?;
    let formats = core_formats_with("SCALED");
    assert_eq!(formats.len(), 26);
    for format in formats {
        if !supports(&gpu, format, Feature::SAMPLED_IMAGE | Feature::BLIT_SRC | Feature::BLIT_DST) {
            continue;
        }
        let is_signed = format!("{format:?}").contains("SSCALED");
        let mut components = [0, 0, 0, 1];
        for (component, width) in fields(format) {
            let half = 1 << (width - 1);
            let values = if is_signed { [-half, half - 1, -3, -2] } else { [2 * half - 1, half, 3, 2] };
            components[component] = values[component];
        }
        let color = components.map(|value| value as f32);
        let bytes = texel(format, components);

        let image = gpu.texture(ImageDesc::texture(format, 1, 1), &bytes)?;
        let source = "layout(binding = 1) uniform sampler2D s; vec4 f(uint i) { return textureLod(s, vec2(0.5), 0); }";
        let sampled = evaluate::<Color>(&gpu, "vec4", 1, source, &[Binding::combined(image.view, sampler)])?;
        assert_eq!(sampled, [color], "{format:?} sampled");

        let floats = gpu.image(ImageDesc::texture(FLOAT4, 1, 1))?;
        let blitted = gpu.image(image.desc)?;
        let cleared = gpu.image(image.desc)?;
        gpu.run(|cmd| {
            cmd.blit(&image, 0, &floats, 0, vk::Filter::NEAREST);
            cmd.blit(&floats, 0, &blitted, 0, vk::Filter::NEAREST);
            let value = vk::ClearColorValue { float32: color };
            record!(cmd.cmd_clear_color_image(cleared.handle, GENERAL, &value, &[cleared.range()]));
            cmd.barrier();
        })?;
        assert_eq!(gpu.pixels::<Color>(&floats)?, [color], "{format:?} blitted from");
        assert_eq!(first_texel(&gpu, &blitted, bytes.len())?, bytes, "{format:?} blitted to");
        assert_eq!(first_texel(&gpu, &cleared, bytes.len())?, bytes, "{format:?} cleared");
    }
    Ok(())
}

/// "Vertex Input Extraction" converts colour by the sRGB EOTF, and leaves alpha linear.
#[test]
fn every_srgb_attribute_arrives_linear() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.topology = vk::PrimitiveTopology::POINT_LIST;
    let source = "layout(location = 0) in vec4 value; layout(location = 0) out vec4 tint;
        void main() { gl_Position = vec4(-0.875, -0.875, 0, 1); gl_PointSize = 1.0; tint = value; }";
    canvas.shade(Stage::VERTEX, source)?;
    let stored = [188, 10, 60, 51];
    let linear = [0.502_886_5, 0.003_035_27, 0.045_186_2, 0.2];
    let formats = core_formats_with("SRGB");
    assert_eq!(formats.len(), 7);
    for format in formats {
        let features = gpu.instance.format_properties(format).buffer_features;
        if !has(&format!("{format:?} attributes"), features.contains(Feature::VERTEX_BUFFER)) {
            continue;
        }
        let buffer = gpu.buffer(&[texel(format, stored), vec![0; 4]].concat())?;
        canvas.state.vertex_buffers = vec![VertexLayout::per_vertex(4, &[(format, 0)])];
        let pixels = canvas.record(&everything(), |cmd| {
            cmd.bind_vertices(&[buffer]);
            cmd.draw(1);
        })?;
        let mut expected = [0.0, 0.0, 0.0, 1.0];
        fields(format).into_iter().for_each(|(component, _)| expected[component] = linear[component]);
        assert_close(&pixels.at(0, 0), &expected, 1e-5, format);
    }
    Ok(())
}

#[test]
fn signed_2_10_10_10_is_stored_and_loaded_through_images_and_texel_buffers() -> Result<()> {
    let gpu = gpu();
    let values = [[-512, 511, -1, -2], [1, -2, 0, 1], [511, -512, 300, -1], [0, 7, -300, 0]];
    let inputs = Binding::storage(&gpu.buffer(&values)?);
    for format in [Format::A2R10G10B10_SINT_PACK32, Format::A2B10G10R10_SINT_PACK32] {
        let buffer_features = gpu.instance.format_properties(format).buffer_features;
        require!(supports(&gpu, format, Feature::STORAGE_IMAGE));
        require!(buffer_features.contains(Feature::STORAGE_TEXEL_BUFFER));
        let image = gpu.image(ImageDesc::texture(format, 4, 1).also(vk::ImageUsageFlags::STORAGE))?;
        let buffer = gpu.zeroed_buffer(16)?;
        let bindings = [
            Binding::image(Type::STORAGE_IMAGE, &image),
            Binding::new(Type::STORAGE_TEXEL_BUFFER, Resource::TexelBuffer(gpu.buffer_view(&buffer, format)?)),
            inputs.clone(),
        ];
        let run = |body: &str| {
            let source = format!(
                "#extension GL_EXT_shader_image_load_formatted : require
                layout(binding = 1) uniform iimage2D image;
                layout(binding = 2) uniform iimageBuffer texels;
                layout(binding = 3) readonly buffer Values {{ ivec4 values[]; }};
                ivec4 f(uint i) {{ {body} }}"
            );
            evaluate::<[i32; 4]>(&gpu, "ivec4", 4, &source, &bindings)
        };
        run("imageStore(image, ivec2(i, 0), values[i]); imageStore(texels, int(i), values[i]); return ivec4(0);")?;
        let expected = values.map(|components| texel(format, components)).concat();
        assert_eq!(gpu.pixels::<[u8; 4]>(&image)?.concat(), expected, "{format:?} image");
        assert_eq!(buffer.read::<u8>(), expected, "{format:?} buffer");
        assert_eq!(run("return imageLoad(image, ivec2(i, 0));")?, values, "{format:?} image");
        assert_eq!(run("return imageLoad(texels, int(i));")?, values, "{format:?} buffer");
    }
    Ok(())
}

/// "Conversion From Floating-Point to Normalized Fixed-Point" clamps to [-1, 1], and multiplies by 511, or by 1
/// for the alpha. Every product here is whole, so no rounding is left to the driver.
#[test]
fn blits_to_2_10_10_10_snorm_filter_clamp_and_scale() -> Result<()> {
    let gpu = gpu();
    let step = 1.0 / 511.0;
    let colors: [Color; 2] = [[100.0 * step, -1.0, 7.0, 1.0], [-300.0 * step, 1.0, -3.0, -3.0]];
    let source = gpu.texture(ImageDesc::texture(FLOAT4, 2, 1), &colors)?;
    require!(supports(&gpu, FLOAT4, Feature::SAMPLED_IMAGE_FILTER_LINEAR));
    for format in [Format::A2R10G10B10_SNORM_PACK32, Format::A2B10G10R10_SNORM_PACK32] {
        require!(supports(&gpu, format, Feature::BLIT_DST));
        let cases: [(vk::Filter, &[[i32; 4]]); 2] = [
            (vk::Filter::NEAREST, &[[100, -511, 511, 1], [-300, 511, -511, -1]]),
            (vk::Filter::LINEAR, &[[-100, 0, 511, -1]]),
        ];
        for (filter, expected) in cases {
            let image = gpu.image(ImageDesc::texture(format, expected.len() as u32, 1))?;
            gpu.run(|cmd| cmd.blit(&source, 0, &image, 0, filter))?;
            let expected: Vec<u8> = expected.iter().flat_map(|&components| texel(format, components)).collect();
            assert_eq!(gpu.pixels::<[u8; 4]>(&image)?.concat(), expected, "{format:?} {filter:?}");
        }
    }
    Ok(())
}
