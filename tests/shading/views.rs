//! Views and samplers beyond those of Vulkan 1.3.

use crate::support::*;

fn sample(
    gpu: &Gpu,
    view: vk::ImageView,
    sampler: &vk::SamplerCreateInfo,
    kind: &str,
    expression: &str,
) -> Result<Color> {
    let source = format!("layout(binding = 1) uniform {kind} image; vec4 f(uint i) {{ return {expression}; }}");
    Ok(evaluate(gpu, "vec4", 1, &source, &[Binding::combined(view, gpu.sampler(sampler)?)])?[0])
}

#[test]
fn a_custom_border_is_swizzled_like_a_texel() -> Result<()> {
    use vk::ComponentSwizzle as Take;
    let gpu = gpu_using!(ext::custom_border_color: vk::PhysicalDeviceCustomBorderColorFeaturesEXT, ext::border_color_swizzle: vk::PhysicalDeviceBorderColorSwizzleFeaturesEXT);
    let image = gpu.texture(ImageDesc::texture(Format::R32G32_SFLOAT, 1, 1), &[0f32; 2])?;
    let view = gpu.view(&image.view_info().components(vk::ComponentMapping {
        r: Take::G,
        g: Take::A,
        b: Take::R,
        a: Take::B,
    }))?;
    let color = vk::ClearColorValue { float32: [2.0, 3.0, 4.0, 5.0] };
    let mut custom = vk::SamplerCustomBorderColorCreateInfoEXT::default().custom_border_color(color);
    let sampler = vk::SamplerCreateInfo::default()
        .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_BORDER)
        .border_color(vk::BorderColor::FLOAT_CUSTOM_EXT)
        .push_next(&mut custom);
    assert_eq!(sample(&gpu, view, &sampler, "sampler2D", "textureLod(image, vec2(9), 0)")?, [3.0, 1.0, 2.0, 0.0]);
    Ok(())
}

#[test]
fn a_cube_without_seams_filters_within_one_face() -> Result<()> {
    let gpu = gpu_using!(ext::non_seamless_cube_map: vk::PhysicalDeviceNonSeamlessCubeMapFeaturesEXT);
    let image = gpu.texture(ImageDesc::texture(Format::R32_SFLOAT, 1, 1).cube(), &[8f32, 0.0, 0.0, 0.0, 0.0, 0.0])?;
    let seamless = vk::SamplerCreateInfo::default().mag_filter(vk::Filter::LINEAR).min_filter(vk::Filter::LINEAR);
    for (sampler, red) in [(seamless, 6.0), (seamless.flags(vk::SamplerCreateFlags::NON_SEAMLESS_CUBE_MAP_EXT), 8.0)] {
        assert_eq!(sample(&gpu, image.view, &sampler, "samplerCube", "textureLod(image, vec3(1, 0, 0.5), 0)")?[0], red);
    }
    Ok(())
}

#[test]
fn a_views_least_lod_moves_samples_but_not_gathers() -> Result<()> {
    let gpu = gpu_using!(ext::image_view_min_lod: vk::PhysicalDeviceImageViewMinLodFeaturesEXT);
    let image = gpu.texture(ImageDesc::texture(Format::R32_SFLOAT, 2, 2).levels(2), &[4f32; 4])?;
    gpu.upload(&image, Aspect::COLOR, 1, &[8f32])?;
    let view =
        gpu.view(&image.view_info().push_next(&mut vk::ImageViewMinLodCreateInfoEXT::default().min_lod(0.25)))?;
    let sampler = vk::SamplerCreateInfo::default().mipmap_mode(vk::SamplerMipmapMode::LINEAR).max_lod(9.0);
    let reads =
        "vec4(textureLod(image, vec2(0), 0).r, textureGather(image, vec2(0)).r, texelFetch(image, ivec2(0), 0).r, 0)";
    assert_eq!(sample(&gpu, view, &sampler, "sampler2D", reads)?, [5.0, 4.0, 4.0, 0.0]);
    Ok(())
}

#[test]
fn slicing_a_volume_applies_to_storage_alone() -> Result<()> {
    let gpu = gpu_using!(ext::image_sliced_view_of_3d: vk::PhysicalDeviceImageSlicedViewOf3DFeaturesEXT);
    let desc = ImageDesc::texture(Format::R32_SFLOAT, 1, 1).volume(4).also(vk::ImageUsageFlags::STORAGE);
    let mut image = gpu.texture(desc, &[1f32, 2.0, 3.0, 4.0])?;
    image.view = gpu.view(
        &image.view_info().push_next(&mut vk::ImageViewSlicedCreateInfoEXT::default().slice_offset(1).slice_count(2)),
    )?;
    let source = "layout(binding = 1, r32f) uniform image3D stored; layout(binding = 2) uniform sampler3D sampled;
        vec4 f(uint i) {
            return vec4(imageLoad(stored, ivec3(0)).r, imageSize(stored).z, texelFetch(sampled, ivec3(0), 0).r, textureSize(sampled, 0).z);
        }";
    let bindings = [
        Binding::image(vk::DescriptorType::STORAGE_IMAGE, &image),
        Binding::combined(image.view, gpu.trilinear_sampler()?),
    ];
    assert_eq!(evaluate::<Color>(&gpu, "vec4", 1, source, &bindings)?, [[2.0, 2.0, 1.0, 4.0]]);
    Ok(())
}
