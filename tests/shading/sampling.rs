use crate::support::*;
use vk::{Filter, SamplerAddressMode as Address, SamplerCreateInfo as Sampler};

/// Evaluates `expression`, a vec4 of the sampler `s` and the float `i`, for `i` from 0.
fn sample(
    gpu: &Gpu,
    view: vk::ImageView,
    sampler: Sampler,
    kind: &str,
    count: u32,
    expression: &str,
) -> Result<Vec<Color>> {
    let source = format!(
        "layout(binding = 1) uniform sampler{kind} s; vec4 f(uint n) {{ float i = n; return vec4({expression}); }}"
    );
    evaluate(gpu, "vec4", count, &source, &[Binding::combined(view, gpu.sampler(&sampler)?)])
}

fn reds(texels: Vec<Color>) -> Vec<f32> {
    texels.iter().map(|texel| texel[0]).collect()
}

fn linear() -> Sampler<'static> {
    Sampler::default().mag_filter(Filter::LINEAR).min_filter(Filter::LINEAR).max_lod(vk::LOD_CLAMP_NONE)
}

fn floats(gpu: &Gpu, width: u32, texels: &[f32]) -> Result<Image> {
    gpu.texture(ImageDesc::texture(Format::R32_SFLOAT, width, texels.len() as u32 / width), texels)
}

/// A 16x16 image whose every texel is the number of its level.
fn numbered_levels(gpu: &Gpu) -> Result<Image> {
    let image = gpu.image(ImageDesc::texture(Format::R32_SFLOAT, 16, 16).levels(5))?;
    (0..5).try_for_each(|level| gpu.upload(&image, Aspect::COLOR, level, &vec![level as f32; 256 >> (2 * level)]))?;
    Ok(image)
}

#[test]
fn address_modes() -> Result<()> {
    let gpu = gpu();
    let image = floats(&gpu, 3, &[5.0, 6.0, 7.0])?;
    // Texels -4 to 5.
    for (mode, expected) in [
        (Address::REPEAT, [7, 5, 6, 7, 5, 6, 7, 5, 6, 7]),
        (Address::MIRRORED_REPEAT, [7, 7, 6, 5, 5, 6, 7, 7, 6, 5]),
        (Address::CLAMP_TO_EDGE, [5, 5, 5, 5, 5, 6, 7, 7, 7, 7]),
        (Address::CLAMP_TO_BORDER, [1, 1, 1, 1, 5, 6, 7, 1, 1, 1]),
        (Address::MIRROR_CLAMP_TO_EDGE, [7, 7, 6, 5, 5, 6, 7, 7, 7, 7u8]),
    ] {
        let sampler = Sampler::default().address_mode_u(mode).border_color(vk::BorderColor::FLOAT_OPAQUE_WHITE);
        let texels = sample(&gpu, image.view, sampler, "2D", 10, "textureLod(s, vec2((i - 3.5) / 3, 0.5), 0)")?;
        assert_eq!(reds(texels), expected.map(f32::from), "{mode:?}");
    }
    Ok(())
}

#[test]
fn bilinear_filters_weigh_or_reduce_four_texels() -> Result<()> {
    let gpu = gpu();
    let expression = "textureLod(s, vec2(0.375, 0.625), 0)";
    let weighted = (0.2 * 0.75 + 0.4 * 0.25) * 0.25 + (0.8 * 0.25) * 0.75;
    let bytes =
        gpu.texture(ImageDesc::texture(Format::R8G8B8A8_UNORM, 2, 2), &[[51u8; 4], [102; 4], [0; 4], [204; 4]])?;
    assert_close(&sample(&gpu, bytes.view, linear(), "2D", 1, expression)?[0], &[weighted; 4], 1.0 / 255.0, "bytes");

    let image = floats(&gpu, 2, &[0.2, 0.4, 0.0, 0.8])?;
    for (mode, expected) in (0..).zip([weighted, 0.0, 0.8]) {
        let mut reduction =
            vk::SamplerReductionModeCreateInfo::default().reduction_mode(vk::SamplerReductionMode::from_raw(mode));
        let texel = sample(&gpu, image.view, linear().push_next(&mut reduction), "2D", 1, expression)?[0];
        assert_close(&texel, &[expected, 0.0, 0.0, 1.0], 1e-6, mode);
    }
    Ok(())
}

#[test]
fn levels_are_chosen_blended_biased_and_clamped() -> Result<()> {
    let gpu = gpu();
    let image = numbered_levels(&gpu)?;
    let trilinear = linear().mipmap_mode(vk::SamplerMipmapMode::LINEAR);
    let upper = gpu.view(&image.view_info().subresource_range(image.range().base_mip_level(2).level_count(2)))?;
    for (view, sampler, expected) in [
        (image.view, linear(), [0.0, 0.0, 2.0, 3.0, 4.0]),
        (image.view, trilinear, [0.0, 0.375, 1.75, 3.125, 4.0]),
        (image.view, trilinear.mip_lod_bias(1.0).min_lod(0.5).max_lod(3.0), [0.5, 1.375, 2.75, 3.0, 3.0]),
        (upper, trilinear, [2.0, 2.375, 3.0, 3.0, 3.0]),
    ] {
        assert_close(
            &reds(sample(&gpu, view, sampler, "2D", 5, "textureLod(s, vec2(0.5), i * 1.375 - 1)")?),
            &expected,
            0.07,
            sampler,
        );
    }
    Ok(())
}

