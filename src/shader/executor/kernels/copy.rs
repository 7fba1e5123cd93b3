//! Copies many words from one of an invocation's variables to another. A word beyond the end of the source gives
//! zero, and one beyond the end of the target is dropped.

use crate::batch::Batch;
use scoria_shader_ir::{Op, VariableAccess};
use scoria_shader_program::{Call, Placement, Register, Variable};
use scoria_simd::{BLOCKS, Baseline, Block, I32, LANES, MAX_LANES};
use std::cell::Cell;

pub fn copy_variable(call: &Call, batch: &mut Batch) {
    let Op::CopyVariable { to, from, words } = call.op else { return };
    let [to, from] = [to, from].map(|access| Side::new(batch, access));
    if to.offset.varies || from.offset.varies || batch.info.placement == Placement::OneInvocation {
        for (lane, word) in batch.lanes.lanes().flat_map(|lane| (0..words).map(move |word| (lane, word))) {
            to.cell(lane, word).into_iter().for_each(|cell| cell.set(from.cell(lane, word).map_or(0, Cell::get)));
        }
        return;
    }
    for word in 0..words {
        let Some(target) = to.register(word) else { continue };
        let source = from.register(word);
        for block in batch.lanes.block_span() {
            let values = source.map_or(I32::<Baseline>::splat(0), |source| source[block].get());
            match batch.lanes.0[block] {
                u16::MAX => target[block].set(values),
                lanes => target[block].merge(lanes, values),
            }
        }
    }
}

/// The source or the target of a copy.
struct Side<'a> {
    batch: &'a Batch<'a>,
    variable: Variable,
    offset: Register,
    displacement: u32,
}

impl<'a> Side<'a> {
    fn new(batch: &'a Batch, VariableAccess { variable, offset, displacement }: VariableAccess<Register>) -> Self {
        Side { batch, variable: batch.info.variables[variable as usize], offset, displacement }
    }

    /// Which of the variable's words a lane copies as its `word`, if the variable has that.
    fn index(&self, lane: usize, word: u32) -> Option<usize> {
        let index = self.batch.column(self.offset).lane(lane).wrapping_add(self.displacement).wrapping_add(word);
        (index < self.variable.words).then_some(index as usize)
    }

    fn register(&self, word: u32) -> Option<&'a [Block]> {
        Some(&self.batch.registers[self.variable.first_block as usize + self.index(0, word)? * BLOCKS..][..BLOCKS])
    }

    fn cell(&self, lane: usize, word: u32) -> Option<&'a Cell<u32>> {
        let lanes = if self.batch.info.placement == Placement::OneInvocation { 1 } else { MAX_LANES };
        let position = self.index(lane, word)? * lanes + lane;
        Some(&self.batch.registers[self.variable.first_block as usize + position / LANES].lanes()[position % LANES])
    }
}
