//! Copies a function through the IR's builder, and lets a pass alter it on the way.
//!
//! The builder folds and shares the instructions, drops the blocks that can no longer be reached, and works out the
//! block parameters. So a pass that changes control flow needs only to say, through [`Transform`], what should be
//! different in the copy. The copy always has closed loops.

use crate::unit::Unit;
use scoria_shader_ir::{
    Builder, Definition, Departure, Function, Instruction, Label, Loops, Op, Result, Structure, Target, Value, ensure,
};
use std::ops::RangeInclusive;

/// What a pass does differently from a plain copy. All block numbers and instructions are the old function's.
pub trait Transform {
    /// Is called before anything is copied.
    fn begin(&mut self, _rebuilder: &mut Rebuilder) {}

    /// Builds whatever is to stand for an instruction of `block`, and defines its results.
    fn instruction(&mut self, rebuilder: &mut Rebuilder, instruction: &Instruction, block: usize) {
        rebuilder.copy_instruction(instruction, block);
    }

    /// Is called at the end of each block. It may build something in place of the block's branch, and then says
    /// where to go on.
    fn terminator(&mut self, _rebuilder: &mut Rebuilder, _block: usize) -> Option<Jump> {
        None
    }

    /// How many iterations of a loop to build in a straight line. The loop itself is built behind them only if the
    /// last of them can still reach its back edge.
    fn iterations_to_peel(&mut self, _rebuilder: &mut Rebuilder, _blocks: RangeInclusive<usize>) -> usize {
        0
    }

    /// The pass's own slots that an iteration of the loop may set.
    fn slots_set_in_loop(&mut self, _rebuilder: &mut Rebuilder, _blocks: RangeInclusive<usize>) -> Vec<usize> {
        Vec::new()
    }
}

/// An edge to a block of the old function, whose arguments are values of the new one.
pub struct Jump {
    pub target: usize,
    pub args: Vec<Value>,
}

/// Replaces the unit's function with a copy that `transform` has altered.
pub fn rebuild(unit: &mut Unit, structure: &Structure, transform: &mut impl Transform) -> Result<()> {
    let mut rebuilder = Rebuilder::new(&unit.function, structure, unit.loops);
    transform.begin(&mut rebuilder);
    rebuilder.copy_block(transform, 0);
    rebuilder.copy_blocks(transform, 1..=unit.function.blocks.len() - 1);
    ensure!(!rebuilder.builder.is_over_limit(), "the shader carries too many values through too many branches");
    unit.function = rebuilder.builder.finish();
    unit.loops = Loops::Closed;
    Ok(())
}

/// Replaces the unit's function with a plain copy, in which the builder has folded and shared what it can.
pub fn rebuild_plainly(unit: &mut Unit) -> Result<()> {
    struct PlainCopy;
    impl Transform for PlainCopy {}
    let structure = Structure::of(&unit.function);
    rebuild(unit, &structure, &mut PlainCopy)
}

/// What has become of one value of the old function.
#[derive(Clone, Copy)]
struct Renaming {
    /// Its latest copy.
    new: Value,
    /// For a parameter, the builder's slot in which its arguments travel along the edges.
    argument_slot: Option<u32>,
    /// For a value that is read beyond its loop, an index into [`Rebuilder::escapes`].
    escape: Option<u32>,
}

/// A value that is read beyond its loop. It travels there in a slot, which makes the builder close the loop.
struct Escape {
    latch: usize,
    needed_until: usize,
    slot: Option<usize>,
}

pub struct Rebuilder<'a> {
    pub old: &'a Function,
    pub builder: Builder,
    structure: &'a Structure,
    renamings: Vec<Renaming>,
    escapes: Vec<Escape>,
    /// Where an edge to each old block leads now.
    targets: Vec<Target>,
    /// For each of the builder's slots, the last old block in which it may be read.
    slot_needed_until: Vec<usize>,
    free_argument_slots: Vec<usize>,
}

impl<'a> Rebuilder<'a> {
    fn new(old: &'a Function, structure: &'a Structure, loops: Loops) -> Self {
        let mut builder = Builder::new(old.variables.clone());
        let mut rebuilder = Rebuilder {
            old,
            structure,
            renamings: vec![Renaming { new: Value::UNDEFINED, argument_slot: None, escape: None }; old.values.len()],
            escapes: Vec::new(),
            targets: old.blocks.iter().map(|_| Target::Forward(builder.label())).collect(),
            builder,
            slot_needed_until: Vec::new(),
            free_argument_slots: Vec::new(),
        };
        if loops == Loops::Open && structure.latch.iter().any(Option::is_some) {
            rebuilder.find_escapes();
        }
        rebuilder
    }

