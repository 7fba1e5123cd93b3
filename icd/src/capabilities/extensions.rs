//! The extensions.

use super::offer::{OFFER, Offered};
use crate::abi::{array, enumerate, fixed_string, string};
use crate::{Result, refuse};
use ash::{ext, khr, vk};
use scoria_definitions as newer;
use std::ffi::{CStr, c_char};

pub struct Extension {
    pub name: &'static CStr,
    pub revision: u32,
    /// The version that has all that it adds.
    pub promoted_to: Option<u32>,
}

impl Extension {
    /// The name without `VK_` and the author.
    pub fn stem(&self) -> &'static str {
        self.name.to_str().ok().and_then(|name| name.splitn(3, '_').nth(2)).unwrap_or_default()
    }

    /// Vulkan names a feature structure after its extension.
    pub fn owns(&self, structure: &str) -> bool {
        let name = structure.rsplit_once("PhysicalDevice").and_then(|(_, name)| name.rsplit_once("Features"));
        name.is_some_and(|(name, _)| name.eq_ignore_ascii_case(&self.stem().replace('_', "")))
    }
}

macro_rules! extensions {
    ($($promoted_to:expr => { $($($path:ident)::+,)* })*) => {
        &[$($(Extension { name: $($path)::+::NAME, revision: $($path)::+::SPEC_VERSION, promoted_to: $promoted_to },)*)*]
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
        khr::_16bit_storage,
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
        khr::multiview,
        khr::relaxed_block_layout,
        khr::sampler_ycbcr_conversion,
        khr::shader_draw_parameters,
        khr::storage_buffer_storage_class,
        khr::variable_pointers,
    }
    Some(vk::API_VERSION_1_2) => {
        ext::descriptor_indexing,
        ext::host_query_reset,
        ext::sampler_filter_minmax,
        ext::scalar_block_layout,
        ext::separate_stencil_usage,
        ext::shader_viewport_index_layer,
        khr::_8bit_storage,
        khr::buffer_device_address,
        khr::create_renderpass2,
        khr::depth_stencil_resolve,
        khr::draw_indirect_count,
        khr::driver_properties,
        khr::image_format_list,
        khr::imageless_framebuffer,
        khr::sampler_mirror_clamp_to_edge,
        khr::separate_depth_stencil_layouts,
        khr::shader_atomic_int64,
        khr::shader_float16_int8,
        khr::shader_float_controls,
        khr::shader_subgroup_extended_types,
        khr::spirv_1_4,
        khr::timeline_semaphore,
        khr::uniform_buffer_standard_layout,
        khr::vulkan_memory_model,
    }
    Some(vk::API_VERSION_1_3) => {
        ext::_4444_formats,
        ext::extended_dynamic_state,
        ext::extended_dynamic_state2,
        ext::image_robustness,
        ext::inline_uniform_block,
        ext::pipeline_creation_cache_control,
        ext::pipeline_creation_feedback,
        ext::private_data,
        ext::shader_demote_to_helper_invocation,
        ext::subgroup_size_control,
        ext::texel_buffer_alignment,
        ext::texture_compression_astc_hdr,
        ext::tooling_info,
        ext::ycbcr_2plane_444_formats,
        khr::copy_commands2,
        khr::dynamic_rendering,
        khr::format_feature_flags2,
        khr::maintenance4,
        khr::shader_integer_dot_product,
        khr::shader_non_semantic_info,
        khr::shader_terminate_invocation,
        khr::synchronization2,
        khr::zero_initialize_workgroup_memory,
    }
    Some(newer::vulkan14::API_VERSION_1_4) => {
        ext::global_priority,
        ext::global_priority_query,
        ext::host_image_copy,
        ext::index_type_uint8,
        ext::line_rasterization,
        ext::load_store_op_none,
        ext::pipeline_protected_access,
        ext::pipeline_robustness,
        ext::vertex_attribute_divisor,
        khr::dynamic_rendering_local_read,
        khr::global_priority,
        khr::index_type_uint8,
        khr::line_rasterization,
        khr::load_store_op_none,
        khr::maintenance5,
        khr::maintenance6,
        khr::map_memory2,
        khr::push_descriptor,
        khr::shader_expect_assume,
        khr::shader_float_controls2,
        khr::shader_subgroup_rotate,
        khr::vertex_attribute_divisor,
    }
    None => {
        ext::attachment_feedback_loop_dynamic_state,
        ext::attachment_feedback_loop_layout,
        ext::blend_operation_advanced,
        ext::border_color_swizzle,
        ext::calibrated_timestamps,
        ext::color_write_enable,
        ext::conditional_rendering,
        ext::custom_border_color,
        ext::depth_bias_control,
        ext::depth_clamp_zero_one,
        ext::depth_clip_control,
        ext::depth_clip_enable,
        ext::depth_range_unrestricted,
        ext::descriptor_buffer,
        ext::discard_rectangles,
        ext::dynamic_rendering_unused_attachments,
        ext::extended_dynamic_state3,
        ext::external_memory_host,
        ext::fragment_shader_interlock,
        ext::graphics_pipeline_library,
        ext::image_2d_view_of_3d,
        ext::image_sliced_view_of_3d,
        ext::image_view_min_lod,
        ext::memory_budget,
        ext::multi_draw,
        ext::mutable_descriptor_type,
        ext::nested_command_buffer,
        ext::non_seamless_cube_map,
        ext::post_depth_coverage,
        ext::primitive_topology_list_restart,
        ext::primitives_generated_query,
        ext::provoking_vertex,
        ext::rasterization_order_attachment_access,
        ext::robustness2,
        ext::sample_locations,
        ext::shader_atomic_float,
        ext::shader_atomic_float2,
        ext::shader_image_atomic_int64,
        ext::shader_object,
        ext::shader_stencil_export,
        ext::swapchain_maintenance1,
        ext::transform_feedback,
        ext::vertex_input_dynamic_state,
        khr::calibrated_timestamps,
        khr::external_memory_fd,
        khr::fragment_shader_barycentric,
        khr::incremental_present,
        khr::pipeline_library,
        khr::shader_clock,
        khr::shader_maximal_reconvergence,
        khr::shader_quad_control,
        khr::shader_subgroup_uniform_control_flow,
        khr::swapchain,
        khr::swapchain_mutable_format,
        khr::workgroup_memory_explicit_layout,
        newer::depth_clamp_control,
        newer::ext::legacy_vertex_attributes,
        newer::ext::shader_replicated_composites,
        newer::khr::compute_shader_derivatives,
        newer::khr::depth_clamp_zero_one,
        newer::khr::maintenance7,
        newer::khr::maintenance8,
        newer::khr::maintenance9,
        newer::khr::robustness2,
        newer::khr::shader_relaxed_extended_instruction,
        newer::khr::swapchain_maintenance1,
        newer::khr::unified_image_layouts,
    }
};

