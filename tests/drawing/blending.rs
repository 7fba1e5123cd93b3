use crate::support::*;
use std::array::from_fn;
use vk::{BlendFactor as Factor, BlendOp};

const SOURCE: Color = [0.9, 0.3, 0.1, 0.6];
const SOURCE_1: Color = [0.15, 0.45, 0.85, 0.35];
const DESTINATION: Color = [0.2, 0.4, 1.0, 0.8];
const CONSTANT: Color = [0.5, 0.7, 0.25, 0.1];

fn canvas_over(gpu: &Gpu, format: Format, destination: Color) -> Result<Canvas<'_>> {
    Canvas::on(gpu, Target::new(&[Attachment::color(&gpu.image(canvas_desc(format))?, destination)], None))
}

/// The specification's table of factors, in the order of the enum.
fn factors() -> Vec<Color> {
    let with_complement = |color: Color| [color, color.map(|c| 1.0 - c)];
    let alpha = |color: Color| [color[3]; 4];
    let saturate = SOURCE[3].min(1.0 - DESTINATION[3]);
    let paired = [NONE, SOURCE, DESTINATION, alpha(SOURCE), alpha(DESTINATION), CONSTANT, alpha(CONSTANT)];
    (paired.into_iter().flat_map(with_complement))
        .chain([[saturate, saturate, saturate, 1.0]])
        .chain([SOURCE_1, alpha(SOURCE_1)].into_iter().flat_map(with_complement))
        .collect()
}

#[test]
fn every_factor_on_both_sides_with_dual_sources() -> Result<()> {
    let gpu = gpu();
    for (format, tolerance) in [(FLOAT4, 1e-6), (Format::R8G8B8A8_UNORM, 2.0 / 255.0)] {
        let mut canvas = canvas_over(&gpu, format, DESTINATION)?;
        canvas.fragment(
            "layout(location = 0, index = 1) out vec4 second;",
            "color = tint; second = vec4(0.15, 0.45, 0.85, 0.35);",
        )?;
        canvas.state.blend_constants = CONSTANT;
        let factors = factors();
        for source in 0..factors.len() {
            let destination = (source + 7) % factors.len();
            canvas.state.blend =
                Some(Blend::add(Factor::from_raw(source as i32), Factor::from_raw(destination as i32)));
            let sum: Color = from_fn(|c| SOURCE[c] * factors[source][c] + DESTINATION[c] * factors[destination][c]);
            let expected = if format == FLOAT4 { sum } else { sum.map(|c| c.min(1.0)) };
            assert_close(
                &canvas.draw(&everything().color(SOURCE))?.at(3, 5),
                &expected,
                tolerance,
                (format, canvas.state.blend),
            );
        }
    }
    Ok(())
}

#[test]
fn every_operation() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas_over(&gpu, FLOAT4, DESTINATION)?;
    for op in [BlendOp::SUBTRACT, BlendOp::REVERSE_SUBTRACT, BlendOp::MIN, BlendOp::MAX] {
        canvas.state.blend = Some(Blend { op, ..Blend::ALPHA });
        let expected = from_fn(|c| match (op, SOURCE[c], DESTINATION[c]) {
            (BlendOp::SUBTRACT, s, d) => s * 0.6 - d * 0.4,
            (BlendOp::REVERSE_SUBTRACT, s, d) => d * 0.4 - s * 0.6,
            (BlendOp::MIN, s, d) => s.min(d),
            (_, s, d) => s.max(d),
        });
        canvas.draw(&everything().color(SOURCE))?.assert(|_, _| expected);
    }
    Ok(())
}

#[test]
fn subtracting_equal_terms_gives_zero() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas_over(&gpu, FLOAT4, SOURCE)?;
    for op in [BlendOp::SUBTRACT, BlendOp::REVERSE_SUBTRACT] {
        canvas.state.blend = Some(Blend { op, ..Blend::add(Factor::SRC_ALPHA, Factor::SRC_ALPHA) });
        assert_eq!(canvas.draw(&everything().color(SOURCE))?.at(3, 5), [0.0; 4], "{op:?}");
    }
    Ok(())
}

#[test]
fn srgb_blends_in_linear_light() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas_over(&gpu, Format::R8G8B8A8_SRGB, [0.0, 1.0, 0.0, 1.0])?;
    canvas.state.blend = Some(Blend::ALPHA);
    let half = 1.055 * 0.5f32.powf(1.0 / 2.4) - 0.055;
    canvas.draw(&everything().color([1.0, 0.0, 0.0, 0.5]))?.assert_near(1.0 / 255.0, |_, _| [half, half, 0.0, 0.75]);
    Ok(())
}

