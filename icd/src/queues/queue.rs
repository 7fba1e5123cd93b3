//! `VkQueue`: a list of steps, and a thread that takes them in order.
//!
//! A panic on that thread loses the device. See "Queue Operation" in the specification.

use super::replay::Replayer;
use crate::abi::{Dispatchable, object, panic_message};
use crate::objects::device::Device;
use crate::objects::sync::fence::Fence;
use crate::objects::waiters::{Payload, Waiters};
use crate::recording::Recording;
use crate::{Result, no_thread};
use ash::vk;
use scoria_observe::{Note, Observer, session, takes_notes};
use scoria_os::{Mutex, Thread};
use scoria_render::Workspace;
use scoria_runtime::Abandoned;
use scoria_runtime::timeline::{now, timeline};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// One thing for a queue's thread to do.
pub enum Step {
    Wait(Payload, u64),
    Run(Arc<Recording>),
    Present(Box<dyn FnOnce(&Device) + Send>),
    Signal(Payload, u64),
    Note(Box<Note>),
    /// For a timeline, the time at which the steps that follow were submitted.
    Queued(u64),
}

pub struct Queue {
    device: Arc<Device>,
    shared: Arc<Shared>,
    /// The thread is started by the first submission.
    thread: Mutex<Option<Thread>>,
}
object!(Queue, vk::Queue, Device);

impl Dispatchable for Queue {
    fn report_refusal(&self, message: &str) {
        self.device.report_refusal(message);
    }

    fn report_panic(&self, cause: &str) {
        self.device.report_panic(cause);
    }
}

/// What the application's threads share with the queue's thread.
struct Shared {
    steps: Mutex<Vec<Step>>,
    /// The number of submissions whose steps have been added.
    submitted: AtomicU64,
    /// The number of submissions that have finished.
    completed: Payload,
    closing: AtomicBool,
    /// The queue's thread waits here when it has nothing to do.
    idle: Waiters,
}

impl Queue {
    pub fn new(device: Arc<Device>) -> Self {
        let shared = Shared {
            steps: Mutex::default(),
            submitted: AtomicU64::new(0),
            completed: Payload::default(),
            closing: AtomicBool::new(false),
            idle: Waiters::new(device.runtime.pool.threads() > 1),
        };
        Queue { device, shared: Arc::new(shared), thread: Mutex::new(None) }
    }

    /// Submits the steps that `add_steps` adds, followed by the signalling of `fence`.
    pub fn enqueue(&self, fence: Option<&Fence>, add_steps: impl FnOnce(&mut Vec<Step>)) -> Result {
        self.device.check_alive()?;
        self.start_thread()?;
        let mut steps = self.shared.steps.lock();
        steps.extend(timeline().map(|_| Step::Queued(now())));
        add_steps(&mut steps);
        let number = self.shared.submitted.load(Ordering::Relaxed) + 1;
        steps.extend(fence.map(|fence| Step::Signal(fence.payload.clone(), 1)));
        steps.push(Step::Signal(self.shared.completed.clone(), number));
        drop(steps);
        self.shared.idle.notify(|| self.shared.submitted.store(number, Ordering::Release));
        Ok(())
    }

    /// Adds a note if anything will read it. It is delivered with the next submission.
    pub fn note(&self, make: impl FnOnce() -> Note) {
        if takes_notes() {
            self.shared.steps.lock().push(Step::Note(Box::new(make())));
        }
    }

    pub(super) fn note_submit(&self) {
        static SUBMITS: AtomicU64 = AtomicU64::new(0);
        self.note(|| Note::Submit(SUBMITS.fetch_add(1, Ordering::Relaxed)));
    }

    fn start_thread(&self) -> Result {
        let mut thread = self.thread.lock();
        if thread.is_none() {
            let shared = self.shared.clone();
            let device = self.device.clone();
            let started = Thread::spawn(
                c"scoria-queue",
                Box::new(move || {
                    if let Err(panic) = catch_unwind(AssertUnwindSafe(|| shared.serve(&device))) {
                        match panic.downcast_ref() {
                            Some(Abandoned(Some(cause))) => device.lose(cause),
                            Some(Abandoned(None)) => {}
                            None => device.lose(&format!("internal error on a queue: {}", panic_message(&*panic))),
                        }
                    }
                }),
            );
            *thread = Some(started.map_err(no_thread)?);
        }
        Ok(())
    }

    pub fn wait_idle(&self) -> Result {
        let submitted = self.shared.submitted.load(Ordering::Acquire);
        self.device.wait(|| self.shared.completed.value() >= submitted)
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.shared.idle.notify(|| self.shared.closing.store(true, Ordering::Release));
        // The thread is joined first, so that this one frees what the two share, in an order that race detectors can
        // see.
        *self.thread.get_mut() = None;
    }
}

/// Runs consecutive command buffers as one graph of tasks.
fn run_batch(device: &Device, workspace: &mut Workspace, batch: &[Arc<Recording>]) -> Result {
    workspace.render(|renderer| {
        let mut replayer = Replayer::new(device, renderer);
        batch.iter().try_for_each(|recording| replayer.run(recording))
    })
}

impl Shared {
    /// Executes steps as they arrive, until the queue is destroyed or the device is lost.
    fn serve(&self, device: &Device) -> Result {
        let observer = session().map(|session| Observer::new(session, device.checker.clone()));
        let mut workspace = Workspace::new(device.runtime.clone(), device.unrestricted_depth, observer);
        let mut steps = Vec::new();
        let mut batch = Vec::new();
        let closing = || self.closing.load(Ordering::Acquire);
        while !closing() {
            std::mem::swap(&mut steps, &mut self.steps.lock());
            let busy = device.begin_work();
            let mut waiting = steps.drain(..).peekable();
            while let Some(step) = waiting.next() {
                device.check_running()?;
                match step {
                    Step::Wait(payload, value) => device.wait_on_queue(&|| payload.value() >= value)?,
                    Step::Run(recording) => {
                        batch.push(recording);
                        if !matches!(waiting.peek(), Some(Step::Run(_))) {
                            run_batch(device, &mut workspace, &batch)?;
                            batch.clear();
                        }
                    }
                    Step::Present(present) => workspace.present(|| present(device)),
                    Step::Note(note) => workspace.note(&note),
                    Step::Queued(time) => workspace.note_queued(time),
                    Step::Signal(payload, value) => payload.signal(value, &device.waiters),
                }
            }
            drop(busy);
            let completed = self.completed.value();
            self.idle.wait(None, || self.submitted.load(Ordering::Acquire) > completed || closing());
        }
        Ok(())
    }
}
