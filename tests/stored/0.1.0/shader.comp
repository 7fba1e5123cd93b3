#version 460
#extension GL_KHR_shader_subgroup_basic : require

layout(local_size_x = 8) in;
layout(constant_id = 3) const uint STEP = 1;
layout(binding = 0) buffer Results { uint results[]; };

void main() {
    results[gl_LocalInvocationIndex] = STEP * gl_LocalInvocationIndex + gl_SubgroupSize;
}
