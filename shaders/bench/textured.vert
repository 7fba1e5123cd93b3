#version 450
// An instanced mesh with texture coordinates, seen by a camera in push constants.

layout(push_constant) uniform Camera {
    mat4 view_projection;
    vec4 eye;
} camera;

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 coordinates;
layout(location = 3) in mat4 model;
layout(location = 7) in vec4 color;

layout(location = 0) out vec3 world_normal;
layout(location = 1) out vec3 to_eye;
layout(location = 2) out vec3 tint;
layout(location = 3) out vec2 uv;

void main() {
    vec4 world = model * vec4(position, 1.0);
    world_normal = mat3(model) * normal;
    to_eye = camera.eye.xyz - world.xyz;
    tint = color.rgb;
    uv = coordinates;
    gl_Position = camera.view_projection * world;
}
