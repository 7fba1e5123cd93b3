//! Provoking vertices, restarts in lists, multiple and conditional draws, and counting primitives.

use crate::support::*;
use vk::PrimitiveTopology as Topology;

const YELLOW: Color = [1.0, 1.0, 0.0, 1.0];

#[test]
fn the_last_vertex_provokes_in_strips_and_fans() -> Result<()> {
    let gpu = gpu_using!(ext::provoking_vertex: vk::PhysicalDeviceProvokingVertexFeaturesEXT);
    let mut canvas = Canvas::new(&gpu)?;
    canvas.shade(Stage::FRAGMENT, &FRAGMENT.replace("in vec4", "flat in vec4"))?;
    canvas.state.provoking_vertex = vk::ProvokingVertexModeEXT::LAST_VERTEX;
    canvas.state.cull_mode = vk::CullModeFlags::BACK;
    let a = (0.0, 0.0);
    let b = (0.0, 8.0);
    let c = (8.0, 0.0);
    let d = (8.0, 8.0);
    for (topology, corners) in [(Topology::TRIANGLE_STRIP, [a, b, c, d]), (Topology::TRIANGLE_FAN, [c, a, b, d])] {
        canvas.state.topology = topology;
        let pixels = canvas.draw(&vertices(&corners).colors(&[RED, GREEN, BLUE, YELLOW]))?;
        assert_eq!([pixels.at(1, 1), pixels.at(6, 6)], [BLUE, YELLOW], "{topology:?}");
    }
    Ok(())
}

#[test]
fn a_restart_in_a_list_drops_the_unfinished_primitive() -> Result<()> {
    let gpu =
        gpu_using!(ext::primitive_topology_list_restart: vk::PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT);
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.primitive_restart = true;
    let indices = gpu.buffer(&[0, 1, u32::MAX, 6, 7, 8, 9, 10, 11])?;
    let shape = everything().and(quad(0.0, 0.0, 3.0, 8.0));
    canvas.record(&shape, |cmd| cmd.draw_indexed(&indices, 1))?.assert_covers(|x, _| x < 3);
    Ok(())
}

#[test]
fn each_of_several_draws_has_its_own_index() -> Result<()> {
    let gpu = gpu_using!(ext::multi_draw: vk::PhysicalDeviceMultiDrawFeaturesEXT);
    let mut canvas = Canvas::new(&gpu)?;
    canvas.shade(Stage::VERTEX, &VERTEX.replace("tint = color", "tint = color * (gl_DrawID + 1)"))?;
    // The stride passes over the middle one.
    let draws = [6, 0, 0].map(|first_vertex| vk::MultiDrawInfoEXT { first_vertex, vertex_count: 6 });
    let shape = quad(0.0, 0.0, 4.0, 8.0).and(quad(4.0, 0.0, 8.0, 8.0));
    let draw =
        |cmd: &Recorder| extension!(gpu, ext::multi_draw, cmd_draw_multi_ext(cmd.handle, 2, draws.as_ptr(), 1, 0, 16));
    canvas.record(&shape, draw)?.assert(|x, _| [if x < 4 { 2.0 } else { 1.0 }; 4]);
    Ok(())
}

#[test]
fn a_condition_skips_draws_until_it_ends() -> Result<()> {
    let gpu = gpu_using!(ext::conditional_rendering: vk::PhysicalDeviceConditionalRenderingFeaturesEXT);
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.blend = Some(Blend::ADDITIVE);
    let values = gpu.buffer(&[0u32, 0x100])?;
    for (offset, inverted, draws) in [(0, 0, 1.0), (4, 0, 2.0), (0, 1, 2.0), (4, 1, 1.0)] {
        let flags = vk::ConditionalRenderingFlagsEXT::from_raw(inverted);
        let info = vk::ConditionalRenderingBeginInfoEXT::default().buffer(values.handle).offset(offset).flags(flags);
        let pixels = canvas.record(&everything(), |cmd| {
            extension!(gpu, ext::conditional_rendering, cmd_begin_conditional_rendering_ext(cmd.handle, &info));
            cmd.draw(6);
            extension!(gpu, ext::conditional_rendering, cmd_end_conditional_rendering_ext(cmd.handle));
            cmd.draw(6);
        })?;
        pixels.assert(|_, _| [draws; 4]);
    }
    Ok(())
}

#[test]
fn generated_primitives_are_counted_even_when_none_is_rasterized() -> Result<()> {
    let gpu = gpu_using!(ext::transform_feedback, ext::primitives_generated_query: vk::PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT);
    let mut canvas = Canvas::new(&gpu)?;
    canvas.ways = &[Way::DynamicState];
    canvas.state.topology = Topology::TRIANGLE_STRIP;
    for discard in [false, true] {
        canvas.state.rasterizer_discard = discard;
        let pool = query_pool(&gpu, vk::QueryType::PRIMITIVES_GENERATED_EXT, Default::default())?;
        canvas.record(&everything(), |cmd| {
            record!(cmd.cmd_begin_query(pool, 0, Default::default()));
            record!(cmd.cmd_draw(6, 3, 0, 0));
            record!(cmd.cmd_end_query(pool, 0));
        })?;
        assert_eq!(query_result(&gpu, pool, 0)?, [12]);
    }
    Ok(())
}
