//! The device's identity, and the properties that were added after Vulkan 1.0.
//!
//! A property that was promoted is in both its extension's structure and its version's. The table at the end of this
//! file gives it once for both. See "Physical Devices" and "Limits" in the specification.

use super::advertised::ADVERTISED;
use super::heap::max_allocation_size;
use super::limits::*;
use crate::abi::{chain, chained, chained_mut, enumerate, fixed_string, optional_mut};
use ash::vk::{self, *};
use scoria_definitions::ext::legacy_vertex_attributes::*;
use scoria_definitions::khr::{compute_shader_derivatives::*, maintenance7::*, maintenance9::*};
use scoria_definitions::vulkan14::PhysicalDeviceVulkan14Properties;
use scoria_shader::{Descriptor, MAX_FEEDBACK_BUFFERS, MAX_STREAMS, MAX_SUBGROUP_SIZE, MIN_SUBGROUP_SIZE};
use scoria_state::MAX_DISCARD_RECTANGLES;
use std::ffi::c_void;

/// Scoria has no registered vendor or driver ID, and borrows none.
pub const VENDOR_ID: u32 = 0;
pub const DEVICE_ID: u32 = 0;
const NAME: &str = "Scoria";
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The UUID of shader binaries and pipeline caches, which outlive a release. It never changes, and its last bytes are
/// those that release 0.1.0 wrote. With the same UUID, "Binary Shader Compatibility" in the specification promises that
/// binaries of every earlier version still load.
pub const STORED_DATA_UUID: [u8; vk::UUID_SIZE] = *b"scoria-icd-v\x00\x10\x00\x00";
/// This goes up whenever the encoding of shader binaries changes. The earlier encodings must stay readable.
pub const SHADER_BINARY_VERSION: u32 = 1;

const STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::from_raw(
    vk::ShaderStageFlags::ALL_GRAPHICS.as_raw() | vk::ShaderStageFlags::COMPUTE.as_raw(),
);
/// These are all the operations from basic to quad, and both kinds of rotation.
const SUBGROUP_OPERATIONS: vk::SubgroupFeatureFlags = vk::SubgroupFeatureFlags::from_raw(0x6FF);
const MAX_INLINE_BLOCKS: u32 = 32;

fn driver_version() -> u32 {
    let mut parts = VERSION.split(['.', '-']).map(|part| part.parse().unwrap_or(0));
    let mut next = || parts.next().unwrap_or(0);
    vk::make_api_version(0, next(), next(), next())
}

/// Returns a UUID that identifies this release. Two processes can share an image's memory only if they lay the image
/// out in the same way.
fn driver_uuid() -> [u8; vk::UUID_SIZE] {
    let mut uuid = *b"scoria-icd-v\0\0\0\0";
    uuid[12..].copy_from_slice(&driver_version().to_le_bytes());
    uuid
}

