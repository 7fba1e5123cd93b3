//! Pixel histories. Most tests plant a mistake, and the history must name it.

use crate::support::*;
use scoria_definitions::depth_clamp_control::{self, DepthClampRangeEXT};
use scoria_records::{Number, Record, Step};
use vk::CompareOp;

/// Draws `shape` in one `way`, over a depth of 0.5 and a stencil of 1, and holds pixel (2, 3)'s history to `phrases`.
#[track_caller]
fn assert_explained(
    way: Way,
    shape: Shape,
    plant: impl FnOnce(&mut Canvas) -> Result<()>,
    phrases: &[&str],
) -> Result<()> {
    require!(testing_scoria());
    let observed = observed(&[("SCORIA_PIXEL", "2,3")], || {
        let gpu = gpu_with_extension(depth_clamp_control::NAME);
        let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT_S8_UINT, 0.5, 1)?;
        canvas.state.depth_test = Some(CompareOp::LESS);
        plant(&mut canvas)?;
        canvas.draw_with(&canvas.graphics(way)?, &shape).map(drop)
    })?;
    observed.assert_says(phrases);
    Ok(())
}

fn state(edit: impl FnOnce(&mut State)) -> impl FnOnce(&mut Canvas) -> Result<()> {
    |canvas| {
        edit(&mut canvas.state);
        Ok(())
    }
}

fn near() -> Shape {
    everything().depth(0.25)
}

#[test]
fn a_wrong_clamp_range() -> Result<()> {
    let range = DepthClampRangeEXT { min_depth_clamp: 0.75, max_depth_clamp: 1.0 };
    let phrases = [
        "clear: depth = 0.5",
        "depth after the viewport: 0.25",
        "depth after the clamp: 0.75 (the user's range [0.75, 1])",
        "depthClampRange = [0.75, 1], from vkCmdSetDepthClampRangeEXT call 1",
        "depth test: 0.75 LESS stored 0.5 FAILS",
        "final: color 0 = (0, 0, 0, 0)",
    ];
    assert_explained(
        Way::ShaderObjects,
        near(),
        state(|state| (state.depth_clamp, state.depth_clamp_range) = (true, Some(range))),
        &phrases,
    )
}

#[test]
fn a_viewport_that_narrows_the_clamp() -> Result<()> {
    let plant = state(|state| (state.depth_clamp, state.viewports[0].min_depth) = (true, 0.5));
    let phrases = ["viewport: 0", "depth 0.5 to 1, from the pipeline", "0.5 (the viewport's range [0.5, 1])", "FAILS"];
    assert_explained(Way::Pipeline, everything().depth(-1.0), plant, &phrases)
}

#[test]
fn clipping_left_on() -> Result<()> {
    let plant = state(|state| (state.depth_clamp, state.depth_clip) = (true, Some(true)));
    let phrases =
        ["primitive 0", "CLIPPED: z/w = -0.375 is outside [0, 1]", "depthClipEnable = true, from the pipeline"];
    assert_explained(Way::Pipeline, everything().ramp(-1.0, 1.0), plant, &phrases)
}

#[test]
fn bounds_that_reject() -> Result<()> {
    let phrases =
        ["bounds test: stored 0.5 within [0, 0.25] FAILS", "depthBounds = [0, 0.25], from vkCmdSetDepthBounds call 1"];
    assert_explained(Way::ShaderObjects, near(), state(|state| state.depth_bounds = Some([0.0, 0.25])), &phrases)
}

#[test]
fn reversed_winding() -> Result<()> {
    let phrases =
        ["CULLED: it winds clockwise, so it is back-facing", "frontFace = COUNTER_CLOCKWISE", "cullMode = BACK"];
    assert_explained(
        Way::Pipeline,
        near().flipped(),
        state(|state| state.cull_mode = vk::CullModeFlags::BACK),
        &phrases,
    )
}

#[test]
fn a_stale_scissor() -> Result<()> {
    let phrases = ["SCISSORED", "scissors = 2x2 at (4, 4), from vkCmdSetScissorWithCount call 1"];
    assert_explained(Way::ShaderObjects, near(), state(|state| state.scissors = vec![rect(4, 4, 2, 2)]), &phrases)
}

#[test]
fn too_much_bias() -> Result<()> {
    let plant = state(|state| state.depth_bias = Some(DepthBias { constant: 1e9, slope: 0.0, clamp: 0.5 }));
    assert_explained(
        Way::Pipeline,
        near(),
        plant,
        &["viewport: 0.25", "after bias: 0.75", "clamp 0.5", "0.75 LESS stored 0.5 FAILS"],
    )
}

