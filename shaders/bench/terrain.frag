#version 450
// Base colour, detail and a light map.

layout(binding = 0) uniform sampler2D base;
layout(binding = 1) uniform sampler2D detail;
layout(binding = 2) uniform sampler2D light;

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() {
    vec3 albedo = mix(texture(base, uv).rgb, texture(detail, uv.yx * 2.3).rgb, 0.35);
    color = vec4(albedo * (0.5 + texture(light, uv * 0.7).rgb), 1.0);
}
