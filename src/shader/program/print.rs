//! The text form of a program, which `SCORIA_DUMP_SHADERS` and the snapshot tests show. Nothing parses it.
//!
//! A register is `v` if it varies and `u` if it is uniform, followed by its first block. A word is `w` and its
//! number, or its bits in hexadecimal if it is a constant. `acc` is the accumulator.

use crate::{Leave, Operand, Operation, Placement, Program, ProgramInfo, Register, Step};
use scoria_shader_ir::{List, Resource};
use std::fmt::{Display, Formatter, Result};

impl Display for Register {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}{}", if self.varies { 'v' } else { 'u' }, self.first_block)
    }
}

/// An operand, with the constant words that it may refer to.
#[derive(Clone, Copy)]
struct OperandName<'a>(Operand, &'a [u32]);

impl Display for OperandName<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match *self {
            OperandName(Operand::Accumulator, _) => write!(f, "acc"),
            OperandName(Operand::Register(register), _) => register.fmt(f),
            OperandName(Operand::Word(word), constants) => match constants.get(word as usize) {
                Some(bits) => write!(f, "{bits:#x}"),
                None => write!(f, "w{word}"),
            },
            OperandName(Operand::Buffer(index), _) => write!(f, "buffer{index}"),
        }
    }
}

impl Display for ProgramInfo {
    fn fmt(&self, f: &mut Formatter) -> Result {
        writeln!(f, "frame of {} blocks, batches of {} lanes", self.frame_blocks, self.batch_lanes)?;
        for (index, resource) in self.resources.iter().enumerate().filter(|entry| *entry.1 != Resource::Null) {
            writeln!(f, "resource {index}: {resource:?}")?;
        }
        if self.placement != Placement::OneWorkgroup {
            writeln!(f, "placement: {:?}", self.placement)?;
        }
        for (index, handle) in self.buffers.iter().enumerate() {
            writeln!(f, "buffer{index}: handle {handle:#x}")?;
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
                write_step(f, step, &self.info.constant_words)?;
            }
        }
        Ok(())
    }
}

fn write_step(f: &mut Formatter, step: &Step, constants: &[u32]) -> Result {
    match step {
        Step::Scalar(operation) => write_operation(f, operation, constants),
        Step::Chain(links) => write_chain(f, links, constants),
        Step::Call(call) if call.results.is_empty() => writeln!(f, "call {}", call.op),
        Step::Call(call) => writeln!(f, "call {} -> {}", call.op, List(&call.results)),
        Step::Join { block, if_none } => writeln!(f, "join block{block}; if no lane is active, go to {if_none}"),
        Step::Split { links, when, block, if_all: Leave { parks, to, .. } } => {
            write_chain(f, links, constants)?;
            let instead = if *parks { "" } else { " instead" };
            writeln!(f, "      park at block{block} where acc is {when}; if that is all lanes, go to {to}{instead}")
        }
        Step::Branch { condition, when, repeats, to } => {
            let verb = if *repeats { "repeat from" } else { "go to" };
            writeln!(f, "if {} is {when}, {verb} {to}", OperandName(*condition, constants))
        }
        Step::Jump { to } => writeln!(f, "go to {to}"),
        Step::Repeat { to } => writeln!(f, "repeat from {to}"),
        Step::Park { block, to } => writeln!(f, "park at block{block}, and go to {to}"),
        Step::End { to } => writeln!(f, "end, and go to {to}"),
        Step::Barrier => writeln!(f, "barrier"),
        Step::Yield => writeln!(f, "yield"),
    }
}

fn write_chain(f: &mut Formatter, links: &[Operation], constants: &[u32]) -> Result {
    writeln!(f, "chain")?;
    for link in links {
        write!(f, "        ")?;
        write_operation(f, link, constants)?;
    }
    Ok(())
}

fn write_operation(f: &mut Formatter, operation: &Operation, constants: &[u32]) -> Result {
    write!(f, "{}", operation.op.map(|operand| OperandName(operand, constants)))?;
    if operation.results.iter().any(|&result| result != Operand::Accumulator) {
        write!(f, " -> {}", List(operation.results.iter().map(|&result| OperandName(result, constants))))?;
    }
    writeln!(f, "{}", if operation.is_masked { " in the active lanes" } else { "" })
}
