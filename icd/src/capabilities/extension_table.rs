//! The table of the extensions that the driver implements.
//!
//! An extension is listed here only when all of it works. `docs/features.md` is generated from this table. See
//! "Extensions" in the specification.

use ash::vk::{self, *};
use ash::{ext, khr};
use scoria_definitions as newer;
use scoria_definitions::depth_clamp_control::PhysicalDeviceDepthClampControlFeaturesEXT;
use scoria_definitions::ext::{legacy_vertex_attributes::*, shader_replicated_composites::*};
use scoria_definitions::khr::{maintenance7::*, maintenance8::*, maintenance9::*};
use scoria_definitions::khr::{shader_relaxed_extended_instruction::*, unified_image_layouts::*};
use std::ffi::CStr;

pub struct Extension {
    pub name: &'static CStr,
    pub revision: u32,
    /// The core version that it was promoted to, if any.
    pub promoted_to: Option<u32>,
    /// The type of its structure of features, if it has one.
    pub features: Option<StructureType>,
}

impl Extension {
    /// Returns the name without `VK_` and the author's tag, such as `swapchain` for `VK_KHR_swapchain`.
    pub fn stem(&self) -> &'static str {
        self.name.to_str().ok().and_then(|name| name.splitn(3, '_').nth(2)).unwrap_or_default()
    }
}

/// Takes groups of extensions, each with the version that they were promoted to. An extension that has a structure of
/// features names it after a colon.
macro_rules! extensions {
    (@features) => { None };
    (@features $structure:ident) => { Some($structure::STRUCTURE_TYPE) };
    ($($promoted_to:expr => { $($($path:ident)::+ $(: $features:ident)?,)* })*) => {
        &[$($(Extension {
            name: $($path)::+::NAME,
            revision: $($path)::+::SPEC_VERSION,
            promoted_to: $promoted_to,
            features: extensions!(@features $($features)?),
        },)*)*]
    };
}

pub const INSTANCE: &[Extension] = extensions! {
    Some(vk::API_VERSION_1_1) => {
        khr::device_group_creation,
        khr::external_fence_capabilities,
        khr::external_memory_capabilities,
        khr::external_semaphore_capabilities,
        khr::get_physical_device_properties2,
    }
    None => {
        ext::debug_utils,
        ext::headless_surface,
        ext::surface_maintenance1,
        khr::get_surface_capabilities2,
        khr::surface,
        khr::xcb_surface,
        khr::xlib_surface,
        newer::khr::surface_maintenance1,
    }
};

