//! The interface through which one queue executes passes, draws, dispatches and transfers.
//!
//! Each becomes a task of the queue's graph. Draws first wait in a list until the pass ends, or until a barrier, a
//! query or an attachment clear needs their results, and then all make one flush. An observer must see everything in
//! order, so with one each task runs at once.

use crate::binning::Budget;
use crate::compute::Dispatch;
use crate::flush::{Flush, FlushMemory, Progress};
use crate::names::Names;
use crate::tiles::{self, Scene};
use crate::waiting::{Footprints, Waiting};
use crate::workers::Workers;
use ash::vk;
use scoria_geometry::Feedback;
use scoria_observe::{Note, Observer};
use scoria_os::Mutex;
use scoria_records::timeline::Category;
use scoria_runtime::timeline::{Label, timeline};
use scoria_runtime::{Footprint, Graph, Runtime, Scope, Span, Task, TaskId};
use scoria_shader::{Bindings, Shader};
use scoria_state::{ClearTarget, Counters, Draw, DrawCall, DrawInputs, Pass, Statistic};
use scoria_tiling::{Framebuffer, TileLists};
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// Other threads are idle while the first draws of a pass are read, but each flush goes over the tiles again.
const MAX_WAITING_DRAWS: usize = 1 << 12;
/// Reading so many draws takes long enough that other threads should start on them, and they take enough memory that
/// only two such flushes may be in the graph at once.
const MANY_DRAWS: usize = 1 << 9;
/// A transfer that writes no more than this ends before a thread could be woken for it.
const BRIEF_TRANSFER_BYTES: usize = 64 << 10;

/// How many workgroups a dispatch has.
#[derive(Clone, Copy)]
pub enum WorkgroupCount {
    Direct([u32; 3]),
    /// The three numbers are read from this memory when the dispatch starts.
    Indirect(Span),
}

/// What a queue keeps from one submission to the next.
pub struct Workspace {
    graph: Graph,
    workers: Workers,
    spare_memory: Mutex<Vec<FlushMemory>>,
    unrestricted_depth: bool,
    onlookers: Onlookers,
}

/// The debugging features that follow a queue's commands.
struct Onlookers {
    observer: Option<Box<Observer>>,
    /// This is present while a timeline is being recorded.
    names: Option<Box<Names>>,
}

impl Onlookers {
    fn note(&mut self, note: &Note) {
        self.observer.iter_mut().for_each(|observer| observer.note(note));
        self.names.iter_mut().for_each(|names| names.note(note));
    }
}

impl Workspace {
    /// `unrestricted_depth` says whether the device has `VK_EXT_depth_range_unrestricted` enabled.
    pub fn new(runtime: Arc<Runtime>, unrestricted_depth: bool, observer: Option<Observer>) -> Self {
        Workspace {
            graph: Graph::new(&runtime.pool),
            workers: Workers::new(runtime),
            spare_memory: Mutex::default(),
            unrestricted_depth,
            onlookers: Onlookers { observer: observer.map(Box::new), names: timeline().map(|_| Box::default()) },
        }
    }

    pub fn note(&mut self, note: &Note) {
        self.onlookers.note(note);
    }

    /// Says when the application submitted the work that comes next.
    pub fn note_queued(&mut self, time: u64) {
        self.onlookers.names.iter_mut().for_each(|names| names.queued = Some(time));
    }

    /// Lends `body` a renderer, and returns once all that it was given is done.
    pub fn render<'a, T>(&'a mut self, body: impl FnOnce(Renderer<'_, 'a>) -> T) -> T {
        let Workspace { graph, workers, spare_memory, unrestricted_depth, onlookers } = self;
        let workers = &*workers;
        let spare_memory = &*spare_memory;
        graph.scope(onlookers.names.as_ref().map(|names| names.submit()), |scope| {
            body(Renderer {
                scope,
                workers,
                spare_memory,
                unrestricted_depth: *unrestricted_depth,
                onlookers,
                framebuffer: None,
                feedback: None,
                waiting: Waiting::default(),
                memory: None,
                large_flush: None,
            })
        })
    }

    /// Runs the presentation of an image, so that it shows in a timeline.
    pub fn present(&mut self, body: impl FnOnce()) {
        let label = self.onlookers.names.as_ref().map(|names| names.label(Category::Present, "present"));
        let whole = self.onlookers.names.as_ref().map(|names| Label { name: "present".into(), ..names.submit() });
        self.graph.scope(whole, |scope| scope.run_now(label, body));
    }
}

/// Executes command buffers, whose recorded values it borrows for `'a`.
pub struct Renderer<'s, 'a> {
    scope: &'s mut Scope<'a>,
    workers: &'a Workers,
    spare_memory: &'a Mutex<Vec<FlushMemory>>,
    unrestricted_depth: bool,
    onlookers: &'s mut Onlookers,
    framebuffer: Option<Framebuffer>,
    feedback: Option<Arc<Mutex<Feedback>>>,
    waiting: Waiting<'a>,
    /// The memory that the list of waiting draws was taken from.
    memory: Option<FlushMemory>,
    /// The latest flush of many draws.
    large_flush: Option<TaskId>,
}

