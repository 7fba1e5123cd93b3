//! The features: `+` marks those that the device has, `-` those that it lacks.

use crate::abi::{chain, optional_mut, read};
use crate::{Result, refuse};
use ash::vk::{self, TaggedStructure};
use scoria_vk_ext::depth_clamp_control::PhysicalDeviceDepthClampControlFeaturesEXT;
use std::ffi::c_void;
use std::mem::offset_of;

struct Feature {
    name: &'static str,
    /// Where its `VkBool32` lies in the structure.
    offset: usize,
    supported: bool,
}

macro_rules! members {
    (@supported +) => { true };
    (@supported -) => { false };
    ($structure:ty { $($sign:tt $name:ident)* }) => {
        &[$(Feature {
            name: stringify!($name),
            offset: offset_of!($structure, $name),
            supported: members!(@supported $sign),
        },)*]
    };
}

/// Each row names the structures that have its members.
macro_rules! structures {
    ($([$($structure:ty),*] $members:tt)*) => {
        &[$($((<$structure>::STRUCTURE_TYPE, members!($structure $members)),)*)*]
    };
}

const CORE: &[Feature] = members!(vk::PhysicalDeviceFeatures {
    +robust_buffer_access
    +full_draw_index_uint32
    +image_cube_array
    +independent_blend
    +geometry_shader
    +tessellation_shader
    +sample_rate_shading
    +dual_src_blend
    +logic_op
    +multi_draw_indirect
    +draw_indirect_first_instance
    +depth_clamp
    +depth_bias_clamp
    +fill_mode_non_solid
    +depth_bounds
    +wide_lines
    +large_points
    +alpha_to_one
    +multi_viewport
    +sampler_anisotropy
    +texture_compression_etc2
    +texture_compression_astc_ldr
    +texture_compression_bc
    +occlusion_query_precise
    +pipeline_statistics_query
    +vertex_pipeline_stores_and_atomics
    +fragment_stores_and_atomics
    +shader_tessellation_and_geometry_point_size
    +shader_image_gather_extended
    +shader_storage_image_extended_formats
    +shader_storage_image_multisample
    +shader_storage_image_read_without_format
    +shader_storage_image_write_without_format
    +shader_uniform_buffer_array_dynamic_indexing
    +shader_sampled_image_array_dynamic_indexing
    +shader_storage_buffer_array_dynamic_indexing
    +shader_storage_image_array_dynamic_indexing
    +shader_clip_distance
    +shader_cull_distance
    +shader_float64
    +shader_int64
    +shader_int16
    -shader_resource_residency
    +shader_resource_min_lod
    -sparse_binding
    -sparse_residency_buffer
    -sparse_residency_image2_d
    -sparse_residency_image3_d
    -sparse_residency2_samples
    -sparse_residency4_samples
    -sparse_residency8_samples
    -sparse_residency16_samples
    -sparse_residency_aliased
    +variable_multisample_rate
    +inherited_queries
});

