//! The process's decoded pages, in a fixed number of slots.
//!
//! A thread *pins* a page for as long as it may read it. A full cache replaces a page that is picked at random, because
//! frames use their pages in a cycle, and a cycle that is just too long would never find its least recently used page.

use super::page::{Key, Page};
use rustc_hash::{FxBuildHasher, FxHashMap};
use scoria_os::Mutex;
use scoria_runtime::Allocation;
use scoria_settings::Variable;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Weak};

const DEFAULT_MIB: usize = 64;
/// Kernels reach every page by a 32-bit offset.
const MAX_MIB: usize = 4000;
/// Each shard has a lock of its own, which is held while one of its pages is decoded.
const SHARDS: usize = 64;
/// How many slots are tried in the search for one that is not pinned.
const EVICTION_TRIES: usize = 8;

/// The threads that have sampled a compressed image keep the cache alive, so it goes with the last device.
static SHARED: Mutex<Weak<Cache>> = Mutex::new(Weak::new());

pub(super) struct Cache {
    memory: Allocation,
    /// For each slot, the number of pins on it. A pin is added only under the lock of the slot's shard.
    pins: Box<[AtomicU32]>,
    /// Slots are handed to the shards in order, so that memory which is not needed is never touched.
    slots_in_use: AtomicU32,
    shards: [Mutex<Shard>; SHARDS],
}

#[derive(Default)]
struct Shard {
    /// The index in `entries` of each page.
    places: FxHashMap<Key, usize>,
    entries: Vec<Entry>,
    random: u32,
}

struct Entry {
    key: Key,
    slot: u32,
    /// The last task that found the page to be current.
    task: u64,
}

impl Drop for Cache {
    fn drop(&mut self) {
        // A weak pointer would keep some memory from being freed before the library is unloaded.
        let mut shared = SHARED.lock();
        if shared.strong_count() == 0 {
            *shared = Weak::new();
        }
    }
}

fn budget_in_mib() -> usize {
    let parse = |text: &str| {
        text.parse().ok().filter(|&mib| mib <= MAX_MIB).ok_or_else(|| format!("a whole number from 0 to {MAX_MIB}"))
    };
    Variable::TEXTURE_CACHE_MIB.read(parse).unwrap_or(DEFAULT_MIB)
}

impl Cache {
    /// Returns `None` if the host has no room for the cache.
    pub fn shared() -> Option<Arc<Cache>> {
        let mut shared = SHARED.lock();
        if let Some(cache) = shared.upgrade() {
            return Some(cache);
        }
        let slots = (budget_in_mib() << 20) / size_of::<Page>();
        let cache = Arc::new(Cache {
            memory: Allocation::new(slots * size_of::<Page>())?,
            pins: (0..slots).map(|_| AtomicU32::new(0)).collect(),
            slots_in_use: AtomicU32::new(0),
            shards: std::array::from_fn(|_| Mutex::default()),
        });
        *shared = Arc::downgrade(&cache);
        Some(cache)
    }

    /// The address from which [`Self::offset_of`] counts.
    #[inline]
    pub fn base(&self) -> *mut u8 {
        // SAFETY: only the address is taken.
        unsafe { self.memory.span() }.start()
    }

    /// The byte offset of the first texel in a slot.
    #[inline]
    pub fn offset_of(slot: u32) -> u32 {
        slot * size_of::<Page>() as u32
    }

    /// Pins a page that is current for `task`, and returns its slot. It fails if it finds no slot that is not pinned.
    ///
    /// # Safety
    /// The image that `key` names must be there, and nothing may write it while `task` runs. Task zero stands for
    /// this one call.
    pub unsafe fn pin(&self, key: &Key, task: u64) -> Option<u32> {
        let mut shard = self.shards[(FxBuildHasher.hash_one(key) >> 32) as usize % SHARDS].lock();
        let known = shard.places.get(key).copied();
        let place = known.or_else(|| self.make_room(&mut shard, key))?;
        let entry = &mut shard.entries[place];
        let page = self.base().wrapping_add(Self::offset_of(entry.slot) as usize).cast::<Page>();
        // SAFETY: the slot lies in the cache's memory, and only the holder of its shard's lock writes to it. A page is
        // written when it is not pinned, or when its image has changed, which it cannot have while a task reads it.
        unsafe {
            if known.is_none() || ((entry.task != task || task == 0) && !(*page).is_current(key)) {
                (*page).decode(key);
            }
        }
        entry.task = task;
        self.pins[entry.slot as usize].fetch_add(1, Ordering::Relaxed);
        Some(entry.slot)
    }

    pub fn unpin(&self, slot: u32) {
        self.pins[slot as usize].fetch_sub(1, Ordering::Release);
    }

    /// Gives `key` an entry with a slot, whose page is not yet decoded, and returns the entry's place.
    fn make_room(&self, shard: &mut Shard, key: &Key) -> Option<usize> {
        let next = |used: u32| ((used as usize) < self.pins.len()).then_some(used + 1);
        let place = match self.slots_in_use.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next) {
            Ok(slot) => {
                shard.entries.push(Entry { key: *key, slot, task: 0 });
                shard.entries.len() - 1
            }
            Err(_) => {
                let place = (0..EVICTION_TRIES).find_map(|_| {
                    shard.random = shard.random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                    let place = ((u64::from(shard.random) * shard.entries.len() as u64) >> 32) as usize;
                    (self.pins[shard.entries.get(place)?.slot as usize].load(Ordering::Acquire) == 0).then_some(place)
                })?;
                let evicted = std::mem::replace(&mut shard.entries[place].key, *key);
                shard.places.remove(&evicted);
                place
            }
        };
        shard.places.insert(*key, place);
        Some(place)
    }
}
