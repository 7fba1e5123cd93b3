//! What a kernel sees of the batch that it runs in.

use super::Environment;
use crate::Descriptor;
use crate::ir::{HANDLE_ELEMENT_BITS, Resource};
use crate::program::{Program, Register};
use scoria_runtime::Span;
use scoria_simd::{Block, Column, ColumnMut, LaneMask, Simd};
use std::cell::Cell;

/// A batch while it runs.
pub struct Batch<'a> {
    pub(super) program: &'a Program,
    pub(super) registers: &'a [Block],
    pub(super) environment: &'a Environment<'a>,
    /// The lanes that the current step is for.
    pub(super) lanes: LaneMask,
    pub(super) covered: LaneMask,
    /// The allocation that the last device address fell in.
    pub(super) last_allocation: Cell<Span>,
}

impl<'a> Batch<'a> {
    #[inline(always)]
    pub(super) fn new(
        program: &'a Program,
        registers: &'a [Block],
        environment: &'a Environment,
        covered: LaneMask,
    ) -> Self {
        assert!(registers.len() >= program.frame_blocks, "the frame was not prepared for this shader");
        Batch { program, registers, environment, lanes: LaneMask::EMPTY, covered, last_allocation: Cell::default() }
    }

    #[inline(always)]
    pub(super) fn column(&self, register: Register) -> Column<'a> {
        // SAFETY: `new` checked that the frame holds every register of the program.
        unsafe { Column::from_raw(self.registers.as_ptr().add(register.first_block as usize), register.blocks() - 1) }
    }

    #[inline(always)]
    pub(super) fn column_mut(&self, register: Register) -> ColumnMut<'a> {
        ColumnMut(self.column(register))
    }

    /// Writes one lane of a result, or all lanes of a uniform one.
    #[inline(always)]
    pub(super) fn set_result(&self, register: Register, lane: usize, value: u32) {
        match register.varies {
            true => self.column_mut(register).set_lane(lane, value),
            false => self.column(register).block(0).fill(value),
        }
    }

    /// One lane of the 64-bit value in the first two of `registers`.
    #[inline]
    pub(super) fn pair(&self, registers: &[Register], lane: usize) -> u64 {
        self.column(registers[0]).lane(lane) as u64 | (self.column(registers[1]).lane(lane) as u64) << 32
    }

    #[inline]
    pub(super) fn set_pair(&self, registers: &[Register], lane: usize, value: u64) {
        self.set_result(registers[0], lane, value as u32);
        self.set_result(registers[1], lane, (value >> 32) as u32);
    }

    /// The current lanes without the helpers, which must have no effect on memory.
    #[inline(always)]
    pub(super) fn writing_lanes(&self) -> LaneMask {
        LaneMask::from_bits(self.lanes.bits() & self.covered.bits())
    }

    #[inline(always)]
    pub(super) fn resource(&self, handle: u32) -> Resource {
        self.program.resources.get((handle >> HANDLE_ELEMENT_BITS) as usize).copied().unwrap_or(Resource::Null)
    }

    #[inline(always)]
    pub(super) fn descriptor(&self, handle: u32) -> Descriptor {
        let Resource::Descriptor { set, binding } = self.resource(handle) else {
            return Descriptor::NULL;
        };
        self.environment.bindings.descriptor(set, binding, handle % (1 << HANDLE_ELEMENT_BITS))
    }
}

/// Splits off those of `lanes` that agree with the first in every one of `keys`, and names it.
#[inline(always)]
pub(super) fn take_alike<S: Simd>(lanes: &mut LaneMask, keys: &[Column]) -> Option<(usize, LaneMask)> {
    let first = lanes.lanes().next()?;
    let mut alike = lanes.bits();
    for key in keys {
        if key.is_uniform() {
            continue;
        }
        let (wanted, mut equal) = (key.lane(first) as i32, LaneMask::EMPTY);
        for block in lanes.block_span() {
            equal.0[block] = key.get::<S>(block).eq(wanted).bits();
        }
        alike &= equal.bits();
    }
    *lanes = LaneMask::from_bits(lanes.bits() & !alike);
    Some((first, LaneMask::from_bits(alike)))
}
