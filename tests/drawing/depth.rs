//! The rules about depth that `depth_cross` does not reach.

use crate::support::*;
use scoria_definitions::depth_clamp_control::{self, DepthClampModeEXT as Mode, DepthClampRangeEXT as Range};
use vk::CompareOp;

const RANGE: Range = Range { min_depth_clamp: 0.3, max_depth_clamp: 0.6 };

fn canvas(gpu: &Gpu, format: Format, clear: f32) -> Result<Canvas<'_>> {
    let mut canvas = Canvas::with_depth(gpu, format, clear, 0)?;
    canvas.state.depth_test = Some(CompareOp::ALWAYS);
    Ok(canvas)
}

#[track_caller]
fn assert_depth(canvas: &Canvas, expected: impl Fn(u32, u32) -> f32) -> Result<()> {
    assert_close(&canvas.stored(Aspect::DEPTH)?, &table(SIZE * SIZE, |i| expected(i % SIZE, i / SIZE)), 1e-6, "depth");
    Ok(())
}

#[test]
fn each_comparison_passes_what_its_name_says() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas(&gpu, Format::D32_SFLOAT, 0.5)?;
    let columns =
        quad(0.0, 0.0, 1.0, 8.0).depth(0.25).and(quad(1.0, 0.0, 2.0, 8.0)).and(quad(2.0, 0.0, 3.0, 8.0).depth(0.75));
    // The bits of the enum are less, equal and greater.
    for op in 0..8 {
        canvas.state.depth_test = Some(CompareOp::from_raw(op));
        canvas.draw(&columns)?.assert_covers(|x, _| op >> x & 1 == 1);
    }
    Ok(())
}

#[test]
fn depth_is_written_only_with_the_test_and_writes_on() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas(&gpu, Format::D32_SFLOAT, 1.0)?;
    for (test, write, stored) in [(true, true, 0.5), (true, false, 1.0), (false, true, 1.0)] {
        canvas.state.depth_test = test.then_some(CompareOp::LESS);
        canvas.state.depth_write = write;
        canvas.draw(&everything())?.assert_covers(|_, _| true);
        assert_depth(&canvas, |_, _| stored)?;
    }
    Ok(())
}

#[test]
fn the_nearer_of_two_crossing_planes_shows_in_either_order() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas(&gpu, Format::D16_UNORM, 1.0)?;
    canvas.state.depth_test = Some(CompareOp::LESS);
    let rising = everything().ramp(0.0, 1.0).color(RED);
    let falling = everything().ramp(1.0, 0.0).color(BLUE);
    for shape in [rising.clone().and(falling.clone()), falling.and(rising)] {
        canvas.draw(&shape)?.assert(|x, _| if x < 4 { RED } else { BLUE });
    }
    Ok(())
}

#[test]
fn constant_bias_is_in_units_of_the_format() -> Result<()> {
    let gpu = gpu();
    let bias = Some(DepthBias { constant: 1024.0, ..DepthBias::default() });
    // r = 2^(e - 23), and the exponent of 0.375 is -2.
    let mut float = canvas(&gpu, Format::D32_SFLOAT, 1.0)?;
    float.state.depth_bias = bias;
    float.draw(&everything().depth(0.375))?;
    assert_depth(&float, |_, _| 0.375 + 1024.0 * 2f32.powi(-25))?;

    // r is one or two steps of a fixed-point format.
    let mut fixed = canvas(&gpu, Format::D16_UNORM, 1.0)?;
    fixed.state.depth_bias = bias;
    fixed.draw(&everything().depth(0.375))?;
    let steps = fixed.stored::<u16>(Aspect::DEPTH)?[0] - 24576;
    assert!((1023..=2049).contains(&steps), "{steps}");
    Ok(())
}

