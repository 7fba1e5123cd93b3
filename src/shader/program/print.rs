//! The text form of a program, which `SCORIA_DUMP_SHADERS` and the snapshot tests show. Nothing parses it.
//!
//! A register is `v` if it varies and `u` if it is uniform, followed by its first block. `acc` is the accumulator,
//! and a constant from the pool is its bits in hexadecimal.

use crate::{Link, Operand, Program, ProgramInfo, Register, Step, Store};
use scoria_shader_ir::{List, Resource};
use std::fmt::{Display, Formatter, Result};

impl Display for Register {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}{}", if self.varies { 'v' } else { 'u' }, self.first_block)
    }
}

/// An operand of a link, with the words of the pool that it may refer to.
#[derive(Clone, Copy)]
struct OperandName<'a>(Operand, &'a [u32]);

impl Display for OperandName<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match *self {
            OperandName(Operand::Accumulator, _) => write!(f, "acc"),
            OperandName(Operand::Register(register), _) => register.fmt(f),
            OperandName(Operand::Pool(word), pool) => write!(f, "{:#x}", pool[word as usize]),
        }
    }
}

impl Display for ProgramInfo {
    fn fmt(&self, f: &mut Formatter) -> Result {
        writeln!(f, "frame of {} blocks, batches of {} lanes", self.frame_blocks, self.batch_lanes)?;
        for (index, resource) in self.resources.iter().enumerate().filter(|entry| *entry.1 != Resource::Null) {
            writeln!(f, "resource {index}: {resource:?}")?;
        }
        for (register, bits) in &self.constants {
            writeln!(f, "constant {register}: {bits:#x}")?;
        }
        if let Some(register) = self.lane_numbers {
            writeln!(f, "input {register}: Lane")?;
        }
        for (input, register) in &self.inputs {
            writeln!(f, "input {register}: {input:?}")?;
        }
        for (slot, register) in &self.outputs {
            writeln!(f, "output {register}: slot {slot}")?;
        }
        for (index, variable) in self.variables.iter().enumerate().filter(|entry| entry.1.words != 0) {
            writeln!(f, "variable{index}: {} words from v{}", variable.words, variable.first_block)?;
        }
        Ok(())
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> Result {
        self.info.fmt(f)?;
        for (title, steps) in [("prologue", &self.prologue), ("steps", &self.steps)] {
            writeln!(f, "{title}:")?;
            for (index, step) in steps.iter().enumerate() {
                write!(f, "{index:4}: ")?;
                write_step(f, step, self.info.pool.as_flattened())?;
            }
        }
        Ok(())
    }
}

fn write_step(f: &mut Formatter, step: &Step, pool: &[u32]) -> Result {
    match step {
        Step::Chain(links) => write_chain(f, "chain", links, pool),
        Step::UniformChain(links) => write_chain(f, "uniform chain", links, pool),
        Step::Call(call) if call.results.is_empty() => writeln!(f, "{}", call.op),
        Step::Call(call) => writeln!(f, "{} = {}", List(&call.results), call.op),
        Step::Join { block, if_none } => writeln!(f, "join block{block}; if no lane is active, go to {if_none}"),
        Step::Split { condition, when, block, if_none } => {
            writeln!(f, "park at block{block} where {condition} is {when}; if no lane is active, go to {if_none}")
        }
        Step::Park { block } => writeln!(f, "park at block{block}"),
        Step::Repeat { start } => writeln!(f, "repeat from {start}"),
        Step::End => writeln!(f, "end"),
        Step::Barrier => writeln!(f, "barrier"),
        Step::Yield => writeln!(f, "yield"),
    }
}

fn write_chain(f: &mut Formatter, title: &str, links: &[Link], pool: &[u32]) -> Result {
    writeln!(f, "{title}")?;
    for link in links {
        write!(f, "        {}", link.alu.map(|operand| OperandName(operand, pool)))?;
        match link.store {
            Store::Nowhere => writeln!(f)?,
            Store::AllLanes(register) => writeln!(f, " -> {register}")?,
            Store::ActiveLanes(register) => writeln!(f, " -> {register} in the active lanes")?,
        }
    }
    Ok(())
}
