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
        (*position, *color) = (position.map(|c| c * w), value);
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