#[test]
fn the_level_follows_the_derivatives_and_anisotropy_sharpens_it() -> Result<()> {
    let gpu = gpu();
    let image = numbered_levels(&gpu)?;
    let mut canvas = Canvas::new(&gpu)?;
    canvas.bindings = gpu.bindings(&[Binding::combined(image.view, gpu.trilinear_sampler()?)])?;
    // Four texels to a pixel.
    let body = "vec2 uv = gl_FragCoord.xy / 4; color = vec4(texture(s, uv).r, texture(s, uv, -1.5).r, textureQueryLod(s, uv * 2));";
    canvas.fragment("layout(binding = 0) uniform sampler2D s;", body)?;
    canvas.draw(&everything())?.assert_near(0.07, |_, _| [2.0, 0.5, 3.0, 3.0]);

    let stretched = "textureGrad(s, vec2(0.5), vec2(0.5, 0), vec2(0, 0.125))";
    assert_eq!(reds(sample(&gpu, image.view, linear(), "2D", 1, stretched)?), [3.0]);
    // The scheme is the driver's choice, but eight texels by two need no level as coarse as 3.
    let level =
        sample(&gpu, image.view, linear().anisotropy_enable(true).max_anisotropy(16.0), "2D", 1, stretched)?[0][0];
    require!(level < 2.5);
    Ok(())
}

#[test]
fn arrays_volumes_and_cubes() -> Result<()> {
    let gpu = gpu();
    let desc = ImageDesc::texture(Format::R32_SFLOAT, 1, 1);
    let numbers = table(6, |i| i as f32);
    let at = |desc, kind, count, coordinates: &str| {
        let view = gpu.texture(desc, &numbers)?.view;
        sample(&gpu, view, linear(), kind, count, &format!("textureLod(s, {coordinates}, 0)")).map(reds)
    };
    assert_eq!(at(desc.array(6), "2DArray", 4, "vec3(0.5, 0.5, i * 2.6 - 1)")?, [0.0, 2.0, 4.0, 5.0]);
    assert_close(&at(desc.volume(6), "3D", 2, "vec3(0.5, 0.5, (i + 1.75) / 6)")?, &[1.25, 2.25], 0.01, "volume");
    assert_eq!(at(desc.cube(), "Cube", 6, "mat3(1 - 2 * float(n % 2))[n / 2]")?, numbers);
    // On the edge between +X and +Z, a linear filter takes half of each.
    assert_close(&at(desc.cube(), "Cube", 1, "vec3(1, 0, 1)")?, &[2.0], 0.01, "cube edge");
    Ok(())
}

#[test]
fn gathers_offsets_fetches_swizzles_and_sizes() -> Result<()> {
    let gpu = gpu();
    let image = floats(&gpu, 4, &table(8, |i| i as f32))?;
    let expression = "vec4[](textureGather(s, vec2(0.5)), textureLodOffset(s, vec2(0.1), 0, ivec2(2, 1)),
        texelFetch(s, ivec2(3, 1), 0), vec4(textureSize(s, 0), textureQueryLevels(s), 0))[n]";
    let expected = [[5.0, 6.0, 2.0, 1.0], [6.0, 0.0, 0.0, 1.0], [7.0, 0.0, 0.0, 1.0], [4.0, 2.0, 1.0, 0.0]];
    assert_eq!(sample(&gpu, image.view, Sampler::default(), "2D", 4, expression)?, expected);

    type Swizzle = vk::ComponentSwizzle;
    let components = vk::ComponentMapping { r: Swizzle::ONE, g: Swizzle::R, b: Swizzle::A, a: Swizzle::ZERO };
    let edge = Address::CLAMP_TO_EDGE;
    let unnormalized = Sampler::default().unnormalized_coordinates(true).address_mode_u(edge).address_mode_v(edge);
    let view = gpu.view(&image.view_info().components(components))?;
    assert_eq!(sample(&gpu, view, unnormalized, "2D", 1, "textureLod(s, vec2(2.5, 1.5), 0)")?, [[1.0, 6.0, 1.0, 0.0]]);
    Ok(())
}

#[test]
fn a_shadow_sampler_compares_the_reference_with_the_texel() -> Result<()> {
    let gpu = gpu();
    let image = gpu.texture(ImageDesc::texture(Format::D32_SFLOAT, 1, 1), &[0.5f32])?;
    for op in 0..8 {
        let sampler = Sampler::default().compare_enable(true).compare_op(vk::CompareOp::from_raw(op));
        let results =
            sample(&gpu, image.view, sampler, "2DShadow", 3, "textureLod(s, vec3(0.5, 0.5, 0.25 + i / 4), 0)")?;
        assert_eq!(reds(results), table(3, |outcome| (op >> outcome & 1) as f32), "{op}");
    }
    Ok(())
}
