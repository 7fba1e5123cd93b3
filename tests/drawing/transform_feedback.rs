//! `VK_EXT_transform_feedback`.

use crate::support::*;
use ash::ext::transform_feedback::NAME;
use vk::PrimitiveTopology as Topology;

/// What a buffer holds where nothing was captured.
const UNTOUCHED: u32 = 999;

/// Vertex `i` is a point in pixel (i, instance). It gives buffer 0 its index.
const NUMBERED: &str = "
    layout(location = 0) out vec4 tint;
    layout(location = 1, xfb_buffer = 0, xfb_offset = 0) out uint number;
    void main() {
        gl_Position = vec4((vec2(gl_VertexIndex, gl_InstanceIndex) + 0.5) / 4 - 1, 0, 1);
        gl_PointSize = 1;
        tint = vec4(1);
        number = gl_VertexIndex;
    }";

/// Leaves out the usual `#extension` lines, with which glslang 12 gives every buffer a stride of 0.
fn shade(canvas: &mut Canvas, stage: Stage, source: &str) -> Result<()> {
    canvas.use_shader(canvas.gpu.glsl(stage, &format!("#version 460\n{source}"))?);
    Ok(())
}

fn numbered(gpu: &Gpu, topology: Topology) -> Result<Canvas<'_>> {
    let mut canvas = Canvas::new(gpu)?;
    canvas.state = State { topology, vertex_buffers: Vec::new(), ..canvas.state };
    shade(&mut canvas, Stage::VERTEX, NUMBERED)?;
    Ok(canvas)
}

fn pass(canvas: &Canvas, way: Way, commands: impl FnOnce(&Recorder)) -> Result<()> {
    let graphics = canvas.graphics(way)?;
    canvas.gpu.run(|cmd| {
        cmd.render(&canvas.target, || {
            cmd.bind(&graphics);
            commands(cmd);
        })
    })
}

fn picture(canvas: &Canvas, way: Way, commands: impl FnOnce(&Recorder)) -> Result<Pixels> {
    pass(canvas, way, commands)?;
    Pixels::of(canvas.gpu, &canvas.target.colors[0].image)
}

/// Draws `count` vertices in each way, into buffers that are as long as their `expected` contents.
/// `primitives` are those written and those needed on `stream`.
#[track_caller]
fn assert_captures(canvas: &Canvas, count: u32, expected: &[&[u32]], stream: u32, primitives: [u64; 2]) -> Result<()> {
    let gpu = canvas.gpu;
    for way in Way::ALL {
        let pool = query_pool(gpu, vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT, Default::default())?;
        let buffers = expected.iter().map(|e| gpu.buffer(&vec![UNTOUCHED; e.len()])).collect::<Result<Vec<_>>>()?;
        pass(canvas, way, |cmd| {
            cmd.query_stream(pool, 0, stream, || cmd.capture(&buffers, None, None, || cmd.draw(count)))
        })?;
        assert_eq!(buffers.iter().map(Buffer::read::<u32>).collect::<Vec<_>>(), expected, "{way:?}");
        assert_eq!(query_result(gpu, pool, 0)?, primitives, "{way:?}");
    }
    Ok(())
}

#[test]
fn strips_and_fans_are_captured_as_lists_in_order() -> Result<()> {
    let gpu = gpu_with_extension(NAME);
    let cases: [(Topology, &[u32], u64); 3] = [
        (Topology::LINE_STRIP, &[0, 1, 1, 2, 2, 3, 3, 4, UNTOUCHED], 4),
        (Topology::TRIANGLE_STRIP, &[0, 1, 2, 1, 3, 2, 2, 3, 4], 3),
        (Topology::TRIANGLE_FAN, &[1, 2, 0, 2, 3, 0, 3, 4, 0], 3),
    ];
    for (topology, expected, primitives) in cases {
        assert_captures(&numbered(&gpu, topology)?, 5, &[expected], 0, [primitives; 2])?;
    }
    Ok(())
}

#[test]
fn a_long_draw_is_captured_in_order_without_rasterization() -> Result<()> {
    let gpu = gpu_with_extension(NAME);
    let mut canvas = numbered(&gpu, Topology::LINE_STRIP)?;
    canvas.state.rasterizer_discard = true;
    // A pipeline that discards has neither a fragment shader nor attachments.
    canvas.shaders.truncate(1);
    canvas.target.colors.clear();
    canvas.state.color_formats.clear();
    assert_captures(&canvas, 10_001, &[&table(20_000, |i| i.div_ceil(2))], 0, [10_000; 2])
}

