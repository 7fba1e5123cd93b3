//! The viewport transform of the specification's "Controlling the Viewport", and the rectangles that limit what a
//! primitive in that viewport may cover.

use ash::vk;
use scoria_simd::{F32, I32, Simd};
use scoria_state::{GraphicsState, Rect};
use scoria_tiling::{Framebuffer, SUBPIXEL_BITS};

const SUBPIXELS: f32 = (1 << SUBPIXEL_BITS) as f32;
/// The edges of the guard band, in pixels. It is 2^15 wide, so that edge functions fit in 32 bits within a tile.
const GUARD_PIXELS: [f32; 2] = [-8192.0, 24576.0];
/// The guard band also ends this many half-viewports from the centre, because corners that lie further away would
/// cost depth and varyings their precision.
const GUARD_RADII: f32 = 8.0;

pub struct Viewport {
    /// `scale` and `offset` map normalized device coordinates to subpixels and depth.
    scale: [f32; 3],
    offset: [f32; 3],
    /// The guard band's least and greatest x, then y, in normalized device coordinates.
    pub guard: [[f32; 2]; 2],
    /// The part of the scissor that lies within the render area. Wide points and lines may reach all of it.
    pub scissor: Rect,
    /// The part of `scissor` that lies within the viewport. Limiting triangles to it takes the place of clipping
    /// them to the sides of the view volume.
    pub interior: Rect,
    /// The viewport as the application gave it.
    pub given: vk::Viewport,
}

impl Viewport {
    pub fn new(state: &GraphicsState, index: usize, framebuffer: &Framebuffer) -> Self {
        let viewport = state.viewport.viewports[index];
        let radius = [viewport.width / 2.0, viewport.height / 2.0];
        let centre = [viewport.x + radius[0], viewport.y + radius[1]];
        let near = viewport.min_depth;
        let far = viewport.max_depth;
        let (depth_scale, depth_offset) = match state.viewport.depth_negative_one_to_one {
            true => ((far - near) / 2.0, (far + near) / 2.0),
            false => (far - near, near),
        };
        let guard = [0, 1].map(|axis| {
            let [a, b] = GUARD_PIXELS.map(|pixels| (pixels - centre[axis]) / radius[axis]);
            [a.min(b).max(-GUARD_RADII), a.max(b).min(GUARD_RADII)]
        });
        // A pixel counts as within the viewport when its centre is.
        let edge = |sign: f32| [0, 1].map(|axis| (centre[axis] + sign * radius[axis].abs() - 0.5).ceil() as i32);
        let scissor = state
            .viewport
            .scissors
            .get(index)
            .map_or(framebuffer.area, |&scissor| framebuffer.area.intersect(scissor.into()));
        Viewport {
            scale: [radius[0] * SUBPIXELS, radius[1] * SUBPIXELS, depth_scale],
            offset: [centre[0] * SUBPIXELS, centre[1] * SUBPIXELS, depth_offset],
            guard,
            scissor,
            interior: scissor.intersect(Rect { min: edge(-1.0), max: edge(1.0) }),
            given: viewport,
        }
    }

    /// Turns clip coordinates into the first plane of a stored vertex: x and y in subpixels, the depth, and 1/w.
    #[inline(always)]
    pub fn project<S: Simd>(&self, [x, y, z, w]: [F32<S>; 4]) -> [I32<S>; 4] {
        let inverse_w = F32::splat(1.0) / w;
        let mut screen = [x, y];
        for axis in 0..2 {
            let subpixels = (screen[axis] * inverse_w).mul_add(self.scale[axis], self.offset[axis]);
            screen[axis] = subpixels.clamp(GUARD_PIXELS[0] * SUBPIXELS, GUARD_PIXELS[1] * SUBPIXELS);
        }
        // This divides rather than multiplying by 1/w, so that a vertex on the far plane lands exactly on it.
        let depth = (z / w).mul_add(self.scale[2], self.offset[2]);
        [screen[0].round_to_int(), screen[1].round_to_int(), depth.bits(), inverse_w.bits()]
    }
}