#[test]
fn a_wrong_stencil_reference() -> Result<()> {
    let face = vk::StencilOpState::default().compare_op(CompareOp::EQUAL).fail_op(vk::StencilOp::INCREMENT_AND_CLAMP);
    let face = face.reference(7).compare_mask(0xFF).write_mask(0xFF);
    let phrases =
        ["reference 7 EQUAL stored 1, under mask 0xff, FAILS; INCREMENT_AND_CLAMP leaves 2", "final: stencil = 2"];
    assert_explained(Way::Pipeline, near(), state(|state| state.stencil = Some([face; 2])), &phrases)
}

#[test]
fn a_shader_that_discards() -> Result<()> {
    let plant = |canvas: &mut Canvas| canvas.fragment("", "if (tint.a > 0.5) discard; color = tint;");
    assert_explained(Way::Pipeline, near(), plant, &["DISCARDED by the fragment shader", "final: depth = 0.5"])
}

#[test]
fn a_shader_that_writes_depth() -> Result<()> {
    let plant = |canvas: &mut Canvas| canvas.fragment("", "gl_FragDepth = 0.875; color = tint;");
    assert_explained(
        Way::Pipeline,
        near(),
        plant,
        &["viewport: 0.25", "from the shader: 0.875", "0.875 LESS stored 0.5 FAILS"],
    )
}

#[test]
fn an_alpha_that_blends_to_nothing() -> Result<()> {
    let phrases =
        ["shader (1, 0, 0, 0) onto (0, 0, 0, 0) gives (0, 0, 0, 0)", "color ADD(SRC_ALPHA, ONE_MINUS_SRC_ALPHA)"];
    assert_explained(
        Way::Pipeline,
        near().color([1.0, 0.0, 0.0, 0.0]),
        state(|state| state.blend = Some(Blend::ALPHA)),
        &phrases,
    )
}

#[test]
fn an_empty_write_mask() -> Result<()> {
    let plant = state(|state| state.write_mask = vk::ColorComponentFlags::empty());
    assert_explained(
        Way::Pipeline,
        near(),
        plant,
        &["passes, and is written", "color 0: NOT WRITTEN", "colorWriteMask = NONE"],
    )
}

#[test]
fn an_empty_sample_mask() -> Result<()> {
    assert_explained(
        Way::Pipeline,
        near(),
        state(|state| state.sample_mask = 0),
        &["DISCARDED by the sample mask", "sampleMask = 0x0"],
    )
}

#[test]
fn rasterizer_discard_left_on() -> Result<()> {
    let phrases = ["nothing is rasterized", "rasterizerDiscardEnable = true"];
    assert_explained(Way::ShaderObjects, near(), state(|state| state.rasterizer_discard = true), &phrases)
}

#[test]
fn a_negative_clip_distance() -> Result<()> {
    let plant = |canvas: &mut Canvas| {
        canvas.shade(Stage::VERTEX, &VERTEX.replace("tint = color;", "tint = color; gl_ClipDistance[0] = position.x;"))
    };
    assert_explained(Way::Pipeline, near(), plant, &["CLIPPED: clip distance 0 is -0.375 here"])
}

#[test]
fn a_line_beyond_the_far_plane() -> Result<()> {
    let plant = state(|state| state.topology = vk::PrimitiveTopology::LINE_LIST);
    assert_explained(Way::Pipeline, vertices(&[(0.0, 3.5), (8.0, 3.5)]).depth(2.0), plant, &["CLIPPED: z/w = 2"])
}

/// This makes no image, so it must take no image's number.
fn ask_about_an_image(gpu: &Gpu) {
    let image = vk::ImageCreateInfo::default()
        .format(Format::R8_UNORM)
        .extent(vk::Extent3D { width: 1, height: 1, depth: 1 })
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(vk::ImageUsageFlags::SAMPLED);
    let question = vk::DeviceImageMemoryRequirements::default().create_info(&image);
    call!(gpu.get_device_image_memory_requirements(&question, &mut Default::default()));
}

#[test]
fn names_labels_and_filters_pick_out_one_pass() -> Result<()> {
    require!(testing_scoria());
    let observed =
        observed(&[("SCORIA_PIXEL", "2,3;99,0"), ("SCORIA_IMAGE", "blue\nsky"), ("SCORIA_DRAW", "1")], || {
            let gpu = gpu();
            for name in [c"ground", c"blue\nsky"] {
                let canvas = Canvas::new(&gpu)?;
                ask_about_an_image(&gpu);
                let graphics = canvas.graphics(Way::Pipeline)?;
                let buffer = gpu.buffer(&everything().0)?;
                give_name(&gpu, canvas.target.colors[0].image.handle, name);
                give_name(&gpu, graphics.pipeline, c"clouds");
                canvas.pass(|cmd| {
                    let label = vk::DebugUtilsLabelEXT::default().label_name(c"weather");
                    extension!(gpu, ext::debug_utils, cmd_begin_debug_utils_label_ext(cmd.handle, &label));
                    cmd.bind(&graphics);
                    cmd.bind_vertices(&[buffer]);
                    (0..3).for_each(|_| cmd.draw(6));
                    extension!(gpu, ext::debug_utils, cmd_end_debug_utils_label_ext(cmd.handle));
                })?;
            }
            Ok(())
        })?;
    observed.assert_says(&[
        "pass 1",
        r#"image 1 "blue\nsky""#,
        r#"draw 1: 6 vertices, pipeline "clouds", in "weather""#,
    ]);
    assert_eq!(["pixel (", "draw "].map(|word| observed.text().matches(word).count()), [1, 1]);
    Ok(())
}

