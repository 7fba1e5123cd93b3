//! The version number, features and properties of Vulkan 1.4.
//!
//! Its commands and its other structures are in ash, under the names that their extensions gave them.

use ash::vk::{self, Bool32};

pub const API_VERSION_1_4: u32 = vk::make_api_version(0, 1, 4, 0);

features!(
    PhysicalDeviceVulkan14Features = 55,
    global_priority_query,
    shader_subgroup_rotate,
    shader_subgroup_rotate_clustered,
    shader_float_controls2,
    shader_expect_assume,
    rectangular_lines,
    bresenham_lines,
    smooth_lines,
    stippled_rectangular_lines,
    stippled_bresenham_lines,
    stippled_smooth_lines,
    vertex_attribute_instance_rate_divisor,
    vertex_attribute_instance_rate_zero_divisor,
    index_type_uint8,
    dynamic_rendering_local_read,
    maintenance5,
    maintenance6,
    pipeline_protected_access,
    pipeline_robustness,
    host_image_copy,
    push_descriptor,
);

properties!(PhysicalDeviceVulkan14Properties = 56, {
    line_sub_pixel_precision_bits: u32,
    max_vertex_attrib_divisor: u32,
    supports_non_zero_first_instance: Bool32,
    max_push_descriptors: u32,
    dynamic_rendering_local_read_depth_stencil_attachments: Bool32,
    dynamic_rendering_local_read_multisampled_attachments: Bool32,
    early_fragment_multisample_coverage_after_sample_counting: Bool32,
    early_fragment_sample_mask_test_before_sample_counting: Bool32,
    depth_stencil_swizzle_one_support: Bool32,
    polygon_mode_point_size: Bool32,
    non_strict_single_pixel_wide_lines_use_parallelogram: Bool32,
    non_strict_wide_lines_use_parallelogram: Bool32,
    block_texel_view_compatible_multiple_layers: Bool32,
    max_combined_image_sampler_descriptor_count: u32,
    fragment_shading_rate_clamp_combiner_inputs: Bool32,
    default_robustness_storage_buffers: vk::PipelineRobustnessBufferBehaviorEXT,
    default_robustness_uniform_buffers: vk::PipelineRobustnessBufferBehaviorEXT,
    default_robustness_vertex_inputs: vk::PipelineRobustnessBufferBehaviorEXT,
    default_robustness_images: vk::PipelineRobustnessImageBehaviorEXT,
    copy_src_layout_count: u32,
    p_copy_src_layouts: *mut vk::ImageLayout,
    copy_dst_layout_count: u32,
    p_copy_dst_layouts: *mut vk::ImageLayout,
    optimal_tiling_layout_uuid: [u8; vk::UUID_SIZE],
    identical_memory_type_requirements: Bool32,
});

#[test]
#[cfg(target_pointer_width = "64")]
fn layouts_are_the_c_headers() {
    assert_eq!(size_of::<PhysicalDeviceVulkan14Features>(), 104);
    assert_eq!(std::mem::offset_of!(PhysicalDeviceVulkan14Properties, p_copy_src_layouts), 96);
    assert_eq!(size_of::<PhysicalDeviceVulkan14Properties>(), 144);
}
