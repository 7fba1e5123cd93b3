//! The table of all commands: where Vulkan defines each one, its prototype, and the function that implements it.
//!
//! A function's parameters are checked against the prototype when the table is compiled.

use super::{Command, get_device_proc_addr, get_instance_proc_addr};
use crate::abi::Prototype;
use crate::capabilities::{extensions, external as external_handles, features, formats, properties};
use crate::objects::descriptor::{
    buffer as descriptor_buffer, layout as set_layout, pool as descriptor_pool, set, template,
};
use crate::objects::pipeline::{self, cache, layout as pipeline_layout, shader_module, shader_object};
use crate::objects::resource::{
    buffer, buffer_view, external, host_copy, image, image_view, memory, sampler, sparse, ycbcr_conversion,
};
use crate::objects::sync::{event, fence, semaphore};
use crate::objects::{
    debug_utils, destroy, framebuffer, instance, physical_device, private_data, query, render_pass, timestamps,
};
use crate::presenting::{surface, swapchain};
use crate::queues::{self, logical_device, submit};
use crate::recording::commands::{
    self, bind, descriptors, draw, labels, rendering, set_state, sync, transfer, transform_feedback,
};
use crate::recording::{command_buffer, pool as command_pool};
use ash::vk::PFN_vkReleaseSwapchainImagesEXT as PFN_vkReleaseSwapchainImagesKHR;
use ash::vk::*;
use ash::{ext, khr};
use scoria_definitions::depth_clamp_control::{self, PFN_vkCmdSetDepthClampRangeEXT};
use scoria_definitions::khr::swapchain_maintenance1;
use scoria_definitions::vulkan14::API_VERSION_1_4;

/// A group starts with its core version, if it has one, and the extensions that have its commands.
macro_rules! commands {
    ($($core:expr, $extensions:tt { $($prototype:ident => $function:expr,)* })*) => {
        &[$($(Command {
            prototype: stringify!($prototype),
            core: $core,
            extensions: commands!(@names $extensions),
            trampoline: || {
                // SAFETY: each row gives the function that implements its command.
                Prototype::<$prototype>::NEW.trampoline(|call| unsafe { call.run(stringify!($prototype), $function) })
            },
        },)*)*]
    };
    (@names [$($($path:ident)::+),*]) => { &[$($($path)::+::NAME),*] };
}

