//! Turns the variables that are only ever indexed by constants into values.
//!
//! The reader makes a variable of every SPIR-V variable, phi and return value, so this is the pass that brings a
//! shader into static single assignment form. Each word of a promoted variable becomes one of the builder's slots,
//! and the builder adds the block parameters that it needs.

use crate::analysis::Essential;
use crate::rebuild::{Rebuilder, Transform, rebuild};
use crate::unit::Unit;
use rustc_hash::FxHashMap;
use scoria_shader_ir::{Function, Instruction, Loops, Op, Result, Structure, VariableAccess};
use std::ops::RangeInclusive;

pub fn run(unit: &mut Unit) -> Result<bool> {
    let structure = Structure::of(&unit.function);
    let mut promoter = Promoter::new(&unit.function, &structure);
    // This is the first pass, so it runs at least once, to close the loops.
    if unit.loops == Loops::Closed && !promoter.has_work(&unit.function) {
        return Ok(false);
    }
    rebuild(unit, &structure, &mut promoter)?;
    Ok(true)
}

#[derive(Clone, Copy, Default)]
struct Variable {
    is_accessed: bool,
    /// Some access has an offset that is not constant, or is a long copy, so the variable has to stay in memory.
    is_indexed: bool,
    /// The last block in which the variable may be read.
    needed_until: usize,
}

struct Promoter {
    variables: Vec<Variable>,
    /// The slot of each word, by its variable and its displacement.
    slots: FxHashMap<(u32, u32), usize>,
}

impl Promoter {
    fn new(function: &Function, structure: &Structure) -> Self {
        let mut variables = vec![Variable::default(); function.variables.len()];
        for (block, needed_until) in function.blocks.iter().zip(structure.repeat_ends()) {
            for access in block.instructions.iter().filter_map(|instruction| instruction.op.variable_access()) {
                let variable = &mut variables[access.variable as usize];
                variable.is_accessed = true;
                variable.is_indexed |= function.constant(access.offset).is_none();
                variable.needed_until = needed_until;
            }
        }
        for copy in function.instructions().filter(|instruction| matches!(instruction.op, Op::CopyVariable { .. })) {
            copy.op.variables().for_each(|variable| variables[variable as usize].is_indexed = true);
        }
        Promoter { variables, slots: FxHashMap::default() }
    }

    fn has_work(&self, function: &Function) -> bool {
        if !self.variables.iter().any(|variable| variable.is_accessed && !variable.is_indexed) {
            return false;
        }
        let essential = Essential::of(function);
        function.instructions().any(|instruction| {
            instruction.op.variable_access().is_some_and(|access| self.promotes(access)) && essential.has(instruction)
        })
    }

    fn promotes(&self, access: VariableAccess) -> bool {
        !self.variables[access.variable as usize].is_indexed
    }

    /// The slot of a promoted variable's word. The builder has already moved a constant offset into the displacement.
    fn slot(&mut self, rebuilder: &mut Rebuilder, access: VariableAccess) -> usize {
        let needed_until = self.variables[access.variable as usize].needed_until;
        *self.slots.entry((access.variable, access.displacement)).or_insert_with(|| rebuilder.new_slot(needed_until))
    }
}

impl Transform for Promoter {
    fn instruction(&mut self, rebuilder: &mut Rebuilder, instruction: &Instruction, block: usize) {
        match instruction.op {
            Op::LoadVariable { access } if self.promotes(access) => {
                let slot = self.slot(rebuilder, access);
                rebuilder.define(instruction.result, rebuilder.builder.slot(slot));
            }
            Op::StoreVariable { access, value } if self.promotes(access) => {
                let value = rebuilder.read(value, block);
                let slot = self.slot(rebuilder, access);
                rebuilder.builder.set_slot(slot, value);
            }
            _ => rebuilder.copy_instruction(instruction, block),
        }
    }

    fn slots_set_in_loop(&mut self, rebuilder: &mut Rebuilder, blocks: RangeInclusive<usize>) -> Vec<usize> {
        let mut slots = Vec::new();
        for instruction in rebuilder.old.blocks[blocks].iter().flat_map(|block| &block.instructions) {
            if let Op::StoreVariable { access, .. } = instruction.op
                && self.promotes(access)
            {
                slots.push(self.slot(rebuilder, access));
            }
        }
        slots
    }
}
