//! `VkPrivateDataSlot`. See "Private Data" in the specification.
//!
//! The values are stored in the objects that they describe, and are freed with them.

use crate::Result;
use crate::abi::{Allocator, Object, object, private_data_of};
use crate::objects::device::Device;
use ash::vk;
use std::sync::atomic::{AtomicU64, Ordering};

pub struct PrivateDataSlot {
    /// Unlike a handle, an ID is never reused, so a new slot cannot find the values of a destroyed one.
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

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn set(_: &Device, _: vk::ObjectType, object: u64, slot: &PrivateDataSlot, value: u64) -> Result {
    // SAFETY: by valid usage, `object` is live.
    unsafe { private_data_of(object) }.lock().insert(slot.id, value);
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get(_: &Device, _: vk::ObjectType, object: u64, slot: &PrivateDataSlot, out: &mut u64) {
    // SAFETY: by valid usage, `object` is live.
    *out = unsafe { private_data_of(object) }.lock().get(&slot.id).copied().unwrap_or(0);
}
