//! The limits of Vulkan 1.0, and the constants that other modules share with them.
//!
//! A limit that the back end imposes is taken from the back end's own constant. See "Limits" in the specification.

use ash::vk;
use scoria_shader::{MAX_LOCATIONS, MAX_SETS, MAX_SHARED_BYTES, PUSH_CONSTANT_BYTES};
use scoria_state::{
    LINE_WIDTHS, MAX_COLOR_ATTACHMENTS, MAX_VERTEX_ATTRIBUTES, MAX_VERTEX_BINDINGS, MAX_VIEWPORTS, POINT_SIZES,
};
use scoria_texture::{self as texture, MAX_DIMENSION, MAX_LAYERS, TEXEL_OFFSETS};

pub const MAX_DESCRIPTORS: u32 = 1 << 20;
pub const MAX_DYNAMIC_BUFFERS: u32 = 64;
pub const MAX_DESCRIPTOR_BUFFERS: usize = 32;
pub const HOST_POINTER_ALIGNMENT: u64 = 4096;
pub const SAMPLE_LOCATION_GRID: vk::Extent2D = vk::Extent2D { width: 1, height: 1 };
pub const MAX_INPUT_ATTACHMENTS: u32 = 64;
pub const MAX_INLINE_BLOCK_BYTES: u32 = 4096;
pub const MAX_INVOCATIONS: u32 = 1024;
pub const MAX_EXTENT_3D: u32 = 2048;
/// The alignment of a buffer in memory, and of a descriptor's range in a buffer.
pub const BUFFER_ALIGNMENT: u64 = 16;
/// Images and attachments may have 1, 2, 4 or 8 samples.
pub const SAMPLE_COUNTS: vk::SampleCountFlags = vk::SampleCountFlags::from_raw(0b1111);

const COMPONENTS: u32 = MAX_LOCATIONS * 4;

