//! `VkQueue`: a list of steps, and a thread that takes them in order.

use super::replay::Replayer;
use crate::abi::{Dispatchable, object, panic_message};
use crate::objects::device::Device;
use crate::objects::sync::fence::Fence;
use crate::objects::waiters::{Signal, Waiters};
use crate::recording::Recording;
use crate::{Result, no_thread};
use ash::vk;
use scoria_observe::{Counted, Note, Observer, session};
use scoria_os::{Mutex, Thread};
use scoria_render::Workspace;
use scoria_runtime::Abandoned;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

pub enum Step {
    Wait(Signal, u64),
    Run(Arc<Recording>),
    Call(Box<dyn FnOnce(&Device) + Send>),
    Raise(Signal, u64),
    Note(Box<Note>),
}

pub struct Queue {
    device: Arc<Device>,
    inbox: Arc<Inbox>,
    /// Started by the first submission.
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

struct Inbox {
    steps: Mutex<Vec<Step>>,
    /// Counts the submissions whose steps have been added.
    submitted: AtomicU64,
    completed: Signal,
    closing: AtomicBool,
    /// The queue's thread, when it has nothing to do.
    idle: Waiters,
}

impl Queue {
    pub fn new(device: Arc<Device>) -> Self {
        let inbox = Inbox {
            steps: Mutex::default(),
            submitted: AtomicU64::new(0),
            completed: Signal::default(),
            closing: AtomicBool::new(false),
            idle: Waiters::new(device.runtime.pool.threads() > 1),
        };
        Queue { device, inbox: Arc::new(inbox), thread: Mutex::new(None) }
    }

    pub fn enqueue(&self, fence: Option<&Fence>, add_steps: impl FnOnce(&mut Vec<Step>)) -> Result {
        self.device.check_alive()?;
        self.start_thread()?;
        let mut steps = self.inbox.steps.lock();
        add_steps(&mut steps);
        let number = self.inbox.submitted.load(Ordering::Relaxed) + 1;
        steps.extend(fence.map(|fence| Step::Raise(fence.signal.clone(), 1)));
        steps.push(Step::Raise(self.inbox.completed.clone(), number));
        drop(steps);
        self.inbox.idle.announce(|| self.inbox.submitted.store(number, Ordering::Release));
        Ok(())
    }

    /// The note runs with the next submission.
    pub fn note(&self, make: impl FnOnce() -> Note) {
        if session().is_some() {
            self.inbox.steps.lock().push(Step::Note(Box::new(make())));
        }
    }

    pub(super) fn note_submit(&self) {
        if let Some(session) = session() {
            self.note(|| Note::Submit(session.next(Counted::Submit)));
        }
    }

    fn start_thread(&self) -> Result {
        let mut thread = self.thread.lock();
        if thread.is_none() {
            let inbox = self.inbox.clone();
            let device = self.device.clone();
            let started = Thread::spawn(
                c"scoria-queue",
                Box::new(move || {
                    if let Err(panic) = catch_unwind(AssertUnwindSafe(|| inbox.serve(&device))) {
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
        let submitted = self.inbox.submitted.load(Ordering::Acquire);
        self.device.wait(|| self.inbox.completed.value() >= submitted)
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.inbox.idle.announce(|| self.inbox.closing.store(true, Ordering::Release));
        // Joined first, so that this thread frees what the two share, in an order that race detectors see.
        *self.thread.get_mut() = None;
    }
}

impl Inbox {
    /// Returns when the queue is destroyed or the device is lost.
    fn serve(&self, device: &Device) -> Result {
        let observer = session().map(|session| Observer::new(session, device.checker.clone()));
        let mut workspace = Workspace::new(device.runtime.clone(), device.unrestricted_depth, observer);
        let mut steps = Vec::new();
        let closing = || self.closing.load(Ordering::Acquire);
        while !closing() {
            std::mem::swap(&mut steps, &mut self.steps.lock());
            let busy = device.begin_work();
            for step in steps.drain(..) {
                device.check_running()?;
                match step {
                    Step::Wait(signal, value) => device.wait_on_queue(&|| signal.value() >= value)?,
                    Step::Run(recording) => Replayer::new(device, &mut workspace).run(&recording)?,
                    Step::Call(call) => call(device),
                    Step::Note(note) => workspace.note(&note),
                    Step::Raise(signal, value) => signal.raise(value, &device.waiters),
                }
            }
            drop(busy);
            let completed = self.completed.value();
            self.idle.wait(None, || self.submitted.load(Ordering::Acquire) > completed || closing());
        }
        Ok(())
    }
}
