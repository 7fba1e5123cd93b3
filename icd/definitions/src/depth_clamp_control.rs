//! `VK_EXT_depth_clamp_control`: a depth clamp range that is independent of the viewport's.

use crate::extension_enum;
use ash::vk::{self, TaggedStructure};
use std::ffi::c_void;
use std::marker::PhantomData;
use std::ptr;

const NUMBER: i32 = 583;

extension!(c"VK_EXT_depth_clamp_control");

pub const DYNAMIC_STATE_DEPTH_CLAMP_RANGE_EXT: vk::DynamicState = vk::DynamicState::from_raw(extension_enum(NUMBER, 0));

/// `p_depth_clamp_range` may be null unless the mode is `USER_DEFINED_RANGE`.
#[allow(non_camel_case_types)]
pub type PFN_vkCmdSetDepthClampRangeEXT = unsafe extern "system" fn(
    command_buffer: vk::CommandBuffer,
    depth_clamp_mode: DepthClampModeEXT,
    p_depth_clamp_range: *const DepthClampRangeEXT,
);

/// `VkDepthClampModeEXT`
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct DepthClampModeEXT(i32);

impl DepthClampModeEXT {
    pub const VIEWPORT_RANGE: Self = Self(0);
    pub const USER_DEFINED_RANGE: Self = Self(1);

    pub const fn from_raw(raw: i32) -> Self {
        Self(raw)
    }

    pub const fn as_raw(self) -> i32 {
        self.0
    }
}

/// `VkDepthClampRangeEXT`
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct DepthClampRangeEXT {
    pub min_depth_clamp: f32,
    pub max_depth_clamp: f32,
}

features!(PhysicalDeviceDepthClampControlFeaturesEXT = extension_enum(NUMBER, 0), depth_clamp_control);

/// `VkPipelineViewportDepthClampControlCreateInfoEXT`
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct PipelineViewportDepthClampControlCreateInfoEXT<'a> {
    pub s_type: vk::StructureType,
    pub p_next: *const c_void,
    pub depth_clamp_mode: DepthClampModeEXT,
    pub p_depth_clamp_range: *const DepthClampRangeEXT,
    pub _marker: PhantomData<&'a ()>,
}

impl Default for PipelineViewportDepthClampControlCreateInfoEXT<'_> {
    fn default() -> Self {
        Self {
            s_type: Self::STRUCTURE_TYPE,
            p_next: ptr::null(),
            depth_clamp_mode: DepthClampModeEXT::VIEWPORT_RANGE,
            p_depth_clamp_range: ptr::null(),
            _marker: PhantomData,
        }
    }
}

impl<'a> PipelineViewportDepthClampControlCreateInfoEXT<'a> {
    pub fn depth_clamp_mode(mut self, mode: DepthClampModeEXT) -> Self {
        self.depth_clamp_mode = mode;
        self
    }

    pub fn depth_clamp_range(mut self, range: &'a DepthClampRangeEXT) -> Self {
        self.p_depth_clamp_range = range;
        self
    }
}

// SAFETY: the structure is `repr(C)` and starts with `s_type` and `p_next`.
unsafe impl TaggedStructure for PipelineViewportDepthClampControlCreateInfoEXT<'_> {
    const STRUCTURE_TYPE: vk::StructureType = vk::StructureType::from_raw(extension_enum(NUMBER, 1));
}
// SAFETY: the registry lists this structure in `structextends`.
unsafe impl vk::ExtendsPipelineViewportStateCreateInfo for PipelineViewportDepthClampControlCreateInfoEXT<'_> {}

#[cfg(test)]
mod tests {
    use super::*;
    use std::mem::offset_of;

    type Features = PhysicalDeviceDepthClampControlFeaturesEXT<'static>;
    type CreateInfo = PipelineViewportDepthClampControlCreateInfoEXT<'static>;

    #[test]
    fn values_are_the_registrys() {
        assert_eq!(Features::default().s_type.as_raw(), 1_000_582_000);
        assert_eq!(CreateInfo::default().s_type.as_raw(), 1_000_582_001);
        assert_eq!(DYNAMIC_STATE_DEPTH_CLAMP_RANGE_EXT.as_raw(), 1_000_582_000);
    }

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn layouts_are_the_c_headers() {
        assert_eq!(size_of::<DepthClampModeEXT>(), 4);
        assert_eq!(size_of::<DepthClampRangeEXT>(), 8);
        assert_eq!(offset_of!(DepthClampRangeEXT, max_depth_clamp), 4);
        assert_eq!(size_of::<Features>(), 24);
        assert_eq!(offset_of!(Features, p_next), 8);
        assert_eq!(offset_of!(Features, depth_clamp_control), 16);
        assert_eq!(size_of::<CreateInfo>(), 32);
        assert_eq!(offset_of!(CreateInfo, p_next), 8);
        assert_eq!(offset_of!(CreateInfo, depth_clamp_mode), 16);
        assert_eq!(offset_of!(CreateInfo, p_depth_clamp_range), 24);
    }

    #[test]
    fn structures_join_ashs_chains() {
        let mut features = Features::default();
        let address = (&raw mut features).cast();
        assert_eq!(vk::PhysicalDeviceFeatures2::default().push_next(&mut features).p_next, address);

        let mut control = CreateInfo::default();
        let address = (&raw const control).cast();
        let viewport = vk::PipelineViewportStateCreateInfo::default().push_next(&mut control);
        assert_eq!(viewport.p_next, address);
    }
}
