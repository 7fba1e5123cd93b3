//! Finds the memory that the lanes of an access address.
//!
//! Lanes may name different buffers, or device addresses in different allocations. So a kernel takes one *window* at a
//! time, which is a buffer with the lanes that address it, and checks their offsets against that buffer.

use crate::batch::{Batch, take_alike};
use crate::buffer::{Buffer, MAX_BUFFER_BYTES};
use scoria_runtime::Span;
use scoria_shader_ir::MemoryAccess;
use scoria_shader_program::Register;
use scoria_simd::{LaneMask, Simd};

/// The size of the largest access.
const MAX_ACCESS_BYTES: u64 = 16;

/// Memory that some of a batch's lanes address.
pub struct Window<'a> {
    pub buffer: &'a Buffer,
    pub lanes: LaneMask,
    /// Adding this to a lane's offset operand gives its offset within the buffer.
    pub bias: u32,
}

/// The windows of one access.
pub struct Windows<'a> {
    batch: &'a Batch<'a>,
    access: &'a MemoryAccess<Register>,
    /// The index of the access's buffer, if it has been looked up beforehand.
    known: Option<u32>,
    rest: LaneMask,
    found: Option<Buffer>,
}

impl<'a> Windows<'a> {
    #[inline(always)]
    pub fn new(batch: &'a Batch, access: &'a MemoryAccess<Register>, known: Option<u32>, lanes: LaneMask) -> Self {
        Windows { batch, access, known, rest: lanes, found: None }
    }

    /// Takes the first of the remaining lanes, and those that address the same memory.
    #[inline(always)]
    pub fn next<S: Simd>(&mut self) -> Option<Window<'_>> {
        let batch = self.batch;
        let bias = self.access.displacement.wrapping_add(batch.column(self.access.common).lane(0));
        if let Some(index) = self.known {
            let lanes = std::mem::take(&mut self.rest);
            return (!lanes.is_empty()).then(|| Window { buffer: &batch.buffers[index as usize], lanes, bias });
        }
        let bases = batch.column(self.access.base);
        let (first, mut lanes) = take_alike::<S>(&mut self.rest, &[bases])?;
        if !self.access.physical {
            let buffer = self.found.insert(Buffer::of(bases.lane(first), batch.info, batch.environment));
            return Some(Window { buffer, lanes, bias });
        }
        let span = self.allocation_around(first);
        let bias = self.access.displacement.wrapping_sub(span.start() as u32);
        let outside = lanes.bits() & self.outside::<S>(span, lanes, bias) & !(1 << first);
        self.rest = LaneMask::from_bits(self.rest.bits() | outside);
        lanes = LaneMask::from_bits(lanes.bits() & !outside);
        Some(Window { buffer: self.found.insert(Buffer::of_span(span)), lanes, bias })
    }

    /// How far a lane's device address lies behind the start of `span`.
    #[inline(always)]
    fn offset_in(&self, span: Span, lane: usize) -> u64 {
        let address = self.batch.pair(self.access.device_address()).lane(lane);
        address.wrapping_add(self.access.displacement.into()).wrapping_sub(span.start() as u64)
    }

    /// The allocation that a lane's device address lies in, or as much of it as a buffer can be.
    fn allocation_around(&self, lane: usize) -> Span {
        let last = &self.batch.last_allocation;
        if self.offset_in(last.get(), lane) >= last.get().len() as u64 {
            last.set(self.batch.environment.runtime.addresses.find(self.offset_in(Span::EMPTY, lane)));
        }
        last.get().slice(self.offset_in(last.get(), lane).saturating_sub(MAX_BUFFER_BYTES / 2), MAX_BUFFER_BYTES)
    }

    /// The lanes whose device addresses lie outside `span`. All of `lanes` must agree in the high word.
    #[inline(always)]
    fn outside<S: Simd>(&self, span: Span, lanes: LaneMask, bias: u32) -> u128 {
        // If the allocation goes on beyond the window, an access that would cross the window's end is left for another.
        let len = span.len() as u64;
        let reach = if len == MAX_BUFFER_BYTES { len - MAX_ACCESS_BYTES } else { len };
        let high = self.batch.column(self.access.base).lane(lanes.bits().trailing_zeros() as usize);
        let lowest = (span.start() as u64).wrapping_sub(self.access.displacement.into());
        if lowest >> 32 != u64::from(high) || lowest.wrapping_add(len) >> 32 != u64::from(high) {
            let outside = lanes.lanes().filter(|&lane| self.offset_in(span, lane) >= reach);
            return outside.fold(0, |bits, lane| bits | 1 << lane);
        }
        // Every address within the window has that same high word, so the low words decide.
        let mut outside = LaneMask::EMPTY;
        for block in lanes.block_span() {
            outside.0[block] =
                !(self.batch.column(self.access.offset).get::<S>(block) + bias as i32).ult(reach as i32).bits();
        }
        outside.bits()
    }
}
