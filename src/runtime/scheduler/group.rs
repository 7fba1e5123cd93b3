//! The tasks and the forks of one owner, and the loop in which threads work on them.

use super::helpers::{Helpers, POLL_TIME, Work};
use super::window::{Slots, Window};
use crate::poll::poll;
use crate::watchdog::Abandoned;
use scoria_os::{Condvar, Mutex, MutexGuard};
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub type Panic = Box<dyn Any + Send>;
pub type Body<'a> = Box<dyn FnOnce() + Send + 'a>;
/// One thread's part in a fork. It returns false if the thread has left before the items ran out.
pub type Share<'a> = &'a (dyn Fn() -> bool + Sync);

/// What a thread is working on.
#[derive(Clone, Copy)]
pub struct Current {
    /// This is null outside a task. Otherwise a caller further up the stack holds the group.
    group: *const Arc<Group>,
    /// A helper has its own number, and any other thread is worker zero.
    pub worker: usize,
    pub task: u64,
}

thread_local! {
    static CURRENT: Cell<Current> = const { Cell::new(Current { group: std::ptr::null(), worker: 0, task: 0 }) };
}

#[inline]
pub fn current() -> Current {
    CURRENT.get()
}

/// The number of the task that this thread works on, or zero if there is none. No two tasks of a process share one.
#[inline]
pub fn current_task() -> u64 {
    current().task
}

/// The group of the task that this thread works on.
pub fn current_group() -> Option<Arc<Group>> {
    // SAFETY: `Group::enter` borrows the group for as long as the pointer is set.
    unsafe { current().group.as_ref() }.cloned()
}

pub struct Group {
    pub helpers: Arc<Helpers>,
    state: Mutex<State>,
    changed: Condvar,
    /// Counts the changes that a waiting thread may care about, so that it can poll without the lock.
    changes: AtomicUsize,
    /// The number of helpers in the group. It changes under the lock.
    serving: AtomicUsize,
    /// The tickets that are posted and not yet taken. It changes under the lock.
    tickets: AtomicUsize,
}

#[derive(Default)]
struct State {
    window: Window<(u64, Body<'static>)>,
    /// The tasks that are not worth waking a thread for.
    brief: Slots,
    forks: Vec<Fork>,
    /// The tasks that the owner waits for, while it has nothing to do.
    awaited: Option<Slots>,
    sleepers: usize,
    /// Once this is set, tasks are dropped instead of run.
    panic: Option<Panic>,
}

struct Fork {
    share: Share<'static>,
    task: u64,
    /// How many more threads may join. It is zero once the items have run out.
    vacancies: usize,
    /// The threads that have joined and not left, without the one that forked.
    guests: usize,
    was_left_early: bool,
    panic: Option<Panic>,
}

/// Of two threads' panics, this picks the cause, rather than that of a thread which was merely told to stop.
fn first_cause(a: Option<Panic>, b: Option<Panic>) -> Option<Panic> {
    a.into_iter().chain(b).min_by_key(|panic| matches!(panic.downcast_ref(), Some(Abandoned(None))))
}

impl State {
    /// A fork is known by its share, which lies on the stack of the thread that forked.
    fn position_of(&self, share: Share) -> usize {
        let position = self.forks.iter().position(|fork| std::ptr::addr_eq(fork.share, share));
        position.expect("a fork is listed until its last guest has left")
    }

    /// How many more threads could start work now.
    fn demand(&self) -> usize {
        let tasks = (self.window.ready() & !self.brief).count_ones() as usize;
        tasks + self.forks.iter().map(|fork| fork.vacancies).sum::<usize>()
    }
}

type Guard<'a> = MutexGuard<'a, State>;

impl Group {
    pub fn new(helpers: Arc<Helpers>) -> Arc<Self> {
        let [changes, serving, tickets] = Default::default();
        Arc::new(Group { helpers, state: Mutex::default(), changed: Condvar::default(), changes, serving, tickets })
    }

