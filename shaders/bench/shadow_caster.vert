#version 450
// Depth alone, as the sun sees it.

layout(binding = 0) uniform View {
    mat4 view_projection;
    vec4 eye;
    mat4 sun_projection;
} view;

layout(location = 0) in vec3 position;
layout(location = 3) in mat4 model;

void main() {
    gl_Position = view.sun_projection * (model * vec4(position, 1.0));
}
