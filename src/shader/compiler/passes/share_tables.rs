//! Turns the variables that only ever hold one set of constants into read-only memory.
//!
//! SPIR-V cannot index a constant, so compilers store a constant table in a variable, some of them before every
//! look-up. A table in memory is written once, and is shared by all the lanes. A word that is loaded before it is
//! stored is undefined, so it may as well have its later value.

use crate::edit;
use crate::unit::Unit;
use rustc_hash::FxHashMap;
use scoria_shader_ir::{Function, HANDLE_ELEMENT_BITS, MemoryAccess, MemoryKind, Op, Resource, Result, Value};
use std::sync::Arc;

#[derive(Clone, Default)]
struct Candidate {
    is_indexed: bool,
    /// Some store is not that of a constant at a constant place, or the variable is part of a copy.
    is_changed: bool,
    /// The index and the bits of each store.
    stores: Vec<(u32, u32)>,
}

pub fn run(unit: &mut Unit) -> Result<bool> {
    let mut handles_of_tables: FxHashMap<Arc<[u32]>, Value> = FxHashMap::default();
    let mut handles = FxHashMap::default();
    for (variable, candidate) in candidates(&unit.function) {
        let has_room = unit.resources.len() < 1 << (32 - HANDLE_ELEMENT_BITS);
        let Some(table) = table_of(candidate, unit.function.variables[variable as usize]).filter(|_| has_room) else {
            continue;
        };
        let handle = handles_of_tables.entry(table).or_insert_with_key(|table| {
            unit.resources.push(Resource::Table(unit.tables.len() as u32));
            unit.tables.push(table.clone());
            edit::constant(&mut unit.function, (unit.resources.len() as u32 - 1) << HANDLE_ELEMENT_BITS)
        });
        handles.insert(variable, *handle);
    }
    if handles.is_empty() {
        return Ok(false);
    }
    // The stores go with the dead code, since nothing loads the variables any more.
    let function = &mut unit.function;
    for block in 0..function.blocks.len() {
        let mut instructions = Vec::new();
        for mut instruction in std::mem::take(&mut function.blocks[block].instructions) {
            if let Op::LoadVariable { access } = instruction.op
                && let Some(&base) = handles.get(&access.variable)
            {
                let first = MemoryAccess {
                    base,
                    offset: Value::UNDEFINED,
                    common: Value::UNDEFINED,
                    displacement: access.displacement.wrapping_mul(4),
                    physical: false,
                    count: 1,
                    bytes: 4,
                    grain: 4,
                    kind: MemoryKind::Constant,
                };
                instruction.op = edit::load_word(function, first, access.offset, &mut instructions);
            }
            instructions.push(instruction);
        }
        function.blocks[block].instructions = instructions;
    }
    Ok(true)
}

/// The variables that are indexed at run time and given only constants, in the order of their numbers.
fn candidates(function: &Function) -> Vec<(u32, Candidate)> {
    let mut candidates: FxHashMap<u32, Candidate> = FxHashMap::default();
    for instruction in function.instructions() {
        let Some(access) = instruction.op.variable_access() else {
            instruction.op.variables().for_each(|copied| candidates.entry(copied).or_default().is_changed = true);
            continue;
        };
        let candidate = candidates.entry(access.variable).or_default();
        let offset = function.constant(access.offset);
        match instruction.op {
            Op::StoreVariable { value, .. } => match offset.zip(function.constant(value)) {
                Some((offset, bits)) => candidate.stores.push((offset.wrapping_add(access.displacement), bits)),
                None => candidate.is_changed = true,
            },
            _ => candidate.is_indexed |= offset.is_none(),
        }
    }
    let mut candidates: Vec<_> = candidates.into_iter().filter(|(_, own)| own.is_indexed && !own.is_changed).collect();
    candidates.sort_by_key(|&(variable, _)| variable);
    candidates
}

/// The words of a variable, if each is stored, and no two stores disagree.
fn table_of(Candidate { mut stores, .. }: Candidate, words: u32) -> Option<Arc<[u32]>> {
    stores.sort_unstable();
    stores.dedup();
    let is_complete = stores.iter().map(|&(index, _)| index).eq(0..words);
    is_complete.then(|| stores.iter().map(|&(_, bits)| bits).collect())
}
