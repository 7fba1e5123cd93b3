//! The `VK_EXT_` extensions that ash lacks, apart from depth clamp control, which has a file of its own.

pub mod legacy_vertex_attributes {
    extension!(c"VK_EXT_legacy_vertex_attributes");
    features!(
        PhysicalDeviceLegacyVertexAttributesFeaturesEXT = crate::extension_enum(496, 0),
        legacy_vertex_attributes
    );
    properties!(PhysicalDeviceLegacyVertexAttributesPropertiesEXT = crate::extension_enum(496, 1), {
        native_unaligned_performance: u32,
    });
}

pub mod shader_replicated_composites {
    extension!(c"VK_EXT_shader_replicated_composites");
    features!(
        PhysicalDeviceShaderReplicatedCompositesFeaturesEXT = crate::extension_enum(565, 0),
        shader_replicated_composites
    );
}
