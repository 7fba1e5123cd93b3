//! The codecs that programs use most, for which kernels have specialised copies.

use crate::codec::{Codec, Numeric};

macro_rules! common_codecs {
    ($dollar:tt $($name:ident = $codec:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Common {
            $($name,)*
        }

        impl Common {
            const ALL: &[Common] = &[$(Common::$name),*];

            #[inline(always)]
            pub const fn codec(self) -> Codec {
                match self {
                    $(Common::$name => $codec,)*
                }
            }
        }

        /// Expands `$body` for each [`Common`], with `$constant` as its codec, and evaluates to the one for `$common`.
        /// The codec is a constant item, so a kernel that is defined in the body can use it.
        #[macro_export]
        macro_rules! specialised {
            ($dollar common:expr, |$dollar constant:ident| $dollar body:expr) => {
                match $dollar common {
                    $(scoria_format::Common::$name => {
                        const $dollar constant: scoria_format::Codec = scoria_format::Common::$name.codec();
                        $dollar body
                    })*
                }
            };
        }
    };
}

common_codecs! { $
    R8 = Codec::array(1, 8, Numeric::Unorm),
    Rg8 = Codec::array(2, 8, Numeric::Unorm),
    Rgb8 = Codec::array(3, 8, Numeric::Unorm),
    Rgba8 = Codec::RGBA8_UNORM,
    Srgba8 = Codec::RGBA8_SRGB,
    Rgb10A2 = Codec::packed(4, [10, 10, 10, 2], [0, 10, 20, 30], Numeric::Unorm),
    R16 = Codec::array(1, 16, Numeric::Unorm),
    Rg16 = Codec::array(2, 16, Numeric::Unorm),
    Rgba16 = Codec::array(4, 16, Numeric::Unorm),
    R11G11B10Float = Codec::packed(4, [11, 11, 10, 0], [0, 11, 22, 0], Numeric::Float),
    R16Float = Codec::array(1, 16, Numeric::Float),
    Rg16Float = Codec::array(2, 16, Numeric::Float),
    Rgb16Float = Codec::array(3, 16, Numeric::Float),
    Rgba16Float = Codec::RGBA16_FLOAT,
    R32Float = Codec::array(1, 32, Numeric::Float),
    Rg32Float = Codec::array(2, 32, Numeric::Float),
    Rgba32Float = Codec::RGBA32_FLOAT,
}

impl Common {
    pub fn of(codec: Codec) -> Option<Common> {
        Common::ALL.iter().copied().find(|common| common.codec() == codec)
    }
}
