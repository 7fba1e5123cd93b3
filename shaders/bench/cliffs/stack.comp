#version 450
// A depth-first walk of a pruned binary tree, with a private stack. One invocation in 64 has a far deeper tree.

layout(local_size_x = 64) in;

layout(binding = 0) writeonly buffer Results { uint results[]; };

void main() {
    uint id = gl_GlobalInvocationID.x;
    uint first_leaf = gl_LocalInvocationIndex == 0 ? 1024 : 16;
    uint weight = id * 0x85ebca6bu;
    uint total = 0;
    uint pending[32];
    pending[0] = 1;
    uint depth = 1;
    while (depth != 0) {
        depth--;
        uint node = pending[depth];
        total += weight * node;
        if (node < first_leaf) {
            pending[depth++] = node << 1;
            if (((node + id) & 7) != 0) {
                pending[depth++] = (node << 1) | 1;
            }
        }
    }
    results[id] = total;
}
