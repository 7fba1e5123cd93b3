#version 450
// A matrix of quantised weights times a vector. A workgroup takes a row of BLOCKS blocks, four invocations to a block.
#extension GL_EXT_shader_explicit_arithmetic_types_float16 : require
#extension GL_EXT_shader_explicit_arithmetic_types_int8 : require
#extension GL_KHR_shader_subgroup_arithmetic : require

layout(local_size_x = 32) in;

struct Block {
    float16_t scale;
    int8_t quants[32];
};

layout(binding = 0) writeonly buffer Results { float results[]; };
layout(binding = 1) readonly buffer Matrix { Block blocks[]; };
layout(binding = 2) readonly buffer Vector { float activations[]; };

shared float subgroup_sums[32];

void main() {
    uint row = gl_WorkGroupID.x;
    uint first = 8 * (gl_LocalInvocationIndex % 4);
    float total = 0.0;
    for (uint column = gl_LocalInvocationIndex / 4; column < BLOCKS; column += 8) {
        uint block = row * BLOCKS + column;
        float unscaled = 0.0;
        for (uint i = first; i < first + 8; i++) {
            unscaled += activations[32 * column + i] * float(blocks[block].quants[i]);
        }
        total += float(blocks[block].scale) * unscaled;
    }

    total = subgroupAdd(total);
    if (subgroupElect()) {
        subgroup_sums[gl_SubgroupID] = total;
    }
    barrier();
    if (gl_LocalInvocationIndex == 0) {
        float whole = 0.0;
        for (uint i = 0; i < gl_NumSubgroups; i++) {
            whole += subgroup_sums[i];
        }
        results[row] = whole;
    }
}
