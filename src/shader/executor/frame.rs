//! The memory in which a batch runs.

use crate::buffer::Buffer;
use crate::regroup::{Occupancy, Regrouping};
use scoria_shader_program::Register;
use scoria_simd::{BLOCKS, Block, Column, ColumnMut, LaneMask};
use std::time::Instant;

/// One batch's registers and progress. Any shader can use a frame once it has prepared it.
#[derive(Default)]
pub struct Frame {
    pub(crate) registers: Vec<Block>,
    /// The program's buffers, as they were bound when the frame was prepared.
    pub(crate) buffers: Vec<Buffer>,
    /// The serial number of the executable that prepared the frame. No executable has the number zero.
    pub(crate) prepared_for: u64,
    /// For each block of the IR, the lanes that are parked there.
    pub(crate) parked: Vec<[u64; 2]>,
    /// The step at which the batch starts or resumes.
    pub(crate) position: usize,
    /// The lanes that are active at that step.
    pub(crate) active: [u64; 2],
    pub(crate) covered: LaneMask,
    pub(crate) regrouping: Regrouping,
    /// Roughly how many jumps the batch has made since the watchdog last saw it.
    pub(crate) jumps: u32,
    /// When the watchdog first saw the batch.
    pub(crate) looping_since: Option<Instant>,
}

impl Frame {
    /// # Panics
    /// If the frame has not been prepared for a shader that has this register.
    #[inline(always)]
    pub fn column(&self, register: Register) -> Column<'_> {
        // Every frame ends with a spare register, so one comparison serves for both sizes of register.
        let first = register.first_block as usize;
        let blocks = &self.registers[first..first + BLOCKS];
        // SAFETY: the column has at most these blocks, which are borrowed for as long as it lives.
        unsafe { Column::from_raw(blocks.as_ptr(), register.blocks() - 1) }
    }

    #[inline(always)]
    pub fn column_mut(&self, register: Register) -> ColumnMut<'_> {
        ColumnMut(self.column(register))
    }

    /// After a batch has finished, the lanes that neither started as helper invocations nor were discarded.
    #[inline(always)]
    pub fn covered(&self) -> LaneMask {
        self.covered
    }

    /// After a batch has finished, how full its loops were. This is counted only where lanes may be regrouped.
    #[inline(always)]
    pub fn occupancy(&self) -> Occupancy {
        self.regrouping.occupancy
    }

    /// Puts `lanes` at the first step.
    #[inline]
    pub(crate) fn start(&mut self, lanes: LaneMask, covered: LaneMask) {
        self.position = 0;
        self.active = [lanes.bits() as u64, (lanes.bits() >> 64) as u64];
        self.covered = covered;
        self.regrouping.reset();
        self.jumps = 0;
        self.looping_since = None;
    }
}
