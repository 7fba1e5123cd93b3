// Unrolling makes the array's indices constant, so that it is promoted to values in a second round.
#version 450
layout(location = 0) in float x;
layout(location = 0) out float result;
void main() {
    float powers[3];
    powers[0] = x;
    for (int i = 1; i < 3; i++) powers[i] = powers[i - 1] * x;
    result = powers[2];
}