pub(super) const COMMANDS: &[Command] = commands! {
    Some(API_VERSION_1_0), [] {
        PFN_vkCreateInstance => instance::create,
        PFN_vkDestroyInstance => instance::destroy,
        PFN_vkEnumeratePhysicalDevices => instance::enumerate_physical_devices,
        PFN_vkEnumerateInstanceLayerProperties => instance::enumerate_layers,
        PFN_vkGetInstanceProcAddr => get_instance_proc_addr,
        PFN_vkGetDeviceProcAddr => get_device_proc_addr,
        PFN_vkEnumerateInstanceExtensionProperties => extensions::enumerate_instance,
        PFN_vkEnumerateDeviceExtensionProperties => extensions::enumerate_device,
        PFN_vkEnumerateDeviceLayerProperties => physical_device::enumerate_none,
        PFN_vkGetPhysicalDeviceFeatures => features::get,
        PFN_vkGetPhysicalDeviceProperties => properties::get,
        PFN_vkGetPhysicalDeviceFormatProperties => formats::get_properties,
        PFN_vkGetPhysicalDeviceImageFormatProperties => formats::get_image_properties,
        PFN_vkGetPhysicalDeviceQueueFamilyProperties => physical_device::get_queue_families,
        PFN_vkGetPhysicalDeviceMemoryProperties => physical_device::get_memory_properties,
        PFN_vkGetPhysicalDeviceSparseImageFormatProperties => sparse::get_format_properties,
        PFN_vkCreateDevice => logical_device::create,
        PFN_vkDestroyDevice => logical_device::destroy,
        PFN_vkGetDeviceQueue => logical_device::get_queue,
        PFN_vkDeviceWaitIdle => logical_device::wait_idle,
        PFN_vkQueueSubmit => submit::submit,
        PFN_vkQueueWaitIdle => queues::Queue::wait_idle,
        PFN_vkAllocateMemory => memory::allocate,
        PFN_vkFreeMemory => destroy::<memory::DeviceMemory>,
        PFN_vkMapMemory => memory::map,
        PFN_vkUnmapMemory => memory::unmap,
        PFN_vkFlushMappedMemoryRanges => memory::make_coherent,
        PFN_vkInvalidateMappedMemoryRanges => memory::make_coherent,
        PFN_vkGetDeviceMemoryCommitment => memory::get_commitment,
        PFN_vkBindBufferMemory => buffer::bind_memory,
        PFN_vkGetBufferMemoryRequirements => buffer::get_requirements,
        PFN_vkBindImageMemory => image::bind_memory,
        PFN_vkGetImageMemoryRequirements => image::get_requirements,
        PFN_vkGetImageSubresourceLayout => image::get_layout,
        PFN_vkGetImageSparseMemoryRequirements => sparse::enumerate_none,
        PFN_vkQueueBindSparse => submit::bind_sparse,
        PFN_vkCreateFence => fence::create,
        PFN_vkDestroyFence => destroy::<fence::Fence>,
        PFN_vkCreateSemaphore => semaphore::create,
        PFN_vkDestroySemaphore => destroy::<semaphore::Semaphore>,
        PFN_vkCreateEvent => event::create,
        PFN_vkDestroyEvent => destroy::<event::Event>,
        PFN_vkCreateBuffer => buffer::create,
        PFN_vkDestroyBuffer => destroy::<buffer::Buffer>,
        PFN_vkCreateBufferView => buffer_view::create,
        PFN_vkDestroyBufferView => destroy::<buffer_view::BufferView>,
        PFN_vkCreateImage => image::create,
        PFN_vkDestroyImage => destroy::<image::Image>,
        PFN_vkCreateImageView => image_view::create,
        PFN_vkDestroyImageView => destroy::<image_view::ImageView>,
        PFN_vkCreateSampler => sampler::create,
        PFN_vkDestroySampler => destroy::<sampler::Sampler>,
        PFN_vkCreateShaderModule => shader_module::create,
        PFN_vkDestroyShaderModule => destroy::<shader_module::ShaderModule>,
        PFN_vkCreatePipelineCache => cache::create,
        PFN_vkDestroyPipelineCache => destroy::<cache::PipelineCache>,
        PFN_vkCreatePipelineLayout => pipeline_layout::create,
        PFN_vkDestroyPipelineLayout => destroy::<pipeline_layout::PipelineLayout>,
        PFN_vkCreateDescriptorSetLayout => set_layout::create,
        PFN_vkDestroyDescriptorSetLayout => destroy::<set_layout::DescriptorSetLayout>,
        PFN_vkCreateDescriptorPool => descriptor_pool::create,
        PFN_vkDestroyDescriptorPool => destroy::<descriptor_pool::DescriptorPool>,
        PFN_vkCreateCommandPool => command_pool::create,
        PFN_vkDestroyCommandPool => destroy::<command_pool::CommandPool>,
        PFN_vkCreateFramebuffer => framebuffer::create,
        PFN_vkDestroyFramebuffer => destroy::<framebuffer::Framebuffer>,
        PFN_vkCreateRenderPass => render_pass::create,
        PFN_vkDestroyRenderPass => destroy::<render_pass::RenderPass>,
        PFN_vkResetFences => fence::reset,
        PFN_vkGetFenceStatus => fence::get_status,
        PFN_vkWaitForFences => fence::wait,
        PFN_vkGetEventStatus => event::get_status,
        PFN_vkSetEvent => event::set,
        PFN_vkResetEvent => event::reset,
        PFN_vkCreateQueryPool => query::create_pool,
        PFN_vkDestroyQueryPool => destroy::<query::QueryPool>,
        PFN_vkGetQueryPoolResults => query::get_results,
        PFN_vkGetPipelineCacheData => cache::get_data,
        PFN_vkMergePipelineCaches => cache::merge,
        PFN_vkCreateGraphicsPipelines => pipeline::create,
        PFN_vkCreateComputePipelines => pipeline::create,
        PFN_vkDestroyPipeline => destroy::<pipeline::Pipeline>,
        PFN_vkResetDescriptorPool => descriptor_pool::reset,
        PFN_vkAllocateDescriptorSets => descriptor_pool::allocate_sets,
        PFN_vkFreeDescriptorSets => descriptor_pool::free_sets,
        PFN_vkUpdateDescriptorSets => set::update,
        PFN_vkGetRenderAreaGranularity => render_pass::get_granularity,
        PFN_vkResetCommandPool => command_pool::reset,
        PFN_vkAllocateCommandBuffers => command_pool::allocate_buffers,
        PFN_vkFreeCommandBuffers => command_pool::free_buffers,
        PFN_vkBeginCommandBuffer => command_buffer::begin,
        PFN_vkEndCommandBuffer => command_buffer::end,
        PFN_vkResetCommandBuffer => command_buffer::reset,
        PFN_vkCmdExecuteCommands => command_buffer::execute_commands,
        PFN_vkCmdCopyBuffer => transfer::copy_buffer,
        PFN_vkCmdCopyImage => transfer::copy_image,
        PFN_vkCmdCopyBufferToImage => transfer::copy_buffer_to_image,
        PFN_vkCmdCopyImageToBuffer => transfer::copy_image_to_buffer,
        PFN_vkCmdBlitImage => transfer::blit_image,
        PFN_vkCmdResolveImage => transfer::resolve_image,
        PFN_vkCmdUpdateBuffer => transfer::update_buffer,
        PFN_vkCmdFillBuffer => transfer::fill_buffer,
        PFN_vkCmdClearColorImage => transfer::clear_color_image,
        PFN_vkCmdClearDepthStencilImage => transfer::clear_depth_stencil_image,
        PFN_vkCmdPipelineBarrier => sync::barrier,
        PFN_vkCmdSetEvent => sync::set_event,
        PFN_vkCmdResetEvent => sync::reset_event,
        PFN_vkCmdWaitEvents => sync::wait_events,
        PFN_vkCmdBeginQuery => commands::query::begin,
        PFN_vkCmdEndQuery => commands::query::end,
        PFN_vkCmdResetQueryPool => commands::query::reset,
        PFN_vkCmdWriteTimestamp => commands::query::write_timestamp,
        PFN_vkCmdCopyQueryPoolResults => commands::query::copy_results,
        PFN_vkCmdBindPipeline => bind::pipeline,
        PFN_vkCmdBindDescriptorSets => descriptors::descriptor_sets,
        PFN_vkCmdPushConstants => descriptors::push_constants,
        PFN_vkCmdBindIndexBuffer => bind::index_buffer,
        PFN_vkCmdBindVertexBuffers => bind::vertex_buffers,
        PFN_vkCmdDraw => draw::draw,
        PFN_vkCmdDrawIndexed => draw::draw_indexed,
        PFN_vkCmdDrawIndirect => draw::draw_indirect::<false>,
        PFN_vkCmdDrawIndexedIndirect => draw::draw_indirect::<true>,
        PFN_vkCmdDispatch => draw::dispatch,
        PFN_vkCmdDispatchIndirect => draw::dispatch_indirect,
        PFN_vkCmdClearAttachments => rendering::clear_attachments,
        PFN_vkCmdBeginRenderPass => commands::render_pass::begin,
        PFN_vkCmdNextSubpass => commands::render_pass::next_subpass,
        PFN_vkCmdEndRenderPass => commands::render_pass::end,
        PFN_vkCmdSetViewport => set_state::viewports,
        PFN_vkCmdSetScissor => set_state::scissors,
        PFN_vkCmdSetLineWidth => set_state::line_width,
        PFN_vkCmdSetDepthBias => set_state::depth_bias,
        PFN_vkCmdSetBlendConstants => set_state::blend_constants,
        PFN_vkCmdSetDepthBounds => set_state::depth_bounds,
        PFN_vkCmdSetStencilCompareMask => set_state::stencil_compare_mask,
        PFN_vkCmdSetStencilWriteMask => set_state::stencil_write_mask,
        PFN_vkCmdSetStencilReference => set_state::stencil_reference,
    }
    Some(API_VERSION_1_1), [] {
        PFN_vkEnumerateInstanceVersion => instance::enumerate_version,
        PFN_vkGetDeviceQueue2 => logical_device::get_queue2,
    }
    Some(API_VERSION_1_1), [khr::bind_memory2] {
        PFN_vkBindBufferMemory2 => buffer::bind_memory2,
        PFN_vkBindImageMemory2 => image::bind_memory2::<swapchain::Swapchain>,
    }
    Some(API_VERSION_1_1), [khr::descriptor_update_template] {
        PFN_vkCreateDescriptorUpdateTemplate => template::create,
        PFN_vkDestroyDescriptorUpdateTemplate => destroy::<template::UpdateTemplate>,
        PFN_vkUpdateDescriptorSetWithTemplate => template::update_set,
    }
    Some(API_VERSION_1_1), [khr::device_group] {
        PFN_vkGetDeviceGroupPeerMemoryFeatures => logical_device::get_peer_memory_features,
        PFN_vkCmdSetDeviceMask => sync::set_device_mask,
        PFN_vkCmdDispatchBase => draw::dispatch_base,
    }
    Some(API_VERSION_1_1), [khr::device_group_creation] {
        PFN_vkEnumeratePhysicalDeviceGroups => instance::enumerate_physical_device_groups,
    }
    Some(API_VERSION_1_1), [khr::external_fence_capabilities] {
        PFN_vkGetPhysicalDeviceExternalFenceProperties =>
            external_handles::get_fence_properties,
    }
    Some(API_VERSION_1_1), [khr::external_memory_capabilities] {
        PFN_vkGetPhysicalDeviceExternalBufferProperties =>
            external_handles::get_buffer_properties,
    }
    Some(API_VERSION_1_1), [khr::external_semaphore_capabilities] {
        PFN_vkGetPhysicalDeviceExternalSemaphoreProperties =>
            external_handles::get_semaphore_properties,
    }
    Some(API_VERSION_1_1), [khr::get_memory_requirements2] {
        PFN_vkGetBufferMemoryRequirements2 => buffer::get_requirements2,
        PFN_vkGetImageMemoryRequirements2 => image::get_requirements2,
        PFN_vkGetImageSparseMemoryRequirements2 => sparse::enumerate_none,
    }
    Some(API_VERSION_1_1), [khr::get_physical_device_properties2] {
        PFN_vkGetPhysicalDeviceFeatures2 => features::get2,
        PFN_vkGetPhysicalDeviceProperties2 => properties::get2,
        PFN_vkGetPhysicalDeviceFormatProperties2 => formats::get_properties2,
        PFN_vkGetPhysicalDeviceImageFormatProperties2 => formats::get_image_properties2,
        PFN_vkGetPhysicalDeviceQueueFamilyProperties2 => physical_device::get_queue_families2,
        PFN_vkGetPhysicalDeviceMemoryProperties2 => physical_device::get_memory_properties2,
        PFN_vkGetPhysicalDeviceSparseImageFormatProperties2 => sparse::enumerate_none,
    }
    Some(API_VERSION_1_1), [khr::maintenance1] {
        PFN_vkTrimCommandPool => command_pool::trim,
    }
    Some(API_VERSION_1_1), [khr::maintenance3] {
        PFN_vkGetDescriptorSetLayoutSupport => set_layout::get_support,
    }
    Some(API_VERSION_1_1), [khr::sampler_ycbcr_conversion] {
        PFN_vkCreateSamplerYcbcrConversion => ycbcr_conversion::create,
        PFN_vkDestroySamplerYcbcrConversion => destroy::<ycbcr_conversion::YcbcrConversion>,
    }
    Some(API_VERSION_1_2), [ext::host_query_reset] {
        PFN_vkResetQueryPool => query::reset_pool,
    }
    Some(API_VERSION_1_2), [khr::buffer_device_address] {
        PFN_vkGetBufferOpaqueCaptureAddress => memory::get_opaque_capture_address,
        PFN_vkGetDeviceMemoryOpaqueCaptureAddress => memory::get_opaque_capture_address,
        PFN_vkGetBufferDeviceAddress => buffer::get_address,
    }
    Some(API_VERSION_1_2), [khr::create_renderpass2] {
        PFN_vkCreateRenderPass2 => render_pass::create2,
        PFN_vkCmdBeginRenderPass2 => commands::render_pass::begin,
        PFN_vkCmdNextSubpass2 => commands::render_pass::next_subpass2,
        PFN_vkCmdEndRenderPass2 => commands::render_pass::end2,
    }
    Some(API_VERSION_1_2), [khr::draw_indirect_count] {
        PFN_vkCmdDrawIndirectCount => draw::draw_indirect_count::<false>,
        PFN_vkCmdDrawIndexedIndirectCount => draw::draw_indirect_count::<true>,
    }
    Some(API_VERSION_1_2), [khr::timeline_semaphore] {
        PFN_vkGetSemaphoreCounterValue => semaphore::get_value,
        PFN_vkWaitSemaphores => semaphore::wait,
        PFN_vkSignalSemaphore => semaphore::signal,
    }
    Some(API_VERSION_1_3), [ext::extended_dynamic_state, ext::shader_object] {
        PFN_vkCmdBindVertexBuffers2 => bind::vertex_buffers2,
        PFN_vkCmdSetCullMode => set_state::cull_mode,
        PFN_vkCmdSetFrontFace => set_state::front_face,
        PFN_vkCmdSetPrimitiveTopology => set_state::topology,
        PFN_vkCmdSetViewportWithCount => set_state::all_viewports,
        PFN_vkCmdSetScissorWithCount => set_state::all_scissors,
        PFN_vkCmdSetDepthTestEnable => set_state::depth_test,
        PFN_vkCmdSetDepthWriteEnable => set_state::depth_write,
        PFN_vkCmdSetDepthCompareOp => set_state::depth_compare,
        PFN_vkCmdSetDepthBoundsTestEnable => set_state::depth_bounds_test,
        PFN_vkCmdSetStencilTestEnable => set_state::stencil_test,
        PFN_vkCmdSetStencilOp => set_state::stencil_ops,
    }
    Some(API_VERSION_1_3), [ext::extended_dynamic_state2, ext::shader_object] {
        PFN_vkCmdSetRasterizerDiscardEnable => set_state::discard,
        PFN_vkCmdSetDepthBiasEnable => set_state::depth_bias_enable,
        PFN_vkCmdSetPrimitiveRestartEnable => set_state::primitive_restart,
    }
    Some(API_VERSION_1_3), [ext::private_data] {
        PFN_vkCreatePrivateDataSlot => private_data::create_slot,
        PFN_vkDestroyPrivateDataSlot => destroy::<private_data::PrivateDataSlot>,
        PFN_vkSetPrivateData => private_data::set,
        PFN_vkGetPrivateData => private_data::get,
    }
    Some(API_VERSION_1_3), [ext::tooling_info] {
        PFN_vkGetPhysicalDeviceToolProperties => physical_device::enumerate_none,
    }
    Some(API_VERSION_1_3), [khr::copy_commands2] {
        PFN_vkCmdCopyBuffer2 => transfer::copy_buffer2,
        PFN_vkCmdCopyImage2 => transfer::copy_image2,
        PFN_vkCmdCopyBufferToImage2 => transfer::copy_buffer_to_image2,
        PFN_vkCmdCopyImageToBuffer2 => transfer::copy_image_to_buffer2,
        PFN_vkCmdBlitImage2 => transfer::blit_image2,
        PFN_vkCmdResolveImage2 => transfer::resolve_image2,
    }
    Some(API_VERSION_1_3), [khr::dynamic_rendering] {
        PFN_vkCmdBeginRendering => rendering::begin,
        PFN_vkCmdEndRendering => rendering::end,
    }
    Some(API_VERSION_1_3), [khr::maintenance4] {
        PFN_vkGetDeviceBufferMemoryRequirements => buffer::predict_requirements,
        PFN_vkGetDeviceImageMemoryRequirements => image::predict_requirements,
        PFN_vkGetDeviceImageSparseMemoryRequirements => sparse::enumerate_none,
    }
    Some(API_VERSION_1_3), [khr::synchronization2] {
        PFN_vkQueueSubmit2 => submit::submit2,
        PFN_vkCmdPipelineBarrier2 => sync::barrier2,
        PFN_vkCmdSetEvent2 => sync::set_event,
        PFN_vkCmdResetEvent2 => sync::reset_event,
        PFN_vkCmdWaitEvents2 => sync::wait_events2,
        PFN_vkCmdWriteTimestamp2 => commands::query::write_timestamp,
    }
    Some(API_VERSION_1_4), [ext::host_image_copy] {
        PFN_vkCopyMemoryToImageEXT => host_copy::memory_to_image,
        PFN_vkCopyImageToMemoryEXT => host_copy::image_to_memory,
        PFN_vkCopyImageToImageEXT => host_copy::image_to_image,
        PFN_vkTransitionImageLayoutEXT => host_copy::transition,
    }
    Some(API_VERSION_1_4), [khr::dynamic_rendering_local_read] {
        PFN_vkCmdSetRenderingAttachmentLocationsKHR => set_state::attachment_locations,
        PFN_vkCmdSetRenderingInputAttachmentIndicesKHR => set_state::input_attachment_indices,
    }
    Some(API_VERSION_1_4), [khr::line_rasterization, ext::line_rasterization] {
        PFN_vkCmdSetLineStippleKHR => set_state::line_stipple,
    }
    Some(API_VERSION_1_4), [khr::maintenance5, ext::host_image_copy] {
        PFN_vkGetImageSubresourceLayout2KHR => image::get_layout2,
    }
    Some(API_VERSION_1_4), [khr::maintenance5] {
        PFN_vkGetDeviceImageSubresourceLayoutKHR => image::predict_layout,
        PFN_vkGetRenderingAreaGranularityKHR => render_pass::get_granularity,
        PFN_vkCmdBindIndexBuffer2KHR => bind::index_buffer2,
    }
    Some(API_VERSION_1_4), [khr::maintenance6] {
        PFN_vkCmdBindDescriptorSets2KHR => descriptors::descriptor_sets2,
        PFN_vkCmdPushConstants2KHR => descriptors::push_constants2,
        PFN_vkCmdPushDescriptorSet2KHR => descriptors::push_descriptors2,
        PFN_vkCmdPushDescriptorSetWithTemplate2KHR => descriptors::push_descriptors_with_template2,
    }
    Some(API_VERSION_1_4), [khr::map_memory2] {
        PFN_vkMapMemory2KHR => memory::map2,
        PFN_vkUnmapMemory2KHR => memory::unmap2,
    }
    Some(API_VERSION_1_4), [khr::push_descriptor] {
        PFN_vkCmdPushDescriptorSetKHR => descriptors::push_descriptors,
        PFN_vkCmdPushDescriptorSetWithTemplateKHR => descriptors::push_descriptors_with_template,
    }
    None, [ext::color_write_enable] {
        PFN_vkCmdSetColorWriteEnableEXT => set_state::color_write_enable,
    }
    None, [ext::extended_dynamic_state2, ext::shader_object] {
        PFN_vkCmdSetPatchControlPointsEXT => set_state::patch_control_points,
        PFN_vkCmdSetLogicOpEXT => set_state::logic_op,
    }
    None, [ext::extended_dynamic_state3, ext::shader_object] {
        PFN_vkCmdSetTessellationDomainOriginEXT => set_state::domain_origin,
        PFN_vkCmdSetDepthClampEnableEXT => set_state::depth_clamp,
        PFN_vkCmdSetPolygonModeEXT => set_state::polygon_mode,
        PFN_vkCmdSetRasterizationSamplesEXT => set_state::samples,
        PFN_vkCmdSetSampleMaskEXT => set_state::sample_mask,
        PFN_vkCmdSetAlphaToCoverageEnableEXT => set_state::alpha_to_coverage,
        PFN_vkCmdSetAlphaToOneEnableEXT => set_state::alpha_to_one,
        PFN_vkCmdSetLogicOpEnableEXT => set_state::logic_op_enable,
        PFN_vkCmdSetColorBlendEnableEXT => set_state::blend_enable,
        PFN_vkCmdSetColorBlendEquationEXT => set_state::blend_equations,
        PFN_vkCmdSetColorWriteMaskEXT => set_state::color_write_masks,
        PFN_vkCmdSetDepthClipEnableEXT => set_state::depth_clip,
        PFN_vkCmdSetDepthClipNegativeOneToOneEXT => set_state::depth_negative_one_to_one,
        PFN_vkCmdSetColorBlendAdvancedEXT => set_state::advanced_blend,
        PFN_vkCmdSetRasterizationStreamEXT => set_state::rasterization_stream,
        PFN_vkCmdSetConservativeRasterizationModeEXT => set_state::ignore_value,
        PFN_vkCmdSetExtraPrimitiveOverestimationSizeEXT => set_state::ignore_value,
        PFN_vkCmdSetSampleLocationsEnableEXT => set_state::sample_locations_enable,
        PFN_vkCmdSetProvokingVertexModeEXT => set_state::provoking_vertex,
        PFN_vkCmdSetLineRasterizationModeEXT => set_state::line_mode,
        PFN_vkCmdSetLineStippleEnableEXT => set_state::line_stipple_enable,
        PFN_vkCmdSetViewportWScalingEnableNV => set_state::ignore_value,
        PFN_vkCmdSetCoverageToColorEnableNV => set_state::ignore_value,
        PFN_vkCmdSetCoverageToColorLocationNV => set_state::ignore_value,
        PFN_vkCmdSetCoverageModulationModeNV => set_state::ignore_value,
        PFN_vkCmdSetCoverageModulationTableEnableNV => set_state::ignore_value,
        PFN_vkCmdSetShadingRateImageEnableNV => set_state::ignore_value,
        PFN_vkCmdSetRepresentativeFragmentTestEnableNV => set_state::ignore_value,
        PFN_vkCmdSetCoverageReductionModeNV => set_state::ignore_value,
        PFN_vkCmdSetViewportSwizzleNV => set_state::ignore_range,
        PFN_vkCmdSetCoverageModulationTableNV => set_state::ignore_array,
    }
    None, [ext::shader_object] {
        PFN_vkCreateShadersEXT => shader_object::create,
        PFN_vkDestroyShaderEXT => destroy::<shader_object::ShaderObject>,
        PFN_vkGetShaderBinaryDataEXT => shader_object::get_binary,
        PFN_vkCmdBindShadersEXT => bind::shaders,
    }
    None, [ext::shader_object, depth_clamp_control] {
        PFN_vkCmdSetDepthClampRangeEXT => set_state::depth_clamp_range,
    }
    None, [ext::vertex_input_dynamic_state, ext::shader_object] {
        PFN_vkCmdSetVertexInputEXT => set_state::vertex_input,
    }
    None, [ext::discard_rectangles] {
        PFN_vkCmdSetDiscardRectangleEXT => set_state::discard_rectangles,
        PFN_vkCmdSetDiscardRectangleEnableEXT => set_state::discard_rectangle_enable,
        PFN_vkCmdSetDiscardRectangleModeEXT => set_state::discard_rectangle_mode,
    }
    None, [ext::transform_feedback] {
        PFN_vkCmdBindTransformFeedbackBuffersEXT => transform_feedback::bind_buffers,
        PFN_vkCmdBeginTransformFeedbackEXT => transform_feedback::begin,
        PFN_vkCmdEndTransformFeedbackEXT => transform_feedback::end,
        PFN_vkCmdDrawIndirectByteCountEXT => transform_feedback::draw_byte_count,
        PFN_vkCmdBeginQueryIndexedEXT => commands::query::begin_indexed,
        PFN_vkCmdEndQueryIndexedEXT => commands::query::end_indexed,
    }
    None, [ext::attachment_feedback_loop_dynamic_state] {
        PFN_vkCmdSetAttachmentFeedbackLoopEnableEXT => set_state::feedback_loops,
    }
    None, [ext::conditional_rendering] {
        PFN_vkCmdBeginConditionalRenderingEXT => draw::begin_condition,
        PFN_vkCmdEndConditionalRenderingEXT => draw::end_condition,
    }
    None, [ext::debug_utils] {
        PFN_vkCreateDebugUtilsMessengerEXT => debug_utils::create_messenger,
        PFN_vkDestroyDebugUtilsMessengerEXT => debug_utils::destroy_messenger,
        PFN_vkSubmitDebugUtilsMessageEXT => debug_utils::submit_message,
        PFN_vkSetDebugUtilsObjectNameEXT => debug_utils::name_object,
        PFN_vkSetDebugUtilsObjectTagEXT => debug_utils::tag_object,
        PFN_vkQueueBeginDebugUtilsLabelEXT => queues::labels::begin,
        PFN_vkQueueInsertDebugUtilsLabelEXT => labels::insert,
        PFN_vkQueueEndDebugUtilsLabelEXT => queues::labels::end,
        PFN_vkCmdBeginDebugUtilsLabelEXT => labels::begin,
        PFN_vkCmdInsertDebugUtilsLabelEXT => labels::insert,
        PFN_vkCmdEndDebugUtilsLabelEXT => labels::end,
    }
    None, [ext::depth_bias_control] {
        PFN_vkCmdSetDepthBias2EXT => set_state::depth_bias2,
    }
    None, [ext::descriptor_buffer] {
        PFN_vkGetDescriptorSetLayoutSizeEXT => descriptor_buffer::get_layout_size,
        PFN_vkGetDescriptorSetLayoutBindingOffsetEXT => descriptor_buffer::get_binding_offset,
        PFN_vkGetDescriptorEXT => descriptor_buffer::get_descriptor,
        PFN_vkGetBufferOpaqueCaptureDescriptorDataEXT => descriptor_buffer::get_capture_data,
        PFN_vkGetImageOpaqueCaptureDescriptorDataEXT => descriptor_buffer::get_capture_data,
        PFN_vkGetImageViewOpaqueCaptureDescriptorDataEXT => descriptor_buffer::get_capture_data,
        PFN_vkGetSamplerOpaqueCaptureDescriptorDataEXT => descriptor_buffer::get_capture_data,
        PFN_vkCmdBindDescriptorBuffersEXT => descriptors::descriptor_buffers,
        PFN_vkCmdSetDescriptorBufferOffsetsEXT => descriptors::buffer_offsets,
        PFN_vkCmdSetDescriptorBufferOffsets2EXT => descriptors::buffer_offsets2,
        PFN_vkCmdBindDescriptorBufferEmbeddedSamplersEXT => descriptors::embedded_samplers,
        PFN_vkCmdBindDescriptorBufferEmbeddedSamplers2EXT => descriptors::embedded_samplers2,
    }
    None, [ext::external_memory_host] {
        PFN_vkGetMemoryHostPointerPropertiesEXT => external::get_host_pointer_properties,
    }
    None, [ext::multi_draw] {
        PFN_vkCmdDrawMultiEXT => draw::draw_multi,
        PFN_vkCmdDrawMultiIndexedEXT => draw::draw_multi_indexed,
    }
    None, [ext::sample_locations] {
        PFN_vkCmdSetSampleLocationsEXT => set_state::sample_locations,
        PFN_vkGetPhysicalDeviceMultisamplePropertiesEXT => properties::get_multisample,
    }
    None, [khr::calibrated_timestamps, ext::calibrated_timestamps] {
        PFN_vkGetPhysicalDeviceCalibrateableTimeDomainsKHR => timestamps::get_time_domains,
        PFN_vkGetCalibratedTimestampsKHR => timestamps::get_calibrated_timestamps,
    }
    None, [khr::external_memory_fd] {
        PFN_vkGetMemoryFdKHR => external::get_fd,
        PFN_vkGetMemoryFdPropertiesKHR => external::get_fd_properties,
    }
    None, [khr::surface] {
        PFN_vkDestroySurfaceKHR => surface::destroy,
        PFN_vkGetPhysicalDeviceSurfaceSupportKHR => surface::get_support,
        PFN_vkGetPhysicalDeviceSurfaceCapabilitiesKHR => surface::get_capabilities,
        PFN_vkGetPhysicalDeviceSurfaceFormatsKHR => surface::get_formats,
        PFN_vkGetPhysicalDeviceSurfacePresentModesKHR => surface::get_modes,
    }
    None, [khr::get_surface_capabilities2] {
        PFN_vkGetPhysicalDeviceSurfaceCapabilities2KHR => surface::get_capabilities2,
        PFN_vkGetPhysicalDeviceSurfaceFormats2KHR => surface::get_formats2,
    }
    None, [ext::headless_surface] {
        PFN_vkCreateHeadlessSurfaceEXT => surface::create_headless,
    }
    None, [khr::xcb_surface] {
        PFN_vkCreateXcbSurfaceKHR => surface::create_xcb,
        PFN_vkGetPhysicalDeviceXcbPresentationSupportKHR => surface::get_xcb_support,
    }
    None, [khr::xlib_surface] {
        PFN_vkCreateXlibSurfaceKHR => surface::create_xlib,
        PFN_vkGetPhysicalDeviceXlibPresentationSupportKHR => surface::get_xlib_support,
    }
    None, [khr::swapchain] {
        PFN_vkCreateSwapchainKHR => swapchain::create,
        PFN_vkDestroySwapchainKHR => destroy::<swapchain::Swapchain>,
        PFN_vkGetSwapchainImagesKHR => swapchain::get_images,
        PFN_vkAcquireNextImageKHR => swapchain::acquire,
        PFN_vkAcquireNextImage2KHR => swapchain::acquire2,
        PFN_vkQueuePresentKHR => swapchain::present,
        PFN_vkGetDeviceGroupPresentCapabilitiesKHR => surface::get_group_capabilities,
        PFN_vkGetDeviceGroupSurfacePresentModesKHR => surface::get_group_modes,
        PFN_vkGetPhysicalDevicePresentRectanglesKHR => surface::get_rectangles,
    }
    None, [swapchain_maintenance1, ext::swapchain_maintenance1] {
        PFN_vkReleaseSwapchainImagesKHR => swapchain::release,
    }
};
