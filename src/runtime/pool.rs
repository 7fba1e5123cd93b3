//! The thread pool. The caller always works too, so a job of one item wakes nobody.

use crate::{Abandoned, poll_until};
use crossbeam_utils::CachePadded;
use scoria_os::{Condvar, Mutex, Thread};
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// How long a helper polls between two phases of a pass. A virtual core that sleeps has to queue for its
/// host again, which on a busy host takes longer than the next phase.
const POLL_TIME: Duration = Duration::from_micros(500);

type Panic = Box<dyn Any + Send>;
type Task<'a> = &'a (dyn Fn(usize) + Sync);

pub struct Pool {
    threads: usize,
    /// They are started on first use. Whoever holds the lock owns the pool for one task.
    helpers: Mutex<Vec<Thread>>,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    board: Mutex<Board>,
    posted: Condvar,
    finished: Condvar,
    /// Counts posted tasks. Like `running`, it changes under the lock and may be polled without.
    generation: AtomicUsize,
    running: AtomicUsize,
}

#[derive(Default)]
struct Board {
    task: Option<Task<'static>>,
    /// Worker numbers that no helper has taken yet.
    vacancies: std::ops::Range<usize>,
    panic: Option<Panic>,
    closing: bool,
}

impl Pool {
    pub fn new(threads: usize) -> Self {
        Pool { threads: threads.max(1), helpers: Mutex::default(), shared: Arc::default() }
    }

    /// Worker numbers are below this.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Calls `body(item, worker)` for each item below `count`. Items start in rising order, and no
    /// two calls with the same `worker` overlap.
    pub fn for_each(&self, count: usize, body: impl Fn(usize, usize) + Sync) {
        // Every worker writes this, so it must not share a cache line with what they read.
        let next = CachePadded::new(AtomicUsize::new(0));
        self.share(count, &|worker| {
            while let item = next.fetch_add(1, Ordering::Relaxed)
                && item < count
            {
                body(item, worker);
            }
        });
    }

    /// Runs `task(0)`, and `task(1)` up to `task(workers - 1)` on whichever helpers arrive before
    /// that ends. So `task` must draw its work from a shared queue until it is empty.
    pub fn share(&self, workers: usize, task: Task) {
        let workers = workers.min(self.threads);
        // When another queue has the pool, the cores are busy anyway.
        let Some(mut helpers) = (workers > 1).then(|| self.helpers.try_lock()).flatten() else {
            return task(0);
        };
        while helpers.len() < workers - 1 {
            let shared = self.shared.clone();
            let Ok(helper) = Thread::spawn(c"scoria-worker", Box::new(move || shared.help())) else {
                break;
            };
            helpers.push(helper);
        }
        // SAFETY: `retire` returns only when no helper can still reach the task.
        self.shared.post(unsafe { std::mem::transmute::<Task, Task<'static>>(task) }, workers);
        let own_panic = catch_unwind(AssertUnwindSafe(|| task(0))).err();
        if let Some(panic) = first_cause(self.shared.retire(), own_panic) {
            resume_unwind(panic);
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.shared.board.lock().closing = true;
        self.shared.posted.notify_all();
    }
}

/// Of two threads' panics, this picks the cause, rather than that of a thread which was merely told to stop.
fn first_cause(a: Option<Panic>, b: Option<Panic>) -> Option<Panic> {
    a.into_iter().chain(b).min_by_key(|panic| matches!(panic.downcast_ref(), Some(Abandoned(None))))
}

impl Shared {
    fn post(&self, task: Task<'static>, workers: usize) {
        let mut board = self.board.lock();
        board.task = Some(task);
        board.vacancies = 1..workers;
        self.generation.fetch_add(1, Ordering::Relaxed);
        drop(board);
        for _ in 1..workers {
            self.posted.notify_one();
        }
    }

    fn retire(&self) -> Option<Panic> {
        self.board.lock().task = None;
        poll_until(Instant::now() + POLL_TIME, || self.running.load(Ordering::Relaxed) == 0);
        let mut board = self.board.lock();
        self.finished.wait_while(&mut board, |_| self.running.load(Ordering::Relaxed) != 0);
        board.panic.take()
    }

    fn help(&self) {
        let mut seen = 0;
        loop {
            poll_until(Instant::now() + POLL_TIME, || self.generation.load(Ordering::Relaxed) != seen);
            let mut board = self.board.lock();
            self.posted
                .wait_while(&mut board, |board| !board.closing && self.generation.load(Ordering::Relaxed) == seen);
            if board.closing {
                return;
            }
            seen = self.generation.load(Ordering::Relaxed);
            let (Some(task), Some(worker)) = (board.task, board.vacancies.next()) else { continue };
            self.running.fetch_add(1, Ordering::Relaxed);
            drop(board);
            let panic = catch_unwind(AssertUnwindSafe(|| task(worker))).err();
            let mut board = self.board.lock();
            board.panic = first_cause(board.panic.take(), panic);
            self.running.fetch_sub(1, Ordering::Relaxed);
            self.finished.notify_one();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_runs_once_and_a_panic_reaches_the_caller() {
        let pool = Pool::new(4);
        assert!(catch_unwind(AssertUnwindSafe(|| pool.for_each(64, |item, _| assert_ne!(item, 40)))).is_err());
        for count in 0..200 {
            let sum = AtomicUsize::new(0);
            pool.for_each(count, |item, _| _ = sum.fetch_add(item + 1, Ordering::Relaxed));
            assert_eq!(sum.into_inner(), count * (count + 1) / 2);
        }
    }
}
