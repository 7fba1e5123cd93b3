// A compute pass makes a terrain, which is drawn lit and shadowed, under lines and a line of text.

const SIDE = 96u;
const SUN = vec3f(0.6, 0.64, 0.48);

@group(0) @binding(0) var<storage, read_write> new_points: array<vec4f>;
@group(0) @binding(0) var shadow_map: texture_depth_2d;
@group(0) @binding(1) var shadow_sampler: sampler_comparison;

fn ground(place: vec2f) -> vec3f {
    return vec3f(place.x, 0.5 * exp(-14.0 * dot(place, place)) + 0.05 * sin(9.0 * place.x) * cos(7.0 * place.y), place.y);
}

// Six vertices for each cell, as a position and a normal.
@compute @workgroup_size(8, 8)
fn make_terrain(@builtin(global_invocation_id) cell: vec3u) {
    for (var corner = 0u; corner < 6u; corner++) {
        let place = vec2f(cell.xy + vec2u((0x2Cu >> corner) & 1u, (0x32u >> corner) & 1u)) * 2.0 / f32(SIDE) - 1.0;
        let here = ground(place);
        let normal = cross(ground(place + vec2f(0.0, 0.01)) - here, ground(place + vec2f(0.01, 0.0)) - here);
        let at = 2u * (6u * (cell.y * SIDE + cell.x) + corner);
        new_points[at] = vec4f(here, 1.0);
        new_points[at + 1u] = vec4f(normalize(normal), 0.0);
    }
}

fn seen_from(direction: vec3f, point: vec3f) -> vec3f {
    let right = normalize(cross(vec3f(0.0, 1.0, 0.0), direction));
    return vec3f(dot(point, right), dot(point, cross(direction, right)), 2.0 - dot(point, direction)) * vec3f(0.7, 0.7, 0.25);
}

fn on_screen(point: vec3f) -> vec4f {
    let seen = seen_from(vec3f(0.0, 0.6, -0.8), point);
    return vec4f(seen.xy, seen.z * seen.z * 1.6, seen.z * 1.6);
}

@vertex
fn cast_shadow(@location(0) point: vec4f) -> @builtin(position) vec4f {
    return vec4f(seen_from(SUN, point.xyz), 1.0);
}

struct Lit {
    @builtin(position) position: vec4f,
    @location(0) normal: vec3f,
    @location(1) from_sun: vec3f,
}

@vertex
fn terrain(@location(0) point: vec4f, @location(1) normal: vec4f) -> Lit {
    return Lit(on_screen(point.xyz), normal.xyz, seen_from(SUN, point.xyz));
}

@fragment
fn light(lit: Lit) -> @location(0) vec4f {
    let place = lit.from_sun.xy * vec2f(0.5, -0.5) + 0.5;
    let sunny = textureSampleCompare(shadow_map, shadow_sampler, place, lit.from_sun.z - 0.004);
    return vec4f(vec3f(0.4, 0.7, 0.3) * (0.1 + sunny * max(dot(normalize(lit.normal), SUN), 0.0)), 1.0);
}

@vertex
fn spokes(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let angle = f32(index / 2u) * 0.5236;
    return on_screen(select(vec3f(0.0, 0.8, 0.0), vec3f(cos(angle), 0.1, sin(angle)), index % 2u == 1u));
}

@fragment
fn yellow() -> @location(0) vec4f {
    return vec4f(1.0, 0.8, 0.0, 1.0);
}

struct Glyph {
    @builtin(position) position: vec4f,
    @location(0) cell: vec2f,
    @location(1) @interpolate(flat) bits: u32,
}

// Three by five dots for each letter.
@vertex
fn letter(@builtin(vertex_index) corner: u32, @builtin(instance_index) index: u32) -> Glyph {
    let cell = vec2f(f32(corner & 1u), f32(corner >> 1u));
    let position = vec2f(f32(index) * 0.125 - 0.875, 0.875) + cell * vec2f(0.09375, -0.15625);
    return Glyph(vec4f(position, 0.0, 1.0), cell * vec2f(3.0, 5.0), array(0x79CFu, 0x724Fu, 0x7B6Fu, 0x5AEFu, 0x7497u, 0x5BEFu)[index]);
}

@fragment
fn ink(glyph: Glyph) -> @location(0) vec4f {
    if ((glyph.bits >> (3u * u32(glyph.cell.y) + u32(glyph.cell.x))) & 1u) == 0u {
        discard;
    }
    return vec4f(1.0);
}
