//! What the device says of itself.

use crate::support::*;
use std::ffi::CString;

#[test]
fn it_is_an_uncertified_cpu_device_named_scoria() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    let properties = gpu.instance.properties();
    assert!(gpu.instance.device_name().starts_with("Scoria"));
    assert_eq!(properties.device_type, vk::PhysicalDeviceType::CPU);
    assert!(properties.api_version >= scoria_definitions::vulkan14::API_VERSION_1_4);
    let version = gpu.instance.properties2::<vk::PhysicalDeviceDriverProperties>().conformance_version;
    assert_eq!([version.major, version.minor, version.subminor, version.patch], [0; 4]);
    Ok(())
}

#[test]
fn limits_meet_desktop_expectations() {
    let limits = gpu().instance.properties().limits;
    for (name, limit, least) in [
        ("image size", limits.max_image_dimension2_d, 16384),
        ("framebuffer width", limits.max_framebuffer_width, 16384),
        ("layers", limits.max_image_array_layers, 2048),
        ("colour attachments", limits.max_color_attachments, 8),
        ("viewports", limits.max_viewports, 16),
        ("push constants", limits.max_push_constants_size, 256),
        ("invocations", limits.max_compute_work_group_invocations, 1024),
        ("shared memory", limits.max_compute_shared_memory_size, 32768),
        ("descriptor sets", limits.max_bound_descriptor_sets, 8),
    ] {
        assert!(limit >= least, "{name}: {limit}");
    }
}

#[test]
fn only_sparse_protected_capture_replay_and_multi_device_features_are_missing() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu_with(Options { robust: true, ..Options::default() });
    let Features { v1_0, v1_1, v1_2, v1_3, .. } = &gpu.features;
    let listing = format!("{v1_0:#?}{v1_1:#?}{v1_2:#?}{v1_3:#?}");
    let excused = ["sparse", "residency", "protected", "capture_replay", "multi_device"];
    let missing: Vec<_> = (listing.lines().filter_map(|line| line.trim().strip_suffix(": 0,")))
        .filter(|feature| !excused.iter().any(|word| feature.contains(word)))
        .collect();
    assert_eq!(missing, [""; 0]);
    Ok(())
}

#[test]
fn promoted_extensions_keep_their_names() -> Result<()> {
    require!(testing_scoria());
    let promoted = "
        KHR_16bit_storage KHR_8bit_storage KHR_bind_memory2 KHR_buffer_device_address KHR_copy_commands2
        KHR_create_renderpass2 KHR_dedicated_allocation KHR_depth_stencil_resolve
        KHR_descriptor_update_template KHR_device_group KHR_draw_indirect_count KHR_driver_properties
        KHR_dynamic_rendering KHR_external_fence KHR_external_memory KHR_external_semaphore
        KHR_format_feature_flags2 KHR_get_memory_requirements2 KHR_image_format_list
        KHR_imageless_framebuffer KHR_maintenance1 KHR_maintenance2 KHR_maintenance3 KHR_maintenance4
        KHR_multiview KHR_relaxed_block_layout KHR_sampler_mirror_clamp_to_edge
        KHR_sampler_ycbcr_conversion KHR_separate_depth_stencil_layouts KHR_shader_atomic_int64
        KHR_shader_draw_parameters KHR_shader_float16_int8 KHR_shader_float_controls
        KHR_shader_integer_dot_product KHR_shader_non_semantic_info KHR_shader_subgroup_extended_types
        KHR_shader_terminate_invocation KHR_spirv_1_4 KHR_storage_buffer_storage_class
        KHR_synchronization2 KHR_timeline_semaphore KHR_uniform_buffer_standard_layout
        KHR_variable_pointers KHR_vulkan_memory_model KHR_zero_initialize_workgroup_memory
        EXT_4444_formats EXT_descriptor_indexing EXT_extended_dynamic_state EXT_extended_dynamic_state2
        EXT_host_query_reset EXT_image_robustness EXT_inline_uniform_block
        EXT_pipeline_creation_cache_control EXT_pipeline_creation_feedback EXT_private_data
        EXT_sampler_filter_minmax EXT_scalar_block_layout EXT_separate_stencil_usage
        EXT_shader_demote_to_helper_invocation EXT_shader_viewport_index_layer EXT_subgroup_size_control
        EXT_texel_buffer_alignment EXT_tooling_info EXT_ycbcr_2plane_444_formats";
    let offered = gpu().instance.device_extensions()?;
    let missing: Vec<_> = promoted
        .split_whitespace()
        .filter(|name| !offered.contains(&CString::new(format!("VK_{name}")).unwrap()))
        .collect();
    assert_eq!(missing, [""; 0]);
    Ok(())
}

#[test]
fn graphics_compute_and_transfer_families_each_have_working_queues() -> Result<()> {
    type Flags = vk::QueueFlags;
    let gpu = gpu();
    let families = gpu.instance.queue_families();
    let kinds: Vec<_> = families.iter().map(|f| f.queue_flags & (Flags::GRAPHICS | Flags::COMPUTE)).collect();
    if has("three queue families", families.len() == 3) {
        assert_eq!(kinds, [Flags::GRAPHICS | Flags::COMPUTE, Flags::COMPUTE, Flags::empty()]);
        assert!(families.iter().any(|family| family.queue_count > 1));
    }
    for (family, properties) in (0..).zip(&families) {
        for index in 0..properties.queue_count {
            let source = gpu.buffer(&[family, index, 7])?;
            let copy = gpu.zeroed_buffer(12)?;
            let commands = gpu.record_with(family, &Default::default(), |cmd| {
                record!(cmd.cmd_copy_buffer(source.handle, copy.handle, &[vk::BufferCopy::default().size(12)]));
                cmd.barrier();
            })?;
            gpu.submit(gpu.queue(family, index), commands)?;
            assert_eq!(copy.read::<u32>(), [family, index, 7]);
        }
    }
    Ok(())
}
