#version 450
// A rectangle that push constants place and colour.

layout(push_constant) uniform Sprite {
    vec2 origin;
    vec2 size;
    vec4 color;
} sprite;

layout(location = 0) in vec2 corner;
layout(location = 0) out vec2 uv;
layout(location = 1) out vec4 tint;

void main() {
    uv = corner;
    tint = sprite.color;
    gl_Position = vec4(sprite.origin + corner * sprite.size, 0.0, 1.0);
}
