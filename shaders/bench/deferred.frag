#version 450
// Lights a G-buffer with point lights of limited reach.

struct Light {
    vec4 position_reach;
    vec4 color;
};

layout(binding = 0) uniform Lights {
    Light lights[8];
};
layout(binding = 1) uniform sampler2D albedos;
layout(binding = 2) uniform sampler2D normals;
layout(binding = 3) uniform sampler2D positions;
layout(push_constant) uniform Frame {
    vec3 eye;
    uint light_count;
};

layout(location = 0) out vec4 color;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 position = texelFetch(positions, pixel, 0);
    if (position.w == 0.0) {
        color = vec4(0.02, 0.03, 0.06, 1.0);
        return;
    }
    vec3 albedo = texelFetch(albedos, pixel, 0).rgb;
    vec4 normal_shininess = texelFetch(normals, pixel, 0);
    vec3 to_eye = normalize(eye - position.xyz);
    vec3 sum = albedo * 0.04;
    for (uint i = 0; i < light_count; i++) {
        vec3 to_light = lights[i].position_reach.xyz - position.xyz;
        float falloff = 1.0 - length(to_light) / lights[i].position_reach.w;
        if (falloff > 0.0) {
            vec3 l = normalize(to_light);
            float diffuse = max(dot(normal_shininess.xyz, l), 0.0);
            float specular = pow(max(dot(normal_shininess.xyz, normalize(l + to_eye)), 0.0), normal_shininess.w);
            sum += (albedo + specular) * diffuse * lights[i].color.rgb * falloff * falloff;
        }
    }
    color = vec4(sum, 1.0);
}
