//! Assembly, clipping and coverage.

use crate::support::*;
use vk::PrimitiveTopology as Topology;

#[test]
fn a_pixel_on_a_shared_edge_is_covered_once() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.blend = Some(Blend::ADDITIVE);
    canvas.state.topology = Topology::TRIANGLE_FAN;
    // The hub is on a pixel centre, and the spokes run through centres in eight directions.
    let rim = [
        (-1.0, -1.0),
        (0.0, -1.0),
        (1.0, -1.0),
        (1.0, 0.0),
        (1.0, 1.0),
        (0.0, 1.0),
        (-1.0, 1.0),
        (-1.0, 0.0),
        (-1.0, -1.0),
    ];
    let fan = vertices(&[(3.5, 3.5)]).and(vertices(&rim.map(|(x, y)| (3.5 + 5.0 * x, 3.5 + 5.0 * y))));
    canvas.draw(&fan)?.assert_covers(|_, _| true);
    Ok(())
}

#[test]
fn a_triangle_covers_the_centres_inside_it() -> Result<()> {
    let gpu = gpu();
    let corners = [(0.75, 0.25), (1.25, 7.75), (7.625, 3.125)];
    Canvas::new(&gpu)?.draw(&vertices(&corners))?.assert_covers(|x, y| {
        (0..3).all(|i| {
            let (ax, ay) = corners[i];
            let (bx, by) = corners[(i + 1) % 3];
            (center(x) - ax) * (by - ay) - (center(y) - ay) * (bx - ax) > 0.0
        })
    });
    Ok(())
}

#[test]
fn a_mesh_over_many_tiles_covers_each_pixel_once() -> Result<()> {
    let gpu = gpu();
    let image = gpu.image(ImageDesc::attachment(Format::R8G8B8A8_UNORM, 517, 301))?;
    let mut canvas = Canvas::on(&gpu, Target::cleared(&image))?;
    canvas.state.blend = Some(Blend::ADDITIVE);
    // An uneven grid that runs off every side.
    let point = |x: u32, y: u32| {
        let jitter = |k: u32| ((x * 31 + y * 17) * k % 13) as f32 / 50.0;
        ((x as f32 + jitter(3)) / 8.0 - 1.0, (y as f32 + jitter(5)) / 8.0 - 1.0)
    };
    let cell =
        |i: u32| [(0, 0), (0, 1), (1, 0), (1, 0), (0, 1), (1, 1)].map(|(dx, dy)| point(i % 80 + dx, i / 80 + dy));
    let pixels = canvas.draw(&vertices(table(6400, cell).as_flattened()).color([0.2; 4]))?;
    assert_eq!(pixels.0.iter().position(|&pixel| pixel != [0.2; 4]), None);
    Ok(())
}

#[test]
fn culling_follows_the_front_face() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.fragment("", "color = gl_FrontFacing ? vec4(1, 0, 0, 1) : vec4(0, 0, 1, 1);")?;
    let halves = quad(0.0, 0.0, 4.0, 8.0).and(quad(4.0, 0.0, 8.0, 8.0).flipped());
    for (face, mode) in (0..2).flat_map(|face| (0..4).map(move |mode| (face, mode))) {
        canvas.state.front_face = vk::FrontFace::from_raw(face);
        canvas.state.cull_mode = vk::CullModeFlags::from_raw(mode);
        canvas.draw(&halves)?.assert(|x, _| match (x < 4) == (face == 0) {
            true if mode & 1 == 0 => RED,
            false if mode & 2 == 0 => BLUE,
            _ => NONE,
        });
    }
    Ok(())
}

