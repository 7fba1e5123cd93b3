//! Conversion between a texel's bits and its RGBA values, sixteen texels at a time.
//!
//! This carries out the specification's "Texel Decode", "Texel Encode" and "Fixed-Point Data Conversions". A codec
//! is a small value, so a kernel that is given a constant one folds down to the code for that format.

use crate::number::{self, low_bits};
use ash::vk;
use scoria_simd::{F32, I32, Simd};

/// How a channel's bits are read as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Numeric {
    Unorm,
    Snorm,
    Uscaled,
    Sscaled,
    Uint,
    Sint,
    /// This includes the unsigned floats and the shared-exponent format.
    Float,
    /// The colour channels are sRGB, and alpha is `Unorm`.
    Srgb,
}

impl Numeric {
    /// Whether shaders see integers rather than floats.
    #[inline(always)]
    pub const fn is_integer(self) -> bool {
        matches!(self, Numeric::Uint | Numeric::Sint)
    }

    #[inline(always)]
    pub const fn is_scaled(self) -> bool {
        matches!(self, Numeric::Uscaled | Numeric::Sscaled)
    }
}

/// The layout of an uncompressed texel. No channel crosses a 32-bit word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Codec {
    bytes: u8,
    numeric: Numeric,
    /// The width of each RGBA component, which is zero for a component that the format does not have.
    bits: [u8; 4],
    shifts: [u8; 4],
}

impl Codec {
    pub const RGBA8_UNORM: Codec = Codec::array(4, 8, Numeric::Unorm);
    pub const BGRA8_UNORM: Codec = Codec::RGBA8_UNORM.red_and_blue_swapped();
    pub const RGBA8_SRGB: Codec = Codec::array(4, 8, Numeric::Srgb);
    pub const BGRA8_SRGB: Codec = Codec::RGBA8_SRGB.red_and_blue_swapped();
    pub const RGBA16_FLOAT: Codec = Codec::array(4, 16, Numeric::Float);
    pub const RGBA32_FLOAT: Codec = Codec::array(4, 32, Numeric::Float);

    /// `bits` and `shifts` are in RGBA order, and the shifts count from the texel's lowest bit.
    pub const fn packed(bytes: u8, bits: [u8; 4], shifts: [u8; 4], numeric: Numeric) -> Codec {
        Codec { bytes, numeric, bits, shifts }
    }

    /// Makes the codec of channels that all have the same width and lie in RGBA order.
    pub const fn array(channels: u8, bits: u8, numeric: Numeric) -> Codec {
        let mut codec = Codec::packed(channels * (bits / 8), [0; 4], [0; 4], numeric);
        let mut channel = 0;
        while channel < channels {
            codec.bits[channel as usize] = bits;
            codec.shifts[channel as usize] = channel * bits;
            channel += 1;
        }
        codec
    }

    /// If this is the codec of BGRA with 8 bits, returns that of RGBA. Code that swaps red and blue can use it instead.
    pub fn as_rgba(self) -> Option<Codec> {
        matches!(self, Codec::BGRA8_UNORM | Codec::BGRA8_SRGB).then(|| self.red_and_blue_swapped())
    }

    pub(crate) const fn red_and_blue_swapped(self) -> Codec {
        let [r, g, b, a] = self.shifts;
        Codec { shifts: [b, g, r, a], ..self }
    }

    #[inline(always)]
    pub const fn with_numeric(self, numeric: Numeric) -> Codec {
        Codec { numeric, ..self }
    }

    /// Returns the codec for a shader that handles texels as integers, or as floats. Only scaled formats can serve
    /// both.
    #[inline(always)]
    pub const fn for_shader(self, integer: bool) -> Codec {
        match self.numeric {
            Numeric::Uscaled if integer => self.with_numeric(Numeric::Uint),
            Numeric::Sscaled if integer => self.with_numeric(Numeric::Sint),
            _ => self,
        }
    }

