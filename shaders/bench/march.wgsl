// Sphere tracing of a field of balls on a plane. Neighbouring rays stop after different step counts.

fn field(p: vec3f) -> f32 {
    let cell = fract(p.xz * 0.4) * 2.5 - 1.25;
    return min(length(vec3f(cell.x, p.y - 0.7, cell.y)) - 0.7, p.y);
}

@fragment
fn fragment(@location(0) uv: vec2f) -> @location(0) vec4f {
    let eye = vec3f(0.3, 3.0, 0.0);
    let ray = normalize(vec3f((uv.x - 0.5) * 1.78, 0.2 - uv.y, 1.0));
    let sky = mix(vec3f(0.8, 0.8, 0.85), vec3f(0.3, 0.5, 0.9), saturate(ray.y * 4.0));
    var travelled = 0.0;
    for (var step = 0; step < 64; step++) {
        let clearance = field(eye + ray * travelled);
        travelled += clearance;
        if clearance < 0.001 * travelled || travelled > 40.0 {
            break;
        }
    }
    if travelled > 40.0 {
        return vec4f(sky, 1.0);
    }
    let p = eye + ray * travelled;
    let e = vec2f(0.01, 0.0);
    let normal = normalize(vec3f(field(p + e.xyy), field(p + e.yxy), field(p + e.yyx)) - field(p));
    let albedo = mix(vec3f(0.45, 0.5, 0.4), vec3f(0.9, 0.35, 0.2), saturate(p.y * 3.0));
    let lit = albedo * (0.2 + 0.8 * max(dot(normal, vec3f(0.48, 0.72, -0.5)), 0.0));
    return vec4f(mix(lit, sky, travelled / 40.0), 1.0);
}
