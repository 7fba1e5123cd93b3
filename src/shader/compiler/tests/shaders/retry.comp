// A float addition that is made of compare-and-swap becomes one atomic, and is not taken for a wait.
#version 450
layout(local_size_x = 256) in;
layout(binding = 0) buffer Data { uint sum; float values[]; };
void main() {
    uint found = sum, expected;
    do {
        expected = found;
        found = atomicCompSwap(sum, expected, floatBitsToUint(uintBitsToFloat(expected) + values[gl_GlobalInvocationID.x]));
    } while (found != expected);
}
