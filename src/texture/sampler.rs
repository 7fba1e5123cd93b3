//! Sampler state. A Y′CbCr conversion belongs to the view, which Vulkan gives the same one.

use ash::vk;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampler {
    pub mag_filter: vk::Filter,
    pub min_filter: vk::Filter,
    pub mipmap_mode: vk::SamplerMipmapMode,
    pub address_modes: [vk::SamplerAddressMode; 3],
    pub lod_bias: f32,
    pub min_lod: f32,
    pub max_lod: f32,
    /// One when anisotropic filtering is off.
    pub max_anisotropy: f32,
    /// For instructions that compare.
    pub compare: vk::CompareOp,
    /// RGBA as float or integer bits: [`Sampler::standard_border`], or a custom colour.
    pub border: [u32; 4],
    pub unnormalized: bool,
    /// Without it, the address modes apply within each face of a cube.
    pub seamless: bool,
    pub reduction: vk::SamplerReductionMode,
}

impl Default for Sampler {
    /// The nearest texel of the nearest level, clamped to the edge.
    fn default() -> Self {
        Sampler {
            mag_filter: vk::Filter::NEAREST,
            min_filter: vk::Filter::NEAREST,
            mipmap_mode: vk::SamplerMipmapMode::NEAREST,
            address_modes: [vk::SamplerAddressMode::CLAMP_TO_EDGE; 3],
            lod_bias: 0.0,
            min_lod: 0.0,
            max_lod: vk::LOD_CLAMP_NONE,
            max_anisotropy: 1.0,
            compare: vk::CompareOp::NEVER,
            border: [0; 4],
            unnormalized: false,
            seamless: true,
            reduction: vk::SamplerReductionMode::WEIGHTED_AVERAGE,
        }
    }
}

impl Sampler {
    pub fn standard_border(color: vk::BorderColor) -> [u32; 4] {
        let one = 1f32.to_bits();
        match color {
            vk::BorderColor::FLOAT_OPAQUE_BLACK => [0, 0, 0, one],
            vk::BorderColor::INT_OPAQUE_BLACK => [0, 0, 0, 1],
            vk::BorderColor::FLOAT_OPAQUE_WHITE => [one; 4],
            vk::BorderColor::INT_OPAQUE_WHITE => [1; 4],
            _ => [0; 4],
        }
    }
}
