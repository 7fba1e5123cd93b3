//! Geometry and tessellation shaders.

use crate::support::*;
use vk::PrimitiveTopology as Topology;

/// Declares the input and output of a stage between the canvas's vertex and fragment shaders.
const TINTS: &str = "layout(location = 0) in vec4 tints[]; layout(location = 0) out vec4 tint;";

#[test]
fn a_geometry_shader_turns_points_into_strips_in_each_invocation() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.topology = Topology::POINT_LIST;
    // Point p gives p + 1 separate one-pixel squares in each of two rows.
    let geometry = "
        layout(points, invocations = 2) in;
        layout(triangle_strip, max_vertices = 12) out;
        void main() {
            for (int square = 0; square <= gl_PrimitiveIDIn; square++) {
                for (int corner = 0; corner < 4; corner++) {
                    vec2 pixels = vec2(2 * square + corner / 2, gl_InvocationID + corner % 2);
                    gl_Position = gl_in[0].gl_Position + vec4(pixels / 4, 0, 0);
                    gl_PrimitiveID = 10 * gl_PrimitiveIDIn + gl_InvocationID + 1;
                    tint = tints[0];
                    EmitVertex();
                }
                EndPrimitive();
            }
        }";
    canvas.shade(Stage::GEOMETRY, &format!("{TINTS} {geometry}"))?;
    canvas.fragment("", "color = tint * gl_PrimitiveID;")?;
    canvas
        .draw(&vertices(&[(0.0, 0.0), (0.0, 2.0), (0.0, 4.0)]))?
        .assert(|x, y| if y < 6 && x % 2 == 0 && x / 2 <= y / 2 { [(y / 2 * 10 + y % 2 + 1) as f32; 4] } else { NONE });
    Ok(())
}

#[test]
fn a_geometry_shader_sees_adjacency_and_picks_the_layer_and_viewport() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::on(&gpu, Target::cleared(&gpu.image(canvas_desc(FLOAT4).array(2))?))?;
    canvas.state.topology = Topology::LINE_STRIP_WITH_ADJACENCY;
    canvas.state.scissors = vec![rect(0, 0, 3, 8), rect(5, 0, 3, 8)];
    canvas.state.viewports = canvas.state.scissors.iter().copied().map(viewport).collect();
    let geometry = "
        layout(lines_adjacency) in;
        layout(triangle_strip, max_vertices = 3) out;
        void main() {
            for (int corner = 0; corner < 3; corner++) {
                gl_Position = vec4(corner / 2 * 4 - 1, corner % 2 * 4 - 1, 0, 1);
                gl_Layer = gl_PrimitiveIDIn;
                gl_ViewportIndex = 1 - gl_PrimitiveIDIn;
                tint = vec4(tints[0].r, tints[1].r, tints[2].r, tints[3].r);
                EmitVertex();
            }
        }";
    canvas.shade(Stage::GEOMETRY, &format!("{TINTS} {geometry}"))?;
    let strip = vertices(&[(0.0, 0.0); 5]).colors(&table(5, |i| [i as f32 + 1.0; 4]));
    canvas.draw(&strip)?.assert(|x, y| match (y / SIZE, x) {
        (0, 5..) => [1.0, 2.0, 3.0, 4.0],
        (1, ..3) => [2.0, 3.0, 4.0, 5.0],
        _ => NONE,
    });
    Ok(())
}

/// Patches of four points, whose evaluation shader runs `body` and then spreads over the canvas.
fn tessellated<'gpu>(gpu: &'gpu Gpu, layout: &str, level: f32, body: &str) -> Result<Canvas<'gpu>> {
    let mut canvas = Canvas::new(gpu)?;
    canvas.state.topology = Topology::PATCH_LIST;
    canvas.state.patch_control_points = 4;
    // Each output point adds two input points, and the patch adds the output points after a barrier.
    let control = format!(
        "layout(vertices = 2) out;
        layout(location = 0) in vec4 tints[];
        layout(location = 0) out vec4 pairs[];
        layout(location = 1) patch out vec4 sum;
        void main() {{
            pairs[gl_InvocationID] = tints[2 * gl_InvocationID] + tints[2 * gl_InvocationID + 1];
            barrier();
            if (gl_InvocationID == 0) {{
                sum = pairs[0] + pairs[1];
                for (int i = 0; i < 4; i++) gl_TessLevelOuter[i] = gl_TessLevelInner[i / 2] = {level:?};
            }}
        }}"
    );
    canvas.shade(Stage::TESSELLATION_CONTROL, &control)?;
    let evaluation = format!(
        "layout({layout}) in; {TINTS}
        layout(location = 1) patch in vec4 sum;
        void main() {{ vec2 p = gl_TessCoord.xy * 8; tint = vec4(1); {body} gl_Position = vec4(p / 4 - 1, 0, 1); }}"
    );
    canvas.shade(Stage::TESSELLATION_EVALUATION, &evaluation)?;
    Ok(canvas)
}

fn patch() -> Shape {
    vertices(&[(0.0, 0.0); 4]).colors(&[RED, GREEN, BLUE, BLUE])
}

