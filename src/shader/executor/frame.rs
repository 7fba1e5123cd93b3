//! The memory in which a batch runs.

use scoria_shader_program::Register;
use scoria_simd::{Block, Column, ColumnMut, LaneMask};
use std::time::Instant;

/// One batch's registers and progress. Any shader can use a frame once it has prepared it.
///
/// The sets of lanes are kept as the bits of a [`LaneMask`], so that they can stay in general registers of the CPU.
#[derive(Default)]
pub struct Frame {
    pub(crate) registers: Vec<Block>,
    /// For each block of the IR, the lanes that are parked there.
    pub(crate) parked: Vec<u128>,
    /// The step at which the batch starts or resumes.
    pub(crate) position: usize,
    /// The lanes that are active at that step.
    pub(crate) active: u128,
    /// The lanes whose invocations have not ended.
    pub(crate) unfinished: u128,
    pub(crate) covered: LaneMask,
    /// How many times the batch has gone round any of its loops.
    pub(crate) iterations: u32,
    /// When the watchdog first saw the batch.
    pub(crate) looping_since: Option<Instant>,
}

impl Frame {
    /// # Panics
    /// If the frame has not been prepared for a shader that has this register.
    #[inline(always)]
    pub fn column(&self, register: Register) -> Column<'_> {
        let blocks = &self.registers[register.first_block as usize..][..register.blocks()];
        blocks.try_into().map_or_else(|_| Column::uniform(&blocks[0]), Column::varying)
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

    /// Puts `lanes` at the first step.
    #[inline]
    pub(crate) fn start(&mut self, lanes: u128) {
        self.position = 0;
        self.active = lanes;
        self.unfinished = lanes;
    }
}
