#version 450
// Arithmetic on floats of type REAL. Its loop has multiplies only with MULTIPLY.

layout(local_size_x = 64) in;

layout(push_constant) uniform Arguments { uint turns; };
layout(binding = 0) writeonly buffer Results { float results[]; };

void main() {
    uint id = gl_GlobalInvocationID.x;
    REAL x = REAL(id % 512) / 512;
    REAL y = REAL(id / 512) / 512;
    REAL angle = x / 4;
    REAL total = 0;
    for (uint turn = 0; turn < turns; turn++) {
#ifdef MULTIPLY
        x = 0.96875 * x + angle * y;
        y = 0.96875 * y - angle * x;
        total += x * y;
#else
        // Every value is a small multiple of 1/512, so nothing is rounded and all drivers compare alike.
        x += y + 0.046875;
        x = mix(x, x - 1, x > 1);
        y = max(min(abs(x - y), 0.75), 0.03125);
        total += x - y;
#endif
    }
    results[id] = float(total);
}
