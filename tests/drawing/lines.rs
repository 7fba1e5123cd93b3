//! `VK_KHR_line_rasterization`.

use crate::support::*;
use vk::PrimitiveTopology as Topology;

fn bresenham(gpu: &Gpu, samples: u32) -> Result<Canvas<'_>> {
    let mut color = Attachment::color(&gpu.image(canvas_desc(FLOAT4).samples(samples))?, NONE);
    if samples > 1 {
        color = color.resolved(&gpu.image(canvas_desc(FLOAT4))?, vk::ResolveModeFlags::AVERAGE);
    }
    let mut canvas = Canvas::on(gpu, Target::new(&[color], None))?;
    canvas.state.topology = Topology::LINE_LIST;
    canvas.state.line_mode = vk::LineRasterizationModeKHR::BRESENHAM;
    canvas.state.blend = Some(Blend::ADDITIVE);
    Ok(canvas)
}

#[test]
fn a_bresenham_line_covers_one_whole_pixel_for_each_major_step() -> Result<()> {
    let gpu = gpu_with_extension(ash::khr::line_rasterization::NAME);
    for samples in [1, 4] {
        let canvas = bresenham(&gpu, samples)?;
        for (start, slope) in [(1.3, 0.4), (7.3, -0.8)] {
            // The line leaves the diamond of the pixel in which it crosses a centre line.
            let minor = |major: f32| start + slope * (major - 0.5);
            let covered = |major, other| minor(center(major)) as u32 == other;
            let ends = [-0.5, 8.5].map(|major| (major, minor(major)));
            canvas.draw(&vertices(&ends))?.assert_covers(covered);
            canvas.draw(&vertices(&ends.map(|(x, y)| (y, x))).flipped())?.assert_covers(|x, y| covered(y, x));
        }
    }
    Ok(())
}

#[test]
fn stipple_carries_on_along_a_strip_and_restarts_in_a_list() -> Result<()> {
    let gpu = gpu_with_extension(ash::khr::line_rasterization::NAME);
    let mut canvas = bresenham(&gpu, 1)?;
    // Five pixels to the right, then seven down. A segment leaves out its last pixel.
    let a = (0.5, 0.5);
    let b = (5.5, 0.5);
    let c = (5.5, 7.5);
    let strip = vertices(&[a, b, c]);
    let list = vertices(&[a, b, b, c]);
    for (factor, pattern) in [(1, 0b1001_0100_1101), (2, 0b10_1001), (3, 0b0101)] {
        canvas.state.line_stipple = Some(Stipple { factor, pattern });
        let drawn = |counter: u32| pattern >> (counter / factor) & 1 == 1;
        for (topology, shape, carried) in [(Topology::LINE_STRIP, &strip, 5), (Topology::LINE_LIST, &list, 0)] {
            canvas.state.topology = topology;
            canvas.draw(shape)?.assert_covers(|x, y| match (x, y) {
                (..5, 0) => drawn(x),
                (5, ..7) => drawn(carried + y),
                _ => false,
            });
        }
    }
    Ok(())
}
