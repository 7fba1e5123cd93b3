//! What the back end can do with each format, as the feature flags of the specification's "Format Properties".

use crate::{Format, Kind};
use ash::vk::{self, FormatFeatureFlags2 as Features};

impl Format {
    /// Linear tiling supports what optimal tiling does, except for compressed formats. The host could write those
    /// directly, and their decoded copy would not be updated.
    pub fn linear_features(&self) -> Features {
        if self.compression().is_some() { Features::empty() } else { self.optimal_features() }
    }

    pub fn optimal_features(&self) -> Features {
        let copies = Features::TRANSFER_SRC | Features::TRANSFER_DST | Features::HOST_IMAGE_TRANSFER_EXT;
        let sampled = copies | Features::SAMPLED_IMAGE;
        let filtered = Features::SAMPLED_IMAGE_FILTER_LINEAR | Features::SAMPLED_IMAGE_FILTER_MINMAX;
        let blits = Features::BLIT_SRC | Features::BLIT_DST;
        let conversion = Features::MIDPOINT_CHROMA_SAMPLES
            | Features::COSITED_CHROMA_SAMPLES
            | Features::SAMPLED_IMAGE_FILTER_LINEAR
            | Features::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER
            | Features::SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER
            | Features::SAMPLED_IMAGE_YCBCR_CONVERSION_CHROMA_RECONSTRUCTION_EXPLICIT_FORCEABLE;
        match self.kind {
            _ if self.wide_words != 0 => only_if(
                self.has_atomics(),
                copies | Features::STORAGE_IMAGE | Features::STORAGE_IMAGE_ATOMIC | WITHOUT_FORMAT,
            ),
            Kind::Planar { .. } => sampled | conversion | Features::DISJOINT,
            _ if self.is_ycbcr() => sampled | conversion,
            Kind::Compressed(_) => sampled | filtered | Features::BLIT_SRC,
            Kind::DepthStencil { depth, .. } => {
                let depth_only = filtered | Features::SAMPLED_IMAGE_DEPTH_COMPARISON;
                sampled | blits | Features::DEPTH_STENCIL_ATTACHMENT | only_if(depth.is_some(), depth_only)
            }
            Kind::Color | Kind::Interleaved422 => {
                sampled
                    | blits
                    | Features::COLOR_ATTACHMENT
                    | Features::STORAGE_IMAGE
                    | WITHOUT_FORMAT
                    | only_if(!self.codec.numeric().is_integer(), filtered | Features::COLOR_ATTACHMENT_BLEND)
                    | only_if(self.has_atomics(), Features::STORAGE_IMAGE_ATOMIC)
            }
        }
    }

    pub fn buffer_features(&self) -> Features {
        match self.kind {
            Kind::Color if self.wide_words != 0 && !self.has_atomics() => Features::VERTEX_BUFFER,
            Kind::Color if !self.is_ycbcr() => {
                Features::VERTEX_BUFFER
                    | Features::UNIFORM_TEXEL_BUFFER
                    | Features::STORAGE_TEXEL_BUFFER
                    | WITHOUT_FORMAT
                    | only_if(self.has_atomics(), Features::STORAGE_TEXEL_BUFFER_ATOMIC)
            }
            _ => Features::empty(),
        }
    }

    fn has_atomics(&self) -> bool {
        use vk::Format as F;
        matches!(self.vk, F::R32_UINT | F::R32_SINT | F::R32_SFLOAT | F::R64_UINT | F::R64_SINT)
    }
}

const WITHOUT_FORMAT: Features = Features::from_raw(
    Features::STORAGE_READ_WITHOUT_FORMAT.as_raw() | Features::STORAGE_WRITE_WITHOUT_FORMAT.as_raw(),
);

fn only_if(condition: bool, features: Features) -> Features {
    if condition { features } else { Features::empty() }
}
