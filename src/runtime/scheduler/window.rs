//! The tasks of a graph that have not finished, and which of them are ready.
//!
//! There are at most 64, so a set of them is one word. Slots are used in turn, and so their order is that of the tasks.

/// A set of slots, with a bit for each.
pub type Slots = u64;

pub const SLOTS: usize = Slots::BITS as usize;

/// Yields the slots in a set.
pub fn slots_in(mut set: Slots) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (set != 0).then_some(set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(slot)
    })
}

pub struct Window<T> {
    /// The tasks that no thread has taken yet.
    tasks: [Option<T>; SLOTS],
    /// For each slot, the tasks that must still finish before its own can start.
    blockers: [Slots; SLOTS],
    blocked: Slots,
    ready: Slots,
    unfinished: Slots,
    /// The slot that was filled last.
    newest: usize,
}

impl<T> Default for Window<T> {
    fn default() -> Self {
        Window { tasks: [const { None }; SLOTS], blockers: [0; SLOTS], blocked: 0, ready: 0, unfinished: 0, newest: 0 }
    }
}

impl<T> Window<T> {
    pub fn ready(&self) -> Slots {
        self.ready
    }

    pub fn unfinished(&self) -> Slots {
        self.unfinished
    }

    pub fn insert(&mut self, slot: usize, task: T, blockers: Slots) {
        assert_eq!(self.unfinished >> slot & 1, 0, "a slot is filled before its last task has finished");
        self.tasks[slot] = Some(task);
        self.blockers[slot] = blockers & self.unfinished;
        *(if self.blockers[slot] == 0 { &mut self.ready } else { &mut self.blocked }) |= 1 << slot;
        self.unfinished |= 1 << slot;
        self.newest = slot;
    }

    /// Takes the oldest task that is ready, since later ones are the likelier to be waiting for it.
    pub fn take(&mut self) -> Option<(usize, T)> {
        let oldest = self.newest + 1;
        let slot = (oldest + slots_in(self.ready.rotate_right(oldest as u32)).next()?) % SLOTS;
        self.ready &= !(1 << slot);
        Some((slot, self.tasks[slot].take()?))
    }

    pub fn finish(&mut self, slot: usize) {
        self.unfinished &= !(1 << slot);
        for other in slots_in(self.blocked) {
            self.blockers[other] &= self.unfinished;
            if self.blockers[other] == 0 {
                self.blocked &= !(1 << other);
                self.ready |= 1 << other;
            }
        }
    }
}
