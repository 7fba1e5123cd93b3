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

impl<'a> Jobs<'a> {
    pub fn new(draws: &'a [Draw], assemblies: &'a [Assembly]) -> Self {
        Jobs { draws, assemblies, draw: 0, instance: 0, primitive: 0 }
    }

    pub fn draws(&self) -> &'a [Draw<'a>] {
        self.draws
    }

    pub fn assemblies(&self) -> &'a [Assembly] {
        self.assemblies
    }

    pub fn is_finished(&self) -> bool {
        self.draw == self.draws.len()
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
            let draw = &self.draws[self.draw];
            let assembly = &self.assemblies[self.draw];
            let total = assembly.primitive_count;
            let cost = primitive_cost(draw);
            // A stipple pattern continues along a whole line strip, so such a draw cannot be split between jobs.
            let is_indivisible = assembly.is_line_strip()
                && draw.inputs.source_of(Field::LineStippleEnable).rasterization.line_stipple_enable;
            let fitting = ((room / cost) as u32).max(if is_indivisible { total } else { 1 });
            if let Some(whole_instances) = fitting.checked_div(total) {
                let instances = if self.primitive == 0 { whole_instances.max(1) } else { 1 };
                let instances = self.instance..self.instance + instances.min(draw.call.instance_count - self.instance);
                let primitives = self.primitive..self.primitive + fitting.min(total - self.primitive);
                room = room.saturating_sub(DRAW_COST + cost * (instances.len() * primitives.len()) as u64);
                if primitives.end == total {
                    self.instance = instances.end;
                    self.primitive = 0;
                } else {
                    self.primitive = primitives.end;
                }
                ranges.push(DrawRange { draw: self.draw, instances, primitives });
            }
            if total == 0 || self.instance == draw.call.instance_count {
                self.draw += 1;
                self.instance = 0;
            }
        }
        !ranges.is_empty()
    }
}
