// Four joints move each vertex. Every instance has its own skeleton in one storage buffer.

const JOINTS = 16u;

struct Camera {
    view_projection: mat4x4f,
    eye: vec4f,
}

@group(0) @binding(0) var<uniform> camera: Camera;
@group(0) @binding(1) var<storage> skeletons: array<mat4x4f>;
@group(0) @binding(2) var<storage> tints: array<vec4f>;

struct Vertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(3) joints: vec4u,
    @location(4) weights: vec4f,
}

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) normal: vec3f,
    @location(1) to_eye: vec3f,
    @location(2) albedo: vec3f,
}

@vertex
fn vertex(in: Vertex, @builtin(instance_index) instance: u32) -> Surface {
    let joints = in.joints + instance * JOINTS;
    let skin = skeletons[joints.x] * in.weights.x + skeletons[joints.y] * in.weights.y
        + skeletons[joints.z] * in.weights.z + skeletons[joints.w] * in.weights.w;
    let world = skin * vec4f(in.position, 1.0);
    let normal = mat3x3f(skin[0].xyz, skin[1].xyz, skin[2].xyz) * in.normal;
    return Surface(camera.view_projection * world, normal, camera.eye.xyz - world.xyz, tints[instance].rgb);
}