    fn find_escapes(&mut self) {
        let mut latch_of = vec![usize::MAX; self.old.values.len()];
        for (index, (block, needed_until)) in self.old.blocks.iter().zip(self.structure.repeat_ends()).enumerate() {
            if let Some((_, latch)) = self.structure.loops_around(index).next() {
                block.definitions().for_each(|value| latch_of[value.index()] = latch);
            }
            block.for_each_use(|value| {
                let latch = latch_of[value.index()];
                if latch < index {
                    let escape = *self.renamings[value.index()].escape.get_or_insert_with(|| {
                        self.escapes.push(Escape { latch, needed_until, slot: None });
                        self.escapes.len() as u32 - 1
                    });
                    self.escapes[escape as usize].needed_until = needed_until;
                }
            });
        }
    }

    /// Reserves one of the builder's slots. Beyond the old block `needed_until`, it gets no more parameters.
    pub fn new_slot(&mut self, needed_until: usize) -> usize {
        self.slot_needed_until.push(needed_until);
        self.slot_needed_until.len() - 1
    }

    fn argument_slot(&mut self, param: Value) -> usize {
        if let Some(slot) = self.renamings[param.index()].argument_slot {
            return slot as usize;
        }
        let slot = self.free_argument_slots.pop().unwrap_or_else(|| self.new_slot(usize::MAX));
        self.renamings[param.index()].argument_slot = Some(slot as u32);
        slot
    }

    /// Lets other parameters have the slots of a block's, once no more edges to it will be built. Every edge copies the
    /// slots, so their number must not grow with the function's length.
    fn release_argument_slots(&mut self, block: usize) {
        let slots =
            self.old.blocks[block].params.iter().filter_map(|param| self.renamings[param.index()].argument_slot.take());
        self.free_argument_slots.extend(slots.map(|slot| slot as usize));
    }

    fn escape_slot(&mut self, escape: usize) -> usize {
        let slot = self.escapes[escape].slot.unwrap_or_else(|| self.new_slot(self.escapes[escape].needed_until));
        self.escapes[escape].slot = Some(slot);
        slot
    }

    /// The new value that stands for an old `value`, where `block` reads it.
    #[inline]
    pub fn read(&mut self, value: Value, block: usize) -> Value {
        let renaming = self.renamings[value.index()];
        match renaming.escape {
            Some(escape) if block > self.escapes[escape as usize].latch => {
                let slot = self.escape_slot(escape as usize);
                self.builder.slot(slot)
            }
            _ if renaming.new != Value::UNDEFINED => renaming.new,
            _ => self.read_first_time(value),
        }
    }

    /// Constants and inputs have no instruction, so they are copied when they are first read.
    fn read_first_time(&mut self, value: Value) -> Value {
        let new = match self.old.values[value.index()] {
            Definition::Constant(bits) if value != Value::UNDEFINED => self.builder.constant(bits),
            Definition::Input(input) => self.builder.input(input),
            _ => Value::UNDEFINED,
        };
        self.renamings[value.index()].new = new;
        new
    }

    pub fn read_all(&mut self, values: &[Value], block: usize) -> Vec<Value> {
        values.iter().map(|&value| self.read(value, block)).collect()
    }

    /// Makes `new` stand for the `old` value from here on.
    #[inline]
    pub fn define(&mut self, old: Value, new: Value) {
        self.renamings[old.index()].new = new;
        if let Some(escape) = self.renamings[old.index()].escape {
            let slot = self.escape_slot(escape as usize);
            self.builder.set_slot(slot, new);
        }
    }

    /// The bits of an old value, if it is a constant or its latest copy has become one. Loops must be closed.
    pub fn constant_of(&self, value: Value) -> Option<u32> {
        let new = self.renamings[value.index()].new;
        self.old.constant(value).or_else(|| self.builder.constant_of(new).filter(|_| new != Value::UNDEFINED))
    }

    /// The new value that is arriving for a parameter of the block that is about to be copied.
    pub fn argument(&mut self, param: Value) -> Value {
        let slot = self.argument_slot(param);
        self.builder.slot(slot)
    }

