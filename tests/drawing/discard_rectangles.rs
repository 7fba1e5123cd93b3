//! `VK_EXT_discard_rectangles`.

use crate::support::*;
use vk::DiscardRectangleModeEXT as Mode;

#[test]
fn the_union_of_the_rectangles_is_kept_or_discarded_within_the_scissor() -> Result<()> {
    let gpu = gpu_with_extension(ash::ext::discard_rectangles::NAME);
    let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT, 1.0, 0)?;
    canvas.state.depth_test = Some(vk::CompareOp::LESS);
    canvas.state.scissors = vec![rect(0, 0, 7, 8)];
    for mode in [Mode::INCLUSIVE, Mode::EXCLUSIVE] {
        let areas = vec![rect(1, 1, 3, 4), rect(3, 4, 50, 3)];
        canvas.state.discard_rectangles = Some(DiscardRectangles { mode, areas });
        let inside = |x, y| matches!((x, y), (1..4, 1..5)) || matches!((x, y), (3.., 4..7));
        let kept = |x, y| x < 7 && inside(x, y) == (mode == Mode::INCLUSIVE);
        canvas.draw(&everything())?.assert_covers(kept);
        let depths = table(64, |i| if kept(i % SIZE, i / SIZE) { 0.5 } else { 1.0 });
        assert_eq!(canvas.stored::<f32>(Aspect::DEPTH)?, depths, "{mode:?}");
    }
    Ok(())
}

#[test]
fn a_draw_without_rectangles_forgets_those_of_the_one_before() -> Result<()> {
    let gpu = gpu_with_extension(ash::ext::discard_rectangles::NAME);
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.blend = Some(Blend::ADDITIVE);
    let discard_rectangles = Some(DiscardRectangles { mode: Mode::INCLUSIVE, areas: vec![rect(0, 0, 3, 8)] });
    let left = State { discard_rectangles, ..canvas.state.clone() };
    let pixels = canvas.draw_each(&[(&left, &everything()), (&canvas.state, &everything())])?;
    pixels.assert(|x, _| if x < 3 { [2.0; 4] } else { WHITE });
    Ok(())
}

#[test]
fn a_pipeline_can_leave_all_of_it_to_dynamic_state() -> Result<()> {
    use vk::DynamicState as Dynamic;
    let gpu = gpu_with_extension(ash::ext::discard_rectangles::NAME);
    let canvas = Canvas::new(&gpu)?;
    let dynamic =
        &[Dynamic::DISCARD_RECTANGLE_EXT, Dynamic::DISCARD_RECTANGLE_ENABLE_EXT, Dynamic::DISCARD_RECTANGLE_MODE_EXT];
    let pipeline =
        gpu.pipeline(&PipelineDesc { dynamic, ..PipelineDesc::new(&canvas.shaders, &canvas.bindings, &canvas.state) })?;
    let limits: vk::PhysicalDeviceDiscardRectanglePropertiesEXT = gpu.instance.properties2();
    let count = limits.max_discard_rectangles;
    let areas = table(count, |index| rect(0, 0, 3 * u32::from(index + 1 == count), 8));
    let vertices = gpu.buffer(&everything().0)?;
    let pixels = canvas.pass(|cmd| {
        cmd.bind(&Graphics::from_pipeline(pipeline, &canvas.bindings, &canvas.state));
        let mode = vk::DiscardRectangleModeEXT::EXCLUSIVE;
        extension!(gpu, ext::discard_rectangles, cmd_set_discard_rectangle_enable_ext(cmd.handle, vk::TRUE));
        extension!(gpu, ext::discard_rectangles, cmd_set_discard_rectangle_mode_ext(cmd.handle, mode));
        extension!(gpu, ext::discard_rectangles, cmd_set_discard_rectangle_ext(cmd.handle, 0, count, areas.as_ptr()));
        cmd.bind_vertices(&[vertices]);
        cmd.draw(6);
    });
    pixels?.assert_covers(|x, _| x >= 3);
    Ok(())
}