const CHAINED: &[(vk::StructureType, &[Feature])] = structures! {
    [vk::PhysicalDeviceVulkan11Features, vk::PhysicalDevice16BitStorageFeatures] {
        +storage_buffer16_bit_access
        +uniform_and_storage_buffer16_bit_access
        +storage_push_constant16
        +storage_input_output16
    }
    [vk::PhysicalDeviceVulkan11Features, vk::PhysicalDeviceMultiviewFeatures] {
        +multiview
        +multiview_geometry_shader
        +multiview_tessellation_shader
    }
    [vk::PhysicalDeviceVulkan11Features, vk::PhysicalDeviceVariablePointersFeatures] {
        +variable_pointers_storage_buffer
        +variable_pointers
    }
    [vk::PhysicalDeviceVulkan11Features, vk::PhysicalDeviceProtectedMemoryFeatures] {
        -protected_memory
    }
    [vk::PhysicalDeviceVulkan11Features, vk::PhysicalDeviceSamplerYcbcrConversionFeatures] {
        +sampler_ycbcr_conversion
    }
    [vk::PhysicalDeviceVulkan11Features, vk::PhysicalDeviceShaderDrawParametersFeatures] {
        +shader_draw_parameters
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDevice8BitStorageFeatures] {
        +storage_buffer8_bit_access
        +uniform_and_storage_buffer8_bit_access
        +storage_push_constant8
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceShaderAtomicInt64Features] {
        +shader_buffer_int64_atomics
        +shader_shared_int64_atomics
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceShaderFloat16Int8Features] {
        +shader_float16
        +shader_int8
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceDescriptorIndexingFeatures] {
        +shader_input_attachment_array_dynamic_indexing
        +shader_uniform_texel_buffer_array_dynamic_indexing
        +shader_storage_texel_buffer_array_dynamic_indexing
        +shader_uniform_buffer_array_non_uniform_indexing
        +shader_sampled_image_array_non_uniform_indexing
        +shader_storage_buffer_array_non_uniform_indexing
        +shader_storage_image_array_non_uniform_indexing
        +shader_input_attachment_array_non_uniform_indexing
        +shader_uniform_texel_buffer_array_non_uniform_indexing
        +shader_storage_texel_buffer_array_non_uniform_indexing
        +descriptor_binding_uniform_buffer_update_after_bind
        +descriptor_binding_sampled_image_update_after_bind
        +descriptor_binding_storage_image_update_after_bind
        +descriptor_binding_storage_buffer_update_after_bind
        +descriptor_binding_uniform_texel_buffer_update_after_bind
        +descriptor_binding_storage_texel_buffer_update_after_bind
        +descriptor_binding_update_unused_while_pending
        +descriptor_binding_partially_bound
        +descriptor_binding_variable_descriptor_count
        +runtime_descriptor_array
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceScalarBlockLayoutFeatures] {
        +scalar_block_layout
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceImagelessFramebufferFeatures] {
        +imageless_framebuffer
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceUniformBufferStandardLayoutFeatures] {
        +uniform_buffer_standard_layout
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceShaderSubgroupExtendedTypesFeatures] {
        +shader_subgroup_extended_types
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceSeparateDepthStencilLayoutsFeatures] {
        +separate_depth_stencil_layouts
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceHostQueryResetFeatures] {
        +host_query_reset
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceTimelineSemaphoreFeatures] {
        +timeline_semaphore
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceBufferDeviceAddressFeatures] {
        +buffer_device_address
        -buffer_device_address_capture_replay
        -buffer_device_address_multi_device
    }
    [vk::PhysicalDeviceVulkan12Features, vk::PhysicalDeviceVulkanMemoryModelFeatures] {
        +vulkan_memory_model
        +vulkan_memory_model_device_scope
        +vulkan_memory_model_availability_visibility_chains
    }
    [vk::PhysicalDeviceVulkan12Features] {
        +sampler_mirror_clamp_to_edge
        +draw_indirect_count
        +descriptor_indexing
        +sampler_filter_minmax
        +shader_output_viewport_index
        +shader_output_layer
        +subgroup_broadcast_dynamic_id
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDeviceImageRobustnessFeatures] {
        +robust_image_access
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDeviceInlineUniformBlockFeatures] {
        +inline_uniform_block
        +descriptor_binding_inline_uniform_block_update_after_bind
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDevicePipelineCreationCacheControlFeatures] {
        +pipeline_creation_cache_control
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDevicePrivateDataFeatures] { +private_data }
    [vk::PhysicalDeviceVulkan13Features,
     vk::PhysicalDeviceShaderDemoteToHelperInvocationFeatures] {
        +shader_demote_to_helper_invocation
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDeviceShaderTerminateInvocationFeatures] {
        +shader_terminate_invocation
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDeviceSubgroupSizeControlFeatures] {
        +subgroup_size_control
        +compute_full_subgroups
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDeviceSynchronization2Features] {
        +synchronization2
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDeviceTextureCompressionASTCHDRFeatures] {
        +texture_compression_astc_hdr
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures] {
        +shader_zero_initialize_workgroup_memory
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDeviceDynamicRenderingFeatures] {
        +dynamic_rendering
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDeviceShaderIntegerDotProductFeatures] {
        +shader_integer_dot_product
    }
    [vk::PhysicalDeviceVulkan13Features, vk::PhysicalDeviceMaintenance4Features] { +maintenance4 }
    [vk::PhysicalDevice4444FormatsFeaturesEXT] {
        +format_a4r4g4b4
        +format_a4b4g4r4
    }
    [vk::PhysicalDeviceColorWriteEnableFeaturesEXT] { +color_write_enable }
    [vk::PhysicalDeviceDepthClampZeroOneFeaturesEXT] { +depth_clamp_zero_one }
    [vk::PhysicalDeviceDepthClipControlFeaturesEXT] { +depth_clip_control }
    [vk::PhysicalDeviceDepthClipEnableFeaturesEXT] { +depth_clip_enable }
    [vk::PhysicalDeviceExtendedDynamicStateFeaturesEXT] { +extended_dynamic_state }
    [vk::PhysicalDeviceExtendedDynamicState2FeaturesEXT] {
        +extended_dynamic_state2
        +extended_dynamic_state2_logic_op
        +extended_dynamic_state2_patch_control_points
    }
    [vk::PhysicalDeviceExtendedDynamicState3FeaturesEXT] {
        +extended_dynamic_state3_tessellation_domain_origin
        +extended_dynamic_state3_depth_clamp_enable
        +extended_dynamic_state3_polygon_mode
        +extended_dynamic_state3_rasterization_samples
        +extended_dynamic_state3_sample_mask
        +extended_dynamic_state3_alpha_to_coverage_enable
        +extended_dynamic_state3_alpha_to_one_enable
        +extended_dynamic_state3_logic_op_enable
        +extended_dynamic_state3_color_blend_enable
        +extended_dynamic_state3_color_blend_equation
        +extended_dynamic_state3_color_write_mask
        +extended_dynamic_state3_rasterization_stream
        -extended_dynamic_state3_conservative_rasterization_mode
        -extended_dynamic_state3_extra_primitive_overestimation_size
        +extended_dynamic_state3_depth_clip_enable
        -extended_dynamic_state3_sample_locations_enable
        -extended_dynamic_state3_color_blend_advanced
        -extended_dynamic_state3_provoking_vertex_mode
        +extended_dynamic_state3_line_rasterization_mode
        +extended_dynamic_state3_line_stipple_enable
        +extended_dynamic_state3_depth_clip_negative_one_to_one
        -extended_dynamic_state3_viewport_w_scaling_enable
        -extended_dynamic_state3_viewport_swizzle
        -extended_dynamic_state3_coverage_to_color_enable
        -extended_dynamic_state3_coverage_to_color_location
        -extended_dynamic_state3_coverage_modulation_mode
        -extended_dynamic_state3_coverage_modulation_table_enable
        -extended_dynamic_state3_coverage_modulation_table
        -extended_dynamic_state3_coverage_reduction_mode
        -extended_dynamic_state3_representative_fragment_test_enable
        -extended_dynamic_state3_shading_rate_image_enable
    }
    [vk::PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT] { +graphics_pipeline_library }
    [vk::PhysicalDeviceIndexTypeUint8FeaturesKHR] { +index_type_uint8 }
    [vk::PhysicalDeviceLineRasterizationFeaturesKHR] {
        +rectangular_lines
        +bresenham_lines
        -smooth_lines
        +stippled_rectangular_lines
        +stippled_bresenham_lines
        -stippled_smooth_lines
    }
    [vk::PhysicalDeviceTransformFeedbackFeaturesEXT] {
        +transform_feedback
        +geometry_streams
    }
    [vk::PhysicalDeviceMaintenance5FeaturesKHR] { +maintenance5 }
    [vk::PhysicalDeviceShaderObjectFeaturesEXT] { +shader_object }
    [vk::PhysicalDeviceTexelBufferAlignmentFeaturesEXT] { +texel_buffer_alignment }
    [vk::PhysicalDeviceVertexAttributeDivisorFeaturesKHR] {
        +vertex_attribute_instance_rate_divisor
        +vertex_attribute_instance_rate_zero_divisor
    }
    [vk::PhysicalDeviceVertexInputDynamicStateFeaturesEXT] { +vertex_input_dynamic_state }
    [vk::PhysicalDeviceYcbcr2Plane444FormatsFeaturesEXT] { +ycbcr2plane444_formats }
    [PhysicalDeviceDepthClampControlFeaturesEXT] { +depth_clamp_control }
};

