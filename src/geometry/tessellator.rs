//! The fixed-function tessellator, which follows the specification's "Triangle Tessellation", "Quad Tessellation"
//! and "Isoline Tessellation".
//!
//! Coordinates are worked out in fixed point, so that `1 - x` is exact and neighbouring patches agree about their
//! shared edge whichever way they walk along it. The specification leaves the choice of diagonals open, but at low
//! levels the CTS compares wireframes that depend on the ones chosen here.

use scoria_shader::{Domain, Spacing};

const ONE: u32 = 1 << 23;
const MAX_LEVEL: f32 = 64.0;

#[derive(Clone, Copy)]
pub struct Rules {
    pub domain: Domain,
    pub spacing: Spacing,
    /// Triangles wind from the u axis towards the v axis, which gives them a positive area in the domain.
    pub positive_area: bool,
    pub point_mode: bool,
}

impl Rules {
    pub fn corners_each(self) -> usize {
        match self.domain {
            _ if self.point_mode => 1,
            Domain::Isolines => 2,
            _ => 3,
        }
    }
}

/// An edge that is cut into segments, as the specification's "Tessellator Spacing" describes.
#[derive(Clone, Copy)]
struct Division {
    segments: u32,
    /// The clamped level. At `segments`, all segments are equally long. As it falls towards `segments - 2`, two of
    /// them shrink to nothing.
    level: f32,
}

impl Division {
    fn new(level: f32, spacing: Spacing) -> Self {
        let within = |least: f32, most: f32| if level > least { level.min(most) } else { least };
        let (level, segments) = match spacing {
            Spacing::Equal => (within(1.0, MAX_LEVEL).ceil(), within(1.0, MAX_LEVEL).ceil() as u32),
            Spacing::FractionalEven => {
                (within(2.0, MAX_LEVEL), (within(2.0, MAX_LEVEL).ceil() as u32).next_multiple_of(2))
            }
            Spacing::FractionalOdd => (within(1.0, MAX_LEVEL - 1.0), within(1.0, MAX_LEVEL - 1.0).ceil() as u32 | 1),
        };
        Division { segments, level }
    }

    /// Adjusts an inner level of one, which counts as just over one when some other level is greater.
    fn with_interior(self, spacing: Spacing) -> Self {
        match (self.segments, spacing) {
            (1, Spacing::FractionalOdd) => Division { segments: 3, ..self },
            (1, _) => Division::new(2.0, spacing),
            _ => self,
        }
    }

    /// Returns the position at which segment `index` starts. The two short segments lie at or beside the middle.
    fn position(self, index: u32) -> u32 {
        // As on GPUs, each point moves linearly with the level, starting from where it would be with two fewer
        // segments.
        let fewer = self.segments.saturating_sub(2).max(1) as f64;
        let segments = self.segments as f64;
        let shortfall = (segments - self.level as f64) / 2.0;
        let full = |count: f64| (count * ONE as f64 * (shortfall / fewer + (1.0 - shortfall) / segments)) as u32;
        match 2 * index as i32 - self.segments as i32 {
            _ if index == 0 => 0,
            1.. => ONE - self.position(self.segments - index),
            0 => ONE / 2,
            -1 => ONE / 2 - full(0.5),
            _ => full(index as f64),
        }
    }
}

#[derive(Default)]
pub struct Mesh {
    pub points: Vec<[f32; 3]>,
    /// The corners of each primitive in turn, as indices into `points`.
    pub corners: Vec<u32>,
}

/// The points along each side of a ring, from corner to corner, in the direction that gives a positive area.
type Ring = Vec<Vec<u32>>;

