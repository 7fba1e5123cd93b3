#version 450
// A normal-mapped material under a sun with filtered shadows.

layout(binding = 1) uniform sampler2D base_map;
layout(binding = 2) uniform sampler2D normal_map;
layout(binding = 3) uniform sampler2DShadow shadow_map;

layout(location = 0) in vec3 world_normal;
layout(location = 1) in vec3 to_eye;
layout(location = 2) in vec2 uv;
layout(location = 3) in vec4 sun_position;
layout(location = 4) flat in vec3 tint;
layout(location = 0) out vec4 color;

const vec3 SUN = vec3(-0.64, 0.72, 0.27);

// The mesh has no tangents, so they come from derivatives.
vec3 mapped_normal() {
    vec3 normal = normalize(world_normal);
    vec3 across = cross(dFdy(to_eye), normal);
    vec3 down = cross(normal, dFdx(to_eye));
    vec3 tangent = across * dFdx(uv.x) + down * dFdy(uv.x);
    vec3 bitangent = across * dFdx(uv.y) + down * dFdy(uv.y);
    float scale = inversesqrt(max(max(dot(tangent, tangent), dot(bitangent, bitangent)), 1e-30));
    vec2 slope = texture(normal_map, uv).xy * 2.0 - 1.0;
    float height = sqrt(max(1.0 - dot(slope, slope), 0.0));
    return normalize(mat3(tangent * scale, bitangent * scale, normal) * vec3(slope, height));
}

float sunlight() {
    vec3 place = sun_position.xyz / sun_position.w;
    vec2 texel = 1.0 / vec2(textureSize(shadow_map, 0));
    float sum = 0.0;
    for (int y = 0; y < 2; y++) {
        for (int x = 0; x < 2; x++) {
            sum += texture(shadow_map, vec3(place.xy * 0.5 + 0.5 + (vec2(x, y) - 0.5) * texel, place.z));
        }
    }
    return sum / 4.0;
}

void main() {
    vec3 albedo = texture(base_map, uv).rgb * tint;
    vec3 normal = mapped_normal();
    float diffuse = max(dot(normal, SUN), 0.0);
    float specular = pow(max(dot(normal, normalize(SUN + normalize(to_eye))), 0.0), 24.0);
    vec3 sky = mix(vec3(0.12, 0.1, 0.08), vec3(0.25, 0.3, 0.4), normal.y * 0.5 + 0.5);
    color = vec4(albedo * sky + sunlight() * (albedo * diffuse * 1.3 + 0.15 * specular), 1.0);
}
