#version 450
// An instanced mesh, and where it falls in the shadow map.

layout(binding = 0) uniform View {
    mat4 view_projection;
    vec4 eye;
    mat4 sun_projection;
} view;

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 texture_position;
layout(location = 3) in mat4 model;
layout(location = 7) in vec4 instance_tint;

layout(location = 0) out vec3 world_normal;
layout(location = 1) out vec3 to_eye;
layout(location = 2) out vec2 uv;
layout(location = 3) out vec4 sun_position;
layout(location = 4) flat out vec3 tint;

void main() {
    vec4 world = model * vec4(position, 1.0);
    world_normal = normalize(mat3(model) * normal);
    to_eye = view.eye.xyz - world.xyz;
    uv = texture_position;
    // A step along the normal keeps a surface from shadowing itself.
    sun_position = view.sun_projection * (world + vec4(0.06 * world_normal, 0.0));
    tint = instance_tint.rgb;
    gl_Position = view.view_projection * world;
}
