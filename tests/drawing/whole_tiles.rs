//! Draws that are large enough for the depth hierarchy and for the path of wholly covered blocks.

use crate::support::*;
use vk::{BlendFactor as Factor, CompareOp};

/// Two tiles and a part of a third.
const WIDTH: u32 = 150;

/// A rectangle of whole pixels, as left, top, right and bottom.
type Area = [u32; 4];

fn rectangle(area: Area) -> Shape {
    let [left, top, right, bottom] = area.map(|pixels| (pixels * SIZE) as f32 / WIDTH as f32);
    quad(left, top, right, bottom)
}

/// The same pixels as [`rectangle`], in squares that are too small to hold a whole block.
fn mosaic([left, top, right, bottom]: Area) -> Shape {
    let corners = (top..bottom).step_by(3).flat_map(|y| (left..right).step_by(3).map(move |x| (x, y)));
    corners.map(|(x, y)| rectangle([x, y, right.min(x + 3), bottom.min(y + 3)])).reduce(Shape::and).unwrap()
}

fn large_canvas(gpu: &Gpu, format: Format, depth: Option<(Format, f32)>) -> Result<Canvas<'_>> {
    let image = |format| gpu.image(ImageDesc::attachment(format, WIDTH, WIDTH));
    let depth = depth.map(|(format, clear)| anyhow::Ok(Attachment::depth(&image(format)?, clear, 0))).transpose()?;
    let target = Target::new(&[Attachment::color(&image(format)?, [0.2, 0.4, 0.6, 0.8])], depth);
    Ok(Canvas { ways: &[Way::Pipeline], ..Canvas::on(gpu, target)? })
}

/// The specification's "Depth Comparison".
fn passes(op: CompareOp, depth: f32, stored: f32) -> bool {
    match op {
        CompareOp::LESS => depth < stored,
        CompareOp::LESS_OR_EQUAL => depth <= stored,
        CompareOp::EQUAL => depth == stored,
        CompareOp::GREATER => depth > stored,
        CompareOp::GREATER_OR_EQUAL => depth >= stored,
        _ => true,
    }
}

/// Near layers hide most of each tile first. Later ones must still show through the gaps, and through what a draw that
/// always passes, or one that tests the other way, has pushed back.
#[test]
fn hidden_layers_are_rejected_and_no_others() -> Result<()> {
    use CompareOp as Op;
    let all = [0, 0, WIDTH, WIDTH];
    let layers: [(Op, Area, f32); 14] = [
        (Op::LESS, all, 0.75),
        (Op::LESS, [0, 0, 70, WIDTH], 0.25),
        (Op::LESS, [73, 0, WIDTH, 100], 0.25),
        (Op::LESS, all, 0.875),
        (Op::LESS, all, 0.625),
        (Op::LESS_OR_EQUAL, [10, 10, 120, 90], 0.25),
        (Op::LESS, all, 0.625),
        (Op::EQUAL, [30, 50, 140, 140], 0.625),
        (Op::ALWAYS, [5, 21, 40, 23], 1.0),
        (Op::LESS, all, 0.6875),
        (Op::GREATER, [60, 60, 130, 130], 0.5),
        (Op::GREATER_OR_EQUAL, all, 0.125),
        (Op::GREATER, [2, 2, 66, 66], 0.375),
        (Op::LESS, [50, 40, 100, 120], 0.3125),
    ];
    let gpu = gpu();
    let shapes: [fn(Area) -> Shape; 2] = [rectangle, mosaic];
    for format in [Format::D16_UNORM, Format::X8_D24_UNORM_PACK32, Format::D32_SFLOAT] {
        for (shape, is_reversed) in shapes.into_iter().flat_map(|shape| [(shape, false), (shape, true)]) {
            let canvas = large_canvas(&gpu, FLOAT4, Some((format, if is_reversed { 0.0 } else { 1.0 })))?;
            let mut expected = vec![(1.0, 0.2); (WIDTH * WIDTH) as usize];
            let mut draws = Vec::new();
            for (number, (op, area, depth)) in layers.into_iter().enumerate() {
                for y in area[1]..area[3] {
                    for pixel in &mut expected[(y * WIDTH + area[0]) as usize..(y * WIDTH + area[2]) as usize] {
                        *pixel = if passes(op, depth, pixel.0) { (depth, number as f32) } else { *pixel };
                    }
                }
                // Swapping the bits for less and greater reverses a comparison.
                let reversed = Op::from_raw((op.as_raw() & 2) | (op.as_raw() & 1) << 2 | op.as_raw() >> 2);
                let (op, depth) = if is_reversed { (reversed, 1.0 - depth) } else { (op, depth) };
                let state = State { depth_test: Some(op), ..canvas.state.clone() };
                draws.push((state, shape(area).depth(depth).color([number as f32; 4])));
            }
            let pixels = canvas.draw_each(&draws.iter().map(|(state, shape)| (state, shape)).collect::<Vec<_>>())?;
            for (index, (pixel, expected)) in (0..).zip(pixels.0.iter().zip(expected)) {
                assert_eq!(pixel[0], expected.1, "{format:?}, {is_reversed}: ({}, {})", index % WIDTH, index / WIDTH);
            }
        }
    }
    Ok(())
}