/// Overlapping, blended, depth-tested triangles, in four samples.
fn busy_picture(gpu: &Gpu) -> Result<Pixels> {
    let depth = Attachment::depth(&gpu.image(canvas_desc(Format::D24_UNORM_S8_UINT).samples(4))?, 1.0, 0);
    let mut canvas = Canvas::multisampled(gpu, 4, Some(depth))?;
    canvas.state.blend = Some(Blend::ALPHA);
    canvas.state.depth_test = Some(CompareOp::LESS_OR_EQUAL);
    let body = "float sum = 0.0, term = tint.r * 0.7;
        for (int i = 0; i < 5; i++) { sum += term; term = sum * tint.g; if (sum > 0.9) sum = sum * 0.3 - term; }
        if (sum > 1.1) discard;
        color = vec4(sum, tint.gba);";
    canvas.fragment("", body)?;
    let noise =
        |seed: u32| (seed.wrapping_mul(2_654_435_761).rotate_left(13).wrapping_mul(40_503) >> 8) as f32 / 16_777_216.0;
    let vertex = |index: u32| [0, 4].map(|first| [0, 1, 2, 3].map(|axis| noise(8 * index + first + axis)));
    let placed = |[[x, y, z, _], color]: [Color; 2]| [[3.0 * x - 1.5, 3.0 * y - 1.5, 1.2 * z - 0.1, 1.0], color];
    canvas.draw_with(&canvas.graphics(Way::Pipeline)?, &Shape((0..300).map(vertex).map(placed).collect()))
}

#[test]
fn histories_add_up_to_the_picture_and_observing_changes_no_bit() -> Result<()> {
    require!(testing_scoria());
    let every_pixel = table(SIZE * SIZE, |index| format!("{},{}", index % SIZE, index / SIZE)).join(";");
    let variables = [("SCORIA_PIXEL", &*every_pixel), ("SCORIA_TRACE", "fragment:4,4"), ("SCORIA_CAPTURE", "1")];
    let observed = observed(&variables, || busy_picture(&gpu()).map(drop))?;
    let picture = busy_picture(&gpu())?;
    let mut histories = 0;
    let mut blends = 0;
    for history in
        observed.records.iter().filter_map(|record| if let Record::History(own) = record { Some(own) } else { None })
    {
        let mut colors = Vec::new();
        let mut depths = Vec::new();
        for step in &history.steps {
            match step {
                Step::Value { action, role, samples } => match (&**action, &**role) {
                    ("clear", "color 0") => colors = samples.clone(),
                    ("clear", "depth") => depths = samples.clone(),
                    ("final", "color 0") => assert_eq!(samples, &colors),
                    ("final", "depth") => assert_eq!(samples, &depths),
                    (_, "color 0 resolve") => {
                        assert_eq!(samples[0], picture.at(history.pixel[0], history.pixel[1]).map(Number::from));
                        histories += 1;
                    }
                    _ => {}
                },
                Step::Draw { primitives, .. } => {
                    for fragment in primitives.iter().flat_map(|own| &own.fragments).filter(|own| own.survived()) {
                        let sample = fragment.sample as usize;
                        let color = &fragment.colors[0];
                        assert_eq!(std::mem::replace(&mut colors[sample], color.after.clone()), color.before);
                        assert_eq!(depths[sample][0], fragment.depth_test.as_ref().unwrap().stored);
                        depths[sample][0] = fragment.depth.tested.clone().unwrap();
                        blends += 1;
                    }
                }
            }
        }
    }
    assert!(histories == SIZE * SIZE && blends > 500, "{histories} histories, {blends} blends");
    observed.assert_says(&["fragment (4, 4) of primitive"]);
    Ok(())
}

#[test]
fn transfers_are_part_of_a_history_which_prints_without_a_folder() -> Result<()> {
    require!(testing_scoria());
    let messages = in_child_process(&[("SCORIA_PIXEL", "1,1"), ("SCORIA_SUBMIT", "2-1")], || {
        gpu().texture(ImageDesc::texture(Format::R32_UINT, 2, 2), &[1u32, 2, 3, 4]).map(drop)
    })?;
    assert!(
        messages[0].starts_with("ignoring SCORIA_SUBMIT=2-1") && messages[1].starts_with("pixel (1, 1) in submit"),
        "{messages:?}"
    );
    Ok(())
}
