//! Y′CbCr conversion, as in the specification's "Chroma Reconstruction" and "Sampler Y′CbCr Conversion".
//!
//! Range expansion and model conversion together are one affine map, so they can be applied once, after filtering.

use crate::subtexel::{split, steps};
use crate::{Surface, SurfaceLayout};
use ash::vk::{self, SamplerYcbcrModelConversion as Model};
use scoria_format::{Codec, Format, Kind, load_texels};
use scoria_simd::{F32, I32, LANES, Level, Simd, kernel};

#[derive(Clone, Copy, Debug)]
pub struct YcbcrConversion {
    pub model: vk::SamplerYcbcrModelConversion,
    pub range: vk::SamplerYcbcrRange,
    pub components: vk::ComponentMapping,
    /// The location of the chroma samples along x and along y.
    pub chroma_offsets: [vk::ChromaLocation; 2],
    pub chroma_filter: vk::Filter,
    /// Chroma is reconstructed for each texel and then filtered, instead of being sampled once at the coordinates.
    pub explicit: bool,
}

pub(crate) struct Ycbcr {
    conversion: YcbcrConversion,
    channels: [Option<Channel>; 4],
    /// Each row holds the factors of Cr, Y and Cb, and a constant, that give R, G or B.
    pub matrix: [[f32; 4]; 3],
}

/// The samples of one channel, which `codec` decodes as its first component.
#[derive(Clone, Copy)]
struct Channel {
    surface: Surface,
    codec: Codec,
    /// The base-2 logarithm of the subsampling along x and y.
    shift: [u32; 2],
}

impl Channel {
    fn new(surface: Surface, component: usize, shift: [u32; 2]) -> Option<Channel> {
        let codec = surface.format.codec;
        let bits = codec.bits(component) as u8;
        let position = codec.shift(component) as u8;
        let codec = Codec::packed(codec.bytes() as u8, [bits, 0, 0, 0], [position, 0, 0, 0], codec.numeric());
        (bits != 0).then_some(Channel { surface, codec, shift })
    }
}

impl Ycbcr {
    /// Returns `None` when a plane has no texels that a conversion can read.
    ///
    /// # Safety
    /// `planes` must come from an image. If `format` is multi-planar and there are several, they must be that
    /// format's planes.
    pub unsafe fn new(conversion: &YcbcrConversion, format: &Format, planes: &[Surface]) -> Option<Ycbcr> {
        if planes.iter().any(|plane| plane.layers == 0 || plane.format.compression().is_some()) {
            return None;
        }
        let channels = match (format.kind, planes) {
            (Kind::Planar { chroma_shift, .. }, &[luma, blue, ref rest @ ..]) => {
                let (red, component) = rest.first().map_or((blue, 1), |&red| (red, 0));
                let red = Channel::new(red, component, chroma_shift);
                [red, Channel::new(luma, 0, [0; 2]), Channel::new(blue, 0, chroma_shift), None]
            }
            (Kind::Interleaved422, &[plane]) if plane.format == format => {
                let pairs = plane.cropped(plane.blocks()[0], plane.height);
                // Both halves of a block have their G at the same position, so each half can be read as a texel.
                let bits = format.codec.bits(1) as u8;
                let position = format.codec.shift(1) as u8;
                let half = format.block_bytes as u8 / 2;
                let codec = Codec::packed(half, [bits, 0, 0, 0], [position, 0, 0, 0], format.codec.numeric());
                let luma = Channel { surface: plane, codec, shift: [0; 2] };
                [Channel::new(pairs, 0, [1, 0]), Some(luma), Channel::new(pairs, 2, [1, 0]), None]
            }
            (_, &[plane, ..]) if plane.format.block == [1, 1] => {
                std::array::from_fn(|component| Channel::new(plane, component, [0; 2]))
            }
            _ => return None,
        };
        let bits = channels.iter().flatten().map(|channel| channel.codec.bits(0)).next()?;
        Some(Ycbcr { conversion: *conversion, channels, matrix: matrix(conversion, bits) })
    }

    pub fn channels(&self) -> [bool; 4] {
        self.channels.map(|channel| channel.is_some())
    }

    /// Whether a channel is sampled once, at the coordinates, instead of texel by texel.
    pub fn is_implicit(&self, channel: usize) -> bool {
        !self.conversion.explicit && self.channels[channel].is_some_and(|channel| channel.shift != [0; 2])
    }

