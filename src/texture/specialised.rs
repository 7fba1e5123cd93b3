//! Kernels that have a copy for each common codec.
//!
//! These copies are most of this crate's build time. So the baseline, which uses the general kernels, has none, and
//! AVX-512 has its own only for the commonest codecs. It runs those of AVX2 for the others.

use scoria_format::{Codec, Numeric};

pub(crate) const fn has_wide_kernels(codec: Codec) -> bool {
    matches!(codec, Codec::RGBA8_UNORM | Codec::RGBA8_SRGB | Codec::RGBA16_FLOAT)
        || (codec.bytes() == 1 && matches!(codec.numeric(), Numeric::Unorm))
}

/// Evaluates to the kernel for a `Common`, whose body sees the codec as a constant. `$level` must not be the baseline.
macro_rules! specialised_kernel {
    ($level:expr, $common:expr, |$codec:ident| fn<$S:ident>($($arg:ident: $type:ty),*) $body:block) => {
        scoria_format::specialised!($common, |$codec| {
            const IS_WIDE: bool = $crate::specialised::has_wide_kernels($codec);
            scoria_simd::kernel!(if IS_WIDE { $level } else { $level.narrowed() }, fn<$S>($($arg: $type),*) {
                if const { !$S::PORTABLE && (IS_WIDE || !$S::WIDE) } $body
            })
        })
    };
}
pub(crate) use specialised_kernel;
