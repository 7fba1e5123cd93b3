//! `VkSamplerYcbcrConversion`. Image views take a copy of it, so samplers do not need one.

use crate::Result;
use crate::abi::{Allocator, Object, object};
use crate::objects::device::Device;
use ash::vk;
use scoria_texture as texture;

pub struct YcbcrConversion(pub texture::YcbcrConversion);
object!(YcbcrConversion, vk::SamplerYcbcrConversion);

pub fn create(
    _: &Device,
    info: &vk::SamplerYcbcrConversionCreateInfo,
    allocator: Allocator,
    out: &mut vk::SamplerYcbcrConversion,
) -> Result {
    let conversion = texture::YcbcrConversion {
        model: info.ycbcr_model,
        range: info.ycbcr_range,
        components: info.components,
        chroma_offsets: [info.x_chroma_offset, info.y_chroma_offset],
        chroma_filter: info.chroma_filter,
        explicit: info.force_explicit_reconstruction != vk::FALSE,
    };
    YcbcrConversion(conversion).publish(allocator, out)
}
