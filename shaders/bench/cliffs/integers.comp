#version 450
// Arithmetic on integers of type WORD, which have BITS bits. It has multiplies only with MULTIPLY.
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require

layout(local_size_x = 64) in;

layout(push_constant) uniform Arguments { uint turns; };
layout(binding = 0) writeonly buffer Results { uint results[]; };

void main() {
    uint id = gl_GlobalInvocationID.x;
    WORD a = WORD(id);
    WORD b = ~a << 11;
    WORD total = WORD(0);
    for (uint turn = 0; turn < turns; turn++) {
#ifdef MULTIPLY
        a = a * WORD(0xd1342543de82ef95ul) + b;
        b = b * (a | WORD(1)) + (a >> 17);
        total += a * b;
#else
        a += b ^ (a >> 7);
        b = ((b << 9) | (b >> (BITS - 9))) - a;
        total += mix(a >> (turn & 15), total & b, a < b);
        total ^= max(a, total) - min(b, total);
#endif
    }
    results[id] = uint(total ^ (total >> (BITS / 2)));
}
