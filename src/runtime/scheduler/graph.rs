//! One queue's tasks, and the order among them that their footprints require.

use super::footprint::Footprint;
use super::fork::Pool;
use super::group::{Body, Group};
use super::window::{SLOTS, Slots, slots_in};
use crate::timeline::{Label, QueueLog, timeline};
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// What the graph must know of a task.
#[derive(Default)]
pub struct Task {
    pub footprint: Footprint,
    /// A task that it must follow, whatever their footprints.
    pub after: Option<TaskId>,
    /// It ends sooner than a thread could be woken for it.
    pub is_brief: bool,
    /// Its name in a timeline. Without one, it is left out.
    pub label: Option<Label>,
}

#[derive(Clone, Copy)]
pub struct TaskId {
    slot: usize,
    number: u64,
}

/// What the owner remembers of the task in one slot.
#[derive(Clone, Default)]
struct Node {
    number: u64,
    footprint: Footprint,
    /// The pending tasks that it follows, directly or not.
    ancestors: Slots,
}

pub struct Graph {
    group: Arc<Group>,
    nodes: Vec<Node>,
    /// The tasks that the owner has not yet waited for. Some may have finished.
    pending: Slots,
    next_slot: usize,
    log: Option<QueueLog>,
}

/// A graph whose tasks may borrow for `'a`.
pub struct Scope<'a> {
    graph: &'a mut Graph,
    /// The lifetime must not shrink, or a task could borrow what ends before the scope does.
    invariant: PhantomData<fn(&'a ()) -> &'a ()>,
}

fn next_number() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Drop for Graph {
    /// The application's last waits and copies come after the last submit.
    fn drop(&mut self) {
        timeline().inspect(|timeline| timeline.write_out(None));
    }
}

impl Graph {
    pub fn new(pool: &Pool) -> Self {
        Graph { group: Group::new(pool.helpers.clone()), nodes: Vec::new(), pending: 0, next_slot: 0, log: None }
    }

    /// Lets `body` add tasks, and returns once they have all finished. A panic in any of them comes out here.
    pub fn scope<'a, T>(&'a mut self, label: Option<Label>, body: impl FnOnce(&mut Scope<'a>) -> T) -> T {
        let group = self.group.clone();
        self.next_slot = 0;
        self.log = timeline().zip(label).map(|(timeline, label)| QueueLog::new(timeline, label, next_number()));
        group.helpers.busy_queues.fetch_add(1, Ordering::Relaxed);
        let mut scope = Scope { graph: self, invariant: PhantomData };
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let result = body(&mut scope);
            scope.finish();
            result
        }));
        let outcome = outcome.map_err(|panic| {
            group.cancel(panic);
            scope.graph.pending = 0;
            group.work_until(Slots::MAX).expect_err("the group keeps the panic")
        });
        group.helpers.busy_queues.fetch_sub(1, Ordering::Relaxed);
        scope.graph.log.take().into_iter().for_each(QueueLog::finish);
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Adds to `found` the pending tasks that conflict with `footprint`, but for those that it already follows.
    fn conflicts(&self, footprint: &Footprint, mut found: Slots) -> Slots {
        let mut unchecked = self.pending & !self.with_ancestors(found);
        while unchecked != 0 {
            // The newest come first, because each one that conflicts settles all its ancestors.
            let age = unchecked.rotate_right(self.next_slot as u32).leading_zeros() as usize;
            let slot = (self.next_slot + SLOTS - 1 - age) % SLOTS;
            unchecked &= !(1 << slot);
            if self.nodes[slot].footprint.conflicts_with(footprint) {
                found |= 1 << slot;
                unchecked &= !self.nodes[slot].ancestors;
            }
        }
        found
    }

    fn with_ancestors(&self, tasks: Slots) -> Slots {
        slots_in(tasks).fold(tasks, |all, slot| all | self.nodes[slot].ancestors)
    }

    fn slot_of(&self, task: TaskId) -> Slots {
        let is_held = self.nodes.get(task.slot).is_some_and(|node| node.number == task.number);
        self.pending & Slots::from(is_held) << task.slot
    }

    fn numbers_of(&self, tasks: Slots) -> Vec<u64> {
        slots_in(tasks).map(|slot| self.nodes[slot].number).collect()
    }

    fn wait(&mut self, tasks: Slots) {
        if tasks == 0 {
            return;
        }
        self.log.iter_mut().for_each(QueueLog::end_stretch);
        self.group.work_until(tasks).unwrap_or_else(|panic| resume_unwind(panic));
        self.begin_stretch(tasks);
        self.pending &= !self.with_ancestors(tasks);
        slots_in(self.pending).for_each(|slot| self.nodes[slot].ancestors &= self.pending);
    }

    fn begin_stretch(&mut self, after: Slots) {
        if let Some(mut log) = self.log.take() {
            log.begin_stretch(next_number(), self.numbers_of(after));
            self.log = Some(log);
        }
    }
}

