#version 450
// A translucent linear gradient.

layout(push_constant) uniform Layer {
    vec4 from;
    vec4 to;
    vec2 direction;
} layer;

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() {
    color = mix(layer.from, layer.to, dot(uv - 0.5, layer.direction) + 0.5);
}
