//! The device's identity, and the properties that came after Vulkan 1.0.

use super::API_VERSION;
use super::limits::*;
use super::physical_device::heap_size;
use crate::abi::{chain, fixed_string, optional_mut};
use ash::vk::{self, TaggedStructure};
use scoria_vk::shader::{MAX_FEEDBACK_BUFFERS, MAX_STREAMS, MAX_SUBGROUP_SIZE, MIN_SUBGROUP_SIZE, SUBGROUP_SIZE};
use scoria_vk::state::MAX_DISCARD_RECTANGLES;
use std::ffi::c_void;

/// Scoria has no registered vendor or driver ID, and borrows none.
pub const VENDOR_ID: u32 = 0;
pub const DEVICE_ID: u32 = 0;
const NAME: &str = "Scoria";
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Changes whenever the encoding of shader binaries does.
pub const SHADER_BINARY_VERSION: u32 = 1;

const STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::from_raw(
    vk::ShaderStageFlags::ALL_GRAPHICS.as_raw() | vk::ShaderStageFlags::COMPUTE.as_raw(),
);
/// From basic to quad operations.
const SUBGROUP_OPERATIONS: vk::SubgroupFeatureFlags = vk::SubgroupFeatureFlags::from_raw(0xFF);
const MAX_INLINE_BLOCKS: u32 = 32;

fn driver_version() -> u32 {
    let mut parts = VERSION.split(['.', '-']).map(|part| part.parse().unwrap_or(0));
    let mut next = || parts.next().unwrap_or(0);
    vk::make_api_version(0, next(), next(), next())
}

/// Names this release of the driver, in caches and binaries too.
pub fn driver_uuid() -> [u8; vk::UUID_SIZE] {
    let mut uuid = *b"scoria-icd-v\0\0\0\0";
    uuid[12..].copy_from_slice(&driver_version().to_le_bytes());
    uuid
}

pub fn get(_: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceProperties) {
    *out = vk::PhysicalDeviceProperties {
        api_version: API_VERSION,
        driver_version: driver_version(),
        vendor_id: VENDOR_ID,
        device_id: DEVICE_ID,
        device_type: vk::PhysicalDeviceType::CPU,
        device_name: fixed_string(NAME),
        pipeline_cache_uuid: driver_uuid(),
        limits: LIMITS,
        sparse_properties: Default::default(),
    };
}

pub fn get2(physical_device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceProperties2) {
    get(physical_device, &mut out.properties);
    chain(out.p_next).for_each(|(s_type, structure)| fill(s_type, structure));
}

/// Each row names the structures that have its members. Members that no row gives are zero.
macro_rules! properties {
    ($([$($structure:ident),*] $members:tt)*) => {
        fn fill(s_type: vk::StructureType, structure: *mut c_void) {
            let mut cleared = false;
            $($(if s_type == vk::$structure::STRUCTURE_TYPE
                && let Some(out) = optional_mut(structure.cast::<vk::$structure>())
            {
                if !std::mem::replace(&mut cleared, true) {
                    *out = vk::$structure { p_next: out.p_next, ..Default::default() };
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
        subgroup_size: SUBGROUP_SIZE,
        subgroup_supported_stages: STAGES,
        subgroup_supported_operations: SUBGROUP_OPERATIONS,
        subgroup_quad_operations_in_all_stages: vk::TRUE,
    }
    [PhysicalDeviceSubgroupProperties] {
        subgroup_size: SUBGROUP_SIZE,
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
        max_memory_allocation_size: heap_size(),
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceDriverProperties] {
        driver_name: fixed_string(NAME),
        driver_info: fixed_string(VERSION),
        // All zeros, as the loader asks of a driver that is not certified.
        conformance_version: vk::ConformanceVersion::default(),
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
    // No dot product is faster than its expansion.
    [PhysicalDeviceShaderIntegerDotProductProperties] {}
    [PhysicalDeviceVulkan13Properties, PhysicalDeviceTexelBufferAlignmentProperties] {
        storage_texel_buffer_offset_alignment_bytes: BUFFER_ALIGNMENT,
        storage_texel_buffer_offset_single_texel_alignment: vk::TRUE,
        uniform_texel_buffer_offset_alignment_bytes: BUFFER_ALIGNMENT,
        uniform_texel_buffer_offset_single_texel_alignment: vk::TRUE,
    }
    [PhysicalDeviceVulkan13Properties, PhysicalDeviceMaintenance4Properties] {
        max_buffer_size: heap_size(),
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
    [PhysicalDeviceLineRasterizationPropertiesKHR] {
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
    [PhysicalDeviceMaintenance5PropertiesKHR] {
        depth_stencil_swizzle_one_support: vk::TRUE,
    }
    [PhysicalDevicePushDescriptorPropertiesKHR] {
        max_push_descriptors: 32,
    }
    [PhysicalDeviceShaderObjectPropertiesEXT] {
        shader_binary_uuid: driver_uuid(),
        shader_binary_version: SHADER_BINARY_VERSION,
    }
    [PhysicalDeviceVertexAttributeDivisorPropertiesEXT,
     PhysicalDeviceVertexAttributeDivisorPropertiesKHR] {
        max_vertex_attrib_divisor: u32::MAX,
    }
    [PhysicalDeviceVertexAttributeDivisorPropertiesKHR] {
        supports_non_zero_first_instance: vk::TRUE,
    }
}
