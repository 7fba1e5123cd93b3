//! The table of features. A `+` marks one that the device has, and a `-` one that it lacks.
//!
//! The table defines the [`Feature`] type, and says where each feature lies in Vulkan's structures. See "Features"
//! in the specification.

use ash::vk::{self, TaggedStructure};
use scoria_definitions::depth_clamp_control::PhysicalDeviceDepthClampControlFeaturesEXT;
use scoria_definitions::vulkan14::PhysicalDeviceVulkan14Features as Vulkan14;
use scoria_definitions::{ext, khr};
use std::mem::offset_of;

/// A feature as a member of one structure.
pub struct Member {
    pub feature: Feature,
    /// Where its `VkBool32` lies in the structure.
    pub offset: usize,
    pub supported: bool,
}

/// Some of the members of one structure.
pub struct Row {
    pub s_type: vk::StructureType,
    pub members: &'static [Member],
}

macro_rules! members {
    (@supported +) => { true };
    (@supported -) => { false };
    ($structure:ty { $($sign:tt $name:ident)* }) => {
        &[$(Member {
            feature: Feature::$name,
            offset: offset_of!($structure, $name),
            supported: members!(@supported $sign),
        },)*]
    };
}

macro_rules! feature_type {
    ($({ $($sign:tt $name:ident)* })*) => {
        /// A feature, whichever structure it is asked for in.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[expect(non_camel_case_types, reason = "each variant has the name of ash's member")]
        pub enum Feature {
            $($($name,)*)*
        }
    };
}

/// Takes the features of Vulkan 1.0, and then groups of features with the structures that have them as members.
macro_rules! table {
    ($core:tt $([$($structure:ty),*] $members:tt)*) => {
        feature_type!($core $($members)*);

        /// The members of `VkPhysicalDeviceFeatures`.
        pub const CORE: &[Member] = members!(vk::PhysicalDeviceFeatures $core);

        /// The members of the structures that can be chained to `VkPhysicalDeviceFeatures2`.
        pub const CHAINED: &[Row] = &[$($(Row {
            s_type: <$structure>::STRUCTURE_TYPE,
            members: members!($structure $members),
        },)*)*];
    };
}

