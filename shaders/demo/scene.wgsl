// Lit, textured balls on a tiled floor.

struct Scene {
    view_projection: mat4x4f,
    eye: vec4f,
    // The centre and radius of each ball, for the shadows.
    balls: array<vec4f, 7>,
}

@group(0) @binding(0) var<uniform> scene: Scene;
@group(0) @binding(1) var tiles: texture_2d<f32>;
@group(0) @binding(2) var trilinear: sampler;

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    // The colour of the dark tiles, and the gloss.
    @location(3) material: vec4f,
}

@vertex
fn vertex(
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) placement: vec4f,
    @location(4) material: vec4f,
) -> Surface {
    let world = placement.xyz + position * placement.w;
    return Surface(scene.view_projection * vec4f(world, 1.0), world, normal, uv, material);
}

const SUN = vec3f(-0.48, 0.72, 0.5);

// How much of the sun, and how much of the sky, the balls leave visible.
fn visibility(position: vec3f, normal: vec3f) -> vec2f {
    var visible = vec2f(1.0);
    for (var i = 0; i < 7; i++) {
        let to_ball = scene.balls[i].xyz - position;
        let radius = scene.balls[i].w;
        let distance = length(to_ball);
        if distance < radius * 1.001 {
            continue;
        }
        let along = dot(to_ball, SUN);
        if along > 0.0 {
            let blur = 0.02 + 0.08 * along;
            visible.x *= smoothstep(-blur, blur, length(to_ball - SUN * along) - radius);
        }
        let size = radius / distance;
        visible.y *= 1.0 - max(dot(normal, to_ball) / distance, 0.0) * size * size;
    }
    return visible;
}

@fragment
fn fragment(surface: Surface, @builtin(front_facing) outside: bool) -> @location(0) vec4f {
    let tile = textureSample(tiles, trilinear, surface.uv);
    let normal = normalize(surface.normal);
    // Only a ball that the near plane has cut open shows its inside.
    if !outside {
        let glow = 0.25 + 0.75 * max(-normal.y * 0.7 + 0.35, 0.0);
        return vec4f(vec3f(1.0, 0.2, 0.03) * glow * (0.7 + 0.3 * tile.r) * tile.g, 1.0);
    }
    let albedo = mix(surface.material.rgb, vec3f(0.85, 0.82, 0.76), tile.r) * tile.g;
    let visible = visibility(surface.position, normal);
    let to_eye = normalize(scene.eye.xyz - surface.position);
    let sun = vec3f(1.0, 0.88, 0.72) * max(dot(normal, SUN), 0.0) * visible.x;
    let sky = mix(vec3f(0.14, 0.12, 0.11), vec3f(0.2, 0.26, 0.38), normal.y * 0.5 + 0.5) * visible.y;
    let highlight = pow(max(dot(normal, normalize(SUN + to_eye)), 0.0), 90.0) * visible.x;
    let rim = pow(1.0 - saturate(dot(normal, to_eye)), 4.0) * vec3f(0.25, 0.32, 0.45);
    return vec4f(albedo * (sun + sky) + (highlight + rim) * surface.material.a, 1.0);
}
