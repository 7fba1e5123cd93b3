//! The extensions and features that a device is created with.

use crate::Instance;
use anyhow::{Result, ensure};
use ash::{ext, khr, vk};
use scoria_definitions::depth_clamp_control;
use std::ffi::CStr;

/// Extensions that change nothing until they are used, and so are enabled wherever they exist.
const HARMLESS: [&CStr; 10] = [
    depth_clamp_control::NAME,
    ext::depth_clip_control::NAME,
    ext::extended_dynamic_state::NAME,
    ext::extended_dynamic_state2::NAME,
    ext::extended_dynamic_state3::NAME,
    ext::graphics_pipeline_library::NAME,
    ext::shader_object::NAME,
    ext::vertex_input_dynamic_state::NAME,
    khr::dynamic_rendering::NAME,
    khr::pipeline_library::NAME,
];

/// A feature structure of any type: its head, then room for its flags.
#[repr(C)]
#[derive(Default)]
struct AnyFeatures {
    head: vk::BaseOutStructure<'static>,
    flags: [vk::Bool32; 32],
}

// SAFETY: it starts as every structure does, and only features are given to it.
unsafe impl vk::ExtendsPhysicalDeviceFeatures2 for AnyFeatures {}

/// What is enabled on a device.
#[derive(Default)]
pub struct Features {
    pub extensions: Vec<&'static CStr>,
    others: Vec<AnyFeatures>,
    pub v1_0: vk::PhysicalDeviceFeatures,
    pub v1_1: vk::PhysicalDeviceVulkan11Features<'static>,
    pub v1_2: vk::PhysicalDeviceVulkan12Features<'static>,
    pub v1_3: vk::PhysicalDeviceVulkan13Features<'static>,
    clamp_control: depth_clamp_control::PhysicalDeviceDepthClampControlFeaturesEXT<'static>,
    clamp_zero_one: vk::PhysicalDeviceDepthClampZeroOneFeaturesEXT<'static>,
    clip_control: vk::PhysicalDeviceDepthClipControlFeaturesEXT<'static>,
    clip_enable: vk::PhysicalDeviceDepthClipEnableFeaturesEXT<'static>,
    dynamic_state: vk::PhysicalDeviceExtendedDynamicStateFeaturesEXT<'static>,
    dynamic_state2: vk::PhysicalDeviceExtendedDynamicState2FeaturesEXT<'static>,
    dynamic_state3: vk::PhysicalDeviceExtendedDynamicState3FeaturesEXT<'static>,
    lines: vk::PhysicalDeviceLineRasterizationFeaturesKHR<'static>,
    pipeline_library: vk::PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT<'static>,
    shader_object: vk::PhysicalDeviceShaderObjectFeaturesEXT<'static>,
    transform_feedback: vk::PhysicalDeviceTransformFeedbackFeaturesEXT<'static>,
    vertex_input: vk::PhysicalDeviceVertexInputDynamicStateFeaturesEXT<'static>,
}

// SAFETY: only `chain` follows the pointers, and it sets them all first.
unsafe impl Sync for Features {}

impl Features {
    /// Every feature that the device has, with `required` and the harmless extensions.
    pub(crate) fn select(
        instance: &Instance,
        required: &[&'static CStr],
        others: &[vk::StructureType],
    ) -> Result<Self> {
        let offered = instance.device_extensions()?;
        let offers = |name: &CStr| offered.contains(&name.into());
        let mut extensions: Vec<_> = HARMLESS.into_iter().filter(|name| offers(name)).collect();
        for name in required {
            ensure!(offers(name), "{} has no {}", instance.device_name(), name.to_string_lossy());
            if !extensions.contains(name) {
                extensions.push(name);
            }
        }

        let blank =
            |&s_type| AnyFeatures { head: vk::BaseOutStructure { s_type, ..Default::default() }, ..Default::default() };
        let mut features = Self { extensions, others: others.iter().map(blank).collect(), ..Self::default() };
        let mut chain = features.chain();
        // SAFETY: the chain holds only structures of extensions that the device offers.
        unsafe { instance.raw.get_physical_device_features2(instance.physical, &mut chain) };
        features.v1_0 = chain.features;
        Ok(features)
    }

    pub fn has(&self, extension: &CStr) -> bool {
        self.extensions.contains(&extension)
    }

    /// Links the structures of the enabled extensions, to be filled in or to create a device.
    pub(crate) fn chain(&mut self) -> vk::PhysicalDeviceFeatures2<'_> {
        let mut chain = vk::PhysicalDeviceFeatures2::default().features(self.v1_0);
        macro_rules! link {
            ($($field:ident $(if $name:expr)?),* $(,)?) => {$(
                if true $(&& self.extensions.contains(&$name))? {
                    self.$field.p_next = std::ptr::null_mut();
                    chain = chain.push_next(&mut self.$field);
                }
            )*};
        }
        link!(
            v1_1,
            v1_2,
            v1_3,
            clamp_control if depth_clamp_control::NAME,
            clamp_zero_one if ext::depth_clamp_zero_one::NAME,
            clip_control if ext::depth_clip_control::NAME,
            clip_enable if ext::depth_clip_enable::NAME,
            dynamic_state if ext::extended_dynamic_state::NAME,
            dynamic_state2 if ext::extended_dynamic_state2::NAME,
            dynamic_state3 if ext::extended_dynamic_state3::NAME,
            lines if khr::line_rasterization::NAME,
            pipeline_library if ext::graphics_pipeline_library::NAME,
            shader_object if ext::shader_object::NAME,
            transform_feedback if ext::transform_feedback::NAME,
            vertex_input if ext::vertex_input_dynamic_state::NAME,
        );
        for other in &mut self.others {
            other.head.p_next = std::ptr::null_mut();
            chain = chain.push_next(other);
        }
        chain
    }
}
