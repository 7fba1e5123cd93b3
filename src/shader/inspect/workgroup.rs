//! Follows one workgroup's barriers and accesses to shared memory, to find data races and divergent barriers.
//!
//! Two accesses are ordered when a barrier that both invocations pass lies between them. In a shader that orders
//! memory with atomics, they also count as ordered when both invocations have run an atomic since the first access.

use crate::sites::Sites;

/// How far one invocation has come.
#[derive(Clone, Copy, Default)]
struct Progress {
    barriers: u32,
    subgroup_barriers: u32,
    /// The time at which it last ran an atomic.
    last_atomic: u64,
}

#[derive(Clone, Copy)]
pub struct SharedAccess {
    pub site: u32,
    pub lane: usize,
    pub writes: bool,
    pub is_atomic: bool,
}

#[derive(Clone, Copy)]
struct TimedAccess {
    access: SharedAccess,
    progress: Progress,
    time: u64,
}

/// The latest accesses to one byte of shared memory.
#[derive(Clone, Copy, Default)]
struct Byte {
    write: Option<TimedAccess>,
    /// The latest reads by two different invocations, so that at least one is not by whichever writes next.
    reads: [Option<TimedAccess>; 2],
}

/// The invocations that have reached one barrier after passing the same number of barriers before it.
pub(crate) struct BarrierArrivals {
    pub site: u32,
    pub first_lane: usize,
    pub count: usize,
}

#[derive(Default)]
pub struct Workgroup {
    time: u64,
    lanes: Vec<Progress>,
    bytes: Vec<Byte>,
    barriers: Vec<BarrierArrivals>,
}

impl Workgroup {
    fn progress(&mut self, lane: usize) -> &mut Progress {
        self.lanes.resize(self.lanes.len().max(lane + 1), Progress::default());
        &mut self.lanes[lane]
    }

    pub fn pass_barrier(&mut self, site: u32, lane: usize, whole_workgroup: bool) {
        let progress = self.progress(lane);
        progress.subgroup_barriers += 1;
        if whole_workgroup {
            let number = progress.barriers as usize;
            progress.barriers += 1;
            match self.barriers.get_mut(number) {
                Some(arrivals) => arrivals.count += usize::from(arrivals.site == site),
                None => self.barriers.push(BarrierArrivals { site, first_lane: lane, count: 1 }),
            }
        }
    }

    pub fn note_atomic(&mut self, lane: usize) {
        self.time += 1;
        self.progress(lane).last_atomic = self.time;
    }

    /// Records an access. Returns an earlier access that it races with, if any, and whether all its bytes had been
    /// written.
    pub fn access(
        &mut self,
        sites: &Sites,
        access: SharedAccess,
        bytes: std::ops::Range<usize>,
    ) -> (Option<SharedAccess>, bool) {
        self.time += 1;
        let now = TimedAccess { access, progress: *self.progress(access.lane), time: self.time };
        self.bytes.resize(self.bytes.len().max(bytes.end), Byte::default());
        let subgroup = |lane: usize| lane / sites.subgroup_size as usize;
        let races = |earlier: &TimedAccess| {
            let other = earlier.access;
            let released = self.lanes[earlier.access.lane].last_atomic;
            let is_ordered = other.lane == access.lane
                || (other.is_atomic && access.is_atomic)
                || earlier.progress.barriers != now.progress.barriers
                || (subgroup(other.lane) == subgroup(access.lane)
                    && earlier.progress.subgroup_barriers < now.progress.subgroup_barriers)
                || (sites.orders_memory && released.min(now.progress.last_atomic) > earlier.time);
            !is_ordered
        };
        let mut conflict = None;
        let mut was_written = true;
        for byte in &mut self.bytes[bytes] {
            let reads = byte.reads.iter().filter(|_| access.writes);
            conflict = conflict.or_else(|| reads.chain([&byte.write]).flatten().copied().find(races));
            was_written &= byte.write.is_some();
            match byte.reads[0] {
                _ if access.writes => *byte = Byte { write: Some(now), reads: [None; 2] },
                Some(latest) if latest.access.lane != access.lane => byte.reads = [Some(now), Some(latest)],
                _ => byte.reads[0] = Some(now),
            }
        }
        (conflict.map(|conflict| conflict.access), was_written)
    }

    /// Forgets the workgroup. Returns the first barrier that fewer than `size` invocations reached together.
    pub(crate) fn finish(&mut self, size: usize) -> Option<BarrierArrivals> {
        self.lanes.clear();
        self.bytes.clear();
        self.barriers.drain(..).find(|arrivals| arrivals.count != size)
    }
}
