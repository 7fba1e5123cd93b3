//! The `VK_KHR_` extensions that ash lacks.
//!
//! One that has no structures here uses those of the extension that it was promoted from, which ash has.

pub mod compute_shader_derivatives {
    extension!(c"VK_KHR_compute_shader_derivatives");
    properties!(PhysicalDeviceComputeShaderDerivativesPropertiesKHR = crate::extension_enum(512, 0), {
        mesh_and_task_shader_derivatives: u32,
    });
}

pub mod depth_clamp_zero_one {
    extension!(c"VK_KHR_depth_clamp_zero_one");
}

pub mod maintenance7 {
    extension!(c"VK_KHR_maintenance7");
    features!(PhysicalDeviceMaintenance7FeaturesKHR = crate::extension_enum(563, 0), maintenance7);
    properties!(PhysicalDeviceMaintenance7PropertiesKHR = crate::extension_enum(563, 1), {
        robust_fragment_shading_rate_attachment_access: u32,
        separate_depth_stencil_attachment_access: u32,
        max_descriptor_set_total_uniform_buffers_dynamic: u32,
        max_descriptor_set_total_storage_buffers_dynamic: u32,
        max_descriptor_set_total_buffers_dynamic: u32,
        max_descriptor_set_update_after_bind_total_uniform_buffers_dynamic: u32,
        max_descriptor_set_update_after_bind_total_storage_buffers_dynamic: u32,
        max_descriptor_set_update_after_bind_total_buffers_dynamic: u32,
    });
    properties!(PhysicalDeviceLayeredApiPropertiesListKHR = crate::extension_enum(563, 2), {
        layered_api_count: u32,
        p_layered_apis: *mut std::ffi::c_void,
    });
}

pub mod maintenance8 {
    extension!(c"VK_KHR_maintenance8");
    features!(PhysicalDeviceMaintenance8FeaturesKHR = crate::extension_enum(575, 0), maintenance8);
}

pub mod maintenance9 {
    extension!(c"VK_KHR_maintenance9");
    features!(PhysicalDeviceMaintenance9FeaturesKHR = crate::extension_enum(585, 0), maintenance9);
    properties!(PhysicalDeviceMaintenance9PropertiesKHR = crate::extension_enum(585, 1), {
        image2_d_view_of3_d_sparse: u32,
        default_vertex_attribute_value: i32,
    });
    output_structure!(
        QueueFamilyOwnershipTransferPropertiesKHR = crate::extension_enum(585, 2),
        [ExtendsQueueFamilyProperties2] { optimal_image_transfer_to_queue_families: u32 }
    );
    pub const DEFAULT_VERTEX_ATTRIBUTE_VALUE_ZERO_ZERO_ZERO_ZERO_KHR: i32 = 0;
}

pub mod robustness2 {
    extension!(c"VK_KHR_robustness2");
}

pub mod shader_relaxed_extended_instruction {
    extension!(c"VK_KHR_shader_relaxed_extended_instruction");
    features!(
        PhysicalDeviceShaderRelaxedExtendedInstructionFeaturesKHR = crate::extension_enum(559, 0),
        shader_relaxed_extended_instruction
    );
}

pub mod surface_maintenance1 {
    extension!(c"VK_KHR_surface_maintenance1");
}

pub mod swapchain_maintenance1 {
    extension!(c"VK_KHR_swapchain_maintenance1");
}

pub mod unified_image_layouts {
    extension!(c"VK_KHR_unified_image_layouts");
    features!(
        PhysicalDeviceUnifiedImageLayoutsFeaturesKHR = crate::extension_enum(528, 0),
        unified_image_layouts,
        unified_image_layouts_video
    );
}
