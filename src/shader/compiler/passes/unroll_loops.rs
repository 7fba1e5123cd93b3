//! Unrolls the short loops whose number of iterations is known.
//!
//! A loop is unrolled completely or not at all. The pass only asks for enough copies of the body. The builder then
//! folds the counter and the exit test in each copy, and finds that the last one never reaches the back edge.

use crate::analysis::{Essential, trip_count};
use crate::rebuild::{Jump, Rebuilder, Transform, rebuild};
use crate::unit::Unit;
use scoria_shader_ir::{Function, Instruction, Result, Structure, Value};
use std::ops::RangeInclusive;

/// Once the copy has this many instructions and blocks, no more loops are unrolled.
const MAX_FUNCTION_SIZE: usize = 20_000;

pub fn run(unit: &mut Unit) -> Result<bool> {
    let structure = Structure::of(&unit.function);
    if structure.latch.iter().all(Option::is_none) {
        return Ok(false);
    }
    let essential = Essential::of(&unit.function);
    if !has_counted_loop(&unit.function, &structure, &essential) {
        return Ok(false);
    }
    rebuild(unit, &structure, &mut Unroller { essential, size: 0 })?;
    Ok(true)
}

/// Whether some loop can be unrolled as the function stands. Unrolling it may show that others can be too.
fn has_counted_loop(function: &Function, structure: &Structure, essential: &Essential) -> bool {
    let constant = |value: Value| function.constant(value);
    let mut size = 0;
    for (index, block) in function.blocks.iter().enumerate() {
        size += essential.size_of(block);
        if size > MAX_FUNCTION_SIZE {
            break;
        }
        for entry in block.edges.iter().filter(|edge| edge.target > index) {
            let Some(latch) = structure.latch[entry.target] else { continue };
            let initial = entry.args.iter().copied().map(constant).collect();
            if trip_count(function, entry.target..=latch, essential, initial, constant).is_some() {
                return true;
            }
        }
    }
    false
}

struct Unroller {
    essential: Essential,
    /// How many blocks and essential instructions have been copied.
    size: usize,
}

impl Transform for Unroller {
    fn instruction(&mut self, rebuilder: &mut Rebuilder, instruction: &Instruction, block: usize) {
        self.size += usize::from(self.essential.has(instruction));
        rebuilder.copy_instruction(instruction, block);
    }

    fn terminator(&mut self, _: &mut Rebuilder, _: usize) -> Option<Jump> {
        self.size += 1;
        None
    }

    fn iterations_to_peel(&mut self, rebuilder: &mut Rebuilder, blocks: RangeInclusive<usize>) -> usize {
        if self.size > MAX_FUNCTION_SIZE {
            return 0;
        }
        // The copy is asked for the constants, because an inner loop's bounds may be an unrolled outer loop's counter.
        let old = rebuilder.old;
        let initial = (old.blocks[*blocks.start()].params.iter())
            .map(|&param| {
                let argument = rebuilder.argument(param);
                rebuilder.builder.constant_of(argument)
            })
            .collect();
        trip_count(old, blocks, &self.essential, initial, |value| rebuilder.constant_of(value)).unwrap_or(0)
    }
}