pub const DEVICE: &[Extension] = extensions! {
    Some(vk::API_VERSION_1_1) => {
        khr::_16bit_storage: PhysicalDevice16BitStorageFeatures,
        khr::bind_memory2,
        khr::dedicated_allocation,
        khr::descriptor_update_template,
        khr::device_group,
        khr::external_fence,
        khr::external_memory,
        khr::external_semaphore,
        khr::get_memory_requirements2,
        khr::maintenance1,
        khr::maintenance2,
        khr::maintenance3,
        khr::multiview: PhysicalDeviceMultiviewFeatures,
        khr::relaxed_block_layout,
        khr::sampler_ycbcr_conversion: PhysicalDeviceSamplerYcbcrConversionFeatures,
        khr::shader_draw_parameters: PhysicalDeviceShaderDrawParametersFeatures,
        khr::storage_buffer_storage_class,
        khr::variable_pointers: PhysicalDeviceVariablePointersFeatures,
    }
    Some(vk::API_VERSION_1_2) => {
        ext::descriptor_indexing: PhysicalDeviceDescriptorIndexingFeatures,
        ext::host_query_reset: PhysicalDeviceHostQueryResetFeatures,
        ext::sampler_filter_minmax,
        ext::scalar_block_layout: PhysicalDeviceScalarBlockLayoutFeatures,
        ext::separate_stencil_usage,
        ext::shader_viewport_index_layer,
        khr::_8bit_storage: PhysicalDevice8BitStorageFeatures,
        khr::buffer_device_address: PhysicalDeviceBufferDeviceAddressFeatures,
        khr::create_renderpass2,
        khr::depth_stencil_resolve,
        khr::draw_indirect_count,
        khr::driver_properties,
        khr::image_format_list,
        khr::imageless_framebuffer: PhysicalDeviceImagelessFramebufferFeatures,
        khr::sampler_mirror_clamp_to_edge,
        khr::separate_depth_stencil_layouts: PhysicalDeviceSeparateDepthStencilLayoutsFeatures,
        khr::shader_atomic_int64: PhysicalDeviceShaderAtomicInt64Features,
        khr::shader_float16_int8: PhysicalDeviceShaderFloat16Int8Features,
        khr::shader_float_controls,
        khr::shader_subgroup_extended_types: PhysicalDeviceShaderSubgroupExtendedTypesFeatures,
        khr::spirv_1_4,
        khr::timeline_semaphore: PhysicalDeviceTimelineSemaphoreFeatures,
        khr::uniform_buffer_standard_layout: PhysicalDeviceUniformBufferStandardLayoutFeatures,
        khr::vulkan_memory_model: PhysicalDeviceVulkanMemoryModelFeatures,
    }
    Some(vk::API_VERSION_1_3) => {
        ext::_4444_formats: PhysicalDevice4444FormatsFeaturesEXT,
        ext::extended_dynamic_state: PhysicalDeviceExtendedDynamicStateFeaturesEXT,
        ext::extended_dynamic_state2: PhysicalDeviceExtendedDynamicState2FeaturesEXT,
        ext::image_robustness: PhysicalDeviceImageRobustnessFeatures,
        ext::inline_uniform_block: PhysicalDeviceInlineUniformBlockFeatures,
        ext::pipeline_creation_cache_control: PhysicalDevicePipelineCreationCacheControlFeatures,
        ext::pipeline_creation_feedback,
        ext::private_data: PhysicalDevicePrivateDataFeatures,
        ext::shader_demote_to_helper_invocation: PhysicalDeviceShaderDemoteToHelperInvocationFeatures,
        ext::subgroup_size_control: PhysicalDeviceSubgroupSizeControlFeatures,
        ext::texel_buffer_alignment: PhysicalDeviceTexelBufferAlignmentFeaturesEXT,
        ext::texture_compression_astc_hdr: PhysicalDeviceTextureCompressionASTCHDRFeatures,
        ext::tooling_info,
        ext::ycbcr_2plane_444_formats: PhysicalDeviceYcbcr2Plane444FormatsFeaturesEXT,
        khr::copy_commands2,
        khr::dynamic_rendering: PhysicalDeviceDynamicRenderingFeatures,
        khr::format_feature_flags2,
        khr::maintenance4: PhysicalDeviceMaintenance4Features,
        khr::shader_integer_dot_product: PhysicalDeviceShaderIntegerDotProductFeatures,
        khr::shader_non_semantic_info,
        khr::shader_terminate_invocation: PhysicalDeviceShaderTerminateInvocationFeatures,
        khr::synchronization2: PhysicalDeviceSynchronization2Features,
        khr::zero_initialize_workgroup_memory: PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures,
    }
    Some(newer::vulkan14::API_VERSION_1_4) => {
        ext::global_priority,
        ext::global_priority_query: PhysicalDeviceGlobalPriorityQueryFeaturesKHR,
        ext::host_image_copy: PhysicalDeviceHostImageCopyFeaturesEXT,
        ext::index_type_uint8: PhysicalDeviceIndexTypeUint8FeaturesKHR,
        ext::line_rasterization: PhysicalDeviceLineRasterizationFeaturesKHR,
        ext::load_store_op_none,
        ext::pipeline_protected_access: PhysicalDevicePipelineProtectedAccessFeaturesEXT,
        ext::pipeline_robustness: PhysicalDevicePipelineRobustnessFeaturesEXT,
        ext::vertex_attribute_divisor: PhysicalDeviceVertexAttributeDivisorFeaturesKHR,
        khr::dynamic_rendering_local_read: PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR,
        khr::global_priority,
        khr::index_type_uint8: PhysicalDeviceIndexTypeUint8FeaturesKHR,
        khr::line_rasterization: PhysicalDeviceLineRasterizationFeaturesKHR,
        khr::load_store_op_none,
        khr::maintenance5: PhysicalDeviceMaintenance5FeaturesKHR,
        khr::maintenance6: PhysicalDeviceMaintenance6FeaturesKHR,
        khr::map_memory2,
        khr::push_descriptor,
        khr::shader_expect_assume: PhysicalDeviceShaderExpectAssumeFeaturesKHR,
        khr::shader_float_controls2: PhysicalDeviceShaderFloatControls2FeaturesKHR,
        khr::shader_subgroup_rotate: PhysicalDeviceShaderSubgroupRotateFeaturesKHR,
        khr::vertex_attribute_divisor: PhysicalDeviceVertexAttributeDivisorFeaturesKHR,
    }
    None => {
        ext::attachment_feedback_loop_dynamic_state: PhysicalDeviceAttachmentFeedbackLoopDynamicStateFeaturesEXT,
        ext::attachment_feedback_loop_layout: PhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT,
        ext::blend_operation_advanced: PhysicalDeviceBlendOperationAdvancedFeaturesEXT,
        ext::border_color_swizzle: PhysicalDeviceBorderColorSwizzleFeaturesEXT,
        ext::calibrated_timestamps,
        ext::color_write_enable: PhysicalDeviceColorWriteEnableFeaturesEXT,
        ext::conditional_rendering: PhysicalDeviceConditionalRenderingFeaturesEXT,
        ext::custom_border_color: PhysicalDeviceCustomBorderColorFeaturesEXT,
        ext::depth_bias_control: PhysicalDeviceDepthBiasControlFeaturesEXT,
        ext::depth_clamp_zero_one: PhysicalDeviceDepthClampZeroOneFeaturesEXT,
        ext::depth_clip_control: PhysicalDeviceDepthClipControlFeaturesEXT,
        ext::depth_clip_enable: PhysicalDeviceDepthClipEnableFeaturesEXT,
        ext::depth_range_unrestricted,
        ext::descriptor_buffer: PhysicalDeviceDescriptorBufferFeaturesEXT,
        ext::discard_rectangles,
        ext::dynamic_rendering_unused_attachments: PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT,
        ext::extended_dynamic_state3: PhysicalDeviceExtendedDynamicState3FeaturesEXT,
        ext::external_memory_host,
        ext::fragment_shader_interlock: PhysicalDeviceFragmentShaderInterlockFeaturesEXT,
        ext::graphics_pipeline_library: PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT,
        ext::image_2d_view_of_3d: PhysicalDeviceImage2DViewOf3DFeaturesEXT,
        ext::image_sliced_view_of_3d: PhysicalDeviceImageSlicedViewOf3DFeaturesEXT,
        ext::image_view_min_lod: PhysicalDeviceImageViewMinLodFeaturesEXT,
        ext::memory_budget,
        ext::multi_draw: PhysicalDeviceMultiDrawFeaturesEXT,
        ext::mutable_descriptor_type: PhysicalDeviceMutableDescriptorTypeFeaturesEXT,
        ext::nested_command_buffer: PhysicalDeviceNestedCommandBufferFeaturesEXT,
        ext::non_seamless_cube_map: PhysicalDeviceNonSeamlessCubeMapFeaturesEXT,
        ext::post_depth_coverage,
        ext::primitive_topology_list_restart: PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT,
        ext::primitives_generated_query: PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT,
        ext::provoking_vertex: PhysicalDeviceProvokingVertexFeaturesEXT,
        ext::rasterization_order_attachment_access: PhysicalDeviceRasterizationOrderAttachmentAccessFeaturesEXT,
        ext::robustness2: PhysicalDeviceRobustness2FeaturesEXT,
        ext::sample_locations,
        ext::shader_atomic_float: PhysicalDeviceShaderAtomicFloatFeaturesEXT,
        ext::shader_atomic_float2: PhysicalDeviceShaderAtomicFloat2FeaturesEXT,
        ext::shader_image_atomic_int64: PhysicalDeviceShaderImageAtomicInt64FeaturesEXT,
        ext::shader_object: PhysicalDeviceShaderObjectFeaturesEXT,
        ext::shader_stencil_export,
        ext::swapchain_maintenance1: PhysicalDeviceSwapchainMaintenance1FeaturesEXT,
        ext::transform_feedback: PhysicalDeviceTransformFeedbackFeaturesEXT,
        ext::vertex_input_dynamic_state: PhysicalDeviceVertexInputDynamicStateFeaturesEXT,
        khr::calibrated_timestamps,
        khr::external_memory_fd,
        khr::fragment_shader_barycentric: PhysicalDeviceFragmentShaderBarycentricFeaturesKHR,
        khr::incremental_present,
        khr::pipeline_library,
        khr::shader_clock: PhysicalDeviceShaderClockFeaturesKHR,
        khr::shader_maximal_reconvergence: PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR,
        khr::shader_quad_control: PhysicalDeviceShaderQuadControlFeaturesKHR,
        khr::shader_subgroup_uniform_control_flow: PhysicalDeviceShaderSubgroupUniformControlFlowFeaturesKHR,
        khr::swapchain,
        khr::swapchain_mutable_format,
        khr::workgroup_memory_explicit_layout: PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR,
        newer::depth_clamp_control: PhysicalDeviceDepthClampControlFeaturesEXT,
        newer::ext::legacy_vertex_attributes: PhysicalDeviceLegacyVertexAttributesFeaturesEXT,
        newer::ext::shader_replicated_composites: PhysicalDeviceShaderReplicatedCompositesFeaturesEXT,
        newer::khr::compute_shader_derivatives: PhysicalDeviceComputeShaderDerivativesFeaturesNV,
        newer::khr::depth_clamp_zero_one: PhysicalDeviceDepthClampZeroOneFeaturesEXT,
        newer::khr::maintenance7: PhysicalDeviceMaintenance7FeaturesKHR,
        newer::khr::maintenance8: PhysicalDeviceMaintenance8FeaturesKHR,
        newer::khr::maintenance9: PhysicalDeviceMaintenance9FeaturesKHR,
        newer::khr::robustness2: PhysicalDeviceRobustness2FeaturesEXT,
        newer::khr::shader_relaxed_extended_instruction: PhysicalDeviceShaderRelaxedExtendedInstructionFeaturesKHR,
        newer::khr::swapchain_maintenance1: PhysicalDeviceSwapchainMaintenance1FeaturesEXT,
        newer::khr::unified_image_layouts: PhysicalDeviceUnifiedImageLayoutsFeaturesKHR,
    }
};

