//! Shader instructions and modes beyond those of Vulkan 1.3.

use crate::support::*;

#[test]
fn float_atomics_add_and_pass_over_nan_at_every_width() -> Result<()> {
    let gpu = gpu_using!(ext::shader_atomic_float: vk::PhysicalDeviceShaderAtomicFloatFeaturesEXT, ext::shader_atomic_float2: vk::PhysicalDeviceShaderAtomicFloat2FeaturesEXT);
    for float in ["float16_t", "float", "double"] {
        let source = format!(
            "layout(binding = 1) buffer B {{ {float} sum, most, least; }};
            vec3 f(uint i) {{
                {float} x = {float}(i == 31 ? uintBitsToFloat(0x7FC00000u) : float(i) - 8);
                atomicAdd(sum, {float}(0.5)); atomicMax(most, x); atomicMin(least, x);
                memoryBarrierBuffer(); barrier();
                return vec3(sum, most, least);
            }}"
        );
        let results = evaluate::<[f32; 3]>(&gpu, "vec3", 32, &source, &[Binding::storage(&gpu.zeroed_buffer(32)?)])?;
        assert_eq!(results, [[16.0, 22.0, -8.0]; 32], "{float}");
    }
    Ok(())
}

#[test]
fn image_atomics_carry_into_the_high_word() -> Result<()> {
    let gpu = gpu_using!(ext::shader_image_atomic_int64: vk::PhysicalDeviceShaderImageAtomicInt64FeaturesEXT);
    let usage = vk::ImageUsageFlags::STORAGE | vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
    let image =
        gpu.texture(ImageDesc { usage, ..ImageDesc::texture(Format::R64_UINT, 2, 1) }, &[0xFFFF_FFFFu64, 7 << 40])?;
    let source = "layout(binding = 1, r64ui) uniform u64image2D image;
        uint64_t f(uint i) { imageAtomicAdd(image, ivec2(0), 3ul); return imageLoad(image, ivec2(1, 0)).x; }";
    assert_eq!(
        evaluate::<u64>(&gpu, "uint64_t", 4, source, &[Binding::image(vk::DescriptorType::STORAGE_IMAGE, &image)])?,
        [7 << 40; 4]
    );
    assert_eq!(gpu.pixels::<u64>(&image)?, [0xFFFF_FFFF + 12, 7 << 40]);
    Ok(())
}

#[test]
fn shared_blocks_alias_each_other_byte_for_byte() -> Result<()> {
    let gpu =
        gpu_using!(khr::workgroup_memory_explicit_layout: vk::PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR);
    let source = "shared A { uint8_t bytes[8]; }; shared B { uint words[2]; };
        uint f(uint i) { bytes[i] = uint8_t(i + 1); barrier(); return words[i / 4]; }";
    assert_eq!(
        evaluate::<u32>(&gpu, "uint", 8, source, &[])?,
        table(8, |i| [0x0403_0201, 0x0807_0605][i as usize / 4])
    );
    Ok(())
}

#[test]
fn compute_derivatives_follow_the_grid_of_invocations() -> Result<()> {
    // This glslang knows only NVIDIA's name for the SPIR-V extension, which the layer objects to.
    let features = &[vk::StructureType::PHYSICAL_DEVICE_COMPUTE_SHADER_DERIVATIVES_FEATURES_NV];
    let extensions = &[scoria_definitions::khr::compute_shader_derivatives::NAME];
    let gpu = Gpu::new(&LOADER, Options { extensions, features, ..Options::default() })?;
    let results = gpu.zeroed_buffer(16 * 24)?;
    let source = "layout(local_size_x = 6, local_size_y = 4) in; layout(derivative_group_quadsNV) in;
        layout(binding = 0) buffer B { vec4 results[]; };
        void main() {
            vec2 id = vec2(gl_LocalInvocationID.xy);
            float value = 3 * id.x + 5 * id.y;
            results[gl_LocalInvocationIndex] = vec4(id, dFdx(value), dFdy(value));
        }";
    dispatch(&gpu, source, &[Binding::storage(&results)], [1, 1, 1])?;
    assert_eq!(results.read::<[f32; 4]>(), table(24, |i| [(i % 6) as f32, (i / 6) as f32, 3.0, 5.0]));
    Ok(())
}

#[test]
fn subgroups_rotate_within_clusters() -> Result<()> {
    let gpu = gpu_using!(khr::shader_subgroup_rotate: vk::PhysicalDeviceShaderSubgroupRotateFeaturesKHR);
    let source = r#"spirv_instruction(extensions = ["SPV_KHR_subgroup_rotate"], capabilities = [6026], id = 4431)
        uint rotate(uint scope, uint value, uint delta, uint cluster);
        uint f(uint i) { return rotate(3u, gl_SubgroupInvocationID % 4, 3u, 4u); }"#;
    assert_eq!(evaluate::<u32>(&gpu, "uint", 32, source, &[])?, table(32, |i| (i + 3) % 4));
    Ok(())
}

#[test]
fn the_device_clock_is_the_one_that_the_host_calibrates_against() -> Result<()> {
    let gpu = gpu_using!(khr::shader_clock: vk::PhysicalDeviceShaderClockFeaturesKHR, khr::calibrated_timestamps);
    let now = || {
        let info = vk::CalibratedTimestampInfoKHR::default();
        let mut time = 0;
        let mut deviation = 0;
        extension!(
            gpu,
            khr::calibrated_timestamps,
            get_calibrated_timestamps_khr(gpu.device.handle(), 1, &info, &mut time, &mut deviation)
        )
        .result_with_success(time)
    };
    let before = now()?;
    let read = evaluate::<u64>(&gpu, "uint64_t", 1, "uint64_t f(uint i) { return clockRealtimeEXT(); }", &[])?[0];
    assert!((before..=now()?).contains(&read));
    Ok(())
}

#[test]
fn preserved_zeros_are_ordered_by_min_and_max() -> Result<()> {
    let gpu = gpu();
    let source = r#"spirv_execution_mode(extensions = ["SPV_KHR_float_controls"], capabilities = [4466], 4461, 32);
        uvec2 f(uint i) { float a = uintBitsToFloat(i << 31); return floatBitsToUint(vec2(min(a, -a), max(a, -a))); }"#;
    assert_eq!(evaluate::<[u32; 2]>(&gpu, "uvec2", 2, source, &[])?, [[1 << 31, 0]; 2]);
    Ok(())
}

#[test]
fn infinities_have_an_angle_and_nan_has_a_sign() -> Result<()> {
    let source = "vec2 f(uint i) { float inf = uintBitsToFloat(0x7F800000u + i); return vec2(atan(inf, -inf), abs(sign(inf - inf))); }";
    let [angle, sign] = evaluate::<[f32; 2]>(&gpu(), "vec2", 1, source, &[])?[0];
    assert_close(&[angle], &[0.75 * std::f32::consts::PI], 1e-4, "atan");
    assert!(sign == 0.0 || sign == 1.0);
    Ok(())
}
