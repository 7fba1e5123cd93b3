// An array that is indexed at run time stays a variable.
#version 450
layout(location = 0) flat in int index;
layout(location = 0) out int result;
void main() {
    int table[2] = int[](5, 7);
    result = table[index];
}