/// Pairs of an extension and another that it depends on, so that hiding the second hides the first. Dependencies that a
/// core version satisfies are left out. See "Extension Dependencies" in the specification.
pub const NEEDS: &[(&CStr, &CStr)] = &[
    (ext::attachment_feedback_loop_dynamic_state::NAME, ext::attachment_feedback_loop_layout::NAME),
    (ext::border_color_swizzle::NAME, ext::custom_border_color::NAME),
    (ext::graphics_pipeline_library::NAME, khr::pipeline_library::NAME),
    (ext::headless_surface::NAME, khr::surface::NAME),
    (ext::primitives_generated_query::NAME, ext::transform_feedback::NAME),
    (ext::shader_atomic_float2::NAME, ext::shader_atomic_float::NAME),
    (ext::surface_maintenance1::NAME, khr::get_surface_capabilities2::NAME),
    (ext::swapchain_maintenance1::NAME, ext::surface_maintenance1::NAME),
    (ext::swapchain_maintenance1::NAME, khr::swapchain::NAME),
    (khr::get_surface_capabilities2::NAME, khr::surface::NAME),
    (khr::incremental_present::NAME, khr::swapchain::NAME),
    (khr::shader_quad_control::NAME, khr::shader_maximal_reconvergence::NAME),
    (khr::swapchain::NAME, khr::surface::NAME),
    (khr::swapchain_mutable_format::NAME, khr::swapchain::NAME),
    (khr::xcb_surface::NAME, khr::surface::NAME),
    (khr::xlib_surface::NAME, khr::surface::NAME),
    (newer::khr::surface_maintenance1::NAME, khr::get_surface_capabilities2::NAME),
    (newer::khr::swapchain_maintenance1::NAME, khr::swapchain::NAME),
    (newer::khr::swapchain_maintenance1::NAME, newer::khr::surface_maintenance1::NAME),
];