#[test]
fn a_primitive_that_overflows_one_buffer_is_dropped_whole_from_both() -> Result<()> {
    let gpu = gpu_with_extension(NAME);
    let mut canvas = numbered(&gpu, Topology::TRIANGLE_LIST)?;
    let second = "layout(location = 2, xfb_buffer = 1, xfb_offset = 4, xfb_stride = 8) out uint tens;
        void main() { tens = 10 * gl_VertexIndex;";
    shade(&mut canvas, Stage::VERTEX, &NUMBERED.replace("void main() {", second))?;
    let numbers = table(8, |i| if i < 6 { i } else { UNTOUCHED });
    let tens = table(24, |i| if i < 12 && i % 2 == 1 { i / 2 * 10 } else { UNTOUCHED });
    assert_captures(&canvas, 12, &[&numbers, &tens], 0, [2, 4])
}

/// A canvas of points that only its geometry shader captures from.
fn with_geometry<'gpu>(gpu: &'gpu Gpu, source: &str) -> Result<Canvas<'gpu>> {
    let mut canvas = numbered(gpu, Topology::POINT_LIST)?;
    shade(&mut canvas, Stage::VERTEX, &NUMBERED.replace(", xfb_buffer = 0, xfb_offset = 0", ""))?;
    let inputs = "layout(points) in; layout(location = 0) in vec4 tints[]; layout(location = 1) in uint numbers[];";
    shade(&mut canvas, Stage::GEOMETRY, &format!("{inputs} {source}"))?;
    Ok(canvas)
}

#[test]
fn strips_from_a_geometry_shader_are_captured_without_their_unfinished_primitives() -> Result<()> {
    let gpu = gpu_with_extension(NAME);
    let geometry = "
        layout(triangle_strip, max_vertices = 6) out;
        layout(location = 0) out vec4 tint;
        layout(location = 1, xfb_buffer = 0, xfb_offset = 0) out uint number;
        void main() {
            for (int i = 0; i < 6; i++) {
                gl_Position = gl_in[0].gl_Position; tint = tints[0]; number = 10 * numbers[0] + i;
                EmitVertex();
                if (i == 3) EndPrimitive();
            }
        }";
    let expected = [0, 1, 2, 1, 3, 2, 10, 11, 12, 11, 13, 12, UNTOUCHED];
    assert_captures(&with_geometry(&gpu, geometry)?, 2, &[&expected], 0, [4, 4])
}

#[test]
fn each_stream_has_its_own_buffer_and_query_and_one_is_rasterized() -> Result<()> {
    let gpu = gpu_with_extension(NAME);
    // Every point goes to stream 0, and the odd ones to stream 1 too.
    let geometry = "
        layout(points, max_vertices = 2) out;
        layout(location = 1, stream = 0, xfb_buffer = 0, xfb_offset = 0) out uint every;
        layout(stream = 1, xfb_buffer = 1) out;
        out gl_PerVertex { vec4 gl_Position; float gl_PointSize; };
        layout(location = 0) out vec4 tint;
        layout(location = 2, xfb_offset = 0) out uint odd;
        void main() {
            gl_Position = gl_in[0].gl_Position; gl_PointSize = 1; tint = tints[0]; every = numbers[0];
            EmitStreamVertex(0);
            if (numbers[0] % 2 == 0) return;
            gl_Position = gl_in[0].gl_Position; gl_PointSize = 1; tint = tints[0]; odd = 10 * numbers[0];
            EmitStreamVertex(1);
        }";
    let mut canvas = with_geometry(&gpu, geometry)?;
    canvas.state.rasterization_stream = 1;
    // Stream 0 overflows, which must not stop stream 1.
    for (stream, primitives) in [(0, [4, 6]), (1, [3, 3])] {
        assert_captures(&canvas, 6, &[&[0, 1, 2, 3], &[10, 30, 50, UNTOUCHED]], stream, primitives)?;
    }
    for way in Way::ALL {
        picture(&canvas, way, |cmd| cmd.draw(6))?.assert_covers(|x, y| y == 0 && x < 6 && x % 2 == 1);
    }
    Ok(())
}

#[test]
fn without_a_geometry_shader_only_the_first_stream_has_anything_to_rasterize() -> Result<()> {
    let gpu = gpu_with_extension(NAME);
    let mut canvas = numbered(&gpu, Topology::POINT_LIST)?;
    for stream in [0, 1] {
        canvas.state.rasterization_stream = stream;
        for way in Way::ALL {
            picture(&canvas, way, |cmd| cmd.draw(6))?.assert_covers(|x, y| stream == 0 && y == 0 && x < 6);
        }
    }
    Ok(())
}

#[test]
fn a_counter_buffer_resumes_a_capture_and_sizes_a_draw() -> Result<()> {
    let gpu = gpu_with_extension(NAME);
    let canvas = numbered(&gpu, Topology::POINT_LIST)?;
    for way in Way::ALL {
        let buffers = [gpu.buffer(&[UNTOUCHED; 6])?];
        let counter = gpu.buffer(&[UNTOUCHED])?;
        pass(&canvas, way, |cmd| cmd.capture(&buffers, None, Some(&counter), || cmd.draw(3)))?;
        assert_eq!(counter.read::<u32>(), [12], "{way:?}");
        pass(&canvas, way, |cmd| {
            // Capture is paused, so this draw leaves no trace.
            cmd.draw(6);
            cmd.capture(&buffers, Some(&counter), Some(&counter), || cmd.draw(2));
        })?;
        assert_eq!(buffers[0].read::<u32>(), [0, 1, 2, 0, 1, UNTOUCHED], "{way:?}");
        assert_eq!(counter.read::<u32>(), [20], "{way:?}");
        for (skipped, stride, count) in [(0, 4, 5), (8, 4, 3), (0, 8, 2), (24, 4, 0)] {
            picture(&canvas, way, |cmd| cmd.draw_byte_count(2, &counter, skipped, stride))?
                .assert_covers(|x, y| x < count && y < 2);
        }
    }
    Ok(())
}