    #[inline(always)]
    pub const fn bytes(&self) -> usize {
        self.bytes as usize
    }
    #[inline(always)]
    pub const fn channels(&self) -> usize {
        self.has(0) as usize + self.has(1) as usize + self.has(2) as usize + self.has(3) as usize
    }
    #[inline(always)]
    pub const fn has(&self, component: usize) -> bool {
        self.bits[component] != 0
    }
    #[inline(always)]
    pub const fn numeric(&self) -> Numeric {
        self.numeric
    }
    /// Returns a component's width in bits, which is zero when the format does not have it.
    #[inline(always)]
    pub const fn bits(&self, component: usize) -> u32 {
        self.bits[component] as u32
    }
    /// The position of a component's lowest bit in the texel.
    #[inline(always)]
    pub const fn shift(&self, component: usize) -> u32 {
        self.shifts[component] as u32
    }
    /// Whether every channel is an 8-bit `Unorm`.
    #[inline(always)]
    pub const fn is_unorm8(&self) -> bool {
        matches!(self.numeric, Numeric::Unorm) && u32::from_le_bytes(self.bits) & !0x0808_0808 == 0
    }
    /// Whether the format is E5B9G9R9. Its components cannot be written separately, so a partial write must merge
    /// them before it encodes them.
    #[inline(always)]
    pub const fn has_shared_exponent(&self) -> bool {
        self.bits[0] == 9
    }
    /// Returns the bits with which a lane holds the value one: an integer or a float, as the format requires.
    #[inline(always)]
    pub const fn one(&self) -> i32 {
        if self.numeric.is_integer() { 1 } else { 1f32.to_bits() as i32 }
    }

    /// Returns a mask, for each word of a texel, of the bits that hold `components`.
    pub fn write_mask(&self, components: vk::ColorComponentFlags) -> [u32; 4] {
        let mut mask = [0; 4];
        for component in (0..4).filter(|&c| self.has(c) && components.as_raw() >> c & 1 != 0) {
            let shift = self.shift(component);
            mask[shift as usize / 32] |= (low_bits(self.bits(component)) as u32) << (shift % 32);
        }
        if self.has_shared_exponent() && mask[0] != 0 {
            mask[0] |= 0x1F << 27;
        }
        mask
    }

    /// Decodes a texel's little-endian words to RGBA, in float or integer bits. Missing components read as 0, 0, 0
    /// and 1, and the bits beyond [`Self::bytes`] are ignored.
    #[inline(always)]
    pub fn decode<S: Simd>(&self, words: [I32<S>; 4]) -> [I32<S>; 4] {
        let mut rgba = words;
        for component in 0..4 {
            rgba[component] = self.decode_component(words[self.word_of(component)], component);
        }
        rgba
    }

    /// Which of a texel's words holds a component.
    #[inline(always)]
    pub const fn word_of(&self, component: usize) -> usize {
        (self.shifts[component] as usize / 32) & 3
    }

    /// Decodes one component from the word that holds it.
    #[inline(always)]
    pub fn decode_component<S: Simd>(&self, word: I32<S>, component: usize) -> I32<S> {
        self.decode_components([word], component)[0]
    }

