//! Interpolation, derivatives and helper invocations.

use crate::support::*;

#[test]
fn inputs_are_interpolated_as_they_are_qualified() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    let varyings =
        "layout(location = 1) noperspective DIRECTION float linear; layout(location = 2) flat DIRECTION int first;";
    let vertex = VERTEX.replace(
        "void main() {",
        &format!("{} void main() {{ linear = color.r; first = gl_VertexIndex;", varyings.replace("DIRECTION", "out")),
    );
    canvas.shade(Stage::VERTEX, &vertex)?;
    canvas.fragment(&varyings.replace("DIRECTION", "in"), "color = vec4(tint.r, linear, first, gl_FragCoord.w);")?;
    // The left edge has the value 0 at w = 1, and the right edge 1 at w = 4.
    let mut shape = everything();
    for [position, color] in &mut shape.0 {
        let (w, value) = if position[0] < 0.0 { (1.0, NONE) } else { (4.0, WHITE) };
        *position = position.map(|c| c * w);
        *color = value;
    }
    let pixels = canvas.draw(&shape)?;
    for (x, y, provoking_vertex) in [(0, 0, 0.0), (5, 1, 0.0), (3, 6, 3.0), (7, 7, 3.0)] {
        let t = center(x) / 8.0;
        let inverse_w = 1.0 - t + t / 4.0;
        assert_close(&pixels.at(x, y), &[t / 4.0 / inverse_w, t, provoking_vertex, inverse_w], 1e-5, (x, y));
    }
    Ok(())
}

#[test]
fn derivatives_are_right_at_the_edges_of_small_triangles() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.fragment(
        "",
        "vec2 p = gl_FragCoord.xy; color = vec4(dFdxFine(p.x * p.y), dFdyFine(p.y * p.y), fwidth(3 * p.x - p.y), 1);",
    )?;
    canvas.draw(&quad(1.0, 1.0, 2.0, 2.0).and(quad(3.0, 3.0, 6.0, 6.0)))?.assert(|x, y| match (x, y) {
        (1, 1) | (3..6, 3..6) => [center(y), center(y | 1).powi(2) - center(y & !1).powi(2), 4.0, 1.0],
        _ => NONE,
    });
    Ok(())
}

#[test]
fn a_demoted_invocation_helps_its_neighbours_and_writes_nothing() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    let writes = gpu.zeroed_buffer(4 * 64)?;
    canvas.bindings = gpu.bindings(&[Binding::storage(&writes)])?;
    let body = "
        ivec2 p = ivec2(gl_FragCoord.xy);
        if (p.x % 2 == 0) demote;
        written[p.y * 8 + p.x] = 1;
        color = vec4(dFdxFine(helperInvocationEXT() ? 2.0 : 3.0));";
    canvas.fragment("layout(binding = 0) buffer B { uint written[]; };", body)?;
    canvas.draw(&everything())?.assert_covers(|x, _| x % 2 == 1);
    assert_eq!(writes.read::<u32>(), table(64, |i| i % 2));
    Ok(())
}

#[test]
fn a_discard_inside_a_call_in_a_loop_ends_the_invocation() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    let check = "void check(int n) { if (n == int(gl_FragCoord.y)) discard; }";
    canvas.fragment(check, "for (int n = 0; n < int(gl_FragCoord.x); n++) check(n); color = tint;")?;
    canvas.draw(&everything())?.assert_covers(|x, y| y >= x);
    Ok(())
}

#[test]
fn no_offset_interpolates_to_the_very_bits_of_the_input() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.fragment("", "color = vec4(tint == interpolateAtOffset(tint, vec2(floor(tint.a) - 1.0) * 0.0));")?;
    let mut shape = everything().colors(&[RED, GREEN, [0.3, 0.7, 0.9, 1.0]]);
    shape
        .0
        .iter_mut()
        .zip([1.0, 2.3, 0.7].iter().cycle())
        .for_each(|([position, _], w)| *position = position.map(|axis| axis * w));
    canvas.draw(&shape)?.assert_covers(|_, _| true);
    Ok(())
}

#[test]
fn inputs_are_interpolated_at_an_offset_a_sample_or_the_centroid() -> Result<()> {
    const SAMPLES: [[f32; 2]; 4] = [[0.375, 0.125], [0.875, 0.375], [0.125, 0.625], [0.625, 0.875]];
    let gpu = gpu();
    let resolved = gpu.image(canvas_desc(FLOAT4))?;
    let color = Attachment::color(&gpu.image(canvas_desc(FLOAT4).samples(4))?, NONE);
    let mut canvas = Canvas::on(&gpu, Target::new(&[color.resolved(&resolved, vk::ResolveModeFlags::AVERAGE)], None))?;
    // Red and green are the framebuffer coordinates.
    let placed = |mut shape: Shape| {
        shape.0.iter_mut().for_each(|[p, color]| *color = [(p[0] + 1.0) * 4.0, (p[1] + 1.0) * 4.0, 0.0, 1.0]);
        shape
    };
    canvas.fragment(
        "",
        "ivec2 p = ivec2(gl_FragCoord.xy);
        color = vec4(interpolateAtOffset(tint, vec2(p.x - 4, 3 - p.y) / 8).xy, interpolateAtSample(tint, p.x % 4).xy);",
    )?;
    canvas.draw(&placed(everything()))?.assert_near(1e-4, |x, y| {
        let [sample_x, sample_y] = SAMPLES[x as usize % 4];
        let x = x as f32;
        let y = y as f32;
        [x + 0.5 + (x - 4.0) / 8.0, y + 0.5 + (3.0 - y) / 8.0, x + sample_x, y + sample_y]
    });

    // The triangle covers the last quarter of column 2, which holds one sample and not the centre.
    canvas.fragment("", "color = 4 * vec4(interpolateAtCentroid(tint).xy, tint.xy);")?;
    let [x, y, center_x, center_y] =
        canvas.draw(&placed(vertices(&[(2.75, -9.0), (2.75, 17.0), (9.0, 4.0)])))?.at(2, 4);
    assert!((2.75..=3.0).contains(&x) && (4.0..=5.0).contains(&y), "the centroid is at ({x}, {y})");
    assert_close(&[center_x, center_y], &[2.5, 4.5], 1e-4, "the centre");
    Ok(())
}