table! {
    {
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
    }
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
    [Vulkan14, vk::PhysicalDeviceIndexTypeUint8FeaturesKHR] { +index_type_uint8 }
    [Vulkan14, vk::PhysicalDeviceLineRasterizationFeaturesKHR] {
        +rectangular_lines
        +bresenham_lines
        +smooth_lines
        +stippled_rectangular_lines
        +stippled_bresenham_lines
        +stippled_smooth_lines
    }
    [Vulkan14, vk::PhysicalDeviceMaintenance5FeaturesKHR] { +maintenance5 }
    [Vulkan14, vk::PhysicalDeviceVertexAttributeDivisorFeaturesKHR] {
        +vertex_attribute_instance_rate_divisor
        +vertex_attribute_instance_rate_zero_divisor
    }
    [Vulkan14, vk::PhysicalDeviceGlobalPriorityQueryFeaturesKHR] { +global_priority_query }
    [Vulkan14, vk::PhysicalDeviceShaderSubgroupRotateFeaturesKHR] {
        +shader_subgroup_rotate
        +shader_subgroup_rotate_clustered
    }
    [Vulkan14, vk::PhysicalDeviceShaderFloatControls2FeaturesKHR] { +shader_float_controls2 }
    [Vulkan14, vk::PhysicalDeviceShaderExpectAssumeFeaturesKHR] { +shader_expect_assume }
    [Vulkan14, vk::PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR] { +dynamic_rendering_local_read }
    [Vulkan14, vk::PhysicalDeviceMaintenance6FeaturesKHR] { +maintenance6 }
    [Vulkan14, vk::PhysicalDevicePipelineProtectedAccessFeaturesEXT] { +pipeline_protected_access }
    [Vulkan14, vk::PhysicalDevicePipelineRobustnessFeaturesEXT] { +pipeline_robustness }
    [Vulkan14, vk::PhysicalDeviceHostImageCopyFeaturesEXT] { +host_image_copy }
    [Vulkan14] { +push_descriptor }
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
        +extended_dynamic_state3_sample_locations_enable
        +extended_dynamic_state3_color_blend_advanced
        +extended_dynamic_state3_provoking_vertex_mode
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
    [vk::PhysicalDeviceTransformFeedbackFeaturesEXT] {
        +transform_feedback
        +geometry_streams
    }
    [vk::PhysicalDeviceShaderObjectFeaturesEXT] { +shader_object }
    [vk::PhysicalDeviceTexelBufferAlignmentFeaturesEXT] { +texel_buffer_alignment }
    [vk::PhysicalDeviceVertexInputDynamicStateFeaturesEXT] { +vertex_input_dynamic_state }
    [vk::PhysicalDeviceYcbcr2Plane444FormatsFeaturesEXT] { +ycbcr2plane444_formats }
    [vk::PhysicalDeviceAttachmentFeedbackLoopDynamicStateFeaturesEXT] { +attachment_feedback_loop_dynamic_state }
    [vk::PhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT] { +attachment_feedback_loop_layout }
    [vk::PhysicalDeviceBlendOperationAdvancedFeaturesEXT] { +advanced_blend_coherent_operations }
    [vk::PhysicalDeviceBorderColorSwizzleFeaturesEXT] {
        +border_color_swizzle
        +border_color_swizzle_from_image
    }
    [vk::PhysicalDeviceComputeShaderDerivativesFeaturesNV] {
        +compute_derivative_group_quads
        +compute_derivative_group_linear
    }
    [vk::PhysicalDeviceConditionalRenderingFeaturesEXT] {
        +conditional_rendering
        +inherited_conditional_rendering
    }
    [vk::PhysicalDeviceCustomBorderColorFeaturesEXT] {
        +custom_border_colors
        +custom_border_color_without_format
    }
    [vk::PhysicalDeviceDepthBiasControlFeaturesEXT] {
        +depth_bias_control
        +least_representable_value_force_unorm_representation
        +float_representation
        +depth_bias_exact
    }
    [vk::PhysicalDeviceDescriptorBufferFeaturesEXT] {
        +descriptor_buffer
        -descriptor_buffer_capture_replay
        +descriptor_buffer_image_layout_ignored
        +descriptor_buffer_push_descriptors
    }
    [vk::PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT] { +dynamic_rendering_unused_attachments }
    [vk::PhysicalDeviceFragmentShaderBarycentricFeaturesKHR] { +fragment_shader_barycentric }
    [vk::PhysicalDeviceFragmentShaderInterlockFeaturesEXT] {
        +fragment_shader_sample_interlock
        +fragment_shader_pixel_interlock
        -fragment_shader_shading_rate_interlock
    }
    [vk::PhysicalDeviceImage2DViewOf3DFeaturesEXT] {
        +image2_d_view_of3_d
        +sampler2_d_view_of3_d
    }
    [vk::PhysicalDeviceImageSlicedViewOf3DFeaturesEXT] { +image_sliced_view_of3_d }
    [vk::PhysicalDeviceImageViewMinLodFeaturesEXT] { +min_lod }
    [vk::PhysicalDeviceMultiDrawFeaturesEXT] { +multi_draw }
    [vk::PhysicalDeviceMutableDescriptorTypeFeaturesEXT] { +mutable_descriptor_type }
    [vk::PhysicalDeviceNestedCommandBufferFeaturesEXT] {
        +nested_command_buffer
        +nested_command_buffer_rendering
        +nested_command_buffer_simultaneous_use
    }
    [vk::PhysicalDeviceNonSeamlessCubeMapFeaturesEXT] { +non_seamless_cube_map }
    [vk::PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT] {
        +primitive_topology_list_restart
        +primitive_topology_patch_list_restart
    }
    [vk::PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT] {
        +primitives_generated_query
        +primitives_generated_query_with_rasterizer_discard
        +primitives_generated_query_with_non_zero_streams
    }
    [vk::PhysicalDeviceProvokingVertexFeaturesEXT] {
        +provoking_vertex_last
        +transform_feedback_preserves_provoking_vertex
    }
    [vk::PhysicalDeviceRasterizationOrderAttachmentAccessFeaturesEXT] {
        +rasterization_order_color_attachment_access
        +rasterization_order_depth_attachment_access
        +rasterization_order_stencil_attachment_access
    }
    [vk::PhysicalDeviceRobustness2FeaturesEXT] {
        +robust_buffer_access2
        +robust_image_access2
        +null_descriptor
    }
    [vk::PhysicalDeviceShaderAtomicFloatFeaturesEXT] {
        +shader_buffer_float32_atomics
        +shader_buffer_float32_atomic_add
        +shader_buffer_float64_atomics
        +shader_buffer_float64_atomic_add
        +shader_shared_float32_atomics
        +shader_shared_float32_atomic_add
        +shader_shared_float64_atomics
        +shader_shared_float64_atomic_add
        +shader_image_float32_atomics
        +shader_image_float32_atomic_add
        -sparse_image_float32_atomics
        -sparse_image_float32_atomic_add
    }
    [vk::PhysicalDeviceShaderAtomicFloat2FeaturesEXT] {
        +shader_buffer_float16_atomics
        +shader_buffer_float16_atomic_add
        +shader_buffer_float16_atomic_min_max
        +shader_buffer_float32_atomic_min_max
        +shader_buffer_float64_atomic_min_max
        +shader_shared_float16_atomics
        +shader_shared_float16_atomic_add
        +shader_shared_float16_atomic_min_max
        +shader_shared_float32_atomic_min_max
        +shader_shared_float64_atomic_min_max
        +shader_image_float32_atomic_min_max
        -sparse_image_float32_atomic_min_max
    }
    [vk::PhysicalDeviceShaderClockFeaturesKHR] {
        +shader_subgroup_clock
        +shader_device_clock
    }
    [vk::PhysicalDeviceShaderImageAtomicInt64FeaturesEXT] {
        +shader_image_int64_atomics
        -sparse_image_int64_atomics
    }
    [vk::PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR] { +shader_maximal_reconvergence }
    [vk::PhysicalDeviceShaderQuadControlFeaturesKHR] { +shader_quad_control }
    [vk::PhysicalDeviceShaderSubgroupUniformControlFlowFeaturesKHR] { +shader_subgroup_uniform_control_flow }
    [vk::PhysicalDeviceSwapchainMaintenance1FeaturesEXT] { +swapchain_maintenance1 }
    [vk::PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR] {
        +workgroup_memory_explicit_layout
        +workgroup_memory_explicit_layout_scalar_block_layout
        +workgroup_memory_explicit_layout8_bit_access
        +workgroup_memory_explicit_layout16_bit_access
    }
    [ext::legacy_vertex_attributes::PhysicalDeviceLegacyVertexAttributesFeaturesEXT] { +legacy_vertex_attributes }
    [ext::shader_replicated_composites::PhysicalDeviceShaderReplicatedCompositesFeaturesEXT] {
        +shader_replicated_composites
    }
    [khr::maintenance7::PhysicalDeviceMaintenance7FeaturesKHR] { +maintenance7 }
    [khr::maintenance8::PhysicalDeviceMaintenance8FeaturesKHR] { +maintenance8 }
    [khr::maintenance9::PhysicalDeviceMaintenance9FeaturesKHR] { +maintenance9 }
    [khr::shader_relaxed_extended_instruction::PhysicalDeviceShaderRelaxedExtendedInstructionFeaturesKHR] {
        +shader_relaxed_extended_instruction
    }
    [khr::unified_image_layouts::PhysicalDeviceUnifiedImageLayoutsFeaturesKHR] {
        +unified_image_layouts
        -unified_image_layouts_video
    }
    [PhysicalDeviceDepthClampControlFeaturesEXT] { +depth_clamp_control }
}