#[test]
fn strips_keep_their_winding_and_restart() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.topology = Topology::TRIANGLE_STRIP;
    canvas.state.primitive_restart = true;
    canvas.state.cull_mode = vk::CullModeFlags::BACK;
    let ladder = vertices(&table(10, |i| ((i / 2 * 2) as f32, (i % 2 * 8) as f32)));
    let indices = [0, 1, 2, 3, 4, 5, u32::MAX, 6, 7, 8, 9];
    let wide = (gpu.buffer(&indices)?, vk::IndexType::UINT32);
    for (buffer, index_type) in [wide, (gpu.buffer(&indices.map(|i| i as u16))?, vk::IndexType::UINT16)] {
        let pixels = canvas.record(&ladder, |cmd| {
            record!(cmd.cmd_bind_index_buffer(buffer.handle, 0, index_type));
            record!(cmd.cmd_draw_indexed(11, 1, 0, 0, 0));
        })?;
        pixels.assert_covers(|x, _| !(4..6).contains(&x));
    }
    Ok(())
}

#[test]
fn points_are_squares_with_coordinates() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.topology = Topology::POINT_LIST;
    canvas.fragment("", "color = vec4(gl_PointCoord, 0, 1);")?;
    let points = vertices(&[(0.5, 0.5), (5.0, 4.0)]).colors(&[WHITE, [4.0; 4]]);
    canvas.draw(&points)?.assert(|x, y| match (x, y) {
        (0, 0) => [0.5, 0.5, 0.0, 1.0],
        (3..7, 2..6) => [(center(x) - 3.0) / 4.0, (center(y) - 2.0) / 4.0, 0.0, 1.0],
        _ => NONE,
    });
    Ok(())
}

#[test]
fn lines_have_their_width_and_interpolate_along_their_length() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.topology = Topology::LINE_LIST;
    for (width, rows) in [(1.0, 3..4), (3.0, 2..5)] {
        canvas.state.line_width = width;
        let line = vertices(&[(0.0, 3.5), (8.0, 3.5)]).colors(&[NONE, WHITE]);
        canvas.draw(&line)?.assert_near(1e-3, |x, y| if rows.contains(&y) { [center(x) / 8.0; 4] } else { NONE });
    }
    canvas.state.line_width = 1.0;
    canvas.state.topology = Topology::LINE_STRIP;
    canvas
        .draw(&vertices(&[(-4.0, 1.5), (5.5, 1.5), (5.5, 12.0)]))?
        .assert_covers(|x, y| y == 1 && x <= 5 || x == 5 && y >= 1);
    Ok(())
}

#[test]
fn polygon_modes_draw_edges_and_corners() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    let triangle = vertices(&[(0.5, 0.5), (0.5, 7.5), (7.5, 0.5)]);
    canvas.state.polygon_mode = vk::PolygonMode::POINT;
    canvas.draw(&triangle)?.assert_covers(|x, y| matches!((x, y), (0, 0) | (0, 7) | (7, 0)));
    canvas.state.polygon_mode = vk::PolygonMode::LINE;
    // Which pixels the corners get is not fixed, so the ways need not agree.
    canvas.ways = &[Way::DynamicState];
    let pixels = canvas.draw(&triangle)?;
    assert!((1..7).all(|i| [pixels.at(i, 0), pixels.at(0, i), pixels.at(i, 7 - i)] == [WHITE; 3]));
    assert_eq!([pixels.at(2, 2), pixels.at(6, 6)], [NONE; 2]);
    canvas.state.cull_mode = vk::CullModeFlags::FRONT;
    canvas.draw(&triangle)?.assert_covers(|_, _| false);
    Ok(())
}

#[test]
fn viewports_place_and_flip_and_scissors_cut() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.viewports = vec![viewport(rect(2, 8, 4, 8)).height(-8.0)];
    canvas.state.scissors = vec![rect(3, 0, 5, 7)];
    canvas.draw(&quad(-8.0, -8.0, 16.0, 3.0))?.assert_covers(|x, y| (3..6).contains(&x) && (5..7).contains(&y));
    canvas.state.rasterizer_discard = true;
    // A pipeline that discards may have no fragment shader.
    canvas.ways = &[Way::DynamicState, Way::ShaderObjects];
    canvas.draw(&everything())?.assert_covers(|_, _| false);
    Ok(())
}

