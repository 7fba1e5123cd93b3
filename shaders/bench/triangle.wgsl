// The first triangle of any program.

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) color: vec3f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let color = vec3f(vec3u(index) == vec3u(0u, 1u, 2u));
    return Corner(vec4f(0.875 * (color.g - color.b), 0.75 - 1.5 * color.r, 0.0, 1.0), color);
}

@fragment
fn fragment(corner: Corner) -> @location(0) vec4f {
    return vec4f(corner.color, 1.0);
}
