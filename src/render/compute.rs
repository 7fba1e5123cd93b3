//! Compute dispatches. A workgroup runs on one thread, as one or more batches, or in one batch with its
//! neighbours.

use crate::sparseness::Sparseness;
use scoria_observe::{ShaderInvocation, Watch};
use scoria_runtime::timeline::timeline;
use scoria_runtime::{PerWorker, Runtime, Span};
use scoria_shader::{
    Bindings, Environment, Frame, Input, Log, Packing, Placement, Shader, SharedMemory, Status, Stragglers,
};
use scoria_simd::LaneMask;
use std::cell::RefCell;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

/// The most invocations that a thread takes at a time.
const INVOCATIONS_PER_TURN: u64 = 16384;
/// For a timeline, turns are as short as with this many threads. A replay on more cores cannot divide them further.
const TIMELINE_THREADS: u64 = 16;

#[derive(Default)]
pub struct Worker {
    frames: Vec<Frame>,
    statuses: Vec<Status>,
    shared: Vec<u8>,
    stragglers: Stragglers,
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

    /// The id of the workgroup with this number.
    fn id_of(&self, workgroup: u64) -> [u32; 3] {
        let [columns, rows, _] = self.count.map(u64::from);
        let row = workgroup / columns;
        let within = [workgroup % columns, row % rows, row / rows];
        [0, 1, 2].map(|axis| self.base[axis].wrapping_add(within[axis] as u32))
    }

    /// The id of the workgroup that comes after the one with `id`.
    fn id_after(&self, mut id: [u32; 3]) -> [u32; 3] {
        for axis in 0..3 {
            id[axis] = id[axis].wrapping_add(1);
            if id[axis].wrapping_sub(self.base[axis]) < self.count[axis] {
                break;
            }
            id[axis] = self.base[axis];
        }
        id
    }

    /// Fills in the inputs of a batch that starts with this invocation of the workgroup with `id`.
    fn fill_inputs(&self, shader: &Shader, frame: &Frame, id: [u32; 3], first_invocation: usize) {
        for &(input, register) in shader.inputs() {
            let column = frame.column_mut(register);
            match (input, shader.placement()) {
                (Input::FirstInvocation, _) => column.fill(first_invocation as u32),
                (Input::WorkgroupId(axis), _) => column.fill(id[axis as usize]),
                (Input::WorkgroupCount(axis), _) => column.fill(self.count[axis as usize]),
                (Input::LaneWorkgroupId(axis), Placement::Anywhere(Packing { stride, workgroups })) => {
                    let mut id = id;
                    for workgroup in 0..workgroups {
                        (workgroup * stride..(workgroup + 1) * stride)
                            .for_each(|lane| column.set_lane(lane, id[axis as usize]));
                        id = self.id_after(id);
                    }
                }
                _ => column.fill(0),
            }
        }
    }

    fn invocation_of(&self, id: [u32; 3], lane: usize) -> ShaderInvocation {
        let size = self.shader.modes.workgroup_size;
        let local = self.shader.modes.local_index(lane as u32);
        let within = [local % size[0], local / size[0] % size[1], local / size[0] / size[1]];
        let first = |axis: usize| id[axis].wrapping_mul(size[axis]);
        ShaderInvocation::Compute { global: [0, 1, 2].map(|axis| first(axis).wrapping_add(within[axis])), local }
    }

    pub fn run(&self, runtime: &Runtime, workers: &PerWorker<Worker>) {
        let total = self.workgroups();
        let size = self.shader.modes.invocations_per_workgroup() as u64;
        if total == 0 {
            return;
        }
        let threads = runtime.pool.threads() as u64;
        // A turn is a whole number of batches, unless that would leave a thread without work.
        let packing = self.shader.for_dispatch(self.count).placement().packing();
        let per_batch = packing.map_or(1, |packing| packing.workgroups as u64);
        let per_batch = per_batch.min(total.div_ceil(threads));
        let takers = if timeline().is_some() { threads.max(TIMELINE_THREADS) } else { threads };
        let turn = (INVOCATIONS_PER_TURN / size).min(total / (16 * takers)).max(1).next_multiple_of(per_batch);
        let next = AtomicU64::new(0);
        runtime.pool.share("workgroups", total.div_ceil(turn) as usize, &|seat| {
            let worker = seat.worker;
            // Workgroups start in rising order, so a workgroup that waits for an earlier one cannot deadlock.
            let turns = std::iter::from_fn(|| {
                runtime.watchdog.stop_if_abandoned();
                let first = seat.may_go_on().then(|| next.fetch_add(turn, Ordering::Relaxed))?;
                (first < total).then(|| first..total.min(first + turn))
            });
            workers.of(worker).run(self, runtime, turns);
        });
    }
}

