//! The ways in which an attachment stores depth.

use ash::vk;
use scoria_state::DepthBias;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DepthFormat {
    Unorm16,
    Unorm24,
    Float,
}

impl DepthFormat {
    #[inline]
    pub fn of(format: vk::Format) -> Self {
        match format {
            vk::Format::D16_UNORM => DepthFormat::Unorm16,
            vk::Format::D32_SFLOAT => DepthFormat::Float,
            _ => DepthFormat::Unorm24,
        }
    }

    /// The size of a texel. A 24-bit depth has a word to itself.
    #[inline]
    pub fn bytes(self) -> usize {
        if self == DepthFormat::Unorm16 { 2 } else { 4 }
    }

    /// The number that a depth of one is stored as.
    #[inline(always)]
    pub fn scale(self) -> f32 {
        match self {
            DepthFormat::Unorm16 => 65535.0,
            DepthFormat::Unorm24 => 16_777_215.0,
            DepthFormat::Float => 1.0,
        }
    }

    /// Returns what a constant bias of one adds to a primitive whose greatest depth is `depth`. This is the minimum
    /// resolvable difference `r` of the specification's "Depth Bias Computation".
    #[inline]
    pub fn bias_unit(self, bias: &DepthBias, depth: f32) -> f32 {
        use vk::DepthBiasRepresentationEXT as Unit;
        match (self, bias.representation) {
            (_, Unit::FLOAT) => 1.0,
            (DepthFormat::Float, Unit::LEAST_REPRESENTABLE_VALUE_FORMAT) => {
                f32::from_bits(depth.to_bits() & 0x7F80_0000) * f32::EPSILON
            }
            (DepthFormat::Unorm16, _) => 1.0 / (self.scale() + f32::from(bias.exact)),
            // The unit is two steps of the format, because a float has no bits to spare beyond these 24, and
            // rounding could lose a single step.
            (DepthFormat::Unorm24, _) if !bias.exact => f32::EPSILON,
            _ => f32::EPSILON / 2.0,
        }
    }
}
