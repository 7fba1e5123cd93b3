//! Compute dispatches. A workgroup runs on one thread, as one or more batches.

use scoria_observe::{ShaderInvocation, Watch};
use scoria_runtime::{PerWorker, Runtime, Span};
use scoria_shader::{Bindings, Environment, Frame, Input, Shader, Status};
use scoria_simd::LaneMask;
use std::cell::RefCell;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

/// The most invocations that a thread takes at a time.
const INVOCATIONS_PER_TURN: u64 = 16384;

#[derive(Default)]
pub struct Worker {
    frames: Vec<Frame>,
    statuses: Vec<Status>,
    shared: Vec<u8>,
}

pub struct Dispatch<'a> {
    pub shader: &'a Shader,
    pub bindings: &'a Bindings<'a>,
    pub base: [u32; 3],
    pub count: [u32; 3],
    /// This is `Some` only when the shader is inspected.
    pub watch: Option<Watch<'a>>,
}

impl Dispatch<'_> {
    pub fn workgroups(&self) -> u64 {
        self.count.iter().fold(1u64, |product, &n| product.saturating_mul(n as u64))
    }

    fn invocation_of(&self, workgroup: [u64; 3], lane: usize) -> ShaderInvocation {
        let size = self.shader.modes.workgroup_size;
        let local = self.shader.modes.local_index(lane as u32);
        let within = [local % size[0], local / size[0] % size[1], local / size[0] / size[1]];
        let first = |axis: usize| self.base[axis].wrapping_add(workgroup[axis] as u32).wrapping_mul(size[axis]);
        ShaderInvocation::Compute { global: [0, 1, 2].map(|axis| first(axis).wrapping_add(within[axis])), local }
    }

    pub fn run(&self, runtime: &Runtime, workers: &PerWorker<Worker>) {
        let total = self.workgroups();
        let size = self.shader.modes.invocations_per_workgroup() as u64;
        if total == 0 {
            return;
        }
        let turn = (INVOCATIONS_PER_TURN / size).min(total / (16 * runtime.pool.threads() as u64)).max(1);
        let next = AtomicU64::new(0);
        runtime.pool.share(total.min(runtime.pool.threads() as u64) as usize, &|worker| {
            // Workgroups start in rising order, so a workgroup that waits for an earlier one cannot deadlock.
            let turns = std::iter::from_fn(|| {
                runtime.watchdog.stop_if_abandoned();
                let first = next.fetch_add(turn, Ordering::Relaxed);
                (first < total).then(|| first..total.min(first + turn))
            });
            workers.of(worker).run(self, runtime, turns);
        });
    }
}

impl Worker {
    fn run(&mut self, dispatch: &Dispatch, runtime: &Runtime, turns: impl Iterator<Item = Range<u64>>) {
        let shader = dispatch.shader;
        let modes = &dispatch.shader.modes;
        let size = modes.invocations_per_workgroup();
        let width = shader.batch_lanes();
        let frame_count = shader.frames_per_workgroup();
        if self.frames.len() < frame_count {
            self.frames.resize_with(frame_count, Frame::default);
        }
        self.shared.resize(modes.shared_bytes as usize, 0);
        let log = RefCell::default();
        let mut environment = Environment { log: Some(&log), ..Environment::new(runtime, dispatch.bindings) };
        // SAFETY: the vector is left alone until this function returns.
        environment.shared = unsafe { Span::new(self.shared.as_mut_ptr(), self.shared.len()) };
        let frames = &mut self.frames[..frame_count];
        frames.iter_mut().for_each(|frame| shader.prepare(frame, &environment));

        let [columns, rows, _] = dispatch.count.map(u64::from);
        for workgroup in turns.flatten() {
            let id = [workgroup % columns, workgroup / columns % rows, workgroup / columns / rows];
            // SAFETY: the span is the whole of this worker's vector.
            unsafe { environment.shared.start().write_bytes(0, environment.shared.len()) };
            self.statuses.clear();
            let invocation_of = |lane| dispatch.invocation_of(id, lane);
            let lanes_from = |first: usize| LaneMask::first(width.min(size - first));
            let begin_batch = |first: usize| {
                if let Some(watch) = &dispatch.watch {
                    watch.begin_batch(&mut log.borrow_mut(), first, lanes_from(first), &invocation_of)
                }
            };
            for (batch, first) in (0..size).step_by(width).enumerate() {
                let frame = &mut frames[if modes.suspends { batch } else { 0 }];
                for &(input, register) in shader.inputs() {
                    frame.column_mut(register).fill(match input {
                        Input::FirstInvocation => first as u32,
                        Input::WorkgroupId(axis) => dispatch.base[axis as usize].wrapping_add(id[axis as usize] as u32),
                        Input::WorkgroupCount(axis) => dispatch.count[axis as usize],
                        _ => 0,
                    });
                }
                begin_batch(first);
                self.statuses.push(shader.run(frame, &environment, lanes_from(first), lanes_from(first)));
            }
            // Batches that yielded run first. Those at a barrier resume only when no batch is still on its way to
            // it.
            while let Some(&ready) =
                [Status::Yielded, Status::AtBarrier].iter().find(|status| self.statuses.contains(status))
            {
                for (batch, status) in self.statuses.iter_mut().enumerate().filter(|(_, status)| **status == ready) {
                    begin_batch(batch * width);
                    *status = shader.resume(&mut frames[batch], &environment);
                }
            }
            if let Some(watch) = &dispatch.watch {
                shader.finish_workgroup(&mut log.borrow_mut());
                watch.flush_log(shader, &mut log.borrow_mut(), &invocation_of);
            }
        }
    }
}
