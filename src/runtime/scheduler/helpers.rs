//! The pool's threads, and the tickets that call them to work.

use crate::poll::poll;
use crossbeam_deque::{Injector, Steal};
use scoria_os::{Condvar, Mutex, Thread};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// How long a thread polls between two phases of work. A virtual core that sleeps has to queue for its host again,
/// which can take longer than the next phase.
pub const POLL_TIME: Duration = Duration::from_micros(500);

/// What a ticket asks a helper to do.
pub trait Work: Send + Sync {
    /// `worker` is the helper's number, which is never zero. This must not panic.
    fn serve(self: Arc<Self>, worker: usize);
}

pub struct Helpers {
    /// The most helpers that there can be.
    pub limit: usize,
    /// The number of queues that are executing commands.
    pub busy_queues: AtomicUsize,
    /// This is crossbeam's shared queue. Its deques for single workers are not used, because their collector is a
    /// global that would keep the library from unloading cleanly.
    tickets: Injector<Arc<dyn Work>>,
    roster: Mutex<Roster>,
    posted: Condvar,
}

#[derive(Default)]
struct Roster {
    /// Each thread is started when it is first needed.
    threads: Vec<Thread>,
    /// Counting these under the lock also shows ThreadSanitizer that the tickets' memory is freed after it was
    /// allocated.
    working: usize,
    sleepers: usize,
    is_closing: bool,
}

impl Helpers {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Helpers {
            limit,
            busy_queues: AtomicUsize::new(0),
            tickets: Injector::new(),
            roster: Mutex::default(),
            posted: Condvar::default(),
        })
    }

    /// Asks `count` helpers to serve `work`. They may come late or never, so the caller must be able to do without.
    pub fn post(self: &Arc<Self>, work: Arc<dyn Work>, count: usize) {
        std::iter::repeat_n(work, count).for_each(|ticket| self.tickets.push(ticket));
        let mut roster = self.roster.lock();
        let needed = self.limit.min(roster.working + self.tickets.len());
        while roster.threads.len() < needed && !roster.is_closing {
            let helpers = self.clone();
            let worker = roster.threads.len() + 1;
            let Ok(thread) = Thread::spawn(c"scoria-worker", Box::new(move || helpers.help(worker))) else { break };
            roster.threads.push(thread);
        }
        let sleepers = roster.sleepers;
        drop(roster);
        if count >= sleepers {
            self.posted.notify_all();
        } else {
            (0..count).for_each(|_| self.posted.notify_one());
        }
    }

    /// Whether a group with so many helpers has more than its share, while others are waiting for theirs. Its own
    /// tickets do not count, or each helper that left would post one and so drive the next away.
    #[inline]
    pub fn are_wanted_elsewhere(&self, serving: &AtomicUsize, own_tickets: &AtomicUsize) -> bool {
        let queues = self.busy_queues.load(Ordering::Relaxed);
        queues > 1
            && serving.load(Ordering::Relaxed) > self.limit.div_ceil(queues)
            && self.tickets.len() > own_tickets.load(Ordering::Relaxed)
    }

    /// Ends the threads, and drops the tickets that are left, since those may refer back to the helpers.
    pub fn close(&self) {
        let mut roster = self.roster.lock();
        roster.is_closing = true;
        let threads = std::mem::take(&mut roster.threads);
        drop(roster);
        self.posted.notify_all();
        drop(threads);
        while !self.tickets.steal().is_empty() {}
    }

    fn help(&self, worker: usize) {
        loop {
            match self.tickets.steal() {
                Steal::Success(work) => {
                    self.roster.lock().working += 1;
                    work.serve(worker);
                    self.roster.lock().working -= 1;
                }
                Steal::Retry => {}
                Steal::Empty if poll(POLL_TIME, || !self.tickets.is_empty()) => {}
                Steal::Empty => {
                    let mut roster = self.roster.lock();
                    roster.sleepers += 1;
                    self.posted.wait_while(&mut roster, |roster| !roster.is_closing && self.tickets.is_empty());
                    roster.sleepers -= 1;
                    if roster.is_closing {
                        return;
                    }
                }
            }
        }
    }
}