pub const LIMITS: vk::PhysicalDeviceLimits = vk::PhysicalDeviceLimits {
    max_image_dimension1_d: MAX_DIMENSION,
    max_image_dimension2_d: MAX_DIMENSION,
    max_image_dimension3_d: MAX_EXTENT_3D,
    max_image_dimension_cube: MAX_DIMENSION,
    max_image_array_layers: MAX_LAYERS,
    max_texel_buffer_elements: texture::MAX_TEXEL_BUFFER_ELEMENTS,
    max_uniform_buffer_range: 1 << 16,
    max_storage_buffer_range: i32::MAX as u32,
    max_push_constants_size: PUSH_CONSTANT_BYTES as u32,
    max_memory_allocation_count: u32::MAX,
    max_sampler_allocation_count: 1 << 20,
    buffer_image_granularity: 1,
    sparse_address_space_size: 0,
    max_bound_descriptor_sets: MAX_SETS as u32,
    max_per_stage_descriptor_samplers: MAX_DESCRIPTORS,
    max_per_stage_descriptor_uniform_buffers: MAX_DESCRIPTORS,
    max_per_stage_descriptor_storage_buffers: MAX_DESCRIPTORS,
    max_per_stage_descriptor_sampled_images: MAX_DESCRIPTORS,
    max_per_stage_descriptor_storage_images: MAX_DESCRIPTORS,
    max_per_stage_descriptor_input_attachments: MAX_INPUT_ATTACHMENTS,
    max_per_stage_resources: MAX_DESCRIPTORS,
    max_descriptor_set_samplers: MAX_DESCRIPTORS,
    max_descriptor_set_uniform_buffers: MAX_DESCRIPTORS,
    max_descriptor_set_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
    max_descriptor_set_storage_buffers: MAX_DESCRIPTORS,
    max_descriptor_set_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
    max_descriptor_set_sampled_images: MAX_DESCRIPTORS,
    max_descriptor_set_storage_images: MAX_DESCRIPTORS,
    max_descriptor_set_input_attachments: MAX_INPUT_ATTACHMENTS,
    max_vertex_input_attributes: MAX_VERTEX_ATTRIBUTES as u32,
    max_vertex_input_bindings: MAX_VERTEX_BINDINGS as u32,
    max_vertex_input_attribute_offset: 2047,
    max_vertex_input_binding_stride: 2048,
    max_vertex_output_components: COMPONENTS,
    max_tessellation_generation_level: 64,
    max_tessellation_patch_size: 32,
    max_tessellation_control_per_vertex_input_components: COMPONENTS,
    max_tessellation_control_per_vertex_output_components: COMPONENTS,
    max_tessellation_control_per_patch_output_components: COMPONENTS,
    max_tessellation_control_total_output_components: 32 * COMPONENTS,
    max_tessellation_evaluation_input_components: COMPONENTS,
    max_tessellation_evaluation_output_components: COMPONENTS,
    max_geometry_shader_invocations: 32,
    max_geometry_input_components: COMPONENTS,
    max_geometry_output_components: COMPONENTS,
    max_geometry_output_vertices: 256,
    max_geometry_total_output_components: 1024,
    max_fragment_input_components: COMPONENTS,
    max_fragment_output_attachments: MAX_COLOR_ATTACHMENTS as u32,
    max_fragment_dual_src_attachments: 1,
    max_fragment_combined_output_resources: MAX_DESCRIPTORS,
    max_compute_shared_memory_size: MAX_SHARED_BYTES,
    max_compute_work_group_count: [65535; 3],
    max_compute_work_group_invocations: MAX_INVOCATIONS,
    max_compute_work_group_size: [MAX_INVOCATIONS; 3],
    sub_pixel_precision_bits: 8,
    sub_texel_precision_bits: texture::SUB_TEXEL_PRECISION_BITS,
    mipmap_precision_bits: texture::MIPMAP_PRECISION_BITS,
    max_draw_indexed_index_value: u32::MAX,
    max_draw_indirect_count: u32::MAX,
    max_sampler_lod_bias: texture::MAX_LOD_BIAS,
    max_sampler_anisotropy: texture::MAX_ANISOTROPY,
    max_viewports: MAX_VIEWPORTS as u32,
    max_viewport_dimensions: [MAX_DIMENSION; 2],
    viewport_bounds_range: [-32768.0, 32767.0],
    viewport_sub_pixel_bits: 8,
    min_memory_map_alignment: 64,
    min_texel_buffer_offset_alignment: BUFFER_ALIGNMENT,
    min_uniform_buffer_offset_alignment: BUFFER_ALIGNMENT,
    min_storage_buffer_offset_alignment: BUFFER_ALIGNMENT,
    min_texel_offset: *TEXEL_OFFSETS.start(),
    max_texel_offset: *TEXEL_OFFSETS.end() as u32,
    min_texel_gather_offset: *TEXEL_OFFSETS.start(),
    max_texel_gather_offset: *TEXEL_OFFSETS.end() as u32,
    min_interpolation_offset: -0.5,
    max_interpolation_offset: 0.4375,
    sub_pixel_interpolation_offset_bits: 4,
    max_framebuffer_width: MAX_DIMENSION,
    max_framebuffer_height: MAX_DIMENSION,
    max_framebuffer_layers: MAX_LAYERS,
    framebuffer_color_sample_counts: SAMPLE_COUNTS,
    framebuffer_depth_sample_counts: SAMPLE_COUNTS,
    framebuffer_stencil_sample_counts: SAMPLE_COUNTS,
    framebuffer_no_attachments_sample_counts: SAMPLE_COUNTS,
    max_color_attachments: MAX_COLOR_ATTACHMENTS as u32,
    sampled_image_color_sample_counts: SAMPLE_COUNTS,
    sampled_image_integer_sample_counts: SAMPLE_COUNTS,
    sampled_image_depth_sample_counts: SAMPLE_COUNTS,
    sampled_image_stencil_sample_counts: SAMPLE_COUNTS,
    storage_image_sample_counts: SAMPLE_COUNTS,
    max_sample_mask_words: 1,
    timestamp_compute_and_graphics: vk::TRUE,
    timestamp_period: 1.0,
    max_clip_distances: 8,
    max_cull_distances: 8,
    max_combined_clip_and_cull_distances: 8,
    discrete_queue_priorities: 2,
    point_size_range: POINT_SIZES,
    line_width_range: LINE_WIDTHS,
    point_size_granularity: 0.125,
    line_width_granularity: 0.125,
    strict_lines: vk::TRUE,
    standard_sample_locations: vk::TRUE,
    optimal_buffer_copy_offset_alignment: 16,
    optimal_buffer_copy_row_pitch_alignment: 16,
    non_coherent_atom_size: 64,
};