#[test]
fn one_unit_of_bias_brings_a_slope_strictly_nearer_at_every_pixel() -> Result<()> {
    let gpu = gpu();
    for format in [Format::D16_UNORM, Format::X8_D24_UNORM_PACK32, Format::D24_UNORM_S8_UINT, Format::D32_SFLOAT] {
        let mut canvas = Canvas::with_depth(&gpu, format, 1.0, 0)?;
        canvas.state.depth_test = Some(vk::CompareOp::LESS);
        let depth_bias = Some(DepthBias { constant: -1.0, ..DepthBias::default() });
        let biased = State { depth_bias, ..canvas.state.clone() };
        for (left, right) in [(0.01, 0.93), (0.9, 0.51), (0.3, 0.30007), (0.002, 0.11)] {
            let mut slope = everything().ramp(left, right);
            slope.0.iter_mut().for_each(|[p, _]| p[2] *= 1.0 + 0.037 * p[1]);
            let pixels = canvas.draw_each(&[(&canvas.state, &slope.clone().color(RED)), (&biased, &slope)])?;
            assert_close(pixels.0.as_flattened(), &[1.0; 4 * 64], 1e-5, (format, left, right));
        }
    }
    Ok(())
}

#[test]
fn the_bias_clamp_limits_a_bias_of_its_own_sign() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas(&gpu, Format::D32_SFLOAT, 1.0)?;
    for (slope, clamp, bias) in [(4.0, 0.01, 0.01), (4.0, -0.01, 0.125), (-4.0, -0.01, -0.01), (-4.0, 0.0, -0.125)] {
        canvas.state.depth_bias = Some(DepthBias { constant: 0.0, slope, clamp });
        canvas.draw(&everything().ramp(0.25, 0.5))?;
        assert_depth(&canvas, |x, _| 0.25 + center(x) / 32.0 + bias)?;
    }
    Ok(())
}

#[test]
fn the_clamp_range_is_copied_at_the_call_and_null_in_viewport_mode() -> Result<()> {
    let gpu = gpu();
    require!(gpu.features.has(depth_clamp_control::NAME));
    let set_range = gpu.set_depth_clamp_range.unwrap();
    let mut canvas = canvas(&gpu, Format::D32_SFLOAT, 1.0)?;
    canvas.state.depth_clamp = true;
    for ways in [&[Way::DynamicState], &[Way::ShaderObjects]] {
        canvas.ways = ways;
        canvas.record(&quad(0.0, 0.0, 8.0, 4.0).and(quad(0.0, 4.0, 8.0, 8.0)).ramp(0.0, 1.0), |cmd| {
            let mut range = RANGE;
            // SAFETY: the command buffer is recording, and `range` outlives the call.
            unsafe { set_range(cmd.handle, Mode::USER_DEFINED_RANGE, &range) };
            *std::hint::black_box(&mut range) = Range::default();
            cmd.draw(6);
            // SAFETY: this mode needs no range.
            unsafe { set_range(cmd.handle, Mode::VIEWPORT_RANGE, std::ptr::null()) };
            record!(cmd.cmd_draw(6, 1, 6, 0));
        })?;
        assert_depth(&canvas, |x, y| if y < 4 { (center(x) / 8.0).clamp(0.3, 0.6) } else { center(x) / 8.0 })?;
    }
    Ok(())
}

#[test]
fn a_pipeline_without_a_range_undoes_the_one_before() -> Result<()> {
    let gpu = gpu();
    require!(gpu.features.has(depth_clamp_control::NAME));
    let mut canvas = canvas(&gpu, Format::D32_SFLOAT, 1.0)?;
    canvas.state.depth_clamp = true;
    canvas.ways = &[Way::Pipeline];
    let ranged = State { depth_clamp_range: Some(RANGE), ..canvas.state.clone() };
    canvas.draw_each(&[(&ranged, &everything().depth(0.9)), (&canvas.state, &quad(0.0, 0.0, 4.0, 8.0).depth(0.9))])?;
    assert_depth(&canvas, |x, _| if x < 4 { 0.9 } else { 0.6 })
}

#[test]
fn points_and_lines_are_clipped_or_clamped_too() -> Result<()> {
    let gpu = gpu();
    require!(gpu.features.has(depth_clamp_control::NAME));
    let mut canvas = canvas(&gpu, Format::D32_SFLOAT, 1.0)?;
    canvas.state.depth_clamp_range = Some(RANGE);
    let points: Vec<_> = table(SIZE, |x| (center(x), 0.5));
    let shapes = [
        (vk::PrimitiveTopology::POINT_LIST, vertices(&points)),
        (vk::PrimitiveTopology::LINE_LIST, vertices(&[(0.0, 0.5), (8.0, 0.5)])),
    ];
    for (topology, shape) in shapes {
        let shape = shape.ramp(-0.5, 1.5);
        canvas.state.topology = topology;
        canvas.state.depth_clamp = false;
        canvas.draw(&shape)?.assert_covers(|x, y| y == 0 && (2..6).contains(&x));
        canvas.state.depth_clamp = true;
        canvas.draw(&shape)?;
        assert_depth(&canvas, |x, y| if y == 0 { (center(x) / 4.0 - 0.5).clamp(0.3, 0.6) } else { 1.0 })?;
    }
    Ok(())
}

