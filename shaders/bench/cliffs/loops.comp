#version 450
// Short nested loops over a small local array. One of FOR, BREAK and BOUNDED says how the loops are spelt.

layout(local_size_x = 64) in;

layout(binding = 0) writeonly buffer Results { uint results[]; };

#if defined(FOR)
#define REPEAT(index, count, body) for (uint index = 0; index < count; index++) { body; }
#elif defined(BREAK)
#define REPEAT(index, count, body) for (uint index = 0;; index++) { if (index >= count) break; body; }
#elif defined(BOUNDED)
// As naga spells a loop: 64 bits count down in two words, and a flag skips the first increment.
#define REPEAT(index, count, body) {                    \
    uvec2 bound = uvec2(0xffffffffu);                   \
    bool started = false;                               \
    uint index = 0;                                     \
    while (true) {                                      \
        if (all(equal(uvec2(0), bound))) break;         \
        bound -= uvec2(uint(bound.y == 0), 1);          \
        if (started) index++;                           \
        started = true;                                 \
        if (index >= count) break;                      \
        body;                                           \
    }                                                   \
}
#endif

void main() {
    uint id = gl_GlobalInvocationID.x;
    uint window[9];
    REPEAT(row, 3, REPEAT(column, 3, window[3 * row + column] = (row + 2) * id + column))
    uint total = 0;
    REPEAT(i, 9, REPEAT(j, 9, total += min(window[i], window[j])))
    results[id] = total;
}
