//! What the stages use to observe one draw or dispatch: reporting mistakes, running an inspected shader, and naming
//! the invocations in its log.

use crate::checker::Checker;
use crate::invocation::ShaderInvocation;
use crate::session::Session;
use scoria_os::report;
use scoria_records::{Finding, Place, Printable, Record, ShaderTrace};
use scoria_settings::Invocation;
use scoria_shader::{Environment, Frame, Log, MAX_LOG_ENTRIES, Shader};
use scoria_simd::LaneMask;
use std::cell::RefCell;

/// The observer's view of one draw or dispatch. It is cheap to copy, and any thread may use it.
#[derive(Clone, Copy)]
pub struct Watch<'a> {
    pub(crate) session: &'a Session,
    pub checker: Option<&'a Checker>,
    pub(crate) place: &'a Place,
    /// The session's filters keep this draw or dispatch.
    pub(crate) is_selected: bool,
    /// The watched pixels whose histories this draw is part of.
    pub pixels: &'a [[u32; 3]],
}

/// Runs one batch of a graphics stage, with a log if the shader is inspected. `invocation_of` names a lane.
#[inline(always)]
pub fn run_shader(
    watch: Option<Watch>,
    shader: &Shader,
    frame: &mut Frame,
    environment: &Environment,
    [lanes, covered]: [LaneMask; 2],
    invocation_of: impl Fn(usize) -> ShaderInvocation,
) {
    match watch.filter(|_| shader.is_inspected()) {
        None => _ = shader.run(frame, environment, lanes, covered),
        Some(watch) => {
            let log = RefCell::default();
            watch.begin_batch(&mut log.borrow_mut(), 0, covered, &invocation_of);
            shader.run(frame, &Environment { log: Some(&log), ..*environment }, lanes, covered);
            watch.flush_log(shader, &mut log.borrow_mut(), &invocation_of);
        }
    }
}

impl Watch<'_> {
    /// Reports a mistake that is not made by a shader instruction. `shader` identifies where in the program it lies,
    /// so that each mistake is reported once.
    pub fn report(&self, rule: &str, shader: &str, message: String, invocation: Option<ShaderInvocation>) {
        if let Some(checker) = self.checker {
            let place = Some(self.place.clone());
            let invocation = invocation.map(|invocation| invocation.to_string());
            checker.report(shader, Finding { rule: rule.into(), message, place, invocation, code: None });
        }
    }

    /// Prepares `log` for a batch whose lanes are numbered from `first`, and marks the lane that is to be traced.
    pub fn begin_batch(
        &self,
        log: &mut Log,
        first: usize,
        lanes: LaneMask,
        invocation_of: &dyn Fn(usize) -> ShaderInvocation,
    ) {
        let is_traced = |wanted: Invocation, lane: usize| match invocation_of(first + lane) {
            ShaderInvocation::Vertex { index, instance } => wanted == Invocation::Vertex([index, instance]),
            ShaderInvocation::Fragment { pixel, primitive, .. } => {
                wanted == Invocation::Fragment(pixel) && self.session.selects(self.place, Some(primitive))
            }
            ShaderInvocation::Compute { global, .. } => wanted == Invocation::Compute(global),
            ShaderInvocation::Primitive { .. } => false,
        };
        let traced = self.session.traced.filter(|_| self.is_selected).map_or(0, |wanted| {
            lanes.lanes().filter(|&lane| is_traced(wanted, lane)).fold(0, |bits, lane| bits | 1 << lane)
        });
        log.first_lane = first;
        log.traced = LaneMask::from_bits(traced);
    }

    /// Empties `log`, by recording its traces, printing its messages and reporting its faults.
    pub fn flush_log(&self, shader: &Shader, log: &mut Log, invocation_of: &dyn Fn(usize) -> ShaderInvocation) {
        if log.steps.len().max(log.prints.len()) >= MAX_LOG_ENTRIES {
            self.session.omit(
                "steps",
                format_args!("a batch's steps and prints beyond {MAX_LOG_ENTRIES}, first in {}", self.place),
            );
        }
        log.steps.sort_by_key(|entry| entry.0);
        for entries in log.steps.chunk_by(|a, b| a.0 == b.0) {
            self.session.record("shader traces", self.place, || {
                let invocation = invocation_of(entries[0].0).to_string();
                let steps = entries.iter().map(|entry| entry.1.clone()).collect();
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
            report(format_args!("{}, {}: {}", self.place, invocation_of(lane), Printable(text.trim_end())));
        }
        for (fault, checker) in log.faults.drain(..).zip(self.checker.into_iter().cycle()) {
            let code = fault.code(shader.name());
            let invocation = Some(invocation_of(fault.lane).to_string());
            let key = format!("{} {}", code.shader, code.word);
            let place = Some(self.place.clone());
            checker.report(
                &key,
                Finding { rule: fault.rule.into(), message: fault.message, place, invocation, code: Some(code) },
            );
        }
    }
}
