//! The operations of `VK_EXT_blend_operation_advanced`, computed one pixel at a time.
//!
//! The formulas are those of the specification's "Advanced Blend Operations". In them, `s` and `d` are the source
//! and destination colours, and `sa` and `da` are their alphas.

use ash::vk::{BlendOp as Op, BlendOverlapEXT as Overlap};
use scoria_format::{Codec, Numeric};
use scoria_simd::{I32, LANES, Simd};
use scoria_state::AdvancedBlend;
use std::array::from_fn;

type Rgb = [f32; 3];
type Lanes = [[u32; LANES]; 4];

pub struct Advanced {
    given: AdvancedBlend,
    /// Half a step of a fixed-point attachment, or zero. The hard mix operation jumps from 0 to 1, so it must
    /// compare at the precision of the stored value.
    half_step: f32,
}

impl Advanced {
    pub fn new(given: AdvancedBlend, codec: Codec) -> Self {
        let is_fixed_point = codec.numeric() == Numeric::Unorm && codec.has(0);
        Advanced { given, half_step: if is_fixed_point { 0.5 / ((1u32 << codec.bits(0)) - 1) as f32 } else { 0.0 } }
    }
}

#[inline(always)]
pub fn blend<S: Simd>(state: &Advanced, source: [I32<S>; 4], destination: [I32<S>; 4]) -> [I32<S>; 4] {
    let mut operands = [[[0; LANES]; 4]; 2];
    for component in 0..4 {
        operands[0][component] = source[component].to_array();
        operands[1][component] = destination[component].to_array();
    }
    let [r, g, b, a] = blend_lanes(state, &operands);
    [I32::from_array(r), I32::from_array(g), I32::from_array(b), I32::from_array(a)]
}

#[inline(never)]
fn blend_lanes(state: &Advanced, operands: &[Lanes; 2]) -> Lanes {
    let pixels: [_; LANES] = from_fn(|lane| {
        let [source, destination] = operands.map(|rgba| rgba.map(|lanes| f32::from_bits(lanes[lane])));
        blend_pixel(state, source, destination)
    });
    from_fn(|component| pixels.map(|pixel| pixel[component].to_bits()))
}

fn without_alpha(color: Rgb, alpha: f32) -> Rgb {
    color.map(|component| if alpha == 0.0 { 0.0 } else { component / alpha })
}

fn blend_pixel(state: &Advanced, source: [f32; 4], destination: [f32; 4]) -> [f32; 4] {
    // This gives a colour twice: first without its alpha multiplied in, and then with it.
    let both_forms = |[r, g, b, a]: [f32; 4], premultiplied: bool| match premultiplied {
        true => (without_alpha([r, g, b], a), [r, g, b]),
        false => ([r, g, b], [r * a, g * a, b * a]),
    };
    let s = both_forms(source, state.given.source_premultiplied);
    let d = both_forms(destination, state.given.destination_premultiplied);
    let alphas = [source[3], destination[3]];
    let (color, alpha) =
        on_premultiplied(state.given.op, s.1, d.1, alphas).unwrap_or_else(|| by_overlap(state, s.0, d.0, alphas));
    let [r, g, b] = if state.given.destination_premultiplied { color } else { without_alpha(color, alpha) };
    [r, g, b, alpha].map(|component| if state.given.clamps { component.clamp(0.0, 1.0) } else { component })
}

/// Applies an operation from the specification's table "Additional RGB Blend Operations", and returns the colour and
/// the alpha. Returns `None` for any other operation.
fn on_premultiplied(op: Op, s: Rgb, d: Rgb, [sa, da]: [f32; 2]) -> Option<(Rgb, f32)> {
    let each = |f: &dyn Fn(f32, f32) -> f32| from_fn(|i| f(s[i], d[i]));
    let total = (sa + da).min(1.0);
    Some(match op {
        Op::PLUS_EXT => (each(&|s, d| s + d), sa + da),
        Op::PLUS_CLAMPED_EXT => (each(&|s, d| (s + d).min(1.0)), total),
        Op::PLUS_CLAMPED_ALPHA_EXT => (each(&|s, d| (s + d).min(total)), total),
        Op::PLUS_DARKER_EXT => (each(&|s, d| (total - ((sa - s) + (da - d))).max(0.0)), total),
        Op::MINUS_EXT => (each(&|s, d| d - s), da - sa),
        Op::MINUS_CLAMPED_EXT => (each(&|s, d| (d - s).max(0.0)), (da - sa).max(0.0)),
        Op::CONTRAST_EXT => (each(&|s, d| da / 2.0 + 2.0 * (d - da / 2.0) * (s - sa / 2.0)), da),
        Op::INVERT_OVG_EXT => (each(&|_, d| sa * (1.0 - d) + (1.0 - sa) * d), sa + da - sa * da),
        Op::RED_EXT => ([s[0], d[1], d[2]], da),
        Op::GREEN_EXT => ([d[0], s[1], d[2]], da),
        Op::BLUE_EXT => ([d[0], d[1], s[2]], da),
        _ => return None,
    })
}

