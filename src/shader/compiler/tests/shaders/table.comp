// A constant table becomes read-only memory, and an array that is passed by value is not copied.
#version 450
layout(local_size_x = 128) in;
layout(binding = 0) buffer Data { uint weights[8]; uint values[]; };
const uint PRIMES[6] = {2, 3, 5, 7, 11, 13};
uint pick(uint from[8], uint index) { return from[index & 7]; }
void main() {
    uint id = gl_GlobalInvocationID.x;
    values[id] = pick(weights, PRIMES[id & 3]);
}
