//! `VkPrivateDataSlot`. The values live in the objects that they describe, and go with them.

use crate::Result;
use crate::abi::{Allocator, Object, object, private_data_of};
use crate::device::Device;
use ash::vk;
use scoria_os::Mutex;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

/// One object's values, by slot ID.
#[derive(Default)]
pub struct PrivateData(Mutex<BTreeMap<u64, u64>>);

pub struct PrivateDataSlot {
    /// Unlike a handle, it is never reused, so a new slot finds no old values.
    id: u64,
}
object!(PrivateDataSlot, vk::PrivateDataSlot);

pub fn create_slot(
    _: &Device,
    _: &vk::PrivateDataSlotCreateInfo,
    allocator: Allocator,
    out: &mut vk::PrivateDataSlot,
) -> Result {
    static NEXT_ID: AtomicU64 = AtomicU64::new(0);
    PrivateDataSlot { id: NEXT_ID.fetch_add(1, Ordering::Relaxed) }.publish(allocator, out)
}

pub fn set(_: &Device, _: vk::ObjectType, object: u64, slot: &PrivateDataSlot, value: u64) -> Result {
    private_data_of(object).0.lock().insert(slot.id, value);
    Ok(())
}

pub fn get(_: &Device, _: vk::ObjectType, object: u64, slot: &PrivateDataSlot, out: &mut u64) {
    *out = private_data_of(object).0.lock().get(&slot.id).copied().unwrap_or(0);
}
