//! Reads an indexed array from where it was copied from, so that the copy can go.
//!
//! Passing an array by value, or indexing one that is a value, makes a compiler copy all of it to a fresh variable.
//! A load from the copy can go to the original as long as neither has been written since.

use crate::edit;
use crate::unit::Unit;
use rustc_hash::FxHashMap;
use scoria_shader_ir::{
    Alu, AluOp, Function, Instruction, MemoryAccess, MemoryKind, Op, Result, Structure, Value, VariableAccess,
};

/// A smaller variable costs little to copy.
const MIN_WORDS: u32 = 5;

/// A word in a variable or in memory.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Variable(VariableAccess),
    Memory(MemoryAccess),
}

/// What can be written: a variable with its number, or `None` for all of memory.
type Storage = Option<u32>;

impl Place {
    fn advanced(self, words: u32) -> Self {
        match self {
            Place::Variable(at) => {
                Place::Variable(VariableAccess { displacement: at.displacement.wrapping_add(words), ..at })
            }
            Place::Memory(at) => {
                Place::Memory(MemoryAccess { displacement: at.displacement.wrapping_add(words.wrapping_mul(4)), ..at })
            }
        }
    }

    /// It is `None` if nothing can write to the place.
    fn storage(self) -> Option<Storage> {
        match self {
            Place::Variable(access) => Some(Some(access.variable)),
            Place::Memory(access) => (access.kind == MemoryKind::Writable).then_some(None),
        }
    }
}

/// A place, as it was at some time in a block. Time counts instructions.
#[derive(Clone, Copy)]
struct Origin {
    place: Place,
    time: usize,
    block: usize,
}

/// The first `words` words of a variable are those from `origin` on.
struct Copy {
    origin: Origin,
    words: u32,
}

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &mut unit.function;
    if function.variables.iter().all(|&words| words < MIN_WORDS) {
        return Ok(false);
    }
    let structure = Structure::of(function);
    let mut forwarder = Forwarder::new(function, &structure);
    let mut changed = false;
    for block in 0..function.blocks.len() {
        forwarder.enter(block);
        let mut instructions = Vec::with_capacity(function.blocks[block].instructions.len());
        for mut instruction in std::mem::take(&mut function.blocks[block].instructions) {
            if let Some((place, index)) = forwarder.visit(function, &instruction, block) {
                instruction.op = match (&instruction.op, place) {
                    (&Op::CopyVariable { to, words, .. }, Place::Variable(from)) => {
                        Op::CopyVariable { to, from, words }
                    }
                    _ => load(function, place, index, &mut instructions),
                };
                changed = true;
            }
            instructions.push(instruction);
        }
        function.blocks[block].instructions = instructions;
    }
    Ok(changed)
}

/// A load from `index` words behind `place`. Whatever computes its offset is added to `instructions`.
fn load(function: &mut Function, place: Place, index: Value, instructions: &mut Vec<Instruction>) -> Op {
    match place {
        Place::Variable(first) => {
            let offset = edit::instruction(function, Alu::binary(AluOp::IAdd, first.offset, index));
            let access = VariableAccess { offset: offset.result, ..first };
            instructions.push(offset);
            Op::LoadVariable { access }
        }
        Place::Memory(first) => edit::load_word(function, first, index, instructions),
    }
}

fn written_storage(op: &Op) -> Option<Storage> {
    // After a fence, the writes of other invocations may show.
    op.written_variable().map(Some).or((op.writes_memory() || matches!(op, Op::Fence)).then_some(None))
}

struct Forwarder<'a> {
    structure: &'a Structure,
    /// For each variable, whether its copies would cost something even after promotion.
    is_costly: Vec<bool>,
    /// The blocks that write to each storage, in their order.
    writing_blocks: FxHashMap<Storage, Vec<usize>>,
    time: usize,
    last_writes: FxHashMap<Storage, usize>,
    /// The blocks that dominate the current one, in their order.
    dominators: Vec<usize>,
    origins: FxHashMap<Value, Origin>,
    copies: FxHashMap<u32, Copy>,
}

impl<'a> Forwarder<'a> {
    fn new(function: &Function, structure: &'a Structure) -> Self {
        let mut is_costly = vec![false; function.variables.len()];
        let mut writing_blocks: FxHashMap<Storage, Vec<usize>> = FxHashMap::default();
        for (index, block) in function.blocks.iter().enumerate() {
            for op in block.instructions.iter().map(|instruction| &instruction.op) {
                if let Op::CopyVariable { to, .. } = op {
                    is_costly[to.variable as usize] = true;
                }
                let access = op.variable_access();
                if access.is_some_and(|access| function.variables[access.variable as usize] < MIN_WORDS) {
                    continue;
                }
                access
                    .into_iter()
                    .for_each(|at| is_costly[at.variable as usize] |= function.constant(at.offset).is_none());
                written_storage(op)
                    .into_iter()
                    .for_each(|storage| writing_blocks.entry(storage).or_default().push(index));
            }
        }
        Forwarder {
            structure,
            is_costly,
            writing_blocks,
            time: 0,
            last_writes: FxHashMap::default(),
            dominators: Vec::new(),
            origins: FxHashMap::default(),
            copies: FxHashMap::default(),
        }
    }

