#version 450
// A hash, then a float addition built from compare-and-swap, as compilers emit where float atomics are missing.

layout(local_size_x = 256) in;

layout(push_constant) uniform Arguments {
    uint turns;
    uint cell_count;
};
layout(binding = 0) writeonly buffer Hashes { uint hashes[]; };
layout(binding = 1) buffer Cells { uint cells[]; };

void add_float(uint cell, float amount) {
    uint found = cells[cell];
    uint assumed;
    do {
        assumed = found;
        found = atomicCompSwap(cells[cell], assumed, floatBitsToUint(uintBitsToFloat(assumed) + amount));
    } while (found != assumed);
}

void main() {
    uint id = gl_GlobalInvocationID.x;
    uint hash = id;
    for (uint turn = 0; turn < turns; turn++) {
        hash = (hash ^ (hash >> 13)) * 0x85ebca6bu + turn;
    }
    hashes[id] = hash;
    // Small whole numbers add up exactly, in any order.
    add_float(id % cell_count, float(hash >> 30));
}
