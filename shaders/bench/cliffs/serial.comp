#version 450
// One invocation folds a whole array into a checksum, and appends it.

layout(local_size_x = 1) in;

layout(push_constant) uniform Arguments {
    uint count;
    uint slot;
};
layout(binding = 0) buffer Words { uint words[]; };

void main() {
    uint checksum = slot;
    for (uint i = 0; i < count; i++) {
        checksum = 33 * checksum + words[i];
    }
    words[count + slot] = checksum;
}
