// Shows the scene above its depth buffer. The haze comes from the stored depth, so whatever a
// clamp does to that depth shows in both halves.

struct Camera {
    near: f32,
    far: f32,
}

@group(0) @binding(0) var<uniform> camera: Camera;
@group(0) @binding(1) var color: texture_multisampled_2d<f32>;
@group(0) @binding(2) var depth: texture_depth_multisampled_2d;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(f32(index & 1u) * 4.0 - 1.0, f32(index & 2u) * 2.0 - 1.0, 0.0, 1.0);
}

// Undoes the perspective: 0 at the near plane and 1 at the far plane, linear between them.
fn linear_depth(stored: f32) -> f32 {
    return stored * camera.near / (camera.far - stored * (camera.far - camera.near));
}

fn hazy(lit: vec4f, distance: f32, height: f32) -> vec3f {
    let haze = vec3f(0.8, 0.72, 0.66);
    let sky = mix(haze, vec3f(0.1, 0.25, 0.58), smoothstep(0.68, 1.08, height));
    return mix(sky, mix(lit.rgb, haze, 0.62 * distance * distance), lit.a);
}

// Near is warm and far is cool. A clamped region is flat, with no contour lines across it.
fn depth_map(distance: f32, covered: f32) -> vec3f {
    let t = sqrt(distance);
    let warm = mix(vec3f(1.0, 0.85, 0.35), vec3f(0.85, 0.16, 0.1), saturate(t * 2.2));
    let cool = mix(vec3f(0.25, 0.04, 0.35), vec3f(0.02, 0.06, 0.26), saturate(t * 4.0 - 3.0));
    let contour = select(1.0, 0.62, fract(distance * 30.0 + 0.5) < 0.14);
    return mix(vec3f(0.008), mix(warm, cool, saturate(t * 3.3 - 1.5)) * contour, covered);
}

@fragment
fn fragment(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let size = textureDimensions(color);
    let texel = vec2u(position.xy) % size;
    var sum = vec3f(0.0);
    for (var sample = 0; sample < 4; sample++) {
        let lit = textureLoad(color, texel, sample);
        let distance = linear_depth(textureLoad(depth, texel, sample));
        if u32(position.y) < size.y {
            sum += hazy(lit, distance, 1.0 - position.y / f32(size.y));
        } else {
            sum += depth_map(distance, lit.a);
        }
    }
    return vec4f(sum / 4.0, 1.0);
}