/// Each known feature in a structure of `features`, with its address.
fn locate(
    features: &'static [Feature],
    structure: *const c_void,
) -> impl Iterator<Item = (&'static Feature, *const c_void)> {
    features.iter().map(move |feature| (feature, structure.wrapping_byte_add(feature.offset)))
}

fn locate_in_chain(next: *const c_void) -> impl Iterator<Item = (&'static Feature, *const c_void)> {
    chain(next).flat_map(|(s_type, structure)| {
        let core = (s_type == vk::PhysicalDeviceFeatures2::STRUCTURE_TYPE)
            .then(|| locate(CORE, structure.wrapping_byte_add(offset_of!(vk::PhysicalDeviceFeatures2, features))));
        let rows = CHAINED.iter().filter(move |row| row.0 == s_type);
        core.into_iter().chain(rows.map(move |row| locate(row.1, structure))).flatten()
    })
}

fn answer((feature, address): (&Feature, *const c_void)) {
    if let Some(value) = optional_mut(address.cast::<vk::Bool32>().cast_mut()) {
        *value = feature.supported.into();
    }
}

pub fn get(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceFeatures) {
    locate(CORE, out.cast()).for_each(answer);
}

pub fn get2(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceFeatures2) {
    locate_in_chain(out.cast()).for_each(answer);
}

