//! Points and lines, which reach the rasterizer as parallelograms.
//!
//! The shapes are those of the specification's "Basic Point Rasterization", "Basic Line Segment Rasterization",
//! "Bresenham Line Segment Rasterization" and "Smooth Lines".

use super::Setup;
use crate::clip::Point;
use ash::vk::LineRasterizationModeKHR as Mode;
use scoria_state::linkage::Linkage;
use scoria_state::{LINE_WIDTHS, POINT_SIZES};
use scoria_tiling::{Primitive, SUBPIXEL_BITS, Shape, Source};

const SUBPIXELS: f64 = (1 << SUBPIXEL_BITS) as f64;

fn within(size: f32, [least, most]: [f32; 2]) -> f64 {
    (if size > least { size.min(most) } else { least }) as f64
}

impl Setup<'_> {
    pub(super) fn add_point(&mut self, vertex: u32, source: Source, depth_bias: f32) {
        let size = self.linkage.point_size.map_or(1.0, |word| self.chunk.float(vertex, word));
        let radius = (within(size, POINT_SIZES) * SUBPIXELS / 2.0).round() as i32;
        let centre = self.primitive([vertex; 3], Source { shape: Shape::Parallelogram, ..source });
        let [x, ..] = centre.x;
        let [y, ..] = centre.y;
        let x = [x - radius, x + radius, x - radius];
        let y = [y - radius, y - radius, y + radius];
        self.bin(Primitive { x, y, depth_bias, ..centre });
    }

    pub(super) fn add_line(&mut self, ends: [u32; 2], source: Source, depth_bias: f32) {
        let state = &self.plan.rasterization;
        let line = self.primitive([ends[0], ends[1], ends[0]], source);
        let dx = (line.x[1] - line.x[0]) as f64;
        let dy = (line.y[1] - line.y[0]) as f64;
        let width = within(state.line_width, LINE_WIDTHS);
        // A Bresenham line is measured along its major axis, and widened along the other.
        let (length, normal, width) = match state.line_mode {
            Mode::BRESENHAM if dx.abs() >= dy.abs() => (dx.abs(), [0.0, dx], width.round()),
            Mode::BRESENHAM => (dy.abs(), [dy, 0.0], width.round()),
            // A smooth line grows by half a pixel all round, so that each pixel it touches gets a fragment.
            mode => ((dx * dx + dy * dy).sqrt(), [-dy, dx], width + f64::from(mode == Mode::RECTANGULAR_SMOOTH)),
        };
        let side = normal.map(|component| (component / length * width * SUBPIXELS / 2.0).round_ties_even() as i32);
        let ahead = [side[1], -side[0]]
            .map(|side| if state.line_mode == Mode::RECTANGULAR_SMOOTH { (side as f64 / width) as i32 } else { 0 });
        let dashes = match state.line_stipple_enable {
            true => self.dashes(ends, length / SUBPIXELS, source),
            false => ends.into_iter().collect(),
        };
        for &[from, to] in dashes.as_chunks().0 {
            let dash = self.primitive([from, to, from], Source { shape: Shape::Parallelogram, ..source });
            let widen = |[from, to, _]: [i32; 3], axis: usize| {
                let from = from - ahead[axis];
                let to = to + ahead[axis];
                [from - side[axis], to - side[axis], from + side[axis]]
            };
            self.bin(Primitive { x: widen(dash.x, 0), y: widen(dash.y, 1), depth_bias, ..dash });
        }
    }

    /// Cuts a line that is `pixels` long into the dashes that the specification's "Line Stipple" keeps, and returns
    /// two new vertices for each dash.
    fn dashes(&mut self, ends: [u32; 2], pixels: f64, source: Source) -> smallvec::SmallVec<[u32; 8]> {
        let state = &self.plan.rasterization;
        let stipple = state.line_stipple;
        let start = self.stipple_position;
        // The pattern of a Bresenham line advances by fragments, so the next line starts at a whole number.
        self.stipple_position += if state.line_mode == Mode::BRESENHAM { pixels.round() } else { pixels };
        let factor = stipple.factor.max(1) as f64;
        let bits = (start / factor) as u64..((start + pixels) / factor).ceil() as u64;
        let is_set = |bit: u64| bits.contains(&bit) && stipple.pattern >> (bit % 16) & 1 != 0;
        let corners = [ends[0], ends[1], ends[0]];
        let positions: [[f32; 3]; 4] = std::array::from_fn(|axis| self.chunk.corners(corners, Linkage::word_of(axis)));
        let points: Vec<Point> = (bits.start..=bits.end)
            .filter(|&bit| is_set(bit) != is_set(bit.wrapping_sub(1)))
            .map(|bit| {
                let on_screen = ((bit as f64 * factor - start) / pixels).clamp(0.0, 1.0);
                let near = on_screen * positions[3][0] as f64;
                let far = (1.0 - on_screen) * positions[3][1] as f64;
                let t = near / (near + far);
                Point {
                    position: positions.map(|[a, b, _]| a as f64 * (1.0 - t) + b as f64 * t),
                    weights: [1.0 - t, t, 0.0],
                }
            })
            .collect();
        self.store_points(corners, &points, source)
    }
}
