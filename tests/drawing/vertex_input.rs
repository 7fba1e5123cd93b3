//! Attributes, indices, instances and indirect draws.

use crate::support::*;

/// A point in column `gl_VertexIndex` of row `gl_InstanceIndex`, coloured by `tint`.
fn grid<'gpu>(gpu: &'gpu Gpu, inputs: &str, tint: &str) -> Result<Canvas<'gpu>> {
    let mut canvas = Canvas::new(gpu)?;
    canvas.state.topology = vk::PrimitiveTopology::POINT_LIST;
    canvas.state.vertex_buffers.clear();
    let source = format!(
        "{inputs} layout(location = 0) out vec4 tint;
        void main() {{
            gl_Position = vec4((vec2(gl_VertexIndex, gl_InstanceIndex) + 0.5) / 4.0 - 1.0, 0, 1);
            gl_PointSize = 1.0;
            tint = {tint};
        }}"
    );
    canvas.shade(Stage::VERTEX, &source)?;
    Ok(canvas)
}

#[test]
fn attributes_are_converted_and_filled_out_to_four_components() -> Result<()> {
    let gpu = gpu();
    let mut canvas = grid(&gpu, "layout(location = 0) in vec4 value;", "value")?;
    let buffer = gpu.buffer(&[0x00u8, 0x3c, 0x80, 0xc0, 0xff, 0x7f, 0x00, 0x00])?;
    let formats = [
        (Format::R8G8B8A8_UNORM, [0.0, 60.0 / 255.0, 128.0 / 255.0, 192.0 / 255.0]),
        (Format::B8G8R8A8_UNORM, [128.0 / 255.0, 60.0 / 255.0, 0.0, 192.0 / 255.0]),
        (Format::R8G8B8A8_SRGB, [0.0, 0.045_186_2, 0.215_860_5, 192.0 / 255.0]),
        (Format::B8G8R8_SRGB, [0.215_860_5, 0.045_186_2, 0.0, 1.0]),
        (Format::R8G8B8_SNORM, [0.0, 60.0 / 127.0, -1.0, 1.0]),
        (Format::R8G8B8_USCALED, [0.0, 60.0, 128.0, 1.0]),
        (Format::R16G16B16_SSCALED, [15360.0, -16256.0, 32767.0, 1.0]),
        (Format::R16G16_SFLOAT, [1.0, -2.25, 0.0, 1.0]),
        (Format::R32_SFLOAT, [f32::from_bits(0xc080_3c00), 0.0, 0.0, 1.0]),
        (Format::A2B10G10R10_UNORM_PACK32, [0.0, 15.0 / 1023.0, 8.0 / 1023.0, 1.0]),
        (Format::A2B10G10R10_SSCALED_PACK32, [0.0, 15.0, 8.0, -1.0]),
    ];
    for (format, expected) in formats {
        let features = gpu.instance.format_properties(format).buffer_features;
        if !has(&format!("{format:?} attributes"), features.contains(vk::FormatFeatureFlags::VERTEX_BUFFER)) {
            continue;
        }
        canvas.state.vertex_buffers = vec![VertexLayout::per_vertex(8, &[(format, 0)])];
        let pixels = canvas.record(&everything(), |cmd| {
            cmd.bind_vertices(&[buffer]);
            cmd.draw(1);
        })?;
        assert_close(&pixels.at(0, 0), &expected, 1e-6, format);
    }
    Ok(())
}

#[test]
fn offsets_reach_the_indices_and_the_attributes() -> Result<()> {
    let gpu = gpu();
    let inputs = "layout(location = 0) in int by_vertex; layout(location = 1) in uint by_instance;";
    let mut canvas = grid(&gpu, inputs, "vec4(by_vertex, by_instance, gl_BaseVertex, gl_BaseInstance)")?;
    canvas.state.vertex_buffers = vec![
        VertexLayout::per_vertex(4, &[(Format::R16_SINT, 2)]),
        VertexLayout::per_instance(1, &[(Format::R8_UINT, 0)]),
    ];
    let buffers = [gpu.buffer(&table(8, |i| [99, -(i as i16)]))?, gpu.buffer(&table(8, |i| 10 * i as u8))?];
    let indices = gpu.buffer(&[0u16, 0, 7, 3, 4, 0])?;
    let pixels = canvas.record(&everything(), |cmd| {
        cmd.bind_vertices(&buffers);
        record!(cmd.cmd_bind_index_buffer(indices.handle, 2, vk::IndexType::UINT16));
        record!(cmd.cmd_draw_indexed(3, 2, 1, -2, 5));
    })?;
    pixels.assert(|x, y| match (x, y) {
        (1 | 2 | 5, 5 | 6) => [-(x as f32), 10.0 * y as f32, -2.0, 5.0],
        _ => NONE,
    });
    Ok(())
}

#[test]
fn indirect_draws_take_their_arguments_and_count_from_buffers() -> Result<()> {
    let gpu = gpu();
    let canvas = grid(&gpu, "", "vec4(gl_DrawID + 1)")?;
    // Draw i is i + 1 points in row i. The five words serve both kinds of draw.
    let arguments = gpu.buffer(&table(4, |i| [i + 1, 1, 0, i, i]))?.handle;
    let count = gpu.buffer(&[9u32, 2])?.handle;
    let indices = gpu.buffer(&table(8, |i| i))?.handle;
    let stairs = |rows: u32, indexed: bool| {
        move |x: u32, y: u32| {
            let first = if indexed { y } else { 0 };
            if y < rows && (first..=first + y).contains(&x) { [y as f32 + 1.0; 4] } else { NONE }
        }
    };
    let draw = |commands: &dyn Fn(&Recorder)| {
        canvas.record(&everything(), |cmd| {
            record!(cmd.cmd_bind_index_buffer(indices, 0, vk::IndexType::UINT32));
            commands(cmd);
        })
    };
    draw(&|cmd| record!(cmd.cmd_draw_indirect(arguments, 0, 4, 20)))?.assert(stairs(4, false));
    draw(&|cmd| record!(cmd.cmd_draw_indexed_indirect(arguments, 0, 4, 20)))?.assert(stairs(4, true));
    draw(&|cmd| record!(cmd.cmd_draw_indirect_count(arguments, 0, count, 4, 4, 20)))?.assert(stairs(2, false));
    draw(&|cmd| record!(cmd.cmd_draw_indexed_indirect_count(arguments, 0, count, 0, 3, 20)))?.assert(stairs(3, true));
    Ok(())
}
