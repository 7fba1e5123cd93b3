//! Copies a function through the builder, which simplifies it. On the way, variables that are
//! only ever indexed by constants become values, short counted loops are unrolled, and short branches
//! become selects.

use super::essential::Essential;
use super::flatten::{Arm, short_arms};
use super::trip_count::trip_count;
use crate::error::{Result, ensure};
use crate::ir::{
    AluOp, Builder, Definition, Departure, Function, Instruction, Label, Op, Structure, Target, Value, Values,
};
use rustc_hash::FxHashMap;

/// Past this many instructions and blocks, nothing more is unrolled.
const UNROLL_CEILING: usize = 20_000;

/// The new function, and whether anything was promoted, unrolled or flattened.
pub fn rebuild(old: &Function, essential: &Essential) -> Result<(Function, bool)> {
    let mut builder = Builder::new(old.variables.clone());
    let mut rebuilder = Rebuilder {
        old,
        essential,
        size: 0,
        structure: Structure::of(old),
        renamed: vec![Value::UNDEFINED; old.values.len()],
        escapes_after: vec![usize::MAX; old.values.len()],
        targets: old.blocks.iter().map(|_| Target::Forward(builder.label())).collect(),
        builder,
        arrivals: vec![0; old.blocks.len()],
        indexed: vec![false; old.variables.len()],
        value_needed_until: vec![0; old.values.len()],
        variable_needed_until: vec![0; old.variables.len()],
        slots: FxHashMap::default(),
        slot_needed_until: Vec::new(),
        progress: false,
    };
    rebuilder.survey();
    rebuilder.block(0);
    rebuilder.blocks(1, old.blocks.len() - 1);
    ensure!(!rebuilder.builder.is_overloaded(), "the shader carries too many values through too many branches");
    Ok((rebuilder.builder.finish(), rebuilder.progress))
}

/// What a builder slot stands for.
#[derive(PartialEq, Eq, Hash)]
enum Held {
    VariableWord(u32, u32),
    /// A block parameter on its way along an edge.
    Argument(Value),
    /// A value on its way out of its loop.
    Escaping(Value),
}

struct Rebuilder<'a> {
    old: &'a Function,
    essential: &'a Essential,
    /// The essential instructions and the blocks that have been copied.
    size: usize,
    structure: Structure,
    builder: Builder,
    renamed: Vec<Value>,
    /// For a value that is used beyond its loop, that loop's latch.
    escapes_after: Vec<usize>,
    /// Where an edge to each old block leads now.
    targets: Vec<Target>,
    /// How many edges lead to each old block.
    arrivals: Vec<u32>,
    /// Variables that have to stay in memory.
    indexed: Vec<bool>,
    /// Like the other two, the last old block in which it may be read.
    value_needed_until: Vec<usize>,
    variable_needed_until: Vec<usize>,
    slots: FxHashMap<Held, usize>,
    slot_needed_until: Vec<usize>,
    progress: bool,
}

