//! The format uses that `SCORIA_FORMATS=common` withholds.
//!
//! Each is optional, and neither lavapipe nor SwiftShader offers it. The CTS's cases for them contradict the
//! specification, as `cts_runs/expected-failures.csv` explains. The list has five kinds, and does not grow.

use ash::vk::{self, FormatFeatureFlags2 as Features};
use scoria_format::{Format, Numeric};

/// Returns the features that are withheld from images of both linear and optimal tiling.
pub fn withheld_from_images(format: &Format) -> Features {
    use vk::Format as F;
    match format.vk {
        _ if matches!(format.codec.numeric(), Numeric::Uscaled | Numeric::Sscaled) => Features::from_raw(u64::MAX),
        _ if format.is_ycbcr() => Features::SAMPLED_IMAGE_YCBCR_CONVERSION_CHROMA_RECONSTRUCTION_EXPLICIT_FORCEABLE,
        F::A2R10G10B10_SINT_PACK32 | F::A2B10G10R10_SINT_PACK32 => Features::STORAGE_IMAGE | without_format(),
        F::A2R10G10B10_SNORM_PACK32 | F::A2B10G10R10_SNORM_PACK32 => Features::BLIT_DST,
        _ => Features::empty(),
    }
}

/// Returns the features that are withheld from buffers.
pub fn withheld_from_buffers(format: &Format) -> Features {
    use vk::Format as F;
    match format.vk {
        _ if format.codec.numeric() == Numeric::Srgb => Features::VERTEX_BUFFER,
        F::A2R10G10B10_SINT_PACK32 | F::A2B10G10R10_SINT_PACK32 => Features::STORAGE_TEXEL_BUFFER | without_format(),
        _ => Features::empty(),
    }
}

/// Returns the features that only qualify a storage feature, and so are withheld together with it.
fn without_format() -> Features {
    Features::STORAGE_READ_WITHOUT_FORMAT | Features::STORAGE_WRITE_WITHOUT_FORMAT
}
