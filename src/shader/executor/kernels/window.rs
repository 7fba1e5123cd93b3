//! Finds the memory that the lanes of an access address.
//!
//! Lanes may name different buffers, or device addresses in different allocations. So a kernel takes one *window* at a
//! time, which is a range of memory with the lanes that address it, and checks their offsets against that range.

use crate::batch::{Batch, take_alike};
use scoria_runtime::Span;
use scoria_shader_ir::{MemoryAccess, Resource};
use scoria_shader_program::Register;
use scoria_simd::{LaneMask, Simd};

/// No window is longer than this, because gathers take signed 32-bit offsets.
const MAX_WINDOW: u64 = i32::MAX as u64;
/// The size of the largest access.
const MAX_ACCESS_BYTES: u64 = 16;

/// Memory that some of a batch's lanes address.
pub struct Window {
    pub span: Span,
    pub lanes: LaneMask,
    /// Adding this to a lane's offset operand gives its offset within `span`.
    pub bias: u32,
    /// Whether no other thread can see the memory.
    pub private: bool,
}

/// The memory that a handle names. It is empty if there is none, or if `writing` is asked for and not allowed.
#[inline(always)]
fn memory_of(batch: &Batch, handle: u32, writing: bool) -> Span {
    let environment = batch.environment;
    let span = match batch.resource(handle) {
        Resource::Descriptor { .. } => batch.descriptor(handle).buffer(),
        Resource::PushConstants if !writing => {
            let bytes = environment.bindings.push_constants;
            // SAFETY: the bindings outlive the batch, and a kernel only reads a window that is not for writing.
            unsafe { Span::new(bytes.as_ptr().cast_mut(), bytes.len()) }
        }
        Resource::Shared => environment.shared,
        Resource::InputRecords => environment.input_records,
        Resource::OutputRecords => environment.output_records,
        Resource::PushConstants | Resource::Null => Span::EMPTY,
    };
    span.slice(0, MAX_WINDOW)
}

/// The size in bytes of the buffer that a handle names.
#[inline(always)]
pub fn size_of_buffer(batch: &Batch, handle: u32) -> usize {
    memory_of(batch, handle, false).len()
}

/// Takes out of `lanes` those that address the same memory as its first. Only if `writing` is set may the window be
/// written to.
#[inline(always)]
pub fn next_window<S: Simd>(
    batch: &Batch,
    access: &MemoryAccess<Register>,
    writing: bool,
    lanes: &mut LaneMask,
) -> Option<Window> {
    let bases = batch.column(access.base);
    let (first, alike) = take_alike::<S>(lanes, &[bases])?;
    if access.physical {
        return Some(physical_window(batch, access, first, alike, lanes));
    }
    let handle = bases.lane(first);
    let span = memory_of(batch, handle, writing);
    Some(Window { span, lanes: alike, bias: access.displacement, private: batch.resource(handle) == Resource::Shared })
}

/// The window around the device address of lane `first`. Those of `alike` that lie outside it go back to `rest`.
fn physical_window(
    batch: &Batch,
    access: &MemoryAccess<Register>,
    first: usize,
    alike: LaneMask,
    rest: &mut LaneMask,
) -> Window {
    let addresses = batch.pair(access.device_address());
    let address = |lane: usize| addresses.lane(lane).wrapping_add(access.displacement as u64);
    let offset_in = |span: Span, lane: usize| address(lane).wrapping_sub(span.start() as u64);
    if offset_in(batch.last_allocation.get(), first) >= batch.last_allocation.get().len() as u64 {
        batch.last_allocation.set(batch.environment.runtime.addresses.find(address(first)));
    }
    let allocation = batch.last_allocation.get();
    let span = allocation.slice(offset_in(allocation, first).saturating_sub(MAX_WINDOW / 2), MAX_WINDOW);
    // If the allocation goes on beyond the window, an access that would cross the window's end is left for another.
    let reach = if span.len() as u64 == MAX_WINDOW { MAX_WINDOW - MAX_ACCESS_BYTES } else { span.len() as u64 };
    let outside = alike.lanes().filter(|&lane| lane != first && offset_in(span, lane) >= reach);
    let outside = outside.fold(0, |bits, lane| bits | 1 << lane);
    *rest = LaneMask::from_bits(rest.bits() | outside);
    let bias = access.displacement.wrapping_sub(span.start() as u32);
    Window { span, lanes: LaneMask::from_bits(alike.bits() & !outside), bias, private: false }
}
