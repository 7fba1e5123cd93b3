#version 450
// Each invocation reads fields of one, two and three words from a structure of its own, and writes two words.

layout(local_size_x = 64) in;

struct Record {
    uvec3 triple;
    uint single;
    uvec2 pair;
    uvec2 unread;
};

layout(binding = 0) writeonly buffer Results { uvec2 results[]; };
layout(binding = 1) readonly buffer Records { Record records[]; };

void main() {
    uint id = gl_GlobalInvocationID.x;
    uvec3 triple = records[id].triple;
    results[id] = (records[id].pair + triple.xy) ^ uvec2(triple.z, records[id].single);
}