impl<'a> Scope<'a> {
    /// Adds a task. It need not start before the next wait, or the next call of [`Self::start`].
    pub fn add(&mut self, task: Task, body: impl FnOnce() + Send + 'a) -> TaskId {
        let graph = &mut *self.graph;
        let slot = graph.next_slot;
        if graph.pending >> slot & 1 != 0 {
            let older_half = (Slots::MAX >> (SLOTS / 2)).rotate_left(slot as u32);
            graph.wait(graph.pending & older_half);
        }
        let blockers = graph.conflicts(&task.footprint, task.after.map_or(0, |task| graph.slot_of(task)));
        let number = next_number();
        let body: Body<'a> = match (&graph.log, task.label) {
            (Some(log), Some(label)) => Box::new(log.timed(label, number, graph.numbers_of(blockers), body)),
            _ => Box::new(body),
        };
        // SAFETY: `Graph::scope` waits for every task, even after a panic, and `'a` outlives that call.
        unsafe { graph.group.insert(slot, number, body, blockers, task.is_brief) };
        graph.nodes.resize_with(graph.nodes.len().max(slot + 1), Node::default);
        graph.nodes[slot] = Node { number, footprint: task.footprint, ancestors: graph.with_ancestors(blockers) };
        graph.pending |= 1 << slot;
        graph.next_slot = (slot + 1) % SLOTS;
        TaskId { slot, number }
    }

    /// Runs a task on this thread, after all the earlier ones and before any later one.
    pub fn run_now(&mut self, label: Option<Label>, body: impl FnOnce()) {
        self.finish();
        let Graph { group, log, .. } = &mut *self.graph;
        let number = next_number();
        let outcome = match (log, label) {
            (Some(log), Some(label)) => {
                log.end_stretch();
                let outcome = group.enter(0, number, log.timed(label, number, Vec::new(), body));
                log.begin_stretch(next_number(), vec![number]);
                outcome
            }
            _ => group.enter(0, number, body),
        };
        outcome.unwrap_or_else(|panic| resume_unwind(panic));
    }

    /// Has helpers begin on the tasks so far, which pays when adding the next ones will take a while.
    pub fn start(&mut self) {
        self.graph.log.iter_mut().for_each(QueueLog::end_stretch);
        self.graph.group.start();
        self.graph.begin_stretch(0);
    }

    /// Works until this thread may make the accesses of `footprint` itself.
    #[inline]
    pub fn wait_for_memory(&mut self, footprint: impl FnOnce() -> Footprint) {
        if self.graph.pending != 0 {
            self.graph.wait(self.graph.conflicts(&footprint(), 0));
        }
    }

    pub fn wait_for_task(&mut self, task: TaskId) {
        self.graph.wait(self.graph.slot_of(task));
    }

    /// Works until all the tasks so far have finished.
    pub fn finish(&mut self) {
        self.graph.wait(self.graph.pending);
    }
}
