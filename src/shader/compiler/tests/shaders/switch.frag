// A switch becomes a series of branches, and neighbouring cases with one body share a branch.
#version 450
layout(location = 0) flat in int choice;
layout(location = 0) out int result;
void main() {
    switch (choice) {
        case 1:
        case -2: result = 10; break;
        case 3: result = 20; break;
        default: result = 30;
    }
}