impl Worker {
    fn run(&mut self, dispatch: &Dispatch, runtime: &Runtime, turns: impl Iterator<Item = Range<u64>>) {
        let shader = dispatch.shader.for_dispatch(dispatch.count);
        let frame_count = shader.frames_per_workgroup();
        if self.frames.len() < frame_count {
            self.frames.resize_with(frame_count, Frame::default);
        }
        let packing = shader.placement().packing();
        let bytes_each = shader.modes.shared_bytes as usize;
        self.shared.resize(bytes_each * packing.map_or(1, |packing| packing.workgroups), 0);
        // SAFETY: the vector is left alone until this function returns.
        let all = unsafe { Span::new(self.shared.as_mut_ptr(), self.shared.len()) };
        let shared = SharedMemory { all, bytes_each };
        let log = RefCell::default();
        let environment = Environment { log: Some(&log), shared, ..Environment::new(runtime, dispatch.bindings) };
        let frames = &mut self.frames[..frame_count];
        frames.iter_mut().for_each(|frame| shader.prepare(frame, &environment));

        self.stragglers.reset();
        let mut runner = Runner {
            dispatch,
            shader,
            environment,
            log: &log,
            frames,
            statuses: &mut self.statuses,
            stragglers: &mut self.stragglers,
            sparseness: Sparseness::default(),
        };
        for turn in turns {
            runner.choose_shader();
            match packing {
                Some(packing) => runner.run_packed(turn, packing),
                None => {
                    let ids =
                        std::iter::successors(Some(dispatch.id_of(turn.start)), |&id| Some(dispatch.id_after(id)));
                    turn.zip(ids).for_each(|(_, id)| runner.run_workgroup(id));
                }
            }
        }
        runner.shader.finish(runner.stragglers, &runner.environment);
    }
}

/// One thread's part in a dispatch.
struct Runner<'a> {
    dispatch: &'a Dispatch<'a>,
    /// The form of the dispatch's shader that the frames are prepared for.
    shader: &'a Shader,
    environment: Environment<'a>,
    log: &'a RefCell<Log>,
    frames: &'a mut [Frame],
    statuses: &'a mut Vec<Status>,
    stragglers: &'a mut Stragglers,
    sparseness: Sparseness,
}

impl Runner<'_> {
    /// Goes over to the shader's form with independent lanes, once the usual one has shown that this will pay.
    fn choose_shader(&mut self) {
        if self.sparseness.is_high()
            && let Some(independent) = self.dispatch.shader.with_independent_lanes(self.dispatch.count)
            && !std::ptr::eq(independent, self.shader)
        {
            self.shader = independent;
            independent.prepare(&mut self.frames[0], &self.environment);
        }
    }

    /// Runs a batch of a shader that is never suspended.
    fn run_batch(&mut self, lanes: LaneMask) {
        self.shader.run_leaving(self.stragglers, &mut self.frames[0], &self.environment, lanes);
        self.sparseness.add(self.frames[0].occupancy());
    }

    fn clear_shared_memory(&self, workgroups: usize) {
        let shared = self.environment.shared;
        let used = shared.all.slice(0, (workgroups * shared.bytes_each) as u64);
        if !used.is_empty() {
            // SAFETY: the span is a part of this worker's vector.
            unsafe { used.start().write_bytes(0, used.len()) };
        }
    }

    /// Runs workgroups that share batches. Such a shader is never suspended.
    fn run_packed(&mut self, mut workgroups: Range<u64>, packing: Packing) {
        let dispatch = self.dispatch;
        let shader = self.shader;
        let own_lanes = LaneMask::first(shader.modes.invocations_per_workgroup()).bits();
        let all_lanes = (0..packing.workgroups).fold(0, |lanes, index| lanes | own_lanes << (index * packing.stride));
        while !workgroups.is_empty() {
            let id = dispatch.id_of(workgroups.start);
            let mut count = (workgroups.end - workgroups.start).min(packing.workgroups as u64) as usize;
            if let Placement::AlongX(_) = shader.placement() {
                count = count.min((dispatch.count[0] - id[0].wrapping_sub(dispatch.base[0])) as usize);
            }
            workgroups.start += count as u64;
            self.clear_shared_memory(count);
            dispatch.fill_inputs(shader, &self.frames[0], id, 0);
            self.run_batch(LaneMask::from_bits(all_lanes & LaneMask::first(count * packing.stride).bits()));
        }
    }

    fn run_workgroup(&mut self, id: [u32; 3]) {
        let dispatch = self.dispatch;
        let shader = self.shader;
        let size = shader.modes.invocations_per_workgroup();
        let width = shader.batch_lanes();
        self.clear_shared_memory(1);
        self.statuses.clear();
        let invocation_of = |lane| dispatch.invocation_of(id, lane);
        let lanes_from = |first: usize| LaneMask::first(width.min(size - first));
        let log = self.log;
        let begin_batch = |first: usize| {
            if let Some(watch) = &dispatch.watch {
                watch.begin_batch(&mut log.borrow_mut(), first, lanes_from(first), &invocation_of)
            }
        };
        for (batch, first) in (0..size).step_by(width).enumerate() {
            let frame = &mut self.frames[if shader.modes.suspends { batch } else { 0 }];
            dispatch.fill_inputs(shader, frame, id, first);
            begin_batch(first);
            match shader.modes.suspends {
                true => self.statuses.push(shader.run(frame, &self.environment, lanes_from(first), lanes_from(first))),
                false => self.run_batch(lanes_from(first)),
            }
        }
        // Batches that yielded run first. Those at a barrier resume only when no batch is still on its way to it.
        while let Some(&ready) =
            [Status::Yielded, Status::AtBarrier].iter().find(|status| self.statuses.contains(status))
        {
            for (batch, status) in self.statuses.iter_mut().enumerate().filter(|(_, status)| **status == ready) {
                begin_batch(batch * width);
                *status = shader.resume(&mut self.frames[batch], &self.environment);
            }
        }
        if let Some(watch) = &dispatch.watch {
            shader.finish_workgroup(&mut self.log.borrow_mut());
            watch.flush_log(shader, &mut self.log.borrow_mut(), &invocation_of);
        }
    }
}
