#version 450
// Six Blinn-Phong point lights over a rippled surface.

struct Light {
    vec4 position;
    vec4 color;
};

layout(binding = 0) uniform Lights {
    Light lights[6];
};

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

vec3 shade(Light light, vec3 position, vec3 normal, vec3 to_eye, vec3 albedo) {
    vec3 to_light = light.position.xyz - position;
    float distance = length(to_light);
    to_light /= distance;
    float diffuse = max(dot(normal, to_light), 0.0);
    float specular = pow(max(dot(normal, normalize(to_light + to_eye)), 0.0), light.position.w);
    float attenuation = 1.0 / (1.0 + 0.2 * distance + 0.6 * distance * distance);
    return (albedo * diffuse + 0.5 * specular) * light.color.rgb * attenuation;
}

void main() {
    vec3 position = vec3((uv - 0.5) * vec2(8.0, 4.5), 0.0);
    vec3 normal = normalize(vec3(0.35 * sin(position.x * 7.0), 0.35 * cos(position.y * 7.0), 1.0));
    vec3 to_eye = normalize(vec3(0.0, 0.0, 6.0) - position);
    vec3 albedo = vec3(0.7, 0.66, 0.6);
    vec3 sum = albedo * 0.03;
    for (int i = 0; i < 6; i++) {
        sum += shade(lights[i], position, normal, to_eye, albedo);
    }
    color = vec4(sum / (1.0 + sum) * 1.5, 1.0);
}
