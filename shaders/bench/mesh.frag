#version 450
// One directional Blinn-Phong light.

layout(location = 0) in vec3 world_normal;
layout(location = 1) in vec3 to_eye;
layout(location = 2) in vec3 albedo;
layout(location = 0) out vec4 color;

const vec3 SUN = vec3(-0.48, 0.72, 0.5);

void main() {
    vec3 normal = normalize(world_normal);
    float diffuse = max(dot(normal, SUN), 0.0);
    float specular = pow(max(dot(normal, normalize(SUN + normalize(to_eye))), 0.0), 32.0);
    color = vec4(albedo * (0.2 + 0.8 * diffuse) + 0.4 * specular, 1.0);
}