impl<'a> Renderer<'_, 'a> {
    pub fn note(&mut self, note: &Note) {
        self.onlookers.note(note);
    }

    pub fn begin_pass(&mut self, pass: &Pass) {
        self.end_pass();
        let framebuffer = Framebuffer::new(pass, self.workers.runtime.level, self.unrestricted_depth);
        let framebuffer = self.framebuffer.insert(framebuffer);
        self.onlookers.names.iter_mut().for_each(|names| names.begin_pass(framebuffer));
        if let Some(observer) = &mut self.onlookers.observer {
            framebuffer.keep_in_memory();
            observer.begin_pass(framebuffer);
            self.observe_clears();
        }
    }

    /// Flushes the pass's waiting draws, and then its resolves.
    pub fn end_pass(&mut self) {
        self.add_flush(true);
        self.framebuffer = None;
        if let Some(observer) = &mut self.onlookers.observer {
            observer.end_pass();
        }
    }

    /// Runs the pending clears by themselves, so that histories can read what they leave.
    fn observe_clears(&mut self) {
        let Workers { runtime, tiles, .. } = self.workers;
        let pass = self.onlookers.observer.as_mut().and_then(|observer| observer.pass());
        if let (Some(pass), Some(framebuffer)) = (pass.filter(|pass| pass.watches_pixels()), &mut self.framebuffer) {
            let scene = Scene {
                runtime,
                framebuffer,
                draws: &[],
                outputs: &[],
                ends_pass: false,
                observer: None,
                labels: &None,
            };
            // SAFETY: the scene has no outputs.
            self.scope.run_now(None, || unsafe { tiles::run(&scene, &mut TileLists::default(), tiles) });
            pass.note_clears(framebuffer);
            framebuffer.note_flush();
        }
    }

    /// Queues a draw, which runs at the next flush.
    #[inline]
    pub fn draw(&mut self, inputs: &DrawInputs<'a>, call: DrawCall) {
        let number = self.onlookers.observer.as_mut().map_or(0, |observer| observer.add_draw(inputs, &call));
        if call.count != 0 && call.instance_count != 0 {
            self.queue_draw(inputs, call, number);
        }
    }

    fn queue_draw(&mut self, inputs: &DrawInputs<'a>, call: DrawCall, number: u32) {
        let (Some(linkage), Some(framebuffer)) = (inputs.pipeline.linkage(), &self.framebuffer) else { return };
        let views = framebuffer.views();
        if self.waiting.draws.len() >= MAX_WAITING_DRAWS || self.waiting.must_precede(inputs, &call) {
            self.flush();
        }
        if self.memory.is_none() {
            self.waiting.draws = self.memory.insert(self.spare_memory.lock().pop().unwrap_or_default()).take_draws();
        }
        let label = self.onlookers.names.as_mut().map(|names| names.next_draw(&linkage.shaders));
        for view in views {
            self.waiting.push(Draw { inputs: *inputs, linkage, call, view, number }, label.clone());
        }
    }

    pub fn clear_attachment(&mut self, target: ClearTarget, value: [u32; 4], rect: vk::ClearRect) {
        // Clears run at the start of each tile, so the draws before this one must be done.
        self.flush_draws();
        if let Some(framebuffer) = &mut self.framebuffer {
            framebuffer.add_clear(target, value, rect);
        }
        self.observe_clears();
    }

    /// Starts or stops transform feedback, and returns the previous one with the offsets that it reached.
    pub fn set_feedback(&mut self, feedback: Option<Feedback>) -> Option<Feedback> {
        self.flush_draws();
        self.scope.finish();
        let previous = std::mem::replace(&mut self.feedback, feedback.map(|feedback| Arc::new(Mutex::new(feedback))));
        previous.and_then(Arc::into_inner).map(Mutex::into_inner)
    }

    fn flush_draws(&mut self) {
        if !self.waiting.draws.is_empty() {
            self.add_flush(false);
        }
    }

    /// Puts all the draws and clears that are waiting before whatever comes next.
    pub fn flush(&mut self) {
        self.add_flush(false);
    }

    /// Returns once all the work so far is done.
    pub fn finish(&mut self) {
        self.flush();
        self.scope.finish();
    }

    /// Returns once all the work so far that may write `memory` is done, so that the caller can read it.
    #[inline]
    pub fn await_writes(&mut self, memory: Span) {
        let runtime = &*self.workers.runtime;
        let footprint = || allowing_for_imports(runtime, Footprint::default().reading(memory));
        if self.waiting.footprints.have_writes() && self.waiting.footprints.conflict_with(&footprint()) {
            self.flush();
        }
        self.scope.wait_for_memory(footprint);
    }

    /// Finishes the draws and dispatches so far, and returns the totals that include them.
    pub fn counters(&mut self) -> Counters {
        self.flush_draws();
        self.scope.finish();
        self.workers.totals()
    }

    /// `body` must access no memory outside `footprint`.
    pub fn transfer(&mut self, name: &'static str, footprint: &Footprint, body: &'a (dyn Fn(&Runtime) + Sync)) {
        let runtime = &*self.workers.runtime;
        let label = self.onlookers.names.as_ref().map(|names| names.label(Category::Transfer, name));
        if self.onlookers.observer.is_some() {
            return self.scope.run_now(label, || body(runtime));
        }
        let is_brief = footprint.written_bytes() <= BRIEF_TRANSFER_BYTES;
        self.add(Task { footprint: footprint.clone(), is_brief, label, after: None }, || body(runtime));
    }

    pub fn dispatch(&mut self, shader: &'a Shader, bindings: Bindings<'a>, base: [u32; 3], count: WorkgroupCount) {
        let workers = self.workers;
        let run = move |observer: Option<&Observer>| {
            let place = observer.map(Observer::next_dispatch);
            let watch = observer.zip(place.as_ref()).map(|(observer, place)| observer.watch_at(place));
            let count = match count {
                WorkgroupCount::Direct(count) => count,
                WorkgroupCount::Indirect(memory) => [0, 4, 8].map(|at| memory.read_u32(at)),
            };
            let watch = watch.filter(|_| shader.is_inspected());
            let dispatch = Dispatch { shader, bindings: &bindings, base, count, watch };
            let invocations = (dispatch.workgroups() as usize).wrapping_mul(shader.modes.invocations_per_workgroup());
            workers.counters.lock().count(Statistic::ComputeInvocations, invocations);
            dispatch.run(&workers.runtime, &workers.compute);
        };
        let label = self.onlookers.names.as_ref().map(|names| names.dispatch(shader));
        if let Some(observer) = self.onlookers.observer.as_deref() {
            return self.scope.run_now(label, || run(Some(observer)));
        }
        let mut footprint = Footprint::default();
        bindings.add_footprint(&shader.modes.reach, &mut footprint);
        if let WorkgroupCount::Indirect(memory) = count {
            footprint.add(memory.slice(0, 12), false);
        }
        self.add(Task { footprint, label, ..Task::default() }, move || run(None));
    }

    fn add(&mut self, task: Task, body: impl FnOnce() + Send + 'a) -> TaskId {
        self.scope.add(Task { footprint: allowing_for_imports(&self.workers.runtime, task.footprint), ..task }, body)
    }

    fn add_flush(&mut self, ends_pass: bool) {
        let Some(framebuffer) = &mut self.framebuffer else { return };
        if self.waiting.draws.is_empty() && !framebuffer.touches_every_tile(ends_pass) {
            return;
        }
        let Waiting { draws, labels, footprints, .. } = std::mem::take(&mut self.waiting);
        let reads_attachments =
            |draw: &Draw| draw.linkage.shaders.fragment.as_ref().is_some_and(|shader| shader.modes.reads_attachments);
        if framebuffer.has_transients() && draws.iter().any(reads_attachments) {
            framebuffer.keep_in_memory();
        }
        let spare_memory = self.spare_memory;
        let mut flush = Flush {
            workers: self.workers,
            framebuffer: framebuffer.for_flush(),
            ends_pass,
            feedback: self.feedback.clone(),
            draws,
            labels: (!labels.is_empty()).then(|| Arc::new(labels)),
            memory: self.memory.take().or_else(|| spare_memory.lock().pop()).unwrap_or_default(),
            progress: Progress::default(),
        };
        let label = self.onlookers.names.as_ref().and_then(|names| names.pass());
        let finish = move |flush: &mut Flush, observer: Option<&mut Observer>| {
            let memory = flush.finish(observer);
            spare_memory.lock().push(memory);
        };
        if let Some(observer) = self.onlookers.observer.as_deref_mut() {
            return self.scope.run_now(label, || finish(&mut flush, Some(observer)));
        }

        // The task that draws the tiles also runs any geometry that did not fit into the budget.
        let Footprints { geometry, fragment: mut footprint } = footprints;
        footprint.add_all(&geometry);
        flush.framebuffer.add_footprint(&mut footprint);
        if flush.feedback.is_some() {
            footprint = Footprint::everything();
        }
        let has_many_draws = flush.draws.len() >= MANY_DRAWS;
        let runs_ahead = flush.feedback.is_none() && scoria_geometry::is_large(&flush.draws);
        let flush = Arc::new(Mutex::new(flush));
        let after = runs_ahead.then(|| {
            let flush = flush.clone();
            let task = Task { footprint: geometry, label: label.clone(), ..Task::default() };
            self.add(task, move || _ = flush.lock().bin(Budget::Ahead, None))
        });
        let task = self.add(Task { footprint, after, label, is_brief: false }, move || finish(&mut flush.lock(), None));
        if has_many_draws {
            if let Some(previous) = self.large_flush.replace(task) {
                self.scope.wait_for_task(previous);
            }
            if !ends_pass {
                self.scope.start();
            }
        }
    }
}

/// Imported memory may alias other memory unseen, so while there is any, each task conflicts with all the others.
fn allowing_for_imports(runtime: &Runtime, footprint: Footprint) -> Footprint {
    if runtime.imports.load(Ordering::Relaxed) == 0 { footprint } else { Footprint::everything() }
}
