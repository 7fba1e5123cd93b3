#version 450
#extension GL_KHR_shader_subgroup_arithmetic : require
// An exclusive prefix sum of consecutive blocks of 1,024 values, from each workgroup's starting sum.
// Any subgroup size from 4 up will do.

layout(local_size_x = 256) in;

layout(push_constant) uniform Arguments {
    uint blocks_per_group;
};
layout(binding = 0) readonly buffer Values { uvec4 values[]; };
layout(binding = 1) readonly buffer Starts { uint starts[]; };
layout(binding = 2) writeonly buffer Sums { uvec4 sums[]; };

shared uint subgroup_sums[64];

void main() {
    uint carry = starts[gl_WorkGroupID.x];
    for (uint block = 0; block < blocks_per_group; block++) {
        uint first = (gl_WorkGroupID.x * blocks_per_group + block) * gl_WorkGroupSize.x;
        uint index = first + gl_SubgroupID * gl_SubgroupSize + gl_SubgroupInvocationID;
        uvec4 four = values[index];
        uint own = four.x + four.y + four.z + four.w;
        uint inclusive = subgroupInclusiveAdd(own);
        if (gl_SubgroupInvocationID == gl_SubgroupSize - 1) {
            subgroup_sums[gl_SubgroupID] = inclusive;
        }
        barrier();

        if (gl_SubgroupID == 0) {
            for (uint base = 0; base < gl_NumSubgroups; base += gl_SubgroupSize) {
                uint slot = base + gl_SubgroupInvocationID;
                uint sum = slot < gl_NumSubgroups ? subgroup_sums[slot] : 0;
                uint before = carry + subgroupExclusiveAdd(sum);
                if (slot < gl_NumSubgroups) {
                    subgroup_sums[slot] = before;
                }
                carry += subgroupAdd(sum);
            }
        }
        barrier();

        uint start = subgroup_sums[gl_SubgroupID] + inclusive - own;
        sums[index] = start + uvec4(0, four.x, four.x + four.y, own - four.w);
        barrier();
    }
}
