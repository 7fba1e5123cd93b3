//! The first half of a flush: running geometry jobs in parallel, each of which fills one chunk.
//!
//! A chunk's place in the list is fixed when its job is taken, which is how tiles keep the order of
//! submission whichever job finishes first.

use scoria_fragment::FragmentPlan;
use scoria_geometry::{Context, DrawRange, Feedback, GeometryPlan, Jobs};
use scoria_observe::{DrawTimes, Observer};
use scoria_os::Mutex;
use scoria_runtime::timeline::DrawLabels;
use scoria_runtime::{PerWorker, Runtime};
use scoria_state::{Counters, Draw};
use scoria_tiling::{Chunk, Framebuffer, RasterMode};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Once the chunks of all flushes take this many bytes, the tiles draw them before any more jobs start.
const BIN_BUDGET: usize = 32 << 20;
/// How many of its latest plans a job searches for one that suits a draw.
const RECENT_PLANS: usize = 16;

/// What one job leaves for the tiles. Jobs make the fragment stage's plans too, so that planning is parallel.
#[derive(Default)]
pub struct JobOutput {
    pub chunk: Chunk,
    pub plans: Vec<FragmentPlan>,
}

impl JobOutput {
    fn bytes(&self) -> usize {
        self.chunk.bytes() + self.plans.capacity() * size_of::<FragmentPlan>()
    }
}

/// The addresses of a draw's pipeline and dynamic state. Draws with equal keys share their plans.
type PlanKey = [usize; 2];

fn plan_key(draw: &Draw) -> PlanKey {
    [std::ptr::from_ref(draw.inputs.pipeline).addr(), std::ptr::from_ref(draw.inputs.dynamic).addr()]
}

#[derive(Default)]
pub struct Worker {
    geometry: scoria_geometry::Worker,
    /// The current job's geometry plans, numbered like its fragment plans.
    plans: Vec<(PlanKey, GeometryPlan)>,
}

/// What all the jobs of one flush read.
pub struct Binning<'a> {
    pub runtime: &'a Runtime,
    pub framebuffer: &'a Framebuffer,
    pub feedback: Option<&'a Mutex<Feedback>>,
    pub observer: Option<&'a Observer>,
    /// The draws' names, if a timeline is being recorded.
    pub labels: &'a DrawLabels,
}

/// How much of the budget for chunks a flush may claim.
#[derive(Clone, Copy, PartialEq)]
pub enum Budget {
    /// The flush runs ahead of its turn, so it takes only what is free.
    Ahead,
    /// Its tiles are due, so it takes a part even if later flushes have filled the budget.
    Due,
}

/// The chunks of all of a queue's flushes.
#[derive(Default)]
pub struct ChunkStore {
    spare: Mutex<Vec<JobOutput>>,
    /// The size of the chunks that wait to be drawn.
    bytes_in_use: AtomicUsize,
}

impl ChunkStore {
    pub fn give_back(&self, outputs: &mut Vec<JobOutput>) {
        self.bytes_in_use.fetch_sub(outputs.iter().map(JobOutput::bytes).sum(), Ordering::Relaxed);
        self.spare.lock().append(outputs);
    }
}

/// What the threads share while they take jobs.
struct Progress<'a, 'draws> {
    jobs: &'a mut Jobs<'draws>,
    outputs: &'a mut Vec<JobOutput>,
    bytes: usize,
}

impl Binning<'_> {
    /// Runs jobs until there are none left or their chunks fill the budget, and appends their outputs in order.
    pub fn run(
        &self,
        jobs: &mut Jobs,
        budget: Budget,
        workers: &PerWorker<Worker>,
        store: &ChunkStore,
        outputs: &mut Vec<JobOutput>,
    ) {
        let draws = jobs.draws();
        let assemblies = jobs.assemblies();
        let least_bytes = if budget == Budget::Due { BIN_BUDGET / 4 } else { 0 };
        let has_room = |bytes: usize| bytes < least_bytes || store.bytes_in_use.load(Ordering::Relaxed) < BIN_BUDGET;
        let bytes = outputs.iter().map(JobOutput::bytes).sum();
        if !has_room(bytes) {
            return;
        }
        // Transform feedback needs a single thread, because where a primitive is written depends on all before it.
        let width = if self.feedback.is_some() { 1 } else { jobs.count_up_to(self.runtime.pool.threads().max(2)) };
        let progress = Mutex::new(Progress { jobs, outputs, bytes });
        self.runtime.pool.share("geometry", width, &|seat| {
            let worker = &mut *workers.of(seat.worker);
            let mut ranges: Vec<DrawRange> = Vec::new();
            let mut times = DrawTimes::new(self.labels);
            while seat.may_go_on() {
                let mut shared = progress.lock();
                if !has_room(shared.bytes) || !shared.jobs.next(&mut ranges) {
                    break;
                }
                let number = shared.outputs.len();
                shared.outputs.push(JobOutput::default());
                drop(shared);

                let mut output = store.spare.lock().pop().unwrap_or_default();
                output.plans.clear();
                worker.plans.clear();
                worker.geometry.begin_chunk(self.framebuffer, &mut output.chunk);
                for range in &ranges {
                    times.switch_to(Some(range.draw));
                    let draw = &draws[range.draw];
                    let plan = worker.find_plans(draw, self.framebuffer, &mut output.plans);
                    let context = Context {
                        runtime: self.runtime,
                        framebuffer: self.framebuffer,
                        draw,
                        assembly: &assemblies[range.draw],
                        plan: &worker.plans[plan].1,
                        feedback: self.feedback,
                        observer: self.observer,
                    };
                    worker.geometry.run(context, range, plan, &mut output.chunk);
                }
                worker.geometry.finish_chunk(&mut output.chunk);
                times.switch_to(None);

                store.bytes_in_use.fetch_add(output.bytes(), Ordering::Relaxed);
                let mut shared = progress.lock();
                shared.bytes += output.bytes();
                shared.outputs[number] = output;
            }
            times.report(seat);
        });
    }
}

impl Worker {
    pub fn counters(&mut self) -> &mut Counters {
        &mut self.geometry.counters
    }

    /// Returns the number of the draw's plans, and makes them first unless a recent draw had the same state.
    fn find_plans(&mut self, draw: &Draw, framebuffer: &Framebuffer, fragment_plans: &mut Vec<FragmentPlan>) -> usize {
        let key = plan_key(draw);
        let recent = self.plans.len().saturating_sub(RECENT_PLANS)..self.plans.len();
        if let Some(number) = recent.rev().find(|&number| self.plans[number].0 == key) {
            return number;
        }
        let state = draw.inputs.pipeline.state.completed_by(draw.inputs.dynamic);
        let shaders = &draw.linkage.shaders;
        let mode = RasterMode::new(&state, shaders, framebuffer);
        fragment_plans.push(FragmentPlan::new(&state, shaders.fragment.as_deref(), &mode, framebuffer));
        self.plans.push((key, GeometryPlan::new(state, &mode, framebuffer)));
        self.plans.len() - 1
    }
}
