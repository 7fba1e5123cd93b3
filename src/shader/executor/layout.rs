//! Turns the places that a program names into byte offsets in its frame, and refuses any that lie outside.
//!
//! Handlers follow these offsets without another check. A frame is the program's own blocks, followed by a spare
//! register for the stage and three for the executor.

use scoria_shader_ir::MemoryAccess;
use scoria_shader_program::{Operand, ProgramInfo, Register};
use scoria_simd::{BLOCKS, Block};

pub const BLOCK_BYTES: usize = size_of::<Block>();
pub const REGISTER_BYTES: usize = BLOCKS * BLOCK_BYTES;
pub const GRAIN_SHIFT: u32 = 24;

/// The registers behind the program's own.
#[derive(Clone, Copy)]
pub enum Extra {
    /// The stage may use this one.
    Spare,
    /// This takes the results that no one reads.
    Discard,
    /// This holds a value from one link to the next, where the accumulator cannot.
    Scratch,
    /// The baseline keeps its accumulator here.
    Accumulator,
}

#[derive(Clone, Copy)]
pub struct Layout<'a> {
    info: &'a ProgramInfo,
}

impl<'a> Layout<'a> {
    pub fn of(info: &'a ProgramInfo) -> Self {
        assert!(info.frame_blocks < u32::MAX as usize / BLOCK_BYTES - 4 * BLOCKS, "a frame is too large");
        Layout { info }
    }

    pub fn info(self) -> &'a ProgramInfo {
        self.info
    }

    /// The size of a whole frame.
    pub fn blocks(self) -> usize {
        self.extra_register(Extra::Accumulator).first_block as usize + BLOCKS
    }

    pub fn extra_register(self, extra: Extra) -> Register {
        Register { first_block: (self.info.frame_blocks + extra as usize * BLOCKS) as u32, varies: true }
    }

    pub fn extra(self, extra: Extra) -> u32 {
        self.extra_register(extra).first_block * BLOCK_BYTES as u32
    }

    /// The offset of `count` blocks.
    fn blocks_at(self, first: u32, count: usize) -> u32 {
        assert!(first as usize + count <= self.info.frame_blocks, "a register is outside the frame");
        first * BLOCK_BYTES as u32
    }

    /// The offset of a register, or of a word. A varying register has `BLOCKS` blocks there, a uniform one has one
    /// block, and a word has four aligned bytes.
    pub fn offset(self, operand: Operand) -> u32 {
        match operand {
            Operand::Register(register) => self.blocks_at(register.first_block, register.blocks()),
            Operand::Word(word) => {
                let block = self.info.words_start.saturating_add(word as usize / 16);
                self.blocks_at(block.try_into().unwrap_or(u32::MAX), 1) + word % 16 * 4
            }
            Operand::Accumulator | Operand::Buffer(_) => panic!("{operand:?} is no place in the frame"),
        }
    }

    /// The offset of a varying register.
    pub fn varying(self, operand: Operand) -> u32 {
        assert!(is_varying(operand), "{operand:?} is no varying register");
        self.offset(operand)
    }

    /// The index of an access's buffer, which the frame's list has, with its grain from [`GRAIN_SHIFT`] on.
    pub fn buffer_and_grain(self, access: MemoryAccess<Operand>) -> u32 {
        match access.base {
            Operand::Buffer(index) if (index as usize) < self.info.buffers.len().min(1 << GRAIN_SHIFT) => {
                index | u32::from(access.grain) << GRAIN_SHIFT
            }
            base => panic!("{base:?} is none of the program's buffers"),
        }
    }

    /// The offset of a variable and the number of its words, of which each takes `word_bytes`. There is at least one.
    pub fn variable(self, variable: u32, word_bytes: usize) -> [u32; 2] {
        let variable = self.info.variables[variable as usize];
        assert!(variable.words > 0, "a variable has no words");
        let blocks = (variable.words as usize * word_bytes).div_ceil(BLOCK_BYTES);
        [self.blocks_at(variable.first_block, blocks), variable.words]
    }
}

pub fn is_varying(operand: Operand) -> bool {
    matches!(operand, Operand::Register(Register { varies: true, .. }))
}