/// A shader that writes depth rules the hierarchy out, and must get the same picture.
#[test]
fn slopes_that_cross_are_cut_as_without_the_hierarchy() -> Result<()> {
    let gpu = gpu();
    let mut canvas = large_canvas(&gpu, FLOAT4, Some((Format::D32_SFLOAT, 1.0)))?;
    canvas.state.depth_test = Some(CompareOp::LESS);
    let layer = |number: u32| {
        let shape = if number % 3 == 2 { mosaic } else { rectangle };
        let [left, right] = [(number * 7 + 6) % 11, (number * 5 + 7) % 13].map(|step| 0.1 + step as f32 / 16.0);
        shape([0, number, WIDTH, WIDTH]).ramp(left, right).color([number as f32; 4])
    };
    let layers = (0..16).map(layer).reduce(Shape::and).unwrap();
    let early = canvas.draw(&layers)?;
    canvas.fragment("", "color = tint; gl_FragDepth = gl_FragCoord.z;")?;
    assert!(early == canvas.draw(&layers)?);
    let shown: std::collections::HashSet<u32> = early.0.iter().map(|pixel| pixel[0] as u32).collect();
    assert!(shown.len() > 2, "only the layers {shown:?} show");
    Ok(())
}

/// Only the general kernel has the constant factors, so giving the same alpha as a constant compares it with the
/// others.
#[test]
fn whole_blocks_and_quads_blend_to_the_same_bits() -> Result<()> {
    let gpu = gpu();
    let area = [1, 3, 147, 140];
    for format in [Format::R8G8B8A8_UNORM, Format::B8G8R8A8_UNORM, Format::R8G8B8A8_SRGB] {
        let mut canvas = large_canvas(&gpu, format, None)?;
        for (factor, alpha) in
            [(Factor::SRC_ALPHA, 0.3), (Factor::ONE, 0.5), (Factor::SRC_ALPHA, 1.0), (Factor::ONE, 7.0)]
        {
            canvas.fragment("", "color = vec4(gl_FragCoord.xy / 100.0 - 0.2, 0.9, tint.a);")?;
            let color = [0.0, 0.0, 0.0, alpha];
            canvas.state.blend = Some(Blend::add(factor, Factor::ONE_MINUS_SRC_ALPHA));
            let whole = canvas.draw(&rectangle(area).color(color))?;
            assert!(whole == canvas.draw(&mosaic(area).color(color))?, "{format:?}, {factor:?}, {alpha}");
            canvas.state.blend = Some(Blend::add(factor, Factor::ONE_MINUS_CONSTANT_ALPHA));
            canvas.state.blend_constants = color;
            assert!(whole == canvas.draw(&rectangle(area).color(color))?, "{format:?}, {factor:?}, {alpha}");
            let alpha = alpha.min(1.0);
            let expected = alpha * if factor == Factor::ONE { 1.0 } else { alpha } + 0.8 * (1.0 - alpha);
            assert_close(&[whole.0[(70 * WIDTH + 70) as usize][3]], &[expected], 1.0 / 255.0, format);
        }
    }
    Ok(())
}