impl Rebuilder<'_> {
    fn survey(&mut self) {
        let (mut latch_of, mut until) = (vec![usize::MAX; self.old.values.len()], 0);
        for (index, block) in self.old.blocks.iter().enumerate() {
            block.edges.iter().for_each(|edge| self.arrivals[edge.target] += 1);
            if let Some((_, latch)) = self.structure.loops_around(index).next() {
                block.definitions().for_each(|value| latch_of[value.index()] = latch);
            }
            // All that a loop uses may be needed again in its next iteration.
            until = until.max(self.structure.latch[index].unwrap_or(index));
            for value in block.uses().filter(|value| latch_of[value.index()] < index) {
                self.escapes_after[value.index()] = latch_of[value.index()];
                self.value_needed_until[value.index()] = until;
            }
            for instruction in &block.instructions {
                if let Op::LoadVariable(variable, _) | Op::StoreVariable(variable, _) = instruction.op {
                    self.indexed[variable as usize] |= self.old.constant(instruction.args[0]).is_none();
                    self.variable_needed_until[variable as usize] = until;
                }
            }
        }
    }

    fn slot(&mut self, held: Held) -> usize {
        *self.slots.entry(held).or_insert_with_key(|held| {
            self.slot_needed_until.push(match *held {
                Held::VariableWord(variable, _) => self.variable_needed_until[variable as usize],
                Held::Escaping(value) => self.value_needed_until[value.index()],
                Held::Argument(_) => usize::MAX,
            });
            self.slot_needed_until.len() - 1
        })
    }

    /// Goes on at `label`, which stands for an old `block`. False when nothing is to be built there.
    fn start(&mut self, label: Label, block: usize) -> bool {
        let is_live = |slot: usize| self.slot_needed_until.get(slot).is_some_and(|&until| until >= block);
        !self.builder.is_overloaded() && self.builder.start_keeping(label, is_live)
    }

    /// The slot that a load or store comes down to, if its variable is promoted.
    fn variable_slot(&mut self, instruction: &Instruction) -> Option<usize> {
        let (Op::LoadVariable(variable, offset) | Op::StoreVariable(variable, offset)) = instruction.op else {
            return None;
        };
        (!self.indexed[variable as usize]).then(|| self.slot(Held::VariableWord(variable, offset)))
    }

    fn read(&mut self, value: Value, block: usize) -> Value {
        match self.old.values[value.index()] {
            _ if value == Value::UNDEFINED => value,
            Definition::Constant(bits) => self.builder.constant(bits),
            Definition::Input(input) => self.builder.input(input),
            Definition::Computed if block > self.escapes_after[value.index()] => {
                let slot = self.slot(Held::Escaping(value));
                self.builder.slot(slot)
            }
            Definition::Computed => self.renamed[value.index()],
        }
    }

    fn define(&mut self, old: Value, new: Value) {
        self.renamed[old.index()] = new;
        if self.escapes_after[old.index()] != usize::MAX {
            let slot = self.slot(Held::Escaping(old));
            self.builder.set_slot(slot, new);
        }
    }

    fn blocks(&mut self, mut index: usize, last: usize) {
        while index <= last {
            let latch = self.structure.latch[index];
            if let Target::Forward(label) = self.targets[index]
                && self.start(label, index)
            {
                match latch {
                    Some(latch) => self.whole_loop(index, latch),
                    None => self.block(index),
                }
            }
            index = latch.unwrap_or(index) + 1;
        }
    }

    fn whole_loop(&mut self, header: usize, latch: usize) {
        let old = self.old;
        for _ in 0..self.copies_to_make(header, latch) {
            self.progress = true;
            let next: Label = self.builder.label();
            self.iteration(header, latch, Target::Forward(next));
            if !self.start(next, header) {
                return;
            }
        }
        let mut carried: Vec<usize> = (old.blocks[header..=latch].iter().flat_map(|block| &block.instructions))
            .filter(|instruction| matches!(instruction.op, Op::StoreVariable(..)))
            .filter_map(|store| self.variable_slot(store))
            .collect();
        for back in old.blocks[latch].edges.iter().filter(|edge| edge.target == header) {
            let changing = old.blocks[header].params.iter().zip(&back.args).filter(|(param, arg)| param != arg);
            carried.extend(changing.map(|(&param, _)| self.slot(Held::Argument(param))));
        }
        carried.sort_unstable();
        carried.dedup();
        self.builder.begin_loop(carried);
        self.iteration(header, latch, Target::Back);
        self.builder.end_loop();
    }

    /// How many iterations to unroll: all of them, or none.
    fn copies_to_make(&mut self, header: usize, latch: usize) -> usize {
        if self.size > UNROLL_CEILING {
            return 0;
        }
        let old = self.old;
        let initial = (old.blocks[header].params.iter())
            .map(|&param| {
                let slot = self.slot(Held::Argument(param));
                self.builder.constant_of(self.builder.slot(slot))
            })
            .collect();
        let outside = |value: Value| {
            let is_plain =
                self.escapes_after[value.index()] == usize::MAX && self.renamed[value.index()] != Value::UNDEFINED;
            old.constant(value).or_else(|| self.builder.constant_of(self.renamed[value.index()]).filter(|_| is_plain))
        };
        trip_count(&old.blocks[header..=latch], self.essential, header, initial, outside).unwrap_or(0)
    }

    fn iteration(&mut self, header: usize, latch: usize, next: Target) {
        self.targets[header] = next;
        for block in header + 1..=latch {
            self.targets[block] = Target::Forward(self.builder.label());
        }
        self.block(header);
        self.blocks(header + 1, latch);
    }

    fn block(&mut self, index: usize) {
        let block = &self.old.blocks[index];
        for &param in &block.params {
            let slot = self.slot(Held::Argument(param));
            self.define(param, self.builder.slot(slot));
            // Emptied, so that later merges find nothing to disagree about.
            self.builder.set_slot(slot, Value::UNDEFINED);
        }
        self.size += 1;
        self.instructions(&block.instructions, index, None);
        let mut condition = block.condition.map(|condition| self.read(condition, index));
        let mut edges: Vec<(usize, Vec<Value>)> = Vec::new();
        match condition
            .zip(short_arms(self.old, self.essential, &self.arrivals, index))
            .filter(|(_, arms)| self.stays_in_loop(index, arms))
        {
            Some((flattened, arms)) => {
                edges.push((arms[0].1.target, self.flatten(flattened, arms, index)));
                condition = None;
            }
            None => edges.extend(block.edges.iter().map(|edge| (edge.target, self.read_all(&edge.args, index)))),
        }
        let mut departures =
            edges.into_iter().map(|(target, args)| self.depart(target, args)).collect::<Vec<_>>().into_iter();
        match (condition, departures.next(), departures.next()) {
            (Some(condition), Some(if_true), Some(if_false)) => self.builder.branch(condition, if_true, if_false),
            (_, Some(only), _) => self.builder.leave(None, [only]),
            _ => self.builder.stop(),
        }
    }

    fn read_all(&mut self, values: &[Value], block: usize) -> Vec<Value> {
        values.iter().map(|&value| self.read(value, block)).collect()
    }

    fn stays_in_loop(&self, block: usize, arms: &[Arm; 2]) -> bool {
        self.structure.loop_between(block, arms[0].1.target).is_none()
    }

    /// Runs both arms, and returns the arguments for the block where they meet.
    fn flatten(&mut self, condition: Value, arms: [Arm; 2], block: usize) -> Vec<Value> {
        self.progress = true;
        let [yes, no] = [(arms[0], 0), (arms[1], u32::MAX)].map(|((instructions, edge), inversion)| {
            self.instructions(instructions, block, Some((condition, inversion)));
            self.read_all(&edge.args, block)
        });
        let builder = &mut self.builder;
        // A branch's condition is all ones or all zeros, so `||` and `&&` come back as they were written.
        let choose = |(yes, no)| match (builder.constant_of(yes), builder.constant_of(no)) {
            (Some(u32::MAX), _) => builder.alu(AluOp::Or, &[condition, no]),
            (_, Some(0)) if yes != no => builder.alu(AluOp::And, &[condition, yes]),
            _ => builder.alu(AluOp::Select, &[condition, yes, no]),
        };
        yes.into_iter().zip(no).map(choose).collect()
    }

    /// In a flattened `arm`, observations are for the lanes whose condition, after an inversion, is true.
    fn instructions(&mut self, instructions: &[Instruction], index: usize, arm: Option<(Value, u32)>) {
        for instruction in instructions {
            let mut args: Values = instruction.args.iter().map(|&arg| self.read(arg, index)).collect();
            if let Some(slot) = self.variable_slot(instruction) {
                self.progress |= self.essential.has(instruction);
                match args.get(1) {
                    Some(&stored) => self.builder.set_slot(slot, stored),
                    None => self.define(instruction.result, self.builder.slot(slot)),
                }
                continue;
            }
            if let (Op::Observe(_), Some((condition, inversion))) = (instruction.op, arm) {
                let in_arm = self.builder.alu_with(AluOp::Xor, condition, inversion);
                args[0] = self.builder.alu(AluOp::And, &[args[0], in_arm]);
            }
            self.size += usize::from(self.essential.has(instruction));
            let results = self.builder.emit(instruction.op, &args);
            instruction.results().zip(results).for_each(|(old, new)| self.define(old, new));
        }
    }

    fn depart(&mut self, target: usize, args: Vec<Value>) -> Departure {
        let params = &self.old.blocks[target].params;
        let slots: Vec<usize> = params.iter().map(|&param| self.slot(Held::Argument(param))).collect();
        slots.iter().zip(args).for_each(|(&slot, arg)| self.builder.set_slot(slot, arg));
        let departure = self.builder.depart(self.targets[target]);
        slots.into_iter().for_each(|slot| self.builder.set_slot(slot, Value::UNDEFINED));
        departure
    }
}