    fn enter(&mut self, block: usize) {
        let mut missing = vec![block];
        let mut dominator = self.structure.dominator[block];
        while block > 0 && self.dominators.binary_search(&dominator).is_err() {
            missing.push(dominator);
            dominator = self.structure.dominator[dominator];
        }
        self.dominators.truncate(self.dominators.partition_point(|&known| known <= dominator));
        self.dominators.extend(missing.into_iter().rev());
    }

    /// Takes note of an instruction. If it should read from elsewhere, this returns the place and the index.
    fn visit(&mut self, function: &Function, instruction: &Instruction, block: usize) -> Option<(Place, Value)> {
        self.time += 1;
        let op = &instruction.op;
        if op.variable_access().is_some_and(|access| function.variables[access.variable as usize] < MIN_WORDS) {
            return None;
        }
        self.last_writes.extend(written_storage(op).map(|storage| (storage, self.time)));
        let origin = |place: Place| Origin { place, time: self.time, block };
        match *op {
            Op::Load { access } if access.bytes == 4 && !access.physical => {
                let first = Place::Memory(MemoryAccess { count: 1, ..access });
                let words = instruction.results().zip(0..).map(|(result, word)| (result, origin(first.advanced(word))));
                self.origins.extend(words.collect::<Vec<_>>());
            }
            Op::LoadVariable { access } => {
                let source =
                    self.source_of(function, access.variable, block).map(|at| at.advanced(access.displacement));
                let is_at_displacement = function.constant(access.offset) == Some(0);
                let place = source.filter(|_| is_at_displacement).unwrap_or(Place::Variable(access));
                self.origins.insert(instruction.result, origin(place));
                return source.filter(|_| self.is_costly[access.variable as usize]).map(|place| (place, access.offset));
            }
            Op::StoreVariable { access, value } => self.note_store(function, access, value, block),
            Op::CopyVariable { to, from, words } => {
                let is_at_displacement = |access: VariableAccess| function.constant(access.offset) == Some(0);
                let source = self.source_of(function, from.variable, block).filter(|_| is_at_displacement(from));
                let source = source.map(|at| at.advanced(from.displacement));
                let place = source.unwrap_or(Place::Variable(from));
                // A copy within one variable writes its own source.
                let is_whole =
                    is_at_displacement(to) && to.displacement == 0 && place.storage() != Some(Some(to.variable));
                let copy = Copy { origin: origin(place), words };
                _ = if is_whole { self.copies.insert(to.variable, copy) } else { self.copies.remove(&to.variable) };
                let is_elsewhere = |place: &Place| matches!(place, Place::Variable(at) if at.variable != to.variable);
                return source.filter(is_elsewhere).map(|place| (place, from.offset));
            }
            _ => {}
        }
        None
    }

    /// A copy stores the words of a variable in their order, all in the block that loads them.
    fn note_store(&mut self, function: &Function, access: VariableAccess, value: Value, block: usize) {
        let earlier = self.copies.remove(&access.variable);
        let Some(&origin) = self.origins.get(&value).filter(|origin| origin.block == block) else { return };
        let copy = match earlier {
            _ if function.constant(access.offset) != Some(0) => return,
            _ if access.displacement == 0 => Copy { origin, words: 1 },
            Some(Copy { origin: first, words })
                if access.displacement == words
                    && first.block == block
                    && first.place.advanced(words) == origin.place =>
            {
                Copy { origin: Origin { time: first.time.min(origin.time), ..first }, words: words + 1 }
            }
            _ => return,
        };
        self.copies.insert(access.variable, copy);
    }

    /// Where the words of a variable can be found instead, by a load in `block`.
    fn source_of(&self, function: &Function, variable: u32, block: usize) -> Option<Place> {
        let Copy { origin, words } = *self.copies.get(&variable)?;
        let source = origin.place.storage();
        // A later iteration of a loop that was entered after the copy may see what this one has yet to write.
        let is_written_ahead = |storage: Storage| {
            let Some((header, latch)) = self.structure.loop_between(block, origin.block) else { return false };
            let blocks = self.writing_blocks.get(&storage).map_or(&[][..], |blocks| blocks);
            blocks.get(blocks.partition_point(|&writing| writing < header)).is_some_and(|&writing| writing <= latch)
        };
        let is_changed =
            |storage: Storage| self.last_writes.get(&storage) > Some(&origin.time) || is_written_ahead(storage);
        let holds = words == function.variables[variable as usize]
            && self.dominators.binary_search(&origin.block).is_ok()
            && self.structure.loop_between(origin.block, block).is_none()
            && !is_written_ahead(Some(variable))
            && !source.is_some_and(is_changed);
        holds.then_some(origin.place)
    }
}
