// The short branch is flattened to a select. The one with a kernel in it stays, and so does the discard.
#version 450
layout(location = 0) in float x;
layout(location = 0) out float result;
void main() {
    float y = x;
    if (x < 0.0) y = x * 3.0;
    if (y > 1.0) y = sin(y);
    if (y > 0.5) discard;
    result = y;
}
