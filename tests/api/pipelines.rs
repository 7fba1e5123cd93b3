//! Pipeline libraries, caches, and the mix of static and dynamic state.

use crate::support::*;
use vk::GraphicsPipelineLibraryFlagsEXT as Part;

#[test]
fn each_library_gives_only_its_own_part_of_the_state() -> Result<()> {
    let gpu = gpu();
    require!(gpu.features.has(ash::ext::graphics_pipeline_library::NAME));
    let canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT, 0.5, 0)?;
    let base = || canvas.state.clone();
    let parts = [
        (Part::VERTEX_INPUT_INTERFACE, 0..0, State { topology: vk::PrimitiveTopology::TRIANGLE_STRIP, ..base() }),
        (Part::PRE_RASTERIZATION_SHADERS, 0..1, State { scissors: vec![rect(0, 0, 8, 3)], ..base() }),
        (Part::FRAGMENT_SHADER, 1..2, State { depth_test: Some(vk::CompareOp::LESS), ..base() }),
        (
            Part::FRAGMENT_OUTPUT_INTERFACE,
            0..0,
            State { write_mask: vk::ColorComponentFlags::G | vk::ColorComponentFlags::A, ..base() },
        ),
    ];
    let mut libraries = Vec::new();
    for (library_parts, stages, state) in parts {
        libraries.push(gpu.pipeline(&PipelineDesc {
            library_parts,
            ..PipelineDesc::new(&canvas.shaders[stages], &canvas.bindings, &state)
        })?);
    }
    let linked = Graphics::from_pipeline(gpu.link(&libraries, &canvas.bindings)?, &canvas.bindings, &canvas.state);
    let strip = vertices(&[(0.0, 0.0), (0.0, 8.0), (8.0, 0.0), (8.0, 8.0)]).ramp(0.0, 1.0);
    canvas.draw_with(&linked, &strip)?.assert(|x, y| if x < 4 && y < 3 { GREEN } else { NONE });
    Ok(())
}

#[test]
fn dynamic_state_outlasts_binds_of_pipelines_that_leave_it_dynamic() -> Result<()> {
    let gpu = gpu();
    let canvas = Canvas::new(&gpu)?;
    let dynamic = &[vk::DynamicState::SCISSOR];
    let pipeline = |write_mask| {
        let state = State { write_mask, ..canvas.state.clone() };
        gpu.pipeline(&PipelineDesc { dynamic, ..PipelineDesc::new(&canvas.shaders, &canvas.bindings, &state) })
    };
    let pipelines = [pipeline(vk::ColorComponentFlags::R)?, pipeline(vk::ColorComponentFlags::A)?];
    let buffer = gpu.buffer(&everything().0)?;
    let pixels = canvas.pass(|cmd| {
        record!(cmd.cmd_set_scissor(0, &[rect(0, 0, 3, 8)]));
        cmd.bind_vertices(&[buffer]);
        for pipeline in pipelines {
            record!(cmd.cmd_bind_pipeline(vk::PipelineBindPoint::GRAPHICS, pipeline));
            cmd.draw(6);
        }
    })?;
    pixels.assert(|x, _| if x < 3 { RED } else { NONE });
    Ok(())
}

#[test]
fn a_pipeline_outlives_its_shader_modules() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    let code = canvas.shaders[1].code.clone();
    canvas.shaders[1].module =
        call!(gpu.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None))?;
    let graphics = canvas.graphics(Way::Pipeline);
    call!(gpu.destroy_shader_module(canvas.shaders[1].module, None));
    canvas.draw_with(&graphics?, &everything())?.assert_covers(|_, _| true);
    Ok(())
}

#[test]
fn a_cache_has_the_standard_header_and_ignores_foreign_data() -> Result<()> {
    let gpu = gpu();
    let canvas = Canvas::new(&gpu)?;
    let properties = gpu.instance.properties();
    let header = [
        [32, 1, properties.vendor_id, properties.device_id].map(u32::to_le_bytes).as_flattened(),
        &properties.pipeline_cache_uuid,
    ]
    .concat();
    let mut data = vec![0xab; 100];
    for _ in 0..2 {
        let cache = create!(
            &gpu,
            create_pipeline_cache,
            destroy_pipeline_cache,
            &vk::PipelineCacheCreateInfo::default().initial_data(&data)
        )?;
        let pipeline = gpu
            .pipeline(&PipelineDesc { cache, ..PipelineDesc::new(&canvas.shaders, &canvas.bindings, &canvas.state) })?;
        canvas
            .draw_with(&Graphics::from_pipeline(pipeline, &canvas.bindings, &canvas.state), &everything())?
            .assert_covers(|_, _| true);
        data = call!(gpu.get_pipeline_cache_data(cache))?;
        assert_eq!(data[..32], header);
    }
    Ok(())
}