    /// Adds a task, and wakes nobody.
    ///
    /// # Safety
    /// The caller must wait for the task before anything that it borrows goes away.
    pub unsafe fn insert(&self, slot: usize, number: u64, body: Body, blockers: Slots, is_brief: bool) {
        // SAFETY: the caller promises that the borrows outlive the task.
        let body = unsafe { std::mem::transmute::<Body, Body<'static>>(body) };
        let mut state = self.state.lock();
        state.window.insert(slot, (number, body), blockers);
        state.brief = state.brief & !(1 << slot) | Slots::from(is_brief) << slot;
    }

    /// Lets helpers begin on the tasks that are ready, while the owner goes on adding more.
    pub fn start(self: &Arc<Self>) {
        let mut state = self.state.lock();
        // A brief task may hold up long ones, and the owner is not there to run it.
        state.brief &= !state.window.ready();
        self.call_for_threads(state);
    }

    /// Makes the tasks that have not started end without running.
    pub fn cancel(&self, cause: Panic) {
        let mut state = self.state.lock();
        state.panic = first_cause(state.panic.take(), Some(cause));
    }

    /// Has the owner work until `tasks` have finished. After a panic, it waits for all tasks and returns the panic.
    pub fn work_until(self: &Arc<Self>, mut tasks: Slots) -> Result<(), Panic> {
        let mut state = self.state.lock();
        loop {
            if state.panic.is_some() {
                tasks = Slots::MAX;
            }
            if state.window.unfinished() & tasks == 0 {
                let panic = state.panic.take();
                self.call_for_threads(state);
                return panic.map_or(Ok(()), Err);
            }
            state = self.work_once(state, 0).unwrap_or_else(|mut state| {
                state.awaited = Some(tasks);
                let mut state = self.await_change(state);
                state.awaited = None;
                state
            });
        }
    }

    /// Runs `share` on this thread, and on up to `guests` others. It returns once the items have all been done.
    pub fn fork(self: &Arc<Self>, guests: usize, share: Share) -> Result<(), Panic> {
        let mut state = self.state.lock();
        state.forks.push(Fork {
            // SAFETY: this function returns only when no guest can still reach the share.
            share: unsafe { std::mem::transmute::<Share, Share<'static>>(share) },
            task: current_task(),
            vacancies: guests,
            guests: 0,
            was_left_early: false,
            panic: None,
        });
        self.call_for_threads(state);
        let own_panic = catch_unwind(AssertUnwindSafe(share)).err();

        let mut state = self.state.lock();
        let fork = loop {
            let position = state.position_of(share);
            state.forks[position].vacancies = 0;
            if state.forks[position].guests == 0 {
                break state.forks.remove(position);
            }
            state = self.await_change(state);
        };
        drop(state);
        match first_cause(fork.panic, own_panic) {
            Some(panic) => Err(panic),
            // A guest may have stolen items just as this thread ran out, and left them behind.
            None if fork.was_left_early => catch_unwind(AssertUnwindSafe(share)).map(drop),
            None => Ok(()),
        }
    }

    /// Whether a helper should leave, to even out the groups.
    #[inline]
    pub fn has_too_many_helpers(&self) -> bool {
        self.helpers.are_wanted_elsewhere(&self.serving, &self.tickets)
    }

    /// Runs `work` as a part of task number `task`.
    pub fn enter<T>(self: &Arc<Self>, worker: usize, task: u64, work: impl FnOnce() -> T) -> Result<T, Panic> {
        let outer = CURRENT.replace(Current { group: self, worker, task });
        let outcome = catch_unwind(AssertUnwindSafe(work));
        CURRENT.set(outer);
        outcome
    }

    /// Joins a fork or else runs a task. It fails if there is nothing to do. Either way, it gives the lock back.
    fn work_once<'a>(self: &'a Arc<Self>, mut state: Guard<'a>, worker: usize) -> Result<Guard<'a>, Guard<'a>> {
        if let Some(fork) = state.forks.iter_mut().filter(|fork| fork.vacancies > 0).min_by_key(|fork| fork.task) {
            fork.vacancies -= 1;
            fork.guests += 1;
            let Fork { share, task, .. } = *fork;
            self.call_for_threads(state);
            let outcome = self.enter(worker, task, share);

            let mut state = self.state.lock();
            let position = state.position_of(share);
            let fork = &mut state.forks[position];
            let has_left_early = matches!(outcome, Ok(false));
            fork.guests -= 1;
            fork.vacancies = if has_left_early { fork.vacancies + 1 } else { 0 };
            fork.was_left_early |= has_left_early;
            fork.panic = first_cause(fork.panic.take(), outcome.err());
            if fork.guests == 0 {
                self.announce_change(&state);
            }
            return Ok(state);
        }
        let Some((slot, (task, body))) = state.window.take() else { return Err(state) };
        let is_cancelled = state.panic.is_some();
        self.call_for_threads(state);
        let panic = self.enter(worker, task, || if is_cancelled { drop(body) } else { body() }).err();

        let mut state = self.state.lock();
        state.panic = first_cause(state.panic.take(), panic);
        state.window.finish(slot);
        if state.awaited.is_some_and(|tasks| state.window.unfinished() & tasks == 0) {
            self.announce_change(&state);
        }
        Ok(state)
    }

    /// Gives up the lock, and calls as many threads as could start work: first the owner, and then helpers.
    fn call_for_threads(self: &Arc<Self>, mut state: Guard) {
        let mut demand = state.demand();
        if (demand > 0 || state.window.ready() != 0) && state.awaited.take().is_some() {
            self.announce_change(&state);
            demand = demand.saturating_sub(1);
        }
        let absent = self.helpers.limit.saturating_sub(self.serving.load(Ordering::Relaxed));
        let count = demand.min(absent).saturating_sub(self.tickets.load(Ordering::Relaxed));
        self.tickets.fetch_add(count, Ordering::Relaxed);
        drop(state);
        if count > 0 {
            self.helpers.post(self.clone(), count);
        }
    }

    fn announce_change(&self, state: &State) {
        self.changes.fetch_add(1, Ordering::Relaxed);
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
    }

    fn await_change<'a>(&'a self, state: Guard<'a>) -> Guard<'a> {
        let seen = self.changes.load(Ordering::Relaxed);
        let has_changed = || self.changes.load(Ordering::Relaxed) != seen;
        drop(state);
        poll(POLL_TIME, has_changed);
        let mut state = self.state.lock();
        state.sleepers += 1;
        self.changed.wait_while(&mut state, |_| !has_changed());
        state.sleepers -= 1;
        state
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // An application's ThreadSanitizer cannot see the count of references, so the lock must show it the order.
        drop(self.state.lock());
    }
}

impl Work for Group {
    fn serve(self: Arc<Self>, worker: usize) {
        let mut state = self.state.lock();
        self.tickets.fetch_sub(1, Ordering::Relaxed);
        self.serving.fetch_add(1, Ordering::Relaxed);
        let mut state = loop {
            match self.work_once(state, worker) {
                Ok(next) if !self.has_too_many_helpers() => state = next,
                Ok(last) | Err(last) => break last,
            }
        };
        self.serving.fetch_sub(1, Ordering::Relaxed);
        // This thread may have made brief tasks ready, which it now leaves to another.
        state.brief &= !state.window.ready();
        self.call_for_threads(state);
    }
}