    pub fn copy_instruction(&mut self, instruction: &Instruction, block: usize) {
        // Most instructions are arithmetic, which has a shorter way through the builder.
        if let Op::Alu(alu) = instruction.op {
            let alu = alu.map(|operand| self.read(operand, block));
            let result = self.builder.alu(alu);
            return self.define(instruction.result, result);
        }
        let op = instruction.op.map(|operand| self.read(operand, block));
        for (old, new) in instruction.results().zip(self.builder.emit(op)) {
            self.define(old, new);
        }
    }

    /// Goes on building at `label`, which stands for the old `block`. Returns false if nothing is to be built there.
    fn start(&mut self, label: Label, block: usize) -> bool {
        let is_live = |slot: usize| self.slot_needed_until.get(slot).is_some_and(|&until| until >= block);
        !self.builder.is_over_limit() && self.builder.start_keeping(label, is_live)
    }

    /// Copies those of a run of blocks that can be reached, with the loops among them.
    fn copy_blocks(&mut self, transform: &mut impl Transform, blocks: RangeInclusive<usize>) {
        let mut index = *blocks.start();
        while index <= *blocks.end() {
            let latch = self.structure.latch[index];
            if let Target::Forward(label) = self.targets[index]
                && self.start(label, index)
            {
                match latch {
                    Some(latch) => self.copy_loop(transform, index, latch),
                    None => self.copy_block(transform, index),
                }
            }
            self.release_argument_slots(index);
            index = latch.unwrap_or(index) + 1;
        }
    }

    fn copy_loop(&mut self, transform: &mut impl Transform, header: usize, latch: usize) {
        for _ in 0..transform.iterations_to_peel(self, header..=latch) {
            let next = self.builder.label();
            self.copy_iteration(transform, header, latch, Target::Forward(next));
            if !self.start(next, header) {
                return;
            }
        }
        let blocks = &self.old.blocks;
        let mut slots = transform.slots_set_in_loop(self, header..=latch);
        for back_edge in blocks[latch].edges.iter().filter(|edge| edge.target == header) {
            let changing = blocks[header].params.iter().zip(&back_edge.args).filter(|(param, arg)| param != arg);
            slots.extend(changing.map(|(&param, _)| self.argument_slot(param)));
        }
        slots.sort_unstable();
        slots.dedup();
        self.builder.begin_loop(slots);
        self.copy_iteration(transform, header, latch, Target::Back);
        self.builder.end_loop();
    }

    /// Copies a loop's blocks once. Its back edge then leads to `next`.
    fn copy_iteration(&mut self, transform: &mut impl Transform, header: usize, latch: usize, next: Target) {
        self.targets[header] = next;
        for block in header + 1..=latch {
            self.targets[block] = Target::Forward(self.builder.label());
        }
        self.copy_block(transform, header);
        self.copy_blocks(transform, header + 1..=latch);
    }

    fn copy_block(&mut self, transform: &mut impl Transform, index: usize) {
        let block = &self.old.blocks[index];
        for &param in &block.params {
            let slot = self.argument_slot(param);
            self.define(param, self.builder.slot(slot));
            // The slot is emptied, so that paths which meet later do not disagree about it.
            self.builder.set_slot(slot, Value::UNDEFINED);
        }
        for instruction in &block.instructions {
            transform.instruction(self, instruction, index);
        }
        if let Some(jump) = transform.terminator(self, index) {
            let departure = self.depart(jump);
            return self.builder.leave(None, [departure]);
        }
        let condition = block.condition.map(|condition| self.read(condition, index));
        let mut departures = block.edges.iter().map(|edge| {
            let args = self.read_all(&edge.args, index);
            self.depart(Jump { target: edge.target, args })
        });
        match (condition, departures.next(), departures.next()) {
            (Some(condition), Some(if_true), Some(if_false)) => self.builder.branch(condition, if_true, if_false),
            (_, Some(only), _) => self.builder.leave(None, [only]),
            _ => self.builder.stop(),
        }
    }

    /// Makes an edge whose arguments are in the slots of the target's parameters.
    fn depart(&mut self, Jump { target, args }: Jump) -> Departure {
        let params = &self.old.blocks[target].params;
        for (&param, arg) in params.iter().zip(args) {
            let slot = self.argument_slot(param);
            self.builder.set_slot(slot, arg);
        }
        let departure = self.builder.depart(self.targets[target]);
        for &param in params {
            let slot = self.argument_slot(param);
            self.builder.set_slot(slot, Value::UNDEFINED);
        }
        departure
    }
}
