#version 450
// One directional light on a material of three textures.

layout(binding = 0) uniform sampler2D base_color;
// X is in alpha and Y is in green, which are the channels that BC3 keeps best.
layout(binding = 1) uniform sampler2D normal_map;
layout(binding = 2) uniform sampler2D occlusion_and_gloss;

layout(location = 0) in vec3 world_normal;
layout(location = 1) in vec3 to_eye;
layout(location = 2) in vec3 tint;
layout(location = 3) in vec2 uv;
layout(location = 0) out vec4 color;

const vec3 SUN = vec3(-0.48, 0.72, 0.5);

void main() {
    vec2 slope = texture(normal_map, uv).ag - 0.5;
    vec3 normal = normalize(normalize(world_normal) + vec3(slope.x, 0.0, slope.y));
    vec2 surface = texture(occlusion_and_gloss, uv).rg;
    float diffuse = max(dot(normal, SUN), 0.0);
    float specular = pow(max(dot(normal, normalize(SUN + normalize(to_eye))), 0.0), 16.0);
    vec3 albedo = texture(base_color, uv).rgb * tint;
    color = vec4(albedo * (0.5 * surface.r + diffuse) + 0.2 * surface.g * specular, 1.0);
}