#[test]
fn overlapping_triangles_blend_in_submission_order() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    // Each layer negates what is there and adds its own value, so any swap shows.
    canvas.state.blend = Some(Blend { op: BlendOp::SUBTRACT, ..Blend::ADDITIVE });
    let values = table(3000, |i| (i * i % 97) as f32);
    let layers = values.iter().map(|&v| everything().color([v; 4])).reduce(Shape::and).unwrap();
    let expected = values.iter().fold(0.0, |under, v| v - under);
    canvas.draw(&layers)?.assert_near(0.1, |_, _| [expected; 4]);
    Ok(())
}

#[test]
fn the_write_mask_keeps_the_other_channels() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas_over(&gpu, Format::R8G8B8A8_UNORM, DESTINATION)?;
    for mask in [0, 0b0101, 0b1010, 0b0111] {
        canvas.state.write_mask = vk::ColorComponentFlags::from_raw(mask);
        let expected = from_fn(|c| if mask >> c & 1 == 1 { SOURCE[c] } else { DESTINATION[c] });
        canvas.draw(&everything().color(SOURCE))?.assert_near(1.0 / 255.0, |_, _| expected);
    }
    Ok(())
}

#[test]
fn masks_and_constants_follow_the_channels_in_either_byte_order() -> Result<()> {
    let gpu = gpu();
    let blend = Blend::add(Factor::CONSTANT_COLOR, Factor::ONE_MINUS_CONSTANT_COLOR);
    let constant: Color = from_fn(|c| SOURCE[c] * CONSTANT[c] + DESTINATION[c] * (1.0 - CONSTANT[c]));
    let alpha: Color = from_fn(|c| SOURCE[c] * 0.6 + DESTINATION[c] * 0.4);
    for (blend, blended) in [(blend, constant), (Blend::ALPHA, alpha)] {
        for mask in [0b1111, 0b0011, 0b1100] {
            let draw = |format| {
                let mut canvas = canvas_over(&gpu, format, DESTINATION)?;
                let write_mask = vk::ColorComponentFlags::from_raw(mask);
                canvas.state = State { blend: Some(blend), blend_constants: CONSTANT, write_mask, ..canvas.state };
                canvas.draw(&everything().color(SOURCE))
            };
            let rgba = draw(Format::R8G8B8A8_UNORM)?;
            let mut bgra = draw(Format::B8G8R8A8_UNORM)?;
            bgra.0.iter_mut().for_each(|pixel| pixel.swap(0, 2));
            assert_eq!(bgra, rgba, "{blend:?} with the mask {mask:04b}");
            let expected = from_fn(|c| if mask >> c & 1 == 1 { blended[c] } else { DESTINATION[c] });
            rgba.assert_near(1.5 / 255.0, |_, _| expected);
        }
    }
    Ok(())
}

#[test]
fn every_logic_operation() -> Result<()> {
    let gpu = gpu();
    let s = 0b1100_1100u8;
    let d = 0b1010_1010u8;
    let unorm = |bits: u8| [f32::from(bits) / 255.0; 4];
    let mut canvas = canvas_over(&gpu, Format::R8G8B8A8_UNORM, unorm(d))?;
    let results =
        [0, s & d, s & !d, s, !s & d, d, s ^ d, s | d, !(s | d), !(s ^ d), !d, s | !d, !s, !s | d, !(s & d), !0];
    for (op, result) in (0..).zip(results) {
        canvas.state.logic_op = Some(vk::LogicOp::from_raw(op));
        canvas.draw(&everything().color(unorm(s)))?.assert(|_, _| unorm(result));
    }
    Ok(())
}

#[test]
fn eight_attachments_each_get_their_own_output() -> Result<()> {
    let gpu = gpu();
    let images = table(8, |_| gpu.image(canvas_desc(FLOAT4)).unwrap());
    let attachments: Vec<_> = images.iter().map(|image| Attachment::color(image, WHITE)).collect();
    let mut canvas = Canvas::on(&gpu, Target::new(&attachments, None))?;
    canvas.fragment(
        "layout(location = 1) out vec4 rest[7];",
        "color = vec4(0); for (int i = 0; i < 7; i++) rest[i] = vec4(i + 1);",
    )?;
    canvas.state.blend = Some(Blend::ADDITIVE);
    canvas.draw(&everything())?;
    for (index, image) in images.iter().enumerate() {
        Pixels::of(&gpu, image)?.assert(|_, _| [index as f32 + 1.0; 4]);
    }
    Ok(())
}
