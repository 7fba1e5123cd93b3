//! The record of one workgroup's barriers and shared memory, in which races show.
//!
//! Two accesses are ordered when a barrier lies between them that both invocations pass. Where the
//! shader orders memory with atomics, they also count as ordered when both ran an atomic meanwhile.

use super::Sites;

#[derive(Clone, Copy, Default)]
struct Progress {
    barriers: u32,
    subgroup_barriers: u32,
    /// When it last ran an atomic.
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
struct Stamped {
    access: SharedAccess,
    progress: Progress,
    time: u64,
}

#[derive(Clone, Copy, Default)]
struct Byte {
    write: Option<Stamped>,
    /// By two different invocations, so that one at least is not the next writer's own.
    reads: [Option<Stamped>; 2],
}

/// Those who have passed as many barriers as each other, and are at the next.
struct Meeting {
    site: u32,
    first_lane: usize,
    count: usize,
}

#[derive(Default)]
pub struct Workgroup {
    time: u64,
    lanes: Vec<Progress>,
    bytes: Vec<Byte>,
    meetings: Vec<Meeting>,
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
            match self.meetings.get_mut(number) {
                Some(meeting) => meeting.count += usize::from(meeting.site == site),
                None => self.meetings.push(Meeting { site, first_lane: lane, count: 1 }),
            }
        }
    }

    pub fn note_atomic(&mut self, lane: usize) {
        self.time += 1;
        self.progress(lane).last_atomic = self.time;
    }

    /// Returns the earlier access that this one races with, and whether every byte had been written.
    pub fn access(
        &mut self,
        sites: &Sites,
        access: SharedAccess,
        bytes: std::ops::Range<usize>,
    ) -> (Option<SharedAccess>, bool) {
        self.time += 1;
        let now = Stamped { access, progress: *self.progress(access.lane), time: self.time };
        self.bytes.resize(self.bytes.len().max(bytes.end), Byte::default());
        let subgroup = |lane: usize| lane / sites.subgroup_size as usize;
        let races = |earlier: &Stamped| {
            let (other, released) = (earlier.access, self.lanes[earlier.access.lane].last_atomic);
            let is_ordered = other.lane == access.lane
                || (other.is_atomic && access.is_atomic)
                || earlier.progress.barriers != now.progress.barriers
                || (subgroup(other.lane) == subgroup(access.lane)
                    && earlier.progress.subgroup_barriers < now.progress.subgroup_barriers)
                || (sites.orders_memory && released.min(now.progress.last_atomic) > earlier.time);
            !is_ordered
        };
        let (mut rival, mut was_written) = (None, true);
        for byte in &mut self.bytes[bytes] {
            let reads = byte.reads.iter().filter(|_| access.writes);
            rival = rival.or_else(|| reads.chain([&byte.write]).flatten().copied().find(races));
            was_written &= byte.write.is_some();
            match byte.reads[0] {
                _ if access.writes => *byte = Byte { write: Some(now), reads: [None; 2] },
                Some(latest) if latest.access.lane != access.lane => byte.reads = [Some(now), Some(latest)],
                _ => byte.reads[0] = Some(now),
            }
        }
        (rival.map(|rival| rival.access), was_written)
    }

    /// Forgets the workgroup. Returns the first barrier that fewer than `size` met at, with one of
    /// them and their number.
    pub fn finish(&mut self, size: usize) -> Option<(u32, usize, usize)> {
        self.lanes.clear();
        self.bytes.clear();
        let short = self.meetings.drain(..).find(|meeting| meeting.count != size)?;
        Some((short.site, short.first_lane, short.count))
    }
}
