//! `VkSampler`. See "Samplers" in the specification.

use crate::Result;
use crate::abi::{Allocator, Object, chained, object};
use crate::objects::device::Device;
use ash::vk;
use scoria_texture as texture;

pub struct Sampler(texture::Sampler);
object!(Sampler, vk::Sampler);

impl Sampler {
    /// Returns the pointer that a descriptor holds for a sampler. It is null when there is none.
    pub fn address(sampler: Option<&Sampler>) -> *const texture::Sampler {
        sampler.map_or(std::ptr::null(), |sampler| &sampler.0)
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(_: &Device, info: &vk::SamplerCreateInfo, allocator: Allocator, out: &mut vk::Sampler) -> Result {
    // SAFETY: by valid usage, the chain of `info` is valid.
    let reduction = unsafe { chained::<vk::SamplerReductionModeCreateInfo>(info.p_next) };
    let is_custom = matches!(info.border_color, vk::BorderColor::FLOAT_CUSTOM_EXT | vk::BorderColor::INT_CUSTOM_EXT);
    // SAFETY: by valid usage, the chain of `info` is valid.
    let border = match unsafe { chained::<vk::SamplerCustomBorderColorCreateInfoEXT>(info.p_next) } {
        // SAFETY: a sampler with a custom border has it set, and every member of the union is four plain numbers.
        Some(custom) if is_custom => unsafe { custom.custom_border_color.uint32 },
        _ => texture::Sampler::standard_border(info.border_color),
    };
    let sampler = texture::Sampler {
        mag_filter: info.mag_filter,
        min_filter: info.min_filter,
        mipmap_mode: info.mipmap_mode,
        address_modes: [info.address_mode_u, info.address_mode_v, info.address_mode_w],
        lod_bias: info.mip_lod_bias,
        min_lod: info.min_lod,
        max_lod: info.max_lod,
        max_anisotropy: if info.anisotropy_enable != 0 { info.max_anisotropy } else { 1.0 },
        compare: info.compare_op,
        border,
        seamless: !info.flags.contains(vk::SamplerCreateFlags::NON_SEAMLESS_CUBE_MAP_EXT),
        unnormalized: info.unnormalized_coordinates != 0,
        reduction: reduction.map_or(vk::SamplerReductionMode::WEIGHTED_AVERAGE, |info| info.reduction_mode),
    };
    Sampler(sampler).publish(allocator, out)
}