/// Each extension that needs another which no version has.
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

/// Some of the extensions in [`INSTANCE`] or [`DEVICE`].
#[derive(Clone)]
pub struct Enabled(Vec<&'static CStr>);

impl Enabled {
    pub fn from_names(table: &[Extension], names: *const *const c_char, count: u32) -> Result<Self> {
        let find = |&name| {
            let name = string(name);
            let found =
                table.iter().find(|known| known.name.to_bytes() == name.as_bytes() && OFFER.extensions.has(known));
            found.map(|known| known.name).ok_or_else(|| {
                let cause = format_args!("the extension {name} is not supported");
                refuse(vk::Result::ERROR_EXTENSION_NOT_PRESENT, cause)
            })
        };
        array(names, count).iter().map(find).collect::<Result<_>>().map(Enabled)
    }

    pub fn with(mut self, other: &Enabled) -> Self {
        self.0.extend(&other.0);
        self
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|name| name.to_string_lossy().into())
    }

    pub fn has(&self, name: &CStr) -> bool {
        self.0.contains(&name)
    }
}

pub fn lists(table: &[Extension], name: &CStr) -> bool {
    table.iter().any(|extension| extension.name == name && OFFER.extensions.has(extension))
}

pub fn enumerate_instance(layer: *const c_char, count: &mut u32, out: *mut vk::ExtensionProperties) -> Result {
    // Loaders open the library once more just to ask this, and the warnings should come only once.
    enumerate_table(INSTANCE, &Offered::from_environment(|_| {}), layer, count, out)
}

pub fn enumerate_device(
    _: vk::PhysicalDevice,
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> Result {
    enumerate_table(DEVICE, &OFFER.extensions, layer, count, out)
}

fn enumerate_table(
    table: &[Extension],
    offered: &Offered,
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> Result {
    if !layer.is_null() {
        return Err(vk::Result::ERROR_LAYER_NOT_PRESENT);
    }
    let offered: Vec<_> = table.iter().filter(|extension| offered.has(extension)).collect();
    enumerate(count, out, offered, |out, extension| {
        out.extension_name = fixed_string(&extension.name.to_string_lossy());
        out.spec_version = extension.revision;
    })
}