impl Mesh {
    pub fn generate(&mut self, rules: Rules, outer: [f32; 4], inner: [f32; 2]) {
        self.points.clear();
        self.corners.clear();
        let (outer, inner) = match rules.domain {
            Domain::Isolines => (&outer[..2], &inner[..0]),
            Domain::Triangles => (&outer[..3], &inner[..1]),
            Domain::Quads => (&outer[..], &inner[..]),
        };
        // The specification's "Tessellator Patch Discard" drops a patch if any outer level is zero, negative or NaN.
        if !outer.iter().all(|&level| level > 0.0) {
            return;
        }
        let divide = |level: f32| Division::new(level, rules.spacing);
        let is_whole = outer.iter().chain(inner).all(|&level| divide(level).segments == 1);
        let inner = |index: usize| (!is_whole).then(|| divide(inner[index]).with_interior(rules.spacing));
        match rules.domain {
            Domain::Isolines => self.isolines(Division::new(outer[0], Spacing::Equal), divide(outer[1])),
            // The outer levels are reordered to go round the ring. A triangle's sides are then v = 0, w = 0 and u =
            // 0, and a quad's are v = 0, u = 1, v = 1 and u = 0.
            Domain::Triangles => self.triangle([1, 2, 0].map(|side| divide(outer[side])), inner(0)),
            Domain::Quads => self.quad([1, 2, 3, 0].map(|side| divide(outer[side])), inner(0).zip(inner(1))),
        }
        if rules.point_mode {
            self.corners.clear();
            self.corners.extend(0..self.points.len() as u32);
        } else if rules.domain != Domain::Isolines && !rules.positive_area {
            self.corners.as_chunks_mut::<3>().0.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
    }

    fn add_point(&mut self, coordinates: [u32; 3]) -> u32 {
        self.points.push(coordinates.map(|fixed| fixed as f32 / ONE as f32));
        self.points.len() as u32 - 1
    }

    /// Makes a ring in which side `s` has `segments(s)` segments, and segment `i` of it starts at `point(s, i)`.
    fn add_ring(
        &mut self,
        sides: usize,
        segments: impl Fn(usize) -> u32,
        point: impl Fn(usize, u32) -> [u32; 3],
    ) -> Ring {
        let mut ring: Ring =
            (0..sides).map(|side| (0..segments(side)).map(|i| self.add_point(point(side, i))).collect()).collect();
        for side in 0..sides {
            let next_corner = ring[(side + 1) % sides][0];
            ring[side].push(next_corner);
        }
        ring
    }

    /// Fills the space between two rings with triangles.
    fn stitch(&mut self, outer: &Ring, inner: &Ring) {
        for (outer, inner) in outer.iter().zip(inner) {
            let outer_count = outer.len() - 1;
            let inner_count = inner.len() - 1;
            let mut o = 0;
            let mut i = 0;
            while o < outer_count || i < inner_count {
                // The next triangle takes whichever segment has its middle first. The inner side is one segment
                // short at each end.
                if i == inner_count || (o < outer_count && (2 * o + 1) * (inner_count + 2) < (2 * i + 3) * outer_count)
                {
                    self.corners.extend([outer[o], outer[o + 1], inner[i]]);
                    o += 1;
                } else {
                    self.corners.extend([outer[o], inner[i + 1], inner[i]]);
                    i += 1;
                }
            }
        }
    }

    fn isolines(&mut self, lines: Division, along: Division) {
        for line in 0..lines.segments {
            for index in 0..=along.segments {
                let point = self.add_point([along.position(index), lines.position(line), 0]);
                if index > 0 {
                    self.corners.extend([point - 1, point]);
                }
            }
        }
    }

    fn triangle(&mut self, sides: [Division; 3], inner: Option<Division>) {
        // This gives a point of the ring whose corners project onto each outer side at `inset` from its ends. The
        // point itself projects onto `side` at `along`.
        let point = |side: usize, along: u32, inset: u32| {
            let third = inset / 3;
            let mut coordinates = [along - third, 2 * third, ONE - along - third];
            coordinates.rotate_right(side);
            coordinates
        };
        let mut ring = self.add_ring(3, |side| sides[side].segments, |side, i| point(side, sides[side].position(i), 0));
        if let Some(inner) = inner {
            for depth in 1..=inner.segments / 2 {
                let segments = inner.segments - 2 * depth;
                let inset = inner.position(depth);
                let next = match segments {
                    0 => vec![vec![self.add_point(point(0, inset, inset))]; 3],
                    _ => self.add_ring(3, |_| segments, |side, i| point(side, inner.position(depth + i), inset)),
                };
                self.stitch(&ring, &next);
                ring = next;
            }
        }
        if ring[0].len() == 2 {
            self.corners.extend(ring.iter().map(|side| side[0]));
        }
    }

    fn quad(&mut self, sides: [Division; 4], inner: Option<(Division, Division)>) {
        let point = |side: usize, i: u32| {
            let along = sides[side].position(i);
            [[along, 0, 0], [ONE, along, 0], [ONE - along, ONE, 0], [0, ONE - along, 0]][side]
        };
        let outer = self.add_ring(4, |side| sides[side].segments, point);
        let Some((across, down)) = inner else { return self.corners.extend([1, 2, 3, 1, 3, 0]) };
        let first = self.points.len() as u32;
        let columns = across.segments - 1;
        let rows = down.segments - 1;
        let at = |column: u32, row: u32| first + row * columns + column;
        for row in 0..rows {
            for column in 0..columns {
                let here = self.add_point([across.position(column + 1), down.position(row + 1), 0]);
                if row > 0 && column > 0 {
                    let mut cell = [at(column - 1, row - 1), at(column, row - 1), here, at(column - 1, row)];
                    // Diagonals point at the middle, so that the cells form concentric rings.
                    cell.rotate_left(((2 * column <= columns) != (2 * row < rows)) as usize);
                    self.corners.extend([0, 1, 2, 0, 2, 3].map(|corner| cell[corner]));
                }
            }
        }
        let inner = vec![
            (0..columns).map(|column| at(column, 0)).collect(),
            (0..rows).map(|row| at(columns - 1, row)).collect(),
            (0..columns).rev().map(|column| at(column, rows - 1)).collect(),
            (0..rows).rev().map(|row| at(0, row)).collect(),
        ];
        self.stitch(&outer, &inner);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_segments_grow_linearly_with_the_level() {
        for (level, short) in [(1.5, 1.0 / 12.0), (2.0, 1.0 / 6.0), (3.0, 1.0 / 3.0)] {
            let division = Division::new(level, Spacing::FractionalOdd);
            assert!((division.position(1) as f64 / ONE as f64 - short).abs() < 1e-6, "{level}");
            assert_eq!(division.position(1) + division.position(2), ONE);
        }
    }

    #[test]
    fn triangles_tile_the_domain_and_all_turn_one_way() {
        let mut mesh = Mesh::default();
        for (domain, whole) in [(Domain::Triangles, 1.0), (Domain::Quads, 2.0)] {
            for spacing in [Spacing::Equal, Spacing::FractionalEven, Spacing::FractionalOdd] {
                for step in 0..200 {
                    let level = |salt: u32| 1.0 + (step * salt % 97) as f32 * 0.31;
                    let rules = Rules { domain, spacing, positive_area: true, point_mode: false };
                    mesh.generate(rules, [3, 5, 7, 11].map(level), [13, 17].map(level));
                    let areas = mesh.corners.chunks(3).map(|corners| {
                        let [a, b, c] = [0, 1, 2].map(|i| mesh.points[corners[i] as usize].map(f64::from));
                        (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
                    });
                    assert!(areas.clone().all(|area| area > -1e-9), "{domain:?} {spacing:?} {step}");
                    assert!((areas.sum::<f64>() - whole).abs() < 1e-9, "{domain:?} {spacing:?} {step}");
                }
            }
        }
    }
}
