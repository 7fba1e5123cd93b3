//! Spreading the items of one task over threads. The caller always works too, so a single item wakes nobody.

use super::group::{Group, current, current_group};
use super::helpers::Helpers;
use super::shares::Shares;
use crate::timeline::{Label, ShareLog, now, timeline};
use scoria_records::timeline::{Category, Details};
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The threads of one device.
pub struct Pool {
    pub(super) helpers: Arc<Helpers>,
}

/// One thread's place in a fork.
pub struct Seat<'a> {
    /// This is below [`Pool::threads`]. No two threads that work for one queue have the same number.
    pub worker: usize,
    /// The group of a helper that may be called away.
    guest_of: Option<&'a Group>,
    has_left: bool,
    /// This is present while a timeline is being recorded.
    pub log: Option<ShareLog>,
}

impl Seat<'_> {
    /// The thread must ask this before it takes each item, and stop if the answer is no. Another queue then needs it
    /// more, and the items that are left go to other threads.
    #[inline]
    pub fn may_go_on(&mut self) -> bool {
        if let Some(log) = &mut self.log {
            log.begin_item();
        }
        self.has_left = self.guest_of.is_some_and(Group::has_too_many_helpers);
        !self.has_left
    }
}

/// The items that fall to one thread.
pub struct Items<'a, 'group> {
    pub seat: &'a mut Seat<'group>,
    shares: &'a Shares,
}

impl Iterator for Items<'_, '_> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        self.seat.may_go_on().then(|| self.shares.next(self.seat.worker))?.map(|item| item as usize)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.helpers.close();
    }
}

impl Pool {
    pub fn new(threads: usize) -> Self {
        Pool { helpers: Helpers::new(threads.saturating_sub(1)) }
    }

    pub fn threads(&self) -> usize {
        self.helpers.limit + 1
    }

    /// Calls `body` once for each item below `count`, in no particular order. `name` is for timelines.
    pub fn for_each(&self, name: &'static str, count: usize, body: impl Fn(usize) + Sync) {
        self.divide(name, count, count, |items| items.for_each(&body));
    }

    /// Like [`Self::for_each`], but calls `body` once on each of up to `width` threads, to loop over that
    /// thread's items.
    pub fn divide(&self, name: &'static str, count: usize, width: usize, body: impl Fn(&mut Items) + Sync) {
        let shares = Shares::new(u32::try_from(count).expect("a fork has too many items"), self.threads());
        self.share(name, width.min(count), &|seat| body(&mut Items { seat, shares: &shares }));
    }

    /// Runs `body` on this thread, and on whichever others arrive before that ends, up to `width` in all. So `body`
    /// must draw its items from a shared source until that is empty.
    pub fn share(&self, name: &'static str, width: usize, body: &(dyn Fn(&mut Seat) + Sync)) {
        let owner = current().worker;
        let fork = timeline().map(|timeline| timeline.next_fork());
        let take_seat = |group: Option<&Group>| {
            let worker = current().worker;
            let guest_of = group.filter(|_| worker != owner && worker != 0);
            let log = fork.map(|fork| ShareLog::new(name, current().task, fork, width > 1));
            let mut seat = Seat { worker, guest_of, has_left: false, log };
            body(&mut seat);
            (seat.has_left, seat.log)
        };
        let guests = width.saturating_sub(1).min(self.helpers.limit);
        if guests == 0 {
            return take_seat(None).1.into_iter().for_each(ShareLog::finish);
        }
        // The application's own threads come here without a task, to copy images on the host.
        let group = current_group().unwrap_or_else(|| Group::new(self.helpers.clone()));
        let waiting_since = AtomicU64::new(0);
        let outcome = group.fork(guests, &|| {
            let (has_left, log) = take_seat(Some(&group));
            log.into_iter().for_each(ShareLog::finish);
            if fork.is_some() && current().worker == owner {
                waiting_since.store(now(), Ordering::Relaxed);
            }
            !has_left
        });
        if let (Some(timeline), Ok(())) = (timeline(), &outcome) {
            let details = Details { task: Some(current().task), fork, ..Details::default() };
            timeline.record(Label::new(Category::Wait, "wait"), waiting_since.into_inner(), details);
        }
        outcome.unwrap_or_else(|panic| resume_unwind(panic));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::sync::atomic::{AtomicUsize, Ordering};

    #[test]
    fn every_item_runs_once_and_a_panic_reaches_the_caller() {
        let pool = Pool::new(4);
        let faulty = || pool.for_each("items", 64, |item| assert_ne!(item, 40));
        assert!(catch_unwind(AssertUnwindSafe(faulty)).is_err());
        for count in 0..200 {
            let runs: Vec<_> = (0..count).map(|_| AtomicUsize::new(0)).collect();
            pool.for_each("items", count, |item| _ = runs[item].fetch_add(1, Ordering::Relaxed));
            assert!(runs.into_iter().all(|runs| runs.into_inner() == 1));
        }
    }
}