    /// Reconstructs one channel, and returns it as float bits. `position` holds each lane's x and y, as floats in
    /// texels of the full-size plane, and then its layer.
    pub fn load(&self, level: Level, channel: usize, position: &[[u32; LANES]; 3]) -> [u32; LANES] {
        let Some(channel) = &self.channels[channel] else { return [0; LANES] };
        kernel!(level, fn<S>(channel: &Channel, conversion: &YcbcrConversion, at: &[[u32; LANES]; 3]) -> [u32; LANES] {
            let columns = reconstruct::<S>(channel, conversion, 0, I32::from_array(at[0]).as_f32());
            let rows = reconstruct::<S>(channel, conversion, 1, I32::from_array(at[1]).as_f32());
            let SurfaceLayout { base, row_pitch, layer_pitch, layers, .. } = *channel.surface;
            let start = I32::<S>::from_array(at[2]).umin(layers as i32 - 1) * layer_pitch as i32;
            let mut sum = F32::splat(0.0);
            for corner in 0..4 {
                let (x, x_weight) = columns[corner % 2];
                let (y, y_weight) = rows[corner / 2];
                let weight = x_weight * y_weight;
                if weight.gt(0.0).any() {
                    let offsets = start + y * row_pitch as i32 + x * channel.codec.bytes() as i32;
                    // SAFETY: the position is clamped to the plane, which has slack behind it.
                    let words = unsafe { load_texels(base, offsets, channel.codec.bytes()) };
                    sum = channel.codec.decode_component(words[channel.codec.word_of(0)], 0).as_f32().mul_add(weight, sum);
                }
            }
            sum.bits().to_array()
        })(channel, &self.conversion, position)
    }
}

/// Returns the two samples along one axis that make up the value at `position`, each with its weight.
#[inline(always)]
fn reconstruct<S: Simd>(
    channel: &Channel,
    conversion: &YcbcrConversion,
    axis: usize,
    position: F32<S>,
) -> [(I32<S>, F32<S>); 2] {
    let last = [channel.surface.width, channel.surface.height][axis] as i32 - 1;
    let subsampled = channel.shift[axis] != 0;
    let linear = conversion.chroma_filter == vk::Filter::LINEAR;
    let cosited = subsampled && conversion.chroma_offsets[axis] == vk::ChromaLocation::COSITED_EVEN;
    let position = position.mul_add(if subsampled { 0.5 } else { 1.0 }, if cosited && linear { 0.25 } else { 0.0 });
    let (low, fraction) = split(steps(position.clamp(0.0, last as f32 + 0.5), (linear as u16).wrapping_neg()));
    [(low.clamp(0, last), F32::splat(1.0) - fraction), ((low + 1).clamp(0, last), fraction)]
}

fn matrix(conversion: &YcbcrConversion, bits: u32) -> [[f32; 4]; 3] {
    let max = ((1u64 << bits) - 1) as f64;
    let step = (1u64 << bits) as f64 / 256.0;
    // The range expansions of luma and of chroma are each a scale and an offset.
    let (luma, chroma) = match (conversion.model, conversion.range) {
        (Model::RGB_IDENTITY, _) => ([1.0, 0.0], [1.0, 0.0]),
        (_, vk::SamplerYcbcrRange::ITU_NARROW) => {
            ([max / (219.0 * step), -16.0 / 219.0], [max / (224.0 * step), -128.0 / 224.0])
        }
        _ => ([1.0, 0.0], [1.0, -128.0 * step / max]),
    };
    let from_coefficients = |red: f64, blue: f64| {
        let green = 1.0 - red - blue;
        let cr = 2.0 - 2.0 * red;
        let cb = 2.0 - 2.0 * blue;
        [[cr, 1.0, 0.0], [-red * cr / green, 1.0, -blue * cb / green], [0.0, 1.0, cb]]
    };
    let model = match conversion.model {
        Model::YCBCR_601 => from_coefficients(0.299, 0.114),
        Model::YCBCR_709 => from_coefficients(0.2126, 0.0722),
        Model::YCBCR_2020 => from_coefficients(0.2627, 0.0593),
        _ => [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
    };
    model.map(|[cr, y, cb]| {
        [cr * chroma[0], y * luma[0], cb * chroma[0], (cr + cb) * chroma[1] + y * luma[1]].map(|value| value as f32)
    })
}
