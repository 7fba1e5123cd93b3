//! Dividing numbered items among threads, with stealing.
//!
//! Each worker starts with a run of neighbouring items, and gets the same run in the next fork of that size. So its
//! tiles lie side by side in memory, and it finds in its own cache what it drew in the pass before. A worker that runs
//! out steals half of the longest run that is left.

use crossbeam_utils::CachePadded;
use smallvec::SmallVec;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Each worker's run, as its first item in the low word and its end in the high word.
pub struct Shares(SmallVec<[CachePadded<AtomicU64>; 4]>);

fn pack(first: u32, end: u32) -> u64 {
    u64::from(first) | u64::from(end) << 32
}

fn unpack(run: u64) -> (u32, u32) {
    (run as u32, (run >> 32) as u32)
}

impl Shares {
    pub fn new(count: u32, workers: usize) -> Self {
        let border = |worker: usize| (u64::from(count) * worker as u64).div_ceil(workers as u64) as u32;
        let run = |worker: usize| CachePadded::new(AtomicU64::new(pack(border(worker), border(worker + 1))));
        Shares((0..workers).map(run).collect())
    }

    /// Returns the next item for a worker. No two threads may use the same number at once.
    pub fn next(&self, worker: usize) -> Option<u32> {
        let own = &self.0[worker];
        let without_first = |run: u64| {
            let (first, end) = unpack(run);
            (first < end).then(|| pack(first + 1, end))
        };
        if let Ok(run) = own.fetch_update(Relaxed, Relaxed, without_first) {
            return Some(unpack(run).0);
        }
        loop {
            let runs = self.0.iter().map(|victim| (victim, unpack(victim.load(Relaxed))));
            let (victim, (first, end)) = runs.max_by_key(|(_, (first, end))| end - first)?;
            if first == end {
                return None;
            }
            let middle = first + (end - first) / 2;
            if victim.compare_exchange(pack(first, end), pack(first, middle), Relaxed, Relaxed).is_ok() {
                // Nobody steals from an empty run, so this store overwrites no change.
                own.store(pack(middle + 1, end), Relaxed);
                return Some(middle);
            }
        }
    }
}