pub fn get(_: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceProperties) {
    *out = vk::PhysicalDeviceProperties {
        api_version: ADVERTISED.api_version,
        driver_version: driver_version(),
        vendor_id: VENDOR_ID,
        device_id: DEVICE_ID,
        device_type: vk::PhysicalDeviceType::CPU,
        device_name: fixed_string(NAME),
        pipeline_cache_uuid: STORED_DATA_UUID,
        limits: LIMITS,
        sparse_properties: Default::default(),
    };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get2(physical_device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceProperties2) {
    get(physical_device, &mut out.properties);
    // These two structures point to the application's arrays. `fill` clears those pointers, so they are saved first.
    // SAFETY: by valid usage, the chain of `out` is valid.
    let host_copy = unsafe { chained::<PhysicalDeviceHostImageCopyPropertiesEXT>(out.p_next) }.copied();
    // SAFETY: by valid usage, the chain of `out` is valid.
    let vulkan14 = unsafe { chained::<PhysicalDeviceVulkan14Properties>(out.p_next) }.copied();
    // SAFETY: the caller keeps the same contract, so the chain of `out` is valid.
    unsafe { chain(out.p_next).for_each(|(s_type, structure)| fill(s_type, structure)) };
    macro_rules! list_layouts {
        ($given:ident: $structure:ty) => {
            // SAFETY: by valid usage, the chain of `out` is valid.
            if let (Some(given), Some(out)) = ($given, unsafe { chained_mut::<$structure>(out.p_next) }) {
                // SAFETY: by valid usage, the array is null or has room for its count.
                let count = unsafe { host_copy_layouts(given.copy_src_layout_count, given.p_copy_src_layouts) };
                out.copy_src_layout_count = count;
                out.p_copy_src_layouts = given.p_copy_src_layouts;
                // SAFETY: by valid usage, the array is null or has room for its count.
                let count = unsafe { host_copy_layouts(given.copy_dst_layout_count, given.p_copy_dst_layouts) };
                out.copy_dst_layout_count = count;
                out.p_copy_dst_layouts = given.p_copy_dst_layouts;
            }
        };
    }
    list_layouts!(host_copy: PhysicalDeviceHostImageCopyPropertiesEXT);
    list_layouts!(vulkan14: PhysicalDeviceVulkan14Properties);
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(layers) = unsafe { chained_mut::<PhysicalDeviceLayeredApiPropertiesListKHR>(out.p_next) } {
        layers.layered_api_count = 0;
    }
}

/// Lists the layouts that host image copies accept, and returns their count. All layouts are alike in this driver.
///
/// # Safety
/// `out` must be null, or have room for `count` layouts.
unsafe fn host_copy_layouts(mut count: u32, out: *mut ImageLayout) -> u32 {
    let layouts = [
        ImageLayout::GENERAL,
        ImageLayout::COLOR_ATTACHMENT_OPTIMAL,
        ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
        ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
        ImageLayout::SHADER_READ_ONLY_OPTIMAL,
        ImageLayout::TRANSFER_SRC_OPTIMAL,
        ImageLayout::TRANSFER_DST_OPTIMAL,
        ImageLayout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
        ImageLayout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
        ImageLayout::DEPTH_ATTACHMENT_OPTIMAL,
        ImageLayout::DEPTH_READ_ONLY_OPTIMAL,
        ImageLayout::STENCIL_ATTACHMENT_OPTIMAL,
        ImageLayout::STENCIL_READ_ONLY_OPTIMAL,
        ImageLayout::READ_ONLY_OPTIMAL,
        ImageLayout::ATTACHMENT_OPTIMAL,
        ImageLayout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT,
        ImageLayout::RENDERING_LOCAL_READ_KHR,
        ImageLayout::PRESENT_SRC_KHR,
    ];
    // SAFETY: the caller promises that `out` is null or has room for `count` layouts.
    _ = unsafe { enumerate(&mut count, out, layouts, |out, layout| *out = layout) };
    count
}

pub fn get_multisample(_: PhysicalDevice, samples: SampleCountFlags, out: &mut MultisamplePropertiesEXT) {
    out.max_sample_location_grid_size =
        if SAMPLE_COUNTS.contains(samples) { SAMPLE_LOCATION_GRID } else { Extent2D::default() };
}

/// Each row names the structures that have its members. Members that no row gives are zero.
macro_rules! properties {
    ($([$($structure:ident),*] $members:tt)*) => {
        /// # Safety
        /// `structure` must point to a writable structure of the type `s_type`.
        unsafe fn fill(s_type: vk::StructureType, structure: *mut c_void) {
            let mut cleared = false;
            $($(if s_type == $structure::STRUCTURE_TYPE
                // SAFETY: the caller promises that the structure has this type.
                && let Some(out) = unsafe { optional_mut(structure.cast::<$structure>()) }
            {
                if !std::mem::replace(&mut cleared, true) {
                    *out = $structure { p_next: out.p_next, ..Default::default() };
                }
                properties!(@assign out $members);
            })*)*
        }
    };
    (@assign $out:ident { $($member:ident: $value:expr,)* }) => { $($out.$member = $value;)* };
}

properties! {
    [PhysicalDeviceVulkan11Properties, PhysicalDeviceIDProperties] {
        device_uuid: *b"scoria-cpu-dev-0",
        driver_uuid: driver_uuid(),
    }
    [PhysicalDeviceVulkan11Properties] {
        subgroup_size: ADVERTISED.subgroup_size,
        subgroup_supported_stages: STAGES,
        subgroup_supported_operations: SUBGROUP_OPERATIONS,
        subgroup_quad_operations_in_all_stages: vk::TRUE,
    }
    [PhysicalDeviceSubgroupProperties] {
        subgroup_size: ADVERTISED.subgroup_size,
        supported_stages: STAGES,
        supported_operations: SUBGROUP_OPERATIONS,
        quad_operations_in_all_stages: vk::TRUE,
    }
    [PhysicalDeviceVulkan11Properties, PhysicalDevicePointClippingProperties] {
        point_clipping_behavior: vk::PointClippingBehavior::ALL_CLIP_PLANES,
    }
    [PhysicalDeviceVulkan11Properties, PhysicalDeviceMultiviewProperties] {
        max_multiview_view_count: 8,
        max_multiview_instance_index: i32::MAX as u32,
    }
    [PhysicalDeviceVulkan11Properties, PhysicalDeviceProtectedMemoryProperties] {
        protected_no_fault: vk::FALSE,
    }
    [PhysicalDeviceVulkan11Properties, PhysicalDeviceMaintenance3Properties] {
        max_per_set_descriptors: MAX_DESCRIPTORS,
        max_memory_allocation_size: max_allocation_size(),
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceDriverProperties] {
        driver_name: fixed_string(NAME),
        driver_info: fixed_string(VERSION),
        conformance_version: ADVERTISED.conformance_version,
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceFloatControlsProperties] {
        denorm_behavior_independence: vk::ShaderFloatControlsIndependence::ALL,
        rounding_mode_independence: vk::ShaderFloatControlsIndependence::ALL,
        shader_signed_zero_inf_nan_preserve_float16: vk::TRUE,
        shader_signed_zero_inf_nan_preserve_float32: vk::TRUE,
        shader_signed_zero_inf_nan_preserve_float64: vk::TRUE,
        shader_denorm_preserve_float16: vk::TRUE,
        shader_denorm_preserve_float32: vk::TRUE,
        shader_denorm_preserve_float64: vk::TRUE,
        shader_rounding_mode_rte_float16: vk::TRUE,
        shader_rounding_mode_rte_float32: vk::TRUE,
        shader_rounding_mode_rte_float64: vk::TRUE,
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceDescriptorIndexingProperties] {
        max_update_after_bind_descriptors_in_all_pools: u32::MAX,
        robust_buffer_access_update_after_bind: vk::TRUE,
        max_per_stage_descriptor_update_after_bind_samplers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_uniform_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_storage_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_sampled_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_storage_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_input_attachments: MAX_INPUT_ATTACHMENTS,
        max_per_stage_update_after_bind_resources: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_samplers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_uniform_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_storage_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_sampled_images: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_storage_images: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_input_attachments: MAX_INPUT_ATTACHMENTS,
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceDepthStencilResolveProperties] {
        supported_depth_resolve_modes: vk::ResolveModeFlags::SAMPLE_ZERO
            | vk::ResolveModeFlags::AVERAGE
            | vk::ResolveModeFlags::MIN
            | vk::ResolveModeFlags::MAX,
        supported_stencil_resolve_modes: vk::ResolveModeFlags::SAMPLE_ZERO
            | vk::ResolveModeFlags::MIN
            | vk::ResolveModeFlags::MAX,
        independent_resolve_none: vk::TRUE,
        independent_resolve: vk::TRUE,
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceSamplerFilterMinmaxProperties] {
        filter_minmax_single_component_formats: vk::TRUE,
        filter_minmax_image_component_mapping: vk::TRUE,
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceTimelineSemaphoreProperties] {
        max_timeline_semaphore_value_difference: u64::MAX,
    }
    [PhysicalDeviceVulkan12Properties] {
        framebuffer_integer_color_sample_counts: SAMPLE_COUNTS,
    }
    [PhysicalDeviceVulkan13Properties, PhysicalDeviceSubgroupSizeControlProperties] {
        min_subgroup_size: MIN_SUBGROUP_SIZE,
        max_subgroup_size: MAX_SUBGROUP_SIZE,
        max_compute_workgroup_subgroups: MAX_INVOCATIONS / MIN_SUBGROUP_SIZE,
        required_subgroup_size_stages: STAGES,
    }
    [PhysicalDeviceVulkan13Properties, PhysicalDeviceInlineUniformBlockProperties] {
        max_inline_uniform_block_size: MAX_INLINE_BLOCK_BYTES,
        max_per_stage_descriptor_inline_uniform_blocks: MAX_INLINE_BLOCKS,
        max_per_stage_descriptor_update_after_bind_inline_uniform_blocks: MAX_INLINE_BLOCKS,
        max_descriptor_set_inline_uniform_blocks: MAX_INLINE_BLOCKS,
        max_descriptor_set_update_after_bind_inline_uniform_blocks: MAX_INLINE_BLOCKS,
    }
    [PhysicalDeviceVulkan13Properties] {
        max_inline_uniform_total_size: MAX_INLINE_BLOCKS * MAX_INLINE_BLOCK_BYTES,
    }
    // No dot product is faster than its expansion, so none is reported as accelerated.
    [PhysicalDeviceShaderIntegerDotProductProperties] {}
    [PhysicalDeviceVulkan13Properties, PhysicalDeviceTexelBufferAlignmentProperties] {
        storage_texel_buffer_offset_alignment_bytes: BUFFER_ALIGNMENT,
        storage_texel_buffer_offset_single_texel_alignment: vk::TRUE,
        uniform_texel_buffer_offset_alignment_bytes: BUFFER_ALIGNMENT,
        uniform_texel_buffer_offset_single_texel_alignment: vk::TRUE,
    }
    [PhysicalDeviceVulkan13Properties, PhysicalDeviceMaintenance4Properties] {
        max_buffer_size: max_allocation_size(),
    }
    [PhysicalDeviceExtendedDynamicState3PropertiesEXT] {
        dynamic_primitive_topology_unrestricted: vk::TRUE,
    }
    [PhysicalDeviceGraphicsPipelineLibraryPropertiesEXT] {
        graphics_pipeline_library_fast_linking: vk::TRUE,
        graphics_pipeline_library_independent_interpolation_decoration: vk::TRUE,
    }
    [PhysicalDeviceDiscardRectanglePropertiesEXT] {
        max_discard_rectangles: MAX_DISCARD_RECTANGLES as u32,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDeviceLineRasterizationPropertiesKHR] {
        line_sub_pixel_precision_bits: LIMITS.sub_pixel_precision_bits,
    }
    [PhysicalDeviceTransformFeedbackPropertiesEXT] {
        max_transform_feedback_streams: MAX_STREAMS as u32,
        max_transform_feedback_buffers: MAX_FEEDBACK_BUFFERS as u32,
        max_transform_feedback_buffer_size: u32::MAX as u64,
        max_transform_feedback_stream_data_size: 512,
        max_transform_feedback_buffer_data_size: 512,
        max_transform_feedback_buffer_data_stride: 2048,
        transform_feedback_queries: vk::TRUE,
        transform_feedback_streams_lines_triangles: vk::TRUE,
        transform_feedback_rasterization_stream_select: vk::TRUE,
        transform_feedback_draw: vk::TRUE,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDeviceMaintenance5PropertiesKHR] {
        depth_stencil_swizzle_one_support: vk::TRUE,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDevicePushDescriptorPropertiesKHR] {
        max_push_descriptors: 32,
    }
    [PhysicalDeviceShaderObjectPropertiesEXT] {
        shader_binary_uuid: STORED_DATA_UUID,
        shader_binary_version: SHADER_BINARY_VERSION,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDeviceVertexAttributeDivisorPropertiesEXT,
     PhysicalDeviceVertexAttributeDivisorPropertiesKHR] {
        max_vertex_attrib_divisor: u32::MAX,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDeviceVertexAttributeDivisorPropertiesKHR] {
        supports_non_zero_first_instance: vk::TRUE,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDeviceMaintenance6PropertiesKHR] {
        block_texel_view_compatible_multiple_layers: vk::TRUE,
        max_combined_image_sampler_descriptor_count: 1,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDevicePipelineRobustnessPropertiesEXT] {
        default_robustness_storage_buffers: PipelineRobustnessBufferBehaviorEXT::ROBUST_BUFFER_ACCESS_2,
        default_robustness_uniform_buffers: PipelineRobustnessBufferBehaviorEXT::ROBUST_BUFFER_ACCESS_2,
        default_robustness_vertex_inputs: PipelineRobustnessBufferBehaviorEXT::ROBUST_BUFFER_ACCESS_2,
        default_robustness_images: PipelineRobustnessImageBehaviorEXT::ROBUST_IMAGE_ACCESS_2,
    }
    [PhysicalDeviceVulkan14Properties] {
        dynamic_rendering_local_read_depth_stencil_attachments: vk::TRUE,
        dynamic_rendering_local_read_multisampled_attachments: vk::TRUE,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDeviceHostImageCopyPropertiesEXT] {
        optimal_tiling_layout_uuid: driver_uuid(),
        identical_memory_type_requirements: vk::TRUE,
    }
    [PhysicalDeviceBlendOperationAdvancedPropertiesEXT] {
        advanced_blend_max_color_attachments: LIMITS.max_color_attachments,
        advanced_blend_independent_blend: vk::TRUE,
        advanced_blend_non_premultiplied_src_color: vk::TRUE,
        advanced_blend_non_premultiplied_dst_color: vk::TRUE,
        advanced_blend_correlated_overlap: vk::TRUE,
        advanced_blend_all_operations: vk::TRUE,
    }
    [PhysicalDeviceCustomBorderColorPropertiesEXT] {
        max_custom_border_color_samplers: LIMITS.max_sampler_allocation_count,
    }
    [PhysicalDeviceDescriptorBufferPropertiesEXT] {
        combined_image_sampler_descriptor_single_array: vk::TRUE,
        bufferless_push_descriptors: vk::TRUE,
        allow_sampler_image_view_post_submit_creation: vk::TRUE,
        descriptor_buffer_offset_alignment: 4,
        max_descriptor_buffer_bindings: MAX_DESCRIPTOR_BUFFERS as u32,
        max_resource_descriptor_buffer_bindings: MAX_DESCRIPTOR_BUFFERS as u32,
        max_sampler_descriptor_buffer_bindings: MAX_DESCRIPTOR_BUFFERS as u32,
        max_embedded_immutable_sampler_bindings: LIMITS.max_bound_descriptor_sets,
        max_embedded_immutable_samplers: MAX_DESCRIPTORS,
        sampler_descriptor_size: Descriptor::SIZE,
        combined_image_sampler_descriptor_size: Descriptor::SIZE,
        sampled_image_descriptor_size: Descriptor::SIZE,
        storage_image_descriptor_size: Descriptor::SIZE,
        uniform_texel_buffer_descriptor_size: Descriptor::SIZE,
        robust_uniform_texel_buffer_descriptor_size: Descriptor::SIZE,
        storage_texel_buffer_descriptor_size: Descriptor::SIZE,
        robust_storage_texel_buffer_descriptor_size: Descriptor::SIZE,
        uniform_buffer_descriptor_size: Descriptor::SIZE,
        robust_uniform_buffer_descriptor_size: Descriptor::SIZE,
        storage_buffer_descriptor_size: Descriptor::SIZE,
        robust_storage_buffer_descriptor_size: Descriptor::SIZE,
        input_attachment_descriptor_size: Descriptor::SIZE,
        max_sampler_descriptor_buffer_range: max_allocation_size(),
        max_resource_descriptor_buffer_range: max_allocation_size(),
        sampler_descriptor_buffer_address_space_size: max_allocation_size(),
        resource_descriptor_buffer_address_space_size: max_allocation_size(),
        descriptor_buffer_address_space_size: max_allocation_size(),
    }
    [PhysicalDeviceExternalMemoryHostPropertiesEXT] {
        min_imported_host_pointer_alignment: HOST_POINTER_ALIGNMENT,
    }
    [PhysicalDeviceFragmentShaderBarycentricPropertiesKHR] {
        tri_strip_vertex_order_independent_of_provoking_vertex: vk::FALSE,
    }
    [PhysicalDeviceMultiDrawPropertiesEXT] {
        max_multi_draw_count: 1 << 16,
    }
    [PhysicalDeviceNestedCommandBufferPropertiesEXT] {
        max_command_buffer_nesting_level: 64,
    }
    [PhysicalDeviceProvokingVertexPropertiesEXT] {
        provoking_vertex_mode_per_pipeline: vk::TRUE,
        transform_feedback_preserves_triangle_fan_provoking_vertex: vk::TRUE,
    }
    [PhysicalDeviceRobustness2PropertiesEXT] {
        robust_storage_buffer_access_size_alignment: 1,
        robust_uniform_buffer_access_size_alignment: 1,
    }
    [PhysicalDeviceSampleLocationsPropertiesEXT] {
        sample_location_sample_counts: SAMPLE_COUNTS,
        max_sample_location_grid_size: SAMPLE_LOCATION_GRID,
        sample_location_coordinate_range: [0.0, 0.9375],
        sample_location_sub_pixel_bits: 4,
        variable_sample_locations: vk::TRUE,
    }
    [PhysicalDeviceComputeShaderDerivativesPropertiesKHR] {
        mesh_and_task_shader_derivatives: vk::FALSE,
    }
    [PhysicalDeviceLegacyVertexAttributesPropertiesEXT] {
        native_unaligned_performance: vk::TRUE,
    }
    [PhysicalDeviceMaintenance7PropertiesKHR] {
        separate_depth_stencil_attachment_access: vk::TRUE,
        max_descriptor_set_total_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_total_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_total_buffers_dynamic: 2 * MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_total_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_total_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_total_buffers_dynamic: 2 * MAX_DYNAMIC_BUFFERS,
    }
    [PhysicalDeviceMaintenance9PropertiesKHR] {
        default_vertex_attribute_value: DEFAULT_VERTEX_ATTRIBUTE_VALUE_ZERO_ZERO_ZERO_ZERO_KHR,
    }
}
