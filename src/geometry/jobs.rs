//! Cutting a list of draws into jobs of similar size. A job is part of a large draw, or many small draws.

use crate::assembly::{Assembly, DrawRange};
use scoria_state::{Draw, Field};

/// The size of a job, counted in primitives that pass through only a vertex shader. It must not depend on the number
/// of threads, because it decides how often a shared vertex is shaded, and statistics queries can see that.
const JOB_SIZE: u64 = 4096;
/// The cost of starting a draw, in the same unit as `JOB_SIZE`.
const DRAW_COST: u64 = 24;

#[derive(Clone)]
pub struct Jobs<'a> {
    draws: &'a [Draw<'a>],
    /// The input assembly of each of `draws`.
    assemblies: &'a [Assembly],
    pub position: Position,
}

/// Where the next job starts.
#[derive(Clone, Copy, Default)]
pub struct Position {
    draw: usize,
    instance: u32,
    primitive: u32,
}

/// Estimates the cost of one primitive, allowing for the primitives that later stages may make of it.
fn primitive_cost(draw: &Draw) -> u64 {
    let shaders = &draw.linkage.shaders;
    match (&shaders.tess_evaluation, &shaders.geometry) {
        (Some(_), _) => 512,
        (_, Some(geometry)) => 8 + (geometry.modes.geometry_invocations * geometry.modes.output_vertices) as u64,
        _ => 1,
    }
}

/// Whether the geometry of these draws is about a job's worth or more. This needs no input assembly.
pub fn is_large(draws: &[Draw]) -> bool {
    let mut room = JOB_SIZE;
    draws.iter().any(|draw| {
        let corners = u64::from(draw.call.count) * u64::from(draw.call.instance_count);
        room = room.saturating_sub(DRAW_COST).saturating_sub(corners.saturating_mul(primitive_cost(draw)));
        room == 0
    })
}

impl<'a> Jobs<'a> {
    pub fn new(draws: &'a [Draw], assemblies: &'a [Assembly], position: Position) -> Self {
        Jobs { draws, assemblies, position }
    }

    pub fn draws(&self) -> &'a [Draw<'a>] {
        self.draws
    }

    pub fn assemblies(&self) -> &'a [Assembly] {
        self.assemblies
    }

    pub fn is_finished(&self) -> bool {
        self.position.draw == self.draws.len()
    }

    /// How many jobs are left, counting no further than `limit`.
    pub fn count_up_to(&self, limit: usize) -> usize {
        let mut rest = self.clone();
        let mut ranges = Vec::new();
        (0..limit).take_while(|_| rest.next(&mut ranges)).count()
    }

    /// Replaces the contents of `ranges` with those of the next job. Returns false when no job is left.
    pub fn next(&mut self, ranges: &mut Vec<DrawRange>) -> bool {
        ranges.clear();
        let mut room = JOB_SIZE;
        while room > 0 && !self.is_finished() {
            let draw = &self.draws[self.position.draw];
            let assembly = &self.assemblies[self.position.draw];
            let total = assembly.primitive_count;
            let cost = primitive_cost(draw);
            // A stipple pattern continues along a whole line strip, so such a draw cannot be split between jobs.
            let is_indivisible = assembly.is_line_strip()
                && draw.inputs.source_of(Field::LineStippleEnable).rasterization.line_stipple_enable;
            let fitting = ((room / cost) as u32).max(if is_indivisible { total } else { 1 });
            if let Some(whole_instances) = fitting.checked_div(total) {
                let instances = if self.position.primitive == 0 { whole_instances.max(1) } else { 1 };
                let instances = self.position.instance
                    ..self.position.instance + instances.min(draw.call.instance_count - self.position.instance);
                let primitives =
                    self.position.primitive..self.position.primitive + fitting.min(total - self.position.primitive);
                room = room.saturating_sub(DRAW_COST + cost * (instances.len() * primitives.len()) as u64);
                if primitives.end == total {
                    self.position.instance = instances.end;
                    self.position.primitive = 0;
                } else {
                    self.position.primitive = primitives.end;
                }
                ranges.push(DrawRange { draw: self.position.draw, instances, primitives });
            }
            if total == 0 || self.position.instance == draw.call.instance_count {
                self.position.draw += 1;
                self.position.instance = 0;
            }
        }
        !ranges.is_empty()
    }
}