    /// Decodes one component of several vectors at once, so that they share the branches on the format.
    #[inline(always)]
    pub fn decode_components<S: Simd, const N: usize>(&self, mut words: [I32<S>; N], component: usize) -> [I32<S>; N] {
        let bits = self.bits(component);
        let shift = self.shift(component) as i32 % 32;
        macro_rules! each {
            (|$word:ident| $value:expr) => {
                for $word in &mut words {
                    *$word = {
                        let $word = *$word;
                        $value
                    };
                }
            };
        }
        let mask = low_bits(bits);
        let spare = 32 - bits as i32;
        match self.numeric {
            _ if bits == 32 => {}
            _ if bits == 0 => words = [I32::splat(if component == 3 { self.one() } else { 0 }); N],
            Numeric::Srgb if component < 3 => {
                each!(|word| number::srgb8_to_linear(((word >> shift) & mask).to_f32()).bits())
            }
            Numeric::Unorm | Numeric::Srgb => {
                each!(|word| number::normalize(((word >> shift) & mask).to_f32(), bits).bits())
            }
            Numeric::Snorm => {
                each!(|word| number::normalize((word << (spare - shift)).sar(spare).to_f32(), bits - 1)
                    .max(-1.0)
                    .bits())
            }
            Numeric::Uscaled => each!(|word| ((word >> shift) & mask).to_f32().bits()),
            Numeric::Sscaled => each!(|word| (word << (spare - shift)).sar(spare).to_f32().bits()),
            Numeric::Uint => each!(|word| (word >> shift) & mask),
            Numeric::Sint => each!(|word| (word << (spare - shift)).sar(spare)),
            Numeric::Float if bits == 9 => {
                each!(|word| (((word >> shift) & mask).to_f32() * (((word >> 27) + (127 - 24)) << 23).as_f32()).bits())
            }
            // An unsigned 10-bit or 11-bit float is a half float without its sign and its lowest bits.
            Numeric::Float => {
                each!(|word| (((word >> shift) & mask) << (15 - bits.min(15) as i32)).half_to_f32().bits())
            }
        }
        words
    }

    /// Encodes RGBA as a texel's words. Values are clamped to what the format can hold.
    #[inline(always)]
    pub fn encode<S: Simd>(&self, rgba: [I32<S>; 4]) -> [I32<S>; 4] {
        let mut words = [I32::splat(0); 4];
        if self.has_shared_exponent() {
            words[0] = number::to_shared_exponent([rgba[0].as_f32(), rgba[1].as_f32(), rgba[2].as_f32()]);
            return words;
        }
        if matches!(*self, Codec::RGBA8_UNORM) {
            // The packing clamps too. NaN passes through `min`, and becomes a negative integer.
            for component in 0..4 {
                words[component] = (F32::splat(1.0).min(rgba[component].as_f32()) * 255.0).round_to_int();
            }
            return [I32::pack_bytes(words), I32::splat(0), I32::splat(0), I32::splat(0)];
        }
        for component in 0..4 {
            if self.has(component) {
                let field = self.encode_component(rgba[component], component);
                let word = self.word_of(component);
                words[word] = words[word] | (field << (self.shift(component) as i32 % 32));
            }
        }
        words
    }

    #[inline(always)]
    fn encode_component<S: Simd>(&self, value: I32<S>, component: usize) -> I32<S> {
        let bits = self.bits(component);
        if bits == 32 {
            return value;
        }
        let max = low_bits(bits);
        let signed_max = low_bits(bits - 1);
        let float = value.as_f32();
        match self.numeric {
            Numeric::Srgb if component < 3 => number::linear_to_srgb8(float).round_to_int(),
            Numeric::Unorm | Numeric::Srgb => (float.clamp(0.0, 1.0) * max as f32).round_to_int(),
            Numeric::Snorm => (zero_if_nan(float).clamp(-1.0, 1.0) * signed_max as f32).round_to_int() & max,
            Numeric::Uscaled => float.clamp(0.0, max as f32).round_to_int(),
            Numeric::Sscaled => zero_if_nan(float).clamp(!signed_max as f32, signed_max as f32).round_to_int() & max,
            Numeric::Uint => value.umin(max),
            Numeric::Sint => value.clamp(!signed_max, signed_max) & max,
            Numeric::Float if bits == 16 => float.to_half(),
            Numeric::Float => number::to_unsigned_float(float, bits),
        }
    }
}

#[inline(always)]
fn zero_if_nan<S: Simd>(x: F32<S>) -> F32<S> {
    x.is_nan().select_f32(0.0, x)
}
