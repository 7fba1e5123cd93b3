// One step of a flock, in which each bird looks at all the others.

struct Bird {
    position: vec2f,
    velocity: vec2f,
}

@group(0) @binding(0) var<storage, read> before: array<Bird>;
@group(0) @binding(1) var<storage, read_write> after: array<Bird>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let bird = before[id.x];
    var towards = vec2f();
    var heading = vec2f();
    var away = vec2f();
    var neighbours = 0u;
    for (var i = 0u; i < arrayLength(&before); i++) {
        if i == id.x {
            continue;
        }
        let other = before[i];
        let gap = distance(other.position, bird.position);
        if gap < 0.1 {
            towards += other.position - bird.position;
            heading += other.velocity;
            neighbours++;
        }
        if gap < 0.03 {
            away += bird.position - other.position;
        }
    }
    var velocity = bird.velocity + 0.05 * away;
    if neighbours > 0u {
        velocity += (0.02 * towards + 0.05 * heading) / f32(neighbours);
    }
    velocity = normalize(velocity) * min(length(velocity), 0.1);
    after[id.x] = Bird(bird.position + 0.04 * velocity, velocity);
}