#[test]
fn bounds_include_their_ends_and_need_no_depth_test() -> Result<()> {
    let gpu = gpu();
    require!(gpu.features.v1_0.depth_bounds == vk::TRUE);
    let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT, 0.25, 0)?;
    for (bounds, passes) in [([0.25, 0.25], true), ([0.0, 0.24], false), ([0.26, 1.0], false)] {
        canvas.state.depth_bounds = Some(bounds);
        canvas.draw(&everything())?.assert_covers(|_, _| passes);
    }

    // The extension's name for the command turns the same test off.
    let alias = ash::ext::extended_dynamic_state::Device::new(&gpu.instance.raw, &gpu.device);
    canvas.ways = &[Way::DynamicState, Way::ShaderObjects];
    let pixels = canvas.record(&everything(), |cmd| {
        // SAFETY: the command buffer is recording.
        unsafe { alias.cmd_set_depth_bounds_test_enable(cmd.handle, false) };
        cmd.draw(6);
    })?;
    pixels.assert_covers(|_, _| true);
    Ok(())
}

#[test]
fn depth_tests_pass_when_there_is_no_depth_attachment() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.depth_test = Some(CompareOp::NEVER);
    canvas.state.depth_bounds = (gpu.features.v1_0.depth_bounds == vk::TRUE).then_some([0.9, 0.9]);
    canvas.draw(&everything())?.assert_covers(|_, _| true);
    Ok(())
}

#[test]
fn a_discard_stops_the_depth_write_unless_tests_are_early() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas(&gpu, Format::D32_SFLOAT, 1.0)?;
    for (layout, discarded) in [("", 1.0), ("layout(early_fragment_tests) in;", 0.5)] {
        canvas.fragment(layout, "if (gl_FragCoord.x < 3.0) discard; color = tint;")?;
        canvas.draw(&everything())?.assert_covers(|x, _| x >= 3);
        assert_depth(&canvas, |x, _| if x < 3 { discarded } else { 0.5 })?;
    }
    Ok(())
}

#[test]
fn side_effects_of_hidden_fragments_happen_unless_tests_are_early() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas(&gpu, Format::D32_SFLOAT, 0.5)?;
    canvas.state.depth_test = Some(CompareOp::LESS);
    canvas.ways = &[Way::Pipeline];
    for (layout, invocations) in [("", 64), ("layout(early_fragment_tests) in;", 32)] {
        let counter = gpu.buffer(&[0u32])?;
        canvas.bindings = gpu.bindings(&[Binding::storage(&counter)])?;
        canvas.fragment(
            &format!("{layout} layout(binding = 0) buffer B {{ uint n; }};"),
            "atomicAdd(n, 1); color = tint;",
        )?;
        canvas.draw(&everything().ramp(0.0, 1.0))?.assert_covers(|x, _| x < 4);
        assert_eq!(counter.read::<u32>(), [invocations]);
    }
    Ok(())
}

#[test]
fn depth_is_drawn_without_a_fragment_shader() -> Result<()> {
    let gpu = gpu();
    let depth = gpu.image(canvas_desc(Format::D32_SFLOAT))?;
    let mut canvas = Canvas::on(&gpu, Target::new(&[], Some(Attachment::depth(&depth, 1.0, 0))))?;
    canvas.shaders.pop();
    canvas.state.depth_test = Some(CompareOp::LESS);
    let buffer = gpu.buffer(&everything().ramp(0.0, 1.0).0)?;
    for way in Way::ALL {
        let graphics = canvas.graphics(way)?;
        gpu.run(|cmd| {
            cmd.render(&canvas.target, || {
                cmd.bind(&graphics);
                cmd.bind_vertices(&[buffer]);
                cmd.draw(6);
            })
        })?;
        assert_depth(&canvas, |x, _| center(x) / 8.0)?;
    }
    Ok(())
}
