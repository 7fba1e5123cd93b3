#version 450
// A square or a disc, shaded from top to bottom by a theme.

layout(constant_id = 0) const bool ROUND = false;

layout(binding = 0) uniform Theme {
    vec4 top;
    vec4 bottom;
} theme;

layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 color;

void main() {
    color = tint * mix(theme.top, theme.bottom, uv.y);
    if (ROUND) {
        color.a *= clamp((0.5 - length(uv - 0.5)) * 16.0, 0.0, 1.0);
    }
}