/// Fails if a device is asked for a feature that it lacks.
pub fn check(info: &vk::DeviceCreateInfo) -> Result {
    let core = if info.p_enabled_features.is_null() { &[] } else { CORE };
    let mut requests = locate(core, info.p_enabled_features.cast()).chain(locate_in_chain(info.p_next));
    match requests.find(|&(feature, at)| !feature.supported && read::<vk::Bool32>(at) != vk::FALSE) {
        Some((feature, _)) => {
            let cause = format_args!("the feature {} is not supported", camel_case(feature.name));
            Err(refuse(vk::Result::ERROR_FEATURE_NOT_PRESENT, cause))
        }
        None => Ok(()),
    }
}

/// The specification's spelling of one of ash's names.
fn camel_case(name: &str) -> String {
    let mut words = name.split('_');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |name, word| name + &word[..1].to_uppercase() + &word[1..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_reported_can_be_enabled_and_nothing_more() {
        let mut vulkan11 = vk::PhysicalDeviceVulkan11Features::default();
        let mut features = vk::PhysicalDeviceFeatures2::default().push_next(&mut vulkan11);
        get2(vk::PhysicalDevice::null(), &mut features);
        assert_eq!(features.features.robust_buffer_access, vk::TRUE);
        assert_eq!(check(&vk::DeviceCreateInfo::default().push_next(&mut features)), Ok(()));
        assert_eq!((vulkan11.multiview, vulkan11.protected_memory), (vk::TRUE, vk::FALSE));

        let sparse = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
        let info = vk::DeviceCreateInfo::default().enabled_features(&sparse);
        assert_eq!(check(&info), Err(vk::Result::ERROR_FEATURE_NOT_PRESENT));
        assert_eq!(camel_case("sparse_residency_image2_d"), "sparseResidencyImage2D");
    }
}
