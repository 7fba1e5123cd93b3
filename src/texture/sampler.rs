//! The state of a sampler.
//!
//! A Y′CbCr conversion is not part of it. Vulkan requires the view to have the same conversion, so the view holds
//! it.

use ash::vk;
use scoria_format::{Codec, Numeric};
use scoria_simd::{F32, Simd};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampler {
    pub mag_filter: vk::Filter,
    pub min_filter: vk::Filter,
    pub mipmap_mode: vk::SamplerMipmapMode,
    pub address_modes: [vk::SamplerAddressMode; 3],
    pub lod_bias: f32,
    pub min_lod: f32,
    pub max_lod: f32,
    /// This is one when anisotropic filtering is off.
    pub max_anisotropy: f32,
    /// The operator for instructions that compare depth.
    pub compare: vk::CompareOp,
    /// The border colour as RGBA, in float or integer bits. It comes from [`Sampler::standard_border`] or is a
    /// custom colour.
    pub border: [u32; 4],
    pub unnormalized: bool,
    /// Filtering crosses the edges of a cube's faces. When this is false, the address modes apply within each face.
    pub seamless: bool,
    pub reduction: vk::SamplerReductionMode,
}

impl Default for Sampler {
    /// Returns a sampler that takes the nearest texel of the nearest level, and clamps to the edge.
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
    /// Applies the specification's "Depth Compare Operation", which gives one where the comparison passes and zero
    /// elsewhere.
    #[inline(always)]
    pub(crate) fn compare_depths<S: Simd, const N: usize>(
        &self,
        codec: &Codec,
        reference: F32<S>,
        depths: &mut [F32<S>; N],
    ) {
        let reference = if codec.numeric() == Numeric::Unorm { reference.clamp(0.0, 1.0) } else { reference };
        // The bits of a `VkCompareOp` say what passes: 1 for less, 2 for equal and 4 for greater.
        let passes = self.compare.as_raw();
        let [less, equal, greater] = [(passes & 1) as f32, (passes >> 1 & 1) as f32, (passes >> 2 & 1) as f32];
        for depth in depths {
            *depth = reference.lt(*depth).select_f32(less, reference.eq(*depth).select_f32(equal, greater));
        }
    }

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
