//! Running an inspected shader, and putting names to the lanes in its log.

use super::Watch;
use scoria_records::{Finding, Printable, Record, ShaderTrace, Tuple};
use scoria_runtime::report;
use scoria_settings::Invocation;
use scoria_shader::{Environment, Frame, Log, MAX_LOG_ENTRIES, Shader};
use scoria_simd::LaneMask;
use std::cell::RefCell;
use std::fmt;

/// The invocation that a lane stands for.
#[derive(Clone, Copy)]
pub enum Who {
    Vertex {
        index: u32,
        instance: u32,
    },
    /// Of a tessellation or geometry shader.
    Within {
        primitive: u32,
        invocation: usize,
    },
    Fragment {
        pixel: [u32; 3],
        primitive: u32,
        sample: Option<u32>,
    },
    Compute {
        global: [u32; 3],
        local: u32,
    },
}

impl fmt::Display for Who {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Who::Vertex { index, instance } => write!(f, "vertex {index} of instance {instance}"),
            Who::Within { primitive, invocation } => write!(f, "invocation {invocation} of primitive {primitive}"),
            Who::Fragment { pixel, primitive, sample } => {
                write!(f, "fragment {} of primitive {primitive}", Tuple(&pixel[..if pixel[2] == 0 { 2 } else { 3 }]))?;
                sample.map_or(Ok(()), |sample| write!(f, ", sample {sample}"))
            }
            Who::Compute { global, local } => write!(f, "invocation {} (local {local})", Tuple(&global)),
        }
    }
}

/// Runs one batch of a graphics stage.
#[inline(always)]
pub fn run_shader(
    watch: Option<Watch>,
    shader: &Shader,
    frame: &mut Frame,
    environment: &Environment,
    [lanes, covered]: [LaneMask; 2],
    who: impl Fn(usize) -> Who,
) {
    match watch.filter(|_| shader.is_inspected()) {
        None => _ = shader.run(frame, environment, lanes, covered),
        Some(watch) => {
            let log = RefCell::default();
            watch.aim(&mut log.borrow_mut(), 0, covered, &who);
            shader.run(frame, &Environment { log: Some(&log), ..*environment }, lanes, covered);
            watch.drain(shader, &mut log.borrow_mut(), &who);
        }
    }
}

impl Watch<'_> {
    /// Readies `log` for a batch whose lanes are numbered from `first`.
    pub fn aim(&self, log: &mut Log, first: usize, lanes: LaneMask, who: &dyn Fn(usize) -> Who) {
        let is_traced = |wanted: Invocation, lane: usize| match who(first + lane) {
            Who::Vertex { index, instance } => wanted == Invocation::Vertex([index, instance]),
            Who::Fragment { pixel, primitive, .. } => {
                wanted == Invocation::Fragment(pixel) && self.session.selects(self.place, Some(primitive))
            }
            Who::Compute { global, .. } => wanted == Invocation::Compute(global),
            Who::Within { .. } => false,
        };
        let traced = self.session.traced.filter(|_| self.is_selected).map_or(0, |wanted| {
            lanes.lanes().filter(|&lane| is_traced(wanted, lane)).fold(0, |bits, lane| bits | 1 << lane)
        });
        (log.first_lane, log.traced) = (first, LaneMask::from_bits(traced));
    }

    /// Records, prints and reports all that is in `log`.
    pub fn drain(&self, shader: &Shader, log: &mut Log, who: &dyn Fn(usize) -> Who) {
        if log.steps.len().max(log.prints.len()) >= MAX_LOG_ENTRIES {
            self.session.omit(
                "steps",
                format_args!("a batch's steps and prints beyond {MAX_LOG_ENTRIES}, first in {}", self.place),
            );
        }
        log.steps.sort_by_key(|entry| entry.0);
        for entries in log.steps.chunk_by(|a, b| a.0 == b.0) {
            self.session.record("shader traces", self.place, || {
                let (invocation, steps) =
                    (who(entries[0].0).to_string(), entries.iter().map(|entry| entry.1.clone()).collect());
                Record::Shader(ShaderTrace {
                    place: self.place.clone(),
                    shader: shader.name().into(),
                    invocation,
                    steps,
                })
            });
        }
        log.steps.clear();
        log.prints.sort_by_key(|entry| entry.0);
        for (lane, text) in log.prints.drain(..).filter(|_| self.is_selected) {
            report(format_args!("{}, {}: {}", self.place, who(lane), Printable(text.trim_end())));
        }
        for (fault, checker) in log.faults.drain(..).zip(self.checker.into_iter().cycle()) {
            let (code, invocation) = (fault.code(shader.name()), Some(who(fault.lane).to_string()));
            let (key, place) = (format!("{} {}", code.shader, code.word), Some(self.place.clone()));
            checker.report(
                &key,
                Finding { rule: fault.rule.into(), message: fault.message, place, invocation, code: Some(code) },
            );
        }
    }
}
