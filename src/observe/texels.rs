//! Reading attachments back, for histories and pictures.

use scoria_format::{Codec, Kind, Numeric, load_texels};
use scoria_records::{Attachment, Encoding, ImageName, Number, Picture, Step};
use scoria_simd::{I32, LANES, Level, kernel};
use scoria_texture::Surface;

pub fn describe(role: String, surface: &Surface, image: ImageName) -> Attachment {
    let size = [surface.width, surface.height, surface.layers];
    Attachment { role, image, format: format!("{:?}", surface.format.vk), size, samples: surface.samples }
}

fn channels(codec: &Codec) -> usize {
    (0..4).rfind(|&component| codec.has(component)).map_or(0, |last| last + 1)
}

/// Decodes up to sixteen texels of a row from `x` on, by component, reading their channels as `numeric`.
/// Returns `None` when the surface has no such texel, or when its texels do not stand alone.
fn decode(
    level: Level,
    surface: &Surface,
    numeric: Numeric,
    [x, y, layer]: [u32; 3],
    sample: u32,
) -> Option<[[u32; LANES]; 4]> {
    let format = surface.format;
    let stands_alone = format.block == [1, 1] && !matches!(format.kind, Kind::Planar { .. });
    if !stands_alone
        || x >= surface.width
        || y >= surface.height
        || layer >= surface.layers
        || sample >= surface.samples
    {
        return None;
    }
    let codec = format.codec.with_numeric(numeric);
    let length = (surface.width - x).min(LANES as u32) as usize * codec.bytes();
    let mut texels = [0u8; 16 * LANES];
    // SAFETY: the checks above keep these texels within the surface, and a codec covers no more than a texel.
    unsafe { surface.at(x, y, layer, sample).copy_to(texels[..length].as_mut_ptr(), length) };
    Some(kernel!(level, fn<S>(codec: &Codec, texels: &[u8; 16 * LANES]) -> [[u32; LANES]; 4] {
        let offsets = I32::<S>::iota() * codec.bytes() as i32;
        // SAFETY: the array has room for sixteen of the widest texels.
        let [r, g, b, a] = codec.decode(unsafe { load_texels::<S>(texels.as_ptr(), offsets, codec.bytes()) });
        [r.to_array(), g.to_array(), b.to_array(), a.to_array()]
    })(&codec, &texels))
}

/// Converts one component, from the bits in which a shader or a codec holds it, to a number for a record.
pub fn to_number(numeric: Numeric, bits: u32) -> Number {
    match numeric {
        Numeric::Uint => Number::Whole(bits.into()),
        Numeric::Sint => Number::Whole((bits as i32).into()),
        _ => f32::from_bits(bits).into(),
    }
}

/// Reads one sample's components. Returns `None` when the surface has no such sample, or when its texels are
/// compressed or subsampled.
pub fn read_texel(surface: &Surface, [x, y, layer]: [u32; 3], sample: u32) -> Option<Vec<Number>> {
    let codec = &surface.format.codec;
    // Other threads may be drawing the neighbouring texels, so only this one is read.
    let texel = surface.starting_at(x, y).cropped(1, 1);
    let components = decode(Level::BASELINE, &texel, codec.numeric(), [0, 0, layer], sample)?;
    Some(components[..channels(codec)].iter().map(|lanes| to_number(codec.numeric(), lanes[0])).collect())
}

pub fn value_step(action: &str, attachment: &Attachment, surface: &Surface, pixel: [u32; 3]) -> Option<Step> {
    let samples: Vec<_> =
        (0..surface.samples).map(|sample| read_texel(surface, pixel, sample)).collect::<Option<_>>()?;
    (!samples.is_empty()).then(|| Step::Value { action: action.into(), role: attachment.role.clone(), samples })
}

pub fn picture(
    level: Level,
    pass: u64,
    attachment: &Attachment,
    surface: &Surface,
    layer: u32,
    sample: u32,
) -> Picture {
    let codec = surface.format.codec;
    let channels = channels(&surface.format.codec);
    let has_bytes = (0..channels).all(|component| codec.bits(component) == 8);
    let (codec, encoding) = match codec.numeric() {
        Numeric::Unorm | Numeric::Srgb if has_bytes => (codec.with_numeric(Numeric::Uint), Encoding::U8),
        Numeric::Uint => (codec, Encoding::U32),
        Numeric::Sint => (codec, Encoding::I32),
        _ => (codec, Encoding::F32),
    };
    let mut bytes = Vec::new();
    let each = if encoding == Encoding::U8 { 1 } else { 4 };
    for (x, y) in (0..surface.height).flat_map(|y| (0..surface.width).step_by(LANES).map(move |x| (x, y))) {
        let count = (surface.width - x).min(LANES as u32);
        let components = decode(level, surface, codec.numeric(), [x, y, layer], sample).unwrap_or_default();
        for lane in 0..count as usize {
            components[..channels].iter().for_each(|lanes| bytes.extend_from_slice(&lanes[lane].to_le_bytes()[..each]));
        }
    }
    let data = Picture::pack(&bytes);
    Picture { pass, attachment: attachment.clone(), layer, sample, channels: channels as u32, encoding, data }
}