#[test]
fn a_quad_domain_is_covered_once_at_any_level_and_spacing() -> Result<()> {
    let gpu = gpu();
    for (spacing, level) in [("equal", 1.0), ("equal", 7.0), ("fractional_odd", 4.3), ("fractional_even", 64.0)] {
        let body = "tint = vec4(sum.b, tints[0].g, tints[1].b, p.x);";
        let mut canvas = tessellated(&gpu, &format!("quads, {spacing}_spacing"), level, body)?;
        canvas.state.blend = Some(Blend::ADDITIVE);
        canvas.draw(&patch())?.assert_near(0.01, |x, _| [2.0, 1.0, 2.0, center(x)]);
    }
    tessellated(&gpu, "quads", 0.0, "")?.draw(&patch())?.assert_covers(|_, _| false);
    Ok(())
}

#[test]
fn the_tessellation_coordinate_varies_even_when_decorated_patch() -> Result<()> {
    const OP_DECORATE: u32 = 71;
    const BUILT_IN_TESS_COORD: [u32; 2] = [11, 13];
    const PATCH: u32 = 15;
    let gpu = gpu();
    let mut canvas = tessellated(&gpu, "quads", 3.0, "tint.xy = p;")?;
    // HLSL front ends emit this decoration, which GLSL cannot express.
    let evaluation = canvas.shaders.iter_mut().find(|s| s.stage == Stage::TESSELLATION_EVALUATION).unwrap();
    let mut code = evaluation.code.to_vec();
    let at = code.windows(4).position(|w| w[0] == 4 << 16 | OP_DECORATE && w[2..] == BUILT_IN_TESS_COORD).unwrap();
    code.splice(at..at, [3 << 16 | OP_DECORATE, code[at + 1], PATCH]);
    *evaluation = gpu.shader(evaluation.stage, &code)?;
    canvas.draw(&patch())?.assert_near(0.01, |x, y| [center(x), center(y), 1.0, 1.0]);
    Ok(())
}

#[test]
fn an_inner_level_of_one_becomes_three_odd_segments_when_an_outer_level_is_larger() -> Result<()> {
    let gpu = gpu();
    // Each side joins five outer segments to one inner, around two triangles or one.
    for (domain, triangles) in [("quads", 4 * 6 + 2), ("triangles", 3 * 6 + 1)] {
        let mut canvas = tessellated(&gpu, &format!("{domain}, fractional_odd_spacing"), 1.0, "p *= 8.25 / 8;")?;
        let control = "
            layout(vertices = 1) out;
            layout(location = 0) out vec4 tints[];
            layout(location = 1) patch out vec4 sum;
            void main() {
                tints[gl_InvocationID] = sum = vec4(0);
                gl_TessLevelInner = float[](1, 1);
                gl_TessLevelOuter = float[](5, 4.5, 3.5, 5);
            }";
        canvas.shade(Stage::TESSELLATION_CONTROL, control)?;
        canvas.state.blend = Some(Blend::ADDITIVE);
        canvas.ways = &[Way::Pipeline];
        let statistic = vk::QueryPipelineStatisticFlags::CLIPPING_INVOCATIONS;
        let pool = query_pool(&gpu, vk::QueryType::PIPELINE_STATISTICS, statistic)?;
        let pixels = canvas.record(&patch(), |cmd| {
            record!(cmd.cmd_begin_query(pool, 0, Default::default()));
            cmd.draw(4);
            record!(cmd.cmd_end_query(pool, 0));
        })?;
        pixels.assert_covers(|x, y| domain == "quads" || x + y < 8);
        assert_eq!(query_result(&gpu, pool, 0)?, [triangles], "{domain}");
    }
    Ok(())
}

#[test]
fn a_triangle_domain_has_the_winding_it_asks_for() -> Result<()> {
    let gpu = gpu();
    // The domain's origin is at the upper left, as is the framebuffer's, so the windings agree.
    for (winding, front_facing) in [("ccw", true), ("cw", false)] {
        let mut canvas = tessellated(&gpu, &format!("triangles, {winding}"), 5.0, "p *= 8.25 / 8;")?;
        canvas.state.cull_mode = vk::CullModeFlags::BACK;
        canvas.draw(&patch())?.assert_covers(|x, y| front_facing && x + y < 8);
    }
    Ok(())
}

#[test]
fn isolines_and_point_mode_give_lines_and_points() -> Result<()> {
    let gpu = gpu();
    tessellated(&gpu, "isolines", 4.0, "p.y += 0.5;")?.draw(&patch())?.assert_covers(|_, y| y % 2 == 0);
    let points = tessellated(&gpu, "quads, point_mode", 3.0, "p = p * 0.75 + 0.5; gl_PointSize = 1;")?;
    points.draw(&patch())?.assert_covers(|x, y| x % 2 == 0 && y % 2 == 0);
    Ok(())
}

#[test]
fn tessellation_feeds_a_geometry_shader() -> Result<()> {
    let gpu = gpu();
    let mut canvas = tessellated(&gpu, "quads", 4.0, "")?;
    let keep_left = "
        layout(triangles) in;
        layout(triangle_strip, max_vertices = 3) out;
        void main() {
            for (int i = 0; i < 3; i++) if (gl_in[i].gl_Position.x > 0.1) return;
            for (int i = 0; i < 3; i++) { gl_Position = gl_in[i].gl_Position; tint = tints[i]; EmitVertex(); }
        }";
    canvas.shade(Stage::GEOMETRY, &format!("{TINTS} {keep_left}"))?;
    // How the outer ring is cut into triangles is the driver's choice, so only the inside is checked.
    let pixels = canvas.draw(&patch())?;
    assert_eq!(table(4, |x| pixels.at(x + 2, 3)), [WHITE, WHITE, NONE, NONE]);
    Ok(())
}
