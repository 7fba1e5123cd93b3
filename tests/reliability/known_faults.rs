//! Faults that other drivers have had.

use crate::support::*;

#[test]
fn dynamic_depth_bias_applies_in_a_devices_first_pass() -> Result<()> {
    for way in [Way::DynamicState, Way::ShaderObjects] {
        let gpu = gpu();
        let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT, 1.0, 0)?;
        canvas.state.depth_test = Some(vk::CompareOp::ALWAYS);
        canvas.state.depth_bias = Some(DepthBias { constant: 1e9, slope: 0.0, clamp: 0.125 });
        canvas.draw_with(&canvas.graphics(way)?, &everything())?;
        assert_eq!(canvas.stored::<f32>(Aspect::DEPTH)?, [0.625; 64]);
    }
    Ok(())
}

/// Colours come from a second buffer, of green and then reds. `set_strides` runs after all other state is set.
fn colored_by_stride(layout_stride: u32, set_strides: impl Fn(&Recorder, &Graphics, &[vk::Buffer])) -> Result<Pixels> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.vertex_buffers =
        [32, layout_stride].map(|stride| VertexLayout::per_vertex(stride, &[(FLOAT4, 0)])).into();
    let buffers = [gpu.buffer(&everything().0)?, gpu.buffer(&[GREEN, RED, RED, RED, RED, RED])?];
    let graphics = canvas.graphics(Way::ShaderObjects)?;
    canvas.pass(|cmd| {
        cmd.bind(&graphics);
        cmd.bind_vertices(&buffers);
        set_strides(cmd, &graphics, &buffers.map(|buffer| buffer.handle));
        cmd.draw(6);
    })
}

#[test]
fn a_stride_of_zero_repeats_one_element_and_the_later_command_sets_it() -> Result<()> {
    let bind = |cmd: &Recorder, buffers: &[vk::Buffer], stride: u64| {
        record!(cmd.cmd_bind_vertex_buffers2(0, buffers, &[0, 0], None, Some(&[32, stride])));
    };
    colored_by_stride(16, |cmd, _, buffers| bind(cmd, buffers, 0))?.assert(|_, _| GREEN);
    assert_eq!(colored_by_stride(0, |cmd, _, buffers| bind(cmd, buffers, 16))?.at(7, 7), RED);
    let input_last = colored_by_stride(0, |cmd, graphics, buffers| {
        bind(cmd, buffers, 16);
        cmd.set_state(&graphics.state);
    });
    input_last?.assert(|_, _| GREEN);
    Ok(())
}

#[test]
fn shader_objects_draw_with_any_state_never_set() -> Result<()> {
    require!(testing_scoria());
    let gpu = unvalidated_gpu();
    let canvas = Canvas::with_depth(&gpu, Format::D24_UNORM_S8_UINT, 1.0, 0)?;
    let graphics = canvas.graphics(Way::ShaderObjects)?;
    let vertices = gpu.buffer(&everything().0)?;
    let (stages, objects): (Vec<_>, Vec<_>) = graphics.objects.iter().copied().unzip();
    let attributes = [vk::VertexInputAttributeDescription2EXT::default().format(FLOAT4)];
    let equation = vk::ColorBlendEquationEXT::default().src_color_blend_factor(vk::BlendFactor::CONSTANT_COLOR);
    let pixels = canvas.pass(|cmd| {
        let ext = &gpu.shader_object;
        // SAFETY: only the missing state is invalid, which the driver must withstand.
        let steps: [&dyn Fn(); 7] = unsafe {
            [
                &|| ext.cmd_bind_shaders(cmd.handle, &stages, &objects),
                &|| ext.cmd_set_viewport_with_count(cmd.handle, &canvas.state.viewports),
                &|| ext.cmd_set_vertex_input(cmd.handle, &[], &attributes),
                &|| cmd.bind_vertices(&[vertices]),
                &|| ext.cmd_set_color_blend_enable(cmd.handle, 0, &[vk::TRUE]),
                &|| ext.cmd_set_color_blend_equation(cmd.handle, 0, &[equation]),
                &|| ext.cmd_set_color_write_mask(cmd.handle, 0, &[vk::ColorComponentFlags::RGBA]),
            ]
        };
        for step in steps {
            step();
            cmd.draw(6);
        }
    });
    pixels?.assert(|_, _| NONE);
    Ok(())
}

#[test]
fn half_floats_are_stored_by_a_shader_that_cannot_compute_with_them() -> Result<()> {
    let source = "#version 450
        #extension GL_EXT_shader_16bit_storage : require
        layout(local_size_x = 3) in;
        layout(binding = 0) buffer B { float16_t values[]; };
        void main() { uint i = gl_LocalInvocationIndex; values[i] = float16_t(float(values[i]) * 3.0); }";
    let gpu = gpu();
    let values = gpu.buffer(&[0x3800u16, 0xC000, 0x0001, 0x1234])?;
    let compute = gpu.compute(&gpu.glsl(Stage::COMPUTE, source)?, &gpu.bindings(&[Binding::storage(&values)])?)?;
    gpu.run(|cmd| cmd.dispatch(&compute, [1, 1, 1]))?;
    assert_eq!(values.read::<u16>(), [0x3E00, 0xC600, 0x0003, 0x1234]);
    Ok(())
}

#[test]
fn a_blitted_chain_of_odd_sizes_keeps_a_gradient_in_place() -> Result<()> {
    let gpu = gpu();
    let gradient = |width: u32, height: u32| {
        table(width * height, |i| center(i % width) / width as f32 + 2.0 * center(i / width) / height as f32)
    };
    let image = gpu.image(ImageDesc::texture(Format::R32_SFLOAT, 47, 13).levels(6))?;
    gpu.upload(&image, Aspect::COLOR, 0, &gradient(47, 13))?;
    gpu.run(|cmd| (1..6).for_each(|level| cmd.blit(&image, level - 1, &image, level, vk::Filter::LINEAR)))?;
    for (level, (width, height)) in (1..).zip([(23, 6), (11, 3), (5, 1), (2, 1), (1, 1)]) {
        assert_close(&gpu.download(&image, Aspect::COLOR, level)?, &gradient(width, height), 0.004, level);
    }
    Ok(())
}
