use crate::support::*;
use vk::{QueryPipelineStatisticFlags as Statistic, QueryResultFlags as Results, QueryType};

#[test]
fn occlusion_counts_the_samples_that_pass_while_it_is_active() -> Result<()> {
    let gpu = gpu();
    let pool = query_pool(&gpu, QueryType::OCCLUSION, Statistic::empty())?;
    let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT, 1.0, 0)?;
    canvas.state.depth_test = Some(vk::CompareOp::LESS);
    canvas.fragment("", "if (gl_FragCoord.y > 7.0) discard; color = tint;")?;
    canvas.ways = &[Way::Pipeline];
    canvas.record(&quad(0.0, 0.0, 3.0, 8.0).depth(0.1).and(everything()), |cmd| {
        cmd.draw(6);
        record!(cmd.cmd_begin_query(pool, 0, vk::QueryControlFlags::PRECISE));
        record!(cmd.cmd_draw(6, 1, 6, 0));
        record!(cmd.cmd_end_query(pool, 0));
    })?;
    assert_eq!(query_result(&gpu, pool, 0)?, [5 * 7]);

    // The second query was never begun: it is not available, and its value is left alone.
    let mut values = [[99u32; 2]; 2];
    assert_eq!(
        call!(gpu.get_query_pool_results(pool, 0, &mut values, Results::WITH_AVAILABILITY)),
        Err(vk::Result::NOT_READY)
    );
    assert_eq!(values, [[35, 1], [99, 0]]);
    let copy = gpu.zeroed_buffer(12)?;
    gpu.run(|cmd| {
        record!(cmd.cmd_copy_query_pool_results(
            pool,
            0,
            1,
            copy.handle,
            4,
            8,
            Results::WAIT | Results::WITH_AVAILABILITY
        ));
        cmd.barrier();
    })?;
    assert_eq!(copy.read::<u32>(), [0, 35, 1]);
    Ok(())
}

#[test]
fn statistics_count_each_stage() -> Result<()> {
    let gpu = gpu();
    let statistics = (Statistic::INPUT_ASSEMBLY_VERTICES | Statistic::INPUT_ASSEMBLY_PRIMITIVES)
        | (Statistic::VERTEX_SHADER_INVOCATIONS | Statistic::CLIPPING_INVOCATIONS)
        | (Statistic::FRAGMENT_SHADER_INVOCATIONS | Statistic::COMPUTE_SHADER_INVOCATIONS);
    let pool = query_pool(&gpu, QueryType::PIPELINE_STATISTICS, statistics)?;
    let canvas = Canvas::new(&gpu)?;
    let graphics = canvas.graphics(Way::Pipeline)?;
    let buffer = gpu.buffer(&everything().0)?;
    let compute =
        gpu.compute(&shader(&gpu, Stage::COMPUTE, "layout(local_size_x = 5) in; void main() {}")?, &canvas.bindings)?;
    gpu.run(|cmd| {
        record!(cmd.cmd_begin_query(pool, 1, Default::default()));
        cmd.render(&canvas.target, || {
            cmd.bind(&graphics);
            cmd.bind_vertices(&[buffer]);
            record!(cmd.cmd_draw(6, 3, 0, 0));
        });
        cmd.dispatch(&compute, [2, 3, 1]);
        record!(cmd.cmd_end_query(pool, 1));
    })?;
    let [vertices, primitives, shaded, clipped, fragments, invocations] = query_result(&gpu, pool, 1)?;
    assert_eq!([vertices, primitives, clipped, invocations], [18, 6, 6, 30]);
    // A driver may shade a vertex again, and may count helper invocations.
    assert!(shaded >= 18 && fragments >= 3 * 64, "{shaded} {fragments}");
    Ok(())
}

#[test]
fn timestamps_do_not_go_backwards() -> Result<()> {
    let gpu = gpu();
    let pool = query_pool(&gpu, QueryType::TIMESTAMP, Statistic::empty())?;
    for query in 0..2 {
        gpu.run(|cmd| record!(cmd.cmd_write_timestamp2(vk::PipelineStageFlags2::ALL_COMMANDS, pool, query)))?;
    }
    let [first] = query_result(&gpu, pool, 0)?;
    let [second] = query_result(&gpu, pool, 1)?;
    assert!(first <= second && second > 0, "{first} {second}");
    Ok(())
}