#[test]
fn huge_triangles_and_those_behind_the_eye_are_clipped() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.draw(&vertices(&[(-4e4, 4.0), (4.0, 8e4), (4e4, 4.0)]))?.assert_covers(|_, y| y >= 4);

    // A floor at y = 1 from w = 4 to w = -4, whose colour is its w. It shows where 1 / w is 0.25 to 1.
    let floor = [(-64.0, 4.0), (64.0, 4.0), (0.0, -4.0)].map(|(x, w)| [[x, 1.0, w / 2.0, w], [w; 4]]);
    for clamp in [false, true] {
        canvas.state.depth_clamp = clamp;
        canvas
            .draw(&Shape(floor.into()))?
            .assert_near(1e-2, |_, y| if y >= 5 { [1.0 / (center(y) / 4.0 - 1.0); 4] } else { NONE });
    }
    Ok(())
}

#[test]
fn clip_distances_cut_and_cull_distances_drop() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    let distances = "gl_ClipDistance[0] = position.x + 0.5; gl_ClipDistance[1] = 0.5 - position.x; gl_CullDistance[0] = position.y + 0.25;";
    canvas.shade(Stage::VERTEX, &VERTEX.replace("tint = color;", &format!("tint = color; {distances}")))?;
    // The second quad has vertices on both sides of the cull plane, so all of it stays.
    let quads = quad(0.0, 0.0, 8.0, 1.0).and(quad(0.0, 2.0, 8.0, 8.0));
    canvas.draw(&quads)?.assert_covers(|x, y| (2..6).contains(&x) && y >= 2);
    Ok(())
}

/// The vertices alone are 96 MiB, three times what Scoria bins at once. Each triangle is deeper than the
/// last and passes only then, so one that is out of order or lost changes a count.
#[test]
fn a_draw_beyond_the_bin_budget_keeps_its_primitives_in_order() -> Result<()> {
    const TRIANGLES: u32 = 1 << 20;
    let gpu = gpu();
    let image = |format| gpu.image(ImageDesc::attachment(format, 256, 256));
    let depth = Attachment::depth(&image(Format::D32_SFLOAT)?, 0.0, 0);
    let mut canvas = Canvas::on(&gpu, Target::new(&[Attachment::color(&image(FLOAT4)?, NONE)], Some(depth)))?;
    canvas.ways = &[Way::Pipeline];
    canvas.state.vertex_buffers.clear();
    canvas.state.depth_test = Some(vk::CompareOp::GREATER);
    canvas.state.blend = Some(Blend::ADDITIVE);
    let vertex = format!(
        "layout(location = 0) out vec4 tint;
        void main() {{
            int triangle = gl_VertexIndex / 3, corner = gl_VertexIndex % 3;
            vec2 pixel = vec2(triangle % 8, triangle / 8 % 8) * 32 + vec2(corner == 1, corner == 2) * 1.5;
            gl_Position = vec4(pixel / 128 - 1, (triangle + 1.0) / {TRIANGLES}, 1);
            tint = vec4(1, triangle / 64 % 16, 0, 0);
        }}"
    );
    canvas.shade(Stage::VERTEX, &vertex)?;
    canvas.fragment("", "color = round(tint);")?;
    let pixels = canvas.record(&everything(), |cmd| cmd.draw(3 * TRIANGLES))?;
    let each = (TRIANGLES / 64) as f32;
    for (index, pixel) in pixels.0.into_iter().enumerate() {
        let x = index % 256;
        let y = index / 256;
        assert_eq!(pixel, if x % 32 == 0 && y % 32 == 0 { [each, 7.5 * each, 0.0, 0.0] } else { NONE }, "({x}, {y})");
    }
    Ok(())
}
