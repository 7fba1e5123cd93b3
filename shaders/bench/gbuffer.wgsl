// The first pass of a deferred renderer: surfaces go to three targets, unlit.

@group(0) @binding(0) var<uniform> view_projection: mat4x4f;

struct Instance {
    @location(3) x: vec4f,
    @location(4) y: vec4f,
    @location(5) z: vec4f,
    @location(6) origin: vec4f,
    @location(7) tint: vec4f,
}

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) tint: vec4f,
}

struct Targets {
    @location(0) albedo: vec4f,
    @location(1) normal_shininess: vec4f,
    @location(2) position: vec4f,
}

@vertex
fn vertex(@location(0) position: vec3f, @location(1) normal: vec3f, instance: Instance) -> Surface {
    let model = mat4x4f(instance.x, instance.y, instance.z, instance.origin);
    let world = model * vec4f(position, 1.0);
    return Surface(view_projection * world, world.xyz, (model * vec4f(normal, 0.0)).xyz, instance.tint);
}

@fragment
fn fragment(surface: Surface) -> Targets {
    let shininess = mix(12.0, 48.0, surface.tint.g);
    return Targets(surface.tint, vec4f(normalize(surface.normal), shininess), vec4f(surface.position, 1.0));
}
