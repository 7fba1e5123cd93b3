//! What a kernel sees of the batch that it runs in: its registers, its lanes and its resources.

use crate::buffer::{Buffer, element_of, resource_of};
use crate::environment::Environment;
use crate::resources::BoundDescriptor;
use scoria_runtime::Span;
use scoria_shader_ir::{Pair, Resource};
use scoria_shader_program::{ProgramInfo, Register};
use scoria_simd::{BLOCKS, Block, Column, ColumnMut, LaneMask, Simd};
use std::cell::Cell;

/// A batch, as its kernels see it.
pub struct Batch<'a> {
    pub info: &'a ProgramInfo,
    pub registers: &'a [Block],
    /// The memory of each of [`ProgramInfo::buffers`].
    pub buffers: &'a [Buffer],
    pub environment: &'a Environment<'a>,
    /// The lanes that the current step is for.
    pub lanes: LaneMask,
    /// The lanes that are not helper invocations.
    pub covered: LaneMask,
    /// The allocation that the last device address fell in. The next is likely to fall in it too.
    pub last_allocation: Cell<Span>,
}

impl<'a> Batch<'a> {
    #[inline(always)]
    pub fn new(
        info: &'a ProgramInfo,
        registers: &'a [Block],
        buffers: &'a [Buffer],
        environment: &'a Environment,
        covered: LaneMask,
    ) -> Self {
        Batch {
            info,
            registers,
            buffers,
            environment,
            lanes: LaneMask::EMPTY,
            covered,
            last_allocation: Cell::default(),
        }
    }

    /// This checks the register against the frame, so a kernel fetches its columns before it loops over lanes.
    #[inline(always)]
    pub fn column(&self, register: Register) -> Column<'a> {
        let first = register.first_block as usize;
        // Every frame ends with a spare register, so one comparison serves for both sizes of register.
        assert!(first + BLOCKS <= self.registers.len(), "a register is outside the frame");
        // SAFETY: the frame has `BLOCKS` blocks from `first` on, and it is borrowed for `'a`.
        unsafe { Column::from_raw(self.registers.as_ptr().add(first), register.blocks() - 1) }
    }

    #[inline(always)]
    pub fn column_mut(&self, register: Register) -> ColumnMut<'a> {
        ColumnMut(self.column(register))
    }

    #[inline(always)]
    pub fn result(&self, register: Register) -> ResultColumn<'a> {
        ResultColumn(self.column_mut(register))
    }

    #[inline(always)]
    pub fn pair(&self, pair: Pair<Register>) -> PairColumns<'a> {
        PairColumns { low: self.column(pair.low), high: self.column(pair.high) }
    }

    /// The current lanes without the helper invocations, which must have no effect on memory (see the
    /// specification's "Helper Invocations").
    #[inline(always)]
    pub fn writing_lanes(&self) -> LaneMask {
        LaneMask::from_bits(self.lanes.bits() & self.covered.bits())
    }

    #[inline(always)]
    pub fn resource(&self, handle: u32) -> Resource {
        resource_of(handle, self.info)
    }

    #[inline(always)]
    pub fn descriptor(&self, handle: u32) -> BoundDescriptor<'a> {
        let Resource::Descriptor { set, binding } = self.resource(handle) else {
            return BoundDescriptor::NULL;
        };
        self.environment.bindings.descriptor(set, binding, element_of(handle))
    }
}

/// A result that a kernel computes one lane at a time.
#[derive(Clone, Copy)]
pub struct ResultColumn<'a>(ColumnMut<'a>);

impl ResultColumn<'_> {
    #[inline(always)]
    pub fn fill(self, value: u32) {
        self.0.fill(value);
    }

    /// Writes one lane of a varying result, or all the lanes of a uniform one.
    #[inline(always)]
    pub fn set(self, lane: usize, value: u32) {
        match self.0.0.is_uniform() {
            true => self.0.0.block(0).fill(value),
            false => self.0.set_lane(lane, value),
        }
    }
}

/// The two columns of a 64-bit operand or result.
#[derive(Clone, Copy)]
pub struct PairColumns<'a> {
    low: Column<'a>,
    high: Column<'a>,
}

impl PairColumns<'_> {
    #[inline(always)]
    pub fn lane(self, lane: usize) -> u64 {
        self.low.lane(lane) as u64 | (self.high.lane(lane) as u64) << 32
    }

    /// Does what [`ResultColumn::set`] does, for both words.
    #[inline(always)]
    pub fn set(self, lane: usize, value: u64) {
        ResultColumn(ColumnMut(self.low)).set(lane, value as u32);
        ResultColumn(ColumnMut(self.high)).set(lane, (value >> 32) as u32);
    }
}

/// Takes out of `lanes` those that agree with its first lane in every one of `keys`. Returns that first lane, and
/// the lanes that were taken.
#[inline(always)]
pub fn take_alike<S: Simd>(lanes: &mut LaneMask, keys: &[Column]) -> Option<(usize, LaneMask)> {
    let first = lanes.lanes().next()?;
    let mut alike = lanes.bits();
    for key in keys {
        if key.is_uniform() {
            continue;
        }
        let wanted = key.lane(first) as i32;
        let mut equal = LaneMask::EMPTY;
        for block in lanes.block_span() {
            equal.0[block] = key.get::<S>(block).eq(wanted).bits();
        }
        alike &= equal.bits();
    }
    *lanes = LaneMask::from_bits(lanes.bits() & !alike);
    Some((first, LaneMask::from_bits(alike)))
}

/// The lanes in which a condition is true, as the bits of a [`LaneMask`].
#[inline(always)]
pub fn true_lanes<S: Simd>(condition: Column) -> u128 {
    if condition.is_uniform() {
        return (condition.lane(0) as i32 >> 31) as u128;
    }
    let mut halves = [0u64; 2];
    for block in 0..BLOCKS {
        halves[block / 4] |= (condition.get::<S>(block).is_negative().bits() as u64) << (block % 4 * 16);
    }
    halves[0] as u128 | (halves[1] as u128) << 64
}