/// Adds up three parts of the pixel: the part that both colours cover, the part that only the source covers, and the
/// part that only the destination covers.
fn by_overlap(state: &Advanced, s: Rgb, d: Rgb, [sa, da]: [f32; 2]) -> (Rgb, f32) {
    let areas = match state.given.overlap {
        Overlap::CONJOINT => [sa.min(da), (sa - da).max(0.0), (da - sa).max(0.0)],
        Overlap::DISJOINT => [(sa + da - 1.0).max(0.0), sa.min(1.0 - da), da.min(1.0 - sa)],
        _ => [sa * da, sa * (1.0 - da), da * (1.0 - sa)],
    };
    let counted = match state.given.op {
        Op::ZERO_EXT => [0.0; 3],
        Op::SRC_EXT | Op::DST_ATOP_EXT => [1.0, 1.0, 0.0],
        Op::DST_EXT | Op::SRC_ATOP_EXT | Op::INVERT_EXT | Op::INVERT_RGB_EXT => [1.0, 0.0, 1.0],
        Op::SRC_IN_EXT | Op::DST_IN_EXT => [1.0, 0.0, 0.0],
        Op::SRC_OUT_EXT => [0.0, 1.0, 0.0],
        Op::DST_OUT_EXT => [0.0, 0.0, 1.0],
        Op::XOR_EXT => [0.0, 1.0, 1.0],
        _ => [1.0; 3],
    };
    let mixed = match state.given.op {
        Op::HSL_HUE_EXT => with_luminosity(with_saturation(s, d), d),
        Op::HSL_SATURATION_EXT => with_luminosity(with_saturation(d, s), d),
        Op::HSL_COLOR_EXT => with_luminosity(s, d),
        Op::HSL_LUMINOSITY_EXT => with_luminosity(d, s),
        op => from_fn(|i| mix(op, s[i], d[i], state.half_step)),
    };
    let [both, source, destination] = from_fn(|part| areas[part] * counted[part]);
    (from_fn(|i| mixed[i] * both + s[i] * source + d[i] * destination), both + source + destination)
}

fn mix(op: Op, s: f32, d: f32, half_step: f32) -> f32 {
    let light = |is_dark: bool| if is_dark { 2.0 * s * d } else { 1.0 - 2.0 * (1.0 - s) * (1.0 - d) };
    let dodge = |s: f32| if s < 1.0 { (d / (1.0 - s)).min(1.0) } else { 1.0 };
    let burn = |s: f32| if s > 0.0 { 1.0 - ((1.0 - d) / s).min(1.0) } else { 0.0 };
    match op {
        Op::SRC_EXT | Op::SRC_OVER_EXT | Op::SRC_IN_EXT | Op::SRC_ATOP_EXT => s,
        Op::DST_EXT | Op::DST_OVER_EXT | Op::DST_IN_EXT | Op::DST_ATOP_EXT => d,
        Op::MULTIPLY_EXT => s * d,
        Op::SCREEN_EXT => s + d - s * d,
        Op::OVERLAY_EXT => light(d <= 0.5),
        Op::HARDLIGHT_EXT => light(s <= 0.5),
        Op::DARKEN_EXT => s.min(d),
        Op::LIGHTEN_EXT => s.max(d),
        Op::COLORDODGE_EXT if d > 0.0 => dodge(s),
        Op::COLORBURN_EXT if d < 1.0 => burn(s),
        Op::COLORBURN_EXT => 1.0,
        Op::SOFTLIGHT_EXT if s <= 0.5 => d - (1.0 - 2.0 * s) * d * (1.0 - d),
        Op::SOFTLIGHT_EXT if d <= 0.25 => d + (2.0 * s - 1.0) * d * ((16.0 * d - 12.0) * d + 3.0),
        Op::SOFTLIGHT_EXT => d + (2.0 * s - 1.0) * (d.sqrt() - d),
        Op::DIFFERENCE_EXT => (d - s).abs(),
        Op::EXCLUSION_EXT => s + d - 2.0 * s * d,
        Op::INVERT_EXT => 1.0 - d,
        Op::INVERT_RGB_EXT => s * (1.0 - d),
        Op::LINEARDODGE_EXT => (s + d).min(1.0),
        Op::LINEARBURN_EXT => (s + d - 1.0).max(0.0),
        Op::VIVIDLIGHT_EXT if s < 0.5 => burn(2.0 * s),
        Op::VIVIDLIGHT_EXT => dodge(2.0 * s - 1.0),
        Op::LINEARLIGHT_EXT => (2.0 * s + d - 1.0).clamp(0.0, 1.0),
        Op::PINLIGHT_EXT if 2.0 * s - 1.0 > d => (2.0 * s - 1.0).max(0.0),
        Op::PINLIGHT_EXT => d.min(2.0 * s),
        Op::HARDMIX_EXT => f32::from(s + d + half_step >= 1.0),
        _ => 0.0,
    }
}

fn luminosity([r, g, b]: Rgb) -> f32 {
    0.30 * r + 0.59 * g + 0.11 * b
}

/// The least and the greatest component.
fn range([r, g, b]: Rgb) -> (f32, f32) {
    (r.min(g).min(b), r.max(g).max(b))
}

fn with_saturation(color: Rgb, of: Rgb) -> Rgb {
    let (least, most) = range(color);
    let wanted = range(of);
    color.map(|c| if most > least { (c - least) * (wanted.1 - wanted.0) / (most - least) } else { 0.0 })
}

fn with_luminosity(color: Rgb, of: Rgb) -> Rgb {
    let mut color = color.map(|c| c + (luminosity(of) - luminosity(color)));
    // Moving toward grey brings the colour back into range and keeps its luminosity.
    let grey = luminosity(color);
    let (least, most) = range(color);
    if least < 0.0 {
        color = color.map(|c| grey + (c - grey) * grey / (grey - least));
    }
    if most > 1.0 {
        color = color.map(|c| grey + (c - grey) * (1.0 - grey) / (most - grey));
    }
    color
}
