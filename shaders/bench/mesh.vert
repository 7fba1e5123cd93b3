#version 450
// An instanced mesh, with a model matrix for each instance.

layout(binding = 0) uniform Camera {
    mat4 view_projection;
    vec4 eye;
} camera;

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 3) in mat4 model;
layout(location = 7) in vec4 tint;

layout(location = 0) out vec3 world_normal;
layout(location = 1) out vec3 to_eye;
layout(location = 2) out vec3 albedo;

void main() {
    vec4 world = model * vec4(position, 1.0);
    world_normal = mat3(model) * normal;
    to_eye = camera.eye.xyz - world.xyz;
    albedo = tint.rgb;
    gl_Position = camera.view_projection * world;
}
