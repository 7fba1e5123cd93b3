// A 5x5 Gaussian blur of packed 8-bit pixels.

const SIZE = 384;
const WEIGHTS = array(0.0625, 0.25, 0.375, 0.25, 0.0625);

@group(0) @binding(0) var<storage, read> source: array<u32>;
@group(0) @binding(1) var<storage, read_write> blurred: array<u32>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let centre = vec2i(id.xy);
    var colour = vec4f();
    for (var y = -2; y <= 2; y++) {
        for (var x = -2; x <= 2; x++) {
            let at = clamp(centre + vec2(x, y), vec2(0), vec2(SIZE - 1));
            colour += unpack4x8unorm(source[at.y * SIZE + at.x]) * WEIGHTS[x + 2] * WEIGHTS[y + 2];
        }
    }
    blurred[centre.y * SIZE + centre.x] = pack4x8unorm(colour);
}
