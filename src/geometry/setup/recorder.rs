//! Recording, for pixel histories, which primitives come near a watched pixel and why set-up rejected any of them.
//!
//! It only reads what set-up has done, so it changes no result.

use super::Setup;
use crate::clip::outcode;
use ash::vk;
use scoria_records::{Primitive, Rejection};
use scoria_state::linkage::Linkage;
use scoria_tiling::{Source, WatchedPrimitive};
use std::cell::Cell;

pub struct PrimitiveRecorder<'a> {
    pub pixels: &'a [[u32; 3]],
    /// The instance of each vertex. It is known when set-up gets its vertices straight from the vertex shader.
    pub instances: Option<&'a [u32]>,
    /// The instance of all the vertices, if the job holds only one. It serves when `instances` is `None`.
    pub only_instance: Option<u32>,
    /// Set-up stores this when it culls the current primitive: whether it faced front, and whether it was clockwise.
    pub culled: Cell<Option<(bool, bool)>>,
}

/// One of the application's primitives, once set-up has dealt with it.
pub struct FinishedPrimitive<'a> {
    pub id: u32,
    pub first_corner: u32,
    pub vertices: &'a [u32],
    /// The outcode bits that all of its vertices have, and then those that any of them has.
    pub codes: [u32; 2],
    /// The index of the first of the chunk's primitives that were made from it.
    pub first_part: usize,
}

/// A corner in homogeneous framebuffer coordinates: x and y in pixels, each multiplied by w, and then w.
type Homogeneous = [f64; 3];

/// Returns the weight of each corner at a point, or `None` if the triangle does not hold the point. It works for
/// corners that lie behind the eye, so the triangle need not be clipped first.
fn triangle_weights(corners: [Homogeneous; 3], [x, y]: [f64; 2]) -> Option<[f64; 3]> {
    let cross = |a: Homogeneous, b: Homogeneous| {
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    };
    let edges = [0, 1, 2].map(|corner| cross(corners[(corner + 1) % 3], corners[(corner + 2) % 3]));
    let volume: f64 = edges[0].iter().zip(corners[0]).map(|(a, b)| a * b).sum();
    let edges = edges.map(|edge| edge.map(|coefficient| coefficient / volume));
    let weights = edges.map(|[a, b, c]| a * x + b * y + c);
    // A point on an edge belongs to the triangle to the right of that edge, or below it.
    let is_inside = weights.iter().zip(edges).all(|(&weight, [a, b, _])| (weight, a, b) > (0.0, 0.0, 0.0));
    (is_inside && volume != 0.0).then_some(weights)
}

/// Returns the weights at a point of the line between corners `from` and `to`, or `None` if the line misses the
/// point. When both are the same corner, the line is a point primitive of size `width`.
fn line_weights(corners: [Homogeneous; 3], [from, to]: [usize; 2], width: f64, point: [f64; 2]) -> Option<[f64; 3]> {
    let [a, b] = [from, to].map(|corner| [0, 1].map(|axis| corners[corner][axis] / corners[corner][2] - point[axis]));
    let dx = b[0] - a[0];
    let dy = b[1] - a[1];
    let along = if from == to { 0.0 } else { -(a[0] * dx + a[1] * dy) / (dx * dx + dy * dy) };
    let distance = (a[0] + along * dx).abs().max((a[1] + along * dy).abs());
    let mut weights = [0.0; 3];
    weights[to] = along / corners[to][2];
    weights[from] = (1.0 - along) / corners[from][2];
    ((0.0..=1.0).contains(&along) && distance < width / 2.0 && corners[from][2].min(corners[to][2]) > 0.0)
        .then_some(weights)
}

