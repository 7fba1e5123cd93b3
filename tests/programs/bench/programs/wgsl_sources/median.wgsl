// A 3x3 median filter, which sorts each window in a local array.

const SIZE = 512;

@group(0) @binding(0) var<storage, read> source: array<f32>;
@group(0) @binding(1) var<storage, read_write> filtered: array<f32>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let centre = vec2i(id.xy);
    var window: array<f32, 9>;
    for (var y = 0; y < 3; y++) {
        for (var x = 0; x < 3; x++) {
            let at = clamp(centre + vec2(x - 1, y - 1), vec2(0), vec2(SIZE - 1));
            window[y * 3 + x] = source[at.y * SIZE + at.x];
        }
    }
    for (var i = 0; i < 5; i++) {
        for (var j = i + 1; j < 9; j++) {
            let least = min(window[i], window[j]);
            window[j] = max(window[i], window[j]);
            window[i] = least;
        }
    }
    filtered[centre.y * SIZE + centre.x] = window[4];
}
