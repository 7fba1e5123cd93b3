//! A sample on an edge between triangles belongs to exactly one, whatever their sizes.

use crate::support::*;

const WIDTH: u32 = 256;

/// A linear congruential generator.
struct Random(u32);

impl Random {
    fn below(&mut self, limit: u32) -> u32 {
        self.0 = self.0.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (self.0 >> 16) % limit
    }

    /// Grid lines: runs of close ones between wider gaps, and one far outside at each end.
    fn lines(&mut self) -> Vec<f32> {
        let mut lines = vec![-3000.0, 20.0];
        for gap in [9, 25, 90, 14] {
            for step in table(5, |_| 1.5 + self.below(3) as f32 / 2.0).into_iter().chain([gap as f32]) {
                lines.push(lines[lines.len() - 1] + step);
            }
        }
        lines.push(40_000.0);
        lines
    }
}

/// A shaken grid over the image. Red is 1, and green is the number of the triangle.
fn mesh(seed: u32) -> Shape {
    let mut random = Random(seed);
    let columns = random.lines();
    let rows = random.lines();
    // Whole eighths put many samples exactly on edges. The cells stay convex.
    let mut shake = |pixels: f32| (pixels + (random.below(5) as f32 - 2.0) / 8.0) * 2.0 / WIDTH as f32 - 1.0;
    let points: Vec<Vec<_>> =
        rows.iter().map(|&y| columns.iter().map(|&x| [shake(x), shake(y), 0.5, 1.0]).collect()).collect();
    let mut positions = Vec::new();
    for pair in points.windows(2) {
        for x in 1..columns.len() {
            let mut ring = [pair[0][x - 1], pair[0][x], pair[1][x], pair[1][x - 1]];
            ring.rotate_left(random.below(4) as usize);
            if random.below(2) == 0 {
                ring.reverse();
            }
            positions.extend([0, 1, 2, 0, 2, 3].map(|corner| ring[corner]));
        }
    }
    Shape(positions.into_iter().enumerate().map(|(i, position)| [position, [1.0, (i / 3) as f32, 0.0, 1.0]]).collect())
}

/// The red and green of each sample of each pixel.
fn samples_of(gpu: &Gpu, image: &Image) -> Result<Vec<[f32; 2]>> {
    let samples = image.desc.samples;
    let results = gpu.zeroed_buffer((WIDTH * WIDTH * samples * 8) as usize)?;
    let sampler = if samples > 1 { "sampler2DMS" } else { "sampler2D" };
    let source = format!(
        "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Results {{ vec2 results[]; }};
        layout(binding = 1) uniform {sampler} s;
        void main() {{
            ivec3 p = ivec3(gl_GlobalInvocationID);
            results[(p.y * {WIDTH} + p.x) * {samples} + p.z] = texelFetch(s, p.xy, p.z).rg;
        }}"
    );
    let bindings = [Binding::storage(&results), Binding::combined(image.view, gpu.sampler(&Default::default())?)];
    dispatch(gpu, &source, &bindings, [WIDTH / 64, WIDTH, samples])?;
    Ok(results.read())
}

#[test]
fn a_mesh_of_all_sizes_hits_each_sample_once_however_it_is_split_into_draws() -> Result<()> {
    let gpu = gpu();
    for (seed, samples) in [(1, 1), (2, 1), (3, 4), (4, 4)] {
        let image = gpu.image(ImageDesc::attachment(FLOAT4, WIDTH, WIDTH).samples(samples))?;
        let mut canvas = Canvas::on(&gpu, Target::cleared(&image))?;
        canvas.shade(Stage::FRAGMENT, &FRAGMENT.replace("in vec4 tint", "flat in vec4 tint"))?;
        canvas.state.blend = Some(Blend::ADDITIVE);
        // Its left and top edges cut through the first run of tiny triangles.
        canvas.state.scissors = vec![rect(23, 25, 226, 231)];
        let shape = mesh(seed);
        let graphics = canvas.graphics(Way::Pipeline)?;
        let buffer = gpu.buffer(&shape.0)?;
        let count = shape.0.len() as u32;
        let draw_in_runs_of = |run: u32| {
            gpu.run(|cmd| {
                cmd.render(&canvas.target, || {
                    cmd.bind(&graphics);
                    cmd.bind_vertices(&[buffer]);
                    (0..count / run).for_each(|i| record!(cmd.cmd_draw(run, 1, i * run, 0)));
                })
            })?;
            samples_of(&gpu, &image)
        };
        for (index, (together, apart)) in (0..).zip(draw_in_runs_of(count)?.into_iter().zip(draw_in_runs_of(3)?)) {
            let x = index / samples % WIDTH;
            let y = index / samples / WIDTH;
            let sample = index % samples;
            let hits = f32::from((23..249).contains(&x) && y >= 25);
            assert_eq!((together[0], apart), (hits, together), "seed {seed}, sample {sample} of ({x}, {y})");
        }
    }
    Ok(())
}