impl Setup<'_> {
    #[inline(never)]
    pub(super) fn record(&self, recorder: &PrimitiveRecorder, finished: FinishedPrimitive) {
        let provoking = if self.plan.rasterization.provokes_last { finished.vertices.len() - 1 } else { 0 };
        let source = self.source(finished.vertices[provoking], finished.id, finished.vertices.len() < 3);
        let parts = &self.chunk.primitives[finished.first_part..];
        let culled = recorder.culled.take();
        for (index, &pixel) in recorder.pixels.iter().enumerate() {
            if source.is_some_and(|source| u32::from(source.layer) != pixel[2]) {
                continue;
            }
            let rejection = self.rejection(&finished, source, culled, pixel);
            if rejection.is_some() || parts.iter().any(|part| part.bounds().contains(pixel)) {
                let instance =
                    recorder.instances.map(|all| all[finished.first_corner as usize]).or(recorder.only_instance);
                let id = source.map_or(finished.id, |source| source.id);
                self.chunk.watched.lock().push(WatchedPrimitive {
                    pixel: index,
                    draw: self.draw,
                    parts: finished.first_part as u32..self.chunk.primitives.len() as u32,
                    primitive: Primitive { id, instance, rejection, fragments: Vec::new() },
                    fragments: Vec::new(),
                });
            }
        }
    }

    /// Returns the reason why a primitive does not reach a pixel that its unclipped shape covers. Returns `None`
    /// when nothing keeps it away, or when that shape misses the pixel.
    fn rejection(
        &self,
        finished: &FinishedPrimitive,
        source: Option<Source>,
        culled: Option<(bool, bool)>,
        pixel: [u32; 3],
    ) -> Option<Rejection> {
        let [all, any] = finished.codes;
        if any & outcode::NOT_FINITE != 0 {
            return Some(Rejection::NotFinite);
        }
        let corners = [0, 1, 2].map(|corner| finished.vertices[corner % finished.vertices.len()]);
        let viewport = source.map_or(0, |source| usize::from(source.viewport));
        let weights = self.weights_at(corners, finished.vertices.len(), &self.plan.viewports[viewport].given, pixel)?;
        let here = |output: usize| -> f64 {
            weights
                .iter()
                .zip(self.chunk.corners(corners, Linkage::word_of(output)))
                .map(|(a, b)| a * f64::from(b))
                .sum()
        };
        let [x, y, z] = [0, 1, 2].map(|axis| (here(axis) / here(3)) as f32);
        let distances =
            self.linkage.clip_distances.iter().map(|&output| (here(output) / weights.iter().sum::<f64>()) as f32);
        let limits = &self.plan.viewports[viewport];
        Some(if let culling @ 1.. = all / outcode::FIRST_CULL_DISTANCE {
            Rejection::CullDistance { index: culling.trailing_zeros() }
        } else if source.is_none() {
            Rejection::NoSuchLayer
        } else if x.abs().max(y.abs()) > 1.0 {
            Rejection::OutsideViewport
        } else if let Some(near) = self.plan.near.filter(|&near| z < near || z > 1.0) {
            Rejection::DepthClipped { z: z.into(), near: near.into() }
        } else if let Some((index, distance)) = (0..).zip(distances).find(|(_, distance)| *distance < 0.0) {
            Rejection::ClipDistance { index, distance: distance.into() }
        } else if let Some((front_facing, clockwise)) = culled {
            Rejection::Culled { front_facing, clockwise }
        } else {
            (!limits.scissor.contains(pixel)).then_some(Rejection::Scissored)?
        })
    }

    /// Returns the corners' weights at the first sample of the pixel that the unclipped primitive covers.
    fn weights_at(
        &self,
        corners: [u32; 3],
        count: usize,
        viewport: &vk::Viewport,
        pixel: [u32; 3],
    ) -> Option<[f64; 3]> {
        let state = &self.plan.rasterization;
        let linkage = self.linkage;
        let on_screen = corners.map(|vertex| {
            let [x, y, w] = [0, 1, 3].map(|axis| f64::from(self.chunk.float(vertex, Linkage::word_of(axis))));
            let along = |clip: f64, start: f32, size: f32| (clip + w) * f64::from(size) / 2.0 + w * f64::from(start);
            [along(x, viewport.x, viewport.width), along(y, viewport.y, viewport.height), w]
        });
        let size =
            |corner: usize| linkage.point_size.map_or(1.0, |word| self.chunk.float(corners[corner], word)).max(1.0);
        (0..self.plan.samples.count).find_map(|sample| {
            let point = [0, 1].map(|axis| f64::from(pixel[axis]) + f64::from(self.plan.samples.position(sample)[axis]));
            let line = |from: usize| {
                line_weights(on_screen, [from, (from + 1) % count], state.line_width.max(1.0).into(), point)
            };
            match (count, state.polygon_mode) {
                (1, _) | (3, vk::PolygonMode::POINT) => {
                    (0..count).find_map(|corner| line_weights(on_screen, [corner; 2], size(corner).into(), point))
                }
                (2, _) | (3, vk::PolygonMode::LINE) => (0..count).find_map(line),
                _ => triangle_weights(on_screen, point),
            }
        })
    }
}
