#version 450
// An engine's material shader: specialisation constants make each variant a different program.

layout(constant_id = 0) const int LIGHTS = 1;
layout(constant_id = 1) const bool NORMAL_MAP = false;

struct Light {
    vec4 position;
    vec4 color;
};

layout(binding = 0) uniform Lights {
    Light lights[6];
};
layout(binding = 1) uniform sampler2D base_map;
layout(binding = 2) uniform sampler2D normal_map;

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

const float PI = 3.14159265;

float distribution(float n_dot_h, float roughness) {
    float a2 = roughness * roughness * roughness * roughness;
    float d = n_dot_h * n_dot_h * (a2 - 1.0) + 1.0;
    return a2 / (PI * d * d);
}

float masking(float cosine, float roughness) {
    float k = (roughness + 1.0) * (roughness + 1.0) / 8.0;
    return 0.5 / (cosine * (1.0 - k) + k);
}

vec3 shade(Light light, vec3 position, vec3 n, vec3 v, vec3 albedo, float roughness) {
    vec3 to_light = light.position.xyz - position;
    vec3 l = normalize(to_light);
    vec3 h = normalize(l + v);
    float n_dot_l = max(dot(n, l), 0.0);
    float fresnel = 0.04 + 0.96 * pow(clamp(1.0 - dot(h, v), 0.0, 1.0), 5.0);
    float specular = distribution(max(dot(n, h), 0.0), roughness)
        * masking(n_dot_l, roughness) * masking(max(dot(n, v), 0.0), roughness);
    vec3 radiance = 4.0 * light.color.rgb / (1.0 + dot(to_light, to_light));
    return mix(albedo / PI, vec3(specular), fresnel) * radiance * n_dot_l;
}

void main() {
    vec3 position = vec3((uv - 0.5) * 6.0, 0.0);
    vec3 albedo = texture(base_map, uv).rgb;
    vec3 normal = vec3(0.0, 0.0, 1.0);
    if (NORMAL_MAP) {
        normal = normalize(vec3(texture(normal_map, uv).xy - 0.5, 0.8));
    }
    vec3 to_eye = normalize(vec3(0.0, 0.0, 6.0) - position);
    vec3 sum = albedo * 0.05;
    for (int i = 0; i < LIGHTS; i++) {
        sum += shade(lights[i], position, normal, to_eye, albedo, 0.5);
    }
    color = vec4(pow(sum / (1.0 + sum), vec3(1.0 / 2.2)), 1.0);
}
