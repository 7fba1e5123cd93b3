//! Joins loads of neighbouring values into loads of up to four words, and drops those that repeat another.
//!
//! A load costs about the same for each lane whether it reads one byte or sixteen. Narrow values are then cut out of
//! the words. The joined load has the grain of its values, so each is still in or out of bounds on its own.

use crate::analysis::use_counts;
use crate::rebuild::{Rebuilder, Transform, rebuild};
use crate::unit::Unit;
use rustc_hash::FxHashMap;
use scoria_shader_ir::{AluOp, Instruction, MemoryAccess, Op, Result, Structure, Value};

const MAX_BYTES: u32 = 16;

/// One value that is loaded and used.
#[derive(Clone, Copy)]
struct Element {
    displacement: u32,
    value: Value,
    /// The first result of the instruction that loads it, which also tells the order of instructions.
    load: Value,
    /// How many instructions of the block come before that one.
    position: usize,
}

/// A load that gives some elements.
struct Merged {
    access: MemoryAccess,
    elements: Vec<Element>,
}

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &unit.function;
    // What has a constant offset is mostly loaded once for a whole draw.
    let as_candidate = |op: &Op| match *op {
        Op::Load { access } if !op.is_pure() || function.constant(access.offset).is_none() => Some(access),
        _ => None,
    };
    if function.instructions().filter(|instruction| as_candidate(&instruction.op).is_some()).count() < 2 {
        return Ok(false);
    }
    let use_counts = use_counts(function);
    let mut merger = Merger { merged: FxHashMap::default(), is_replaced: vec![false; use_counts.len()] };
    for block in &function.blocks {
        let mut groups: FxHashMap<MemoryAccess, Vec<Element>> = FxHashMap::default();
        for (position, instruction) in block.instructions.iter().enumerate() {
            if let Some(access) = as_candidate(&instruction.op) {
                let elements = instruction.results().zip(0..).filter(|(value, _)| use_counts[value.index()] > 0);
                groups.entry(MemoryAccess { displacement: 0, count: 1, ..access }).or_default().extend(elements.map(
                    |(value, index)| Element {
                        displacement: access.displacement.wrapping_add(4 * index),
                        value,
                        load: instruction.result,
                        position,
                    },
                ));
            } else if instruction.op.writes_memory() || matches!(instruction.op, Op::Fence | Op::Barrier | Op::Yield) {
                std::mem::take(&mut groups).into_iter().for_each(|(access, elements)| merger.plan(access, elements));
            }
        }
        groups.into_iter().for_each(|(access, elements)| merger.plan(access, elements));
    }
    if merger.merged.is_empty() {
        return Ok(false);
    }
    let structure = Structure::of(function);
    rebuild(unit, &structure, &mut merger)?;
    Ok(true)
}

struct Merger {
    /// The loads to build at each of the old loads, which is named by its first result.
    merged: FxHashMap<Value, Vec<Merged>>,
    is_replaced: Vec<bool>,
}

impl Merger {
    /// Plans the loads of elements that differ only in their displacements, with no write between them.
    fn plan(&mut self, access: MemoryAccess, mut elements: Vec<Element>) {
        if elements.iter().all(|element| element.load == elements[0].load) {
            return;
        }
        // A displacement may stand for a negative number, except where it is added to a 64-bit address.
        let order = |element: &Element| match access.physical {
            true => i64::from(element.displacement),
            false => i64::from(element.displacement as i32),
        };
        elements.sort_by_key(order);
        let mut rest = &elements[..];
        while let Some(first) = rest.first() {
            let fits = |element: &&Element| {
                let distance = element.displacement.wrapping_sub(first.displacement);
                distance < MAX_BYTES && distance.is_multiple_of(access.bytes.into())
            };
            let (run, others) = rest.split_at(rest.iter().take_while(fits).count());
            rest = others;
            let span = run[run.len() - 1].displacement.wrapping_sub(first.displacement) + u32::from(access.bytes);
            let bytes = if span <= 2 { span as u8 } else { 4 };
            let access =
                MemoryAccess { displacement: first.displacement, count: span.div_ceil(4) as u8, bytes, ..access };
            let earliest = run.iter().min_by_key(|element| element.position).unwrap_or(first);
            self.merged.entry(earliest.load).or_default().push(Merged { access, elements: run.into() });
        }
        elements.iter().for_each(|element| self.is_replaced[element.load.index()] = true);
    }
}

impl Transform for Merger {
    fn instruction(&mut self, rebuilder: &mut Rebuilder, instruction: &Instruction, block: usize) {
        if !matches!(instruction.op, Op::Load { .. }) || !self.is_replaced[instruction.result.index()] {
            return rebuilder.copy_instruction(instruction, block);
        }
        for Merged { access, elements } in self.merged.remove(&instruction.result).unwrap_or_default() {
            let load = Op::Load { access: access.map(|operand| rebuilder.read(operand, block)) };
            let words = rebuilder.builder.emit(load);
            for element in elements {
                let distance = element.displacement.wrapping_sub(access.displacement);
                let mut value =
                    rebuilder.builder.binary_constant(AluOp::Shr, words[distance as usize / 4], distance % 4 * 8);
                if distance % 4 + u32::from(access.grain) < access.bytes.into() {
                    value = rebuilder.builder.binary_constant(AluOp::And, value, (1 << (8 * access.grain)) - 1);
                }
                rebuilder.define(element.value, value);
            }
        }
    }
}
