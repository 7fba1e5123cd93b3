//! Builds a function block by block, and simplifies it on the way.
//!
//! The builder folds constants and applies algebraic rules (see `fold`), reuses the results of pure instructions
//! that it has already built, drops blocks that nothing reaches, and joins straight runs of blocks.
//!
//! Callers never make block parameters. They keep values in numbered *slots*, which behave like mutable variables,
//! and which have nothing to do with the slots of a stage's interface. The builder adds a parameter wherever paths
//! that meet disagree about a slot, and wherever a slot takes a value out of a loop.

mod fold;
mod slots;

use crate::alu::AluOp;
use crate::function::{Block, Edge, Function, Instruction};
use crate::interface::Input;
use crate::op::Op;
use crate::operands::Alu;
use crate::structure::common_dominator;
use crate::value::{Definition, Value};
use rustc_hash::FxHashMap;
use slots::{CHUNK, Slots};

/// The most values that may be passed along edges in all. Their number can grow as the square of a shader's length.
const MAX_EDGE_VALUES: usize = 1 << 23;

/// Names a block that has not been built yet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Label(usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Forward(Label),
    /// The header of the innermost open loop.
    Back,
}

/// An edge that is about to be added, with the slots as they stood when [`Builder::depart`] made it.
pub struct Departure(Target, Slots);

/// An edge that has been added, and waits for its label to be started.
struct Arrival {
    block: usize,
    edge: usize,
    slots: Slots,
}

struct OpenLoop {
    header: usize,
    changing_slots: Vec<usize>,
}

/// Where a computed value was defined. For a parameter, `instruction` is out of range.
#[derive(Clone, Copy, Default)]
struct Origin {
    block: u32,
    instruction: u32,
}

#[derive(Default)]
pub struct Builder {
    function: Function,
    origins: Vec<Origin>,
    constants: FxHashMap<u32, Value>,
    inputs: FxHashMap<Input, Value>,
    /// The first result of the latest instance of each pure instruction.
    pure_results: FxHashMap<Op, Value>,
    slots: Slots,
    /// For each label, the edges that lead to it.
    arrivals: Vec<Vec<Arrival>>,
    loops: Vec<OpenLoop>,
    /// Whether there is a block to add instructions to.
    reachable: bool,
    dominator: Vec<usize>,
    /// For each block, whether it dominates the one that is being built.
    dominates_current: Vec<bool>,
    /// For each block, whether it is in a loop that has ended. Its values may then not be used directly.
    in_closed_loop: Vec<bool>,
    /// Counts towards [`MAX_EDGE_VALUES`].
    edge_values: usize,
}

impl Builder {
    /// Starts a function at its entry block. `variables` are the sizes of its variables, in words.
    pub fn new(variables: Vec<u32>) -> Self {
        let mut builder = Builder::default();
        builder.function.variables = variables;
        builder.add_value(Definition::Constant(0), Origin::default());
        builder.add_block(0);
        builder
    }

    pub fn finish(self) -> Function {
        self.function
    }

    pub fn value_count(&self) -> usize {
        self.function.values.len()
    }

    /// Whether too many values are passed along edges. The function is then incomplete, and the caller must give up.
    #[inline]
    pub fn is_over_limit(&self) -> bool {
        self.edge_values > MAX_EDGE_VALUES
    }

    #[inline]
    pub fn is_reachable(&self) -> bool {
        self.reachable
    }

    /// Adds a variable, and returns its index.
    pub fn variable(&mut self, words: u32) -> u32 {
        self.function.variables.push(words);
        self.function.variables.len() as u32 - 1
    }

    pub fn variable_words(&self, variable: u32) -> u32 {
        self.function.variables[variable as usize]
    }

    pub fn variable_count(&self) -> u32 {
        self.function.variables.len() as u32
    }

    pub fn constant(&mut self, bits: u32) -> Value {
        if let Some(&value) = self.constants.get(&bits) {
            return value;
        }
        let value = self.add_value(Definition::Constant(bits), Origin::default());
        self.constants.insert(bits, value);
        value
    }

    pub fn input(&mut self, input: Input) -> Value {
        if let Some(&value) = self.inputs.get(&input) {
            return value;
        }
        let value = self.add_value(Definition::Input(input), Origin::default());
        self.inputs.insert(input, value);
        value
    }

    #[inline]
    pub fn constant_of(&self, value: Value) -> Option<u32> {
        self.function.constant(value)
    }

    /// The instruction that gives `value`, if its operation is `op`.
    pub fn defined_by(&self, value: Value, op: AluOp) -> Option<Alu> {
        self.definition_of(value).filter(|alu| alu.op == op)
    }

    /// The instruction that gives `value`, if that is a 32-bit operation.
    pub fn definition_of(&self, value: Value) -> Option<Alu> {
        let origin = self.origins[value.index()];
        let instruction = self.function.blocks[origin.block as usize].instructions.get(origin.instruction as usize)?;
        instruction.op.as_alu().filter(|_| instruction.result == value)
    }

    /// Adds an instruction as it is, and returns its first result. A pure one is not added again where the results
    /// of an equal one can be used.
    fn append(&mut self, op: Op) -> Value {
        let result = Value(self.function.values.len() as u32);
        if op.is_pure() {
            let known = self.pure_results.entry(op.clone()).or_insert(result);
            if *known != result {
                let block = self.origins[known.index()].block as usize;
                if self.dominates_current[block] && !self.in_closed_loop[block] {
                    return *known;
                }
                *known = result;
            }
        }
        let block = self.current();
        let origin = Origin { block: block as u32, instruction: self.function.blocks[block].instructions.len() as u32 };
        for _ in 0..op.result_count() {
            self.add_value(Definition::Computed, origin);
        }
        self.function.blocks[block].instructions.push(Instruction { op, result });
        result
    }

    #[inline]
    pub fn slot(&self, slot: usize) -> Value {
        self.slots.get(slot)
    }

    #[inline]
    pub fn set_slot(&mut self, slot: usize, value: Value) {
        self.slots.set(slot, value);
    }

    pub fn label(&mut self) -> Label {
        self.arrivals.push(Vec::new());
        Label(self.arrivals.len() - 1)
    }

    pub fn depart(&self, target: Target) -> Departure {
        Departure(target, self.slots.clone())
    }

    pub fn jump(&mut self, target: Target) {
        self.leave(None, [self.depart(target)]);
    }

    pub fn branch(&mut self, condition: Value, if_true: Departure, if_false: Departure) {
        if let Some(Alu { a: inverse, b: ones, .. }) = self.defined_by(condition, AluOp::Xor)
            && self.constant_of(ones) == Some(u32::MAX)
        {
            return self.branch(inverse, if_false, if_true);
        }
        match self.constant_of(condition) {
            Some(bits) => self.leave(None, [if (bits as i32) < 0 { if_true } else { if_false }]),
            None => self.leave(Some(condition), [if_true, if_false]),
        }
    }

    /// Ends the invocations that reach the current block.
    pub fn stop(&mut self) {
        self.reachable = false;
    }

    /// Ends the current block with these edges.
    pub fn leave<const N: usize>(&mut self, condition: Option<Value>, departures: [Departure; N]) {
        if !std::mem::take(&mut self.reachable) {
            return;
        }
        let block = self.current();
        self.function.blocks[block].condition = condition;
        for (edge, Departure(target, slots)) in departures.into_iter().enumerate() {
            let built = match target {
                Target::Back => {
                    let open = self.loops.last().expect("a back edge lies within its loop");
                    Edge {
                        target: open.header,
                        args: open.changing_slots.iter().map(|&slot| slots.get(slot)).collect(),
                    }
                }
                Target::Forward(label) => {
                    self.edge_values += slots.chunk_count() / 8;
                    self.arrivals[label.0].push(Arrival { block, edge, slots });
                    Edge { target: usize::MAX, args: Vec::new() }
                }
            };
            self.function.blocks[block].edges.push(built);
        }
    }

    /// Goes on building at `label`. Returns false, and builds nothing, when no edge leads there.
    pub fn start(&mut self, label: Label) -> bool {
        self.start_keeping(label, |_| true)
    }

    /// Does what [`Builder::start`] does, for a caller that will never again read the slots that are not `live`.
    /// They get no parameters.
    pub fn start_keeping(&mut self, label: Label, live: impl Fn(usize) -> bool) -> bool {
        let arrivals = std::mem::take(&mut self.arrivals[label.0]);
        let Some(first) = arrivals.first() else { return false };
        self.slots = first.slots.clone();
        let leaves_loop = arrivals.iter().any(|arrival| self.in_closed_loop[arrival.block]);
        let previous = self.current();
        if arrivals.len() == 1
            && first.block == previous
            && self.function.blocks[previous].edges.len() == 1
            && !leaves_loop
        {
            self.function.blocks[previous].edges.clear();
            self.reachable = true;
            return true;
        }
        let dominator = arrivals.iter().fold(first.block, |a, b| common_dominator(&self.dominator, a, b.block));
        let block = self.add_block(dominator);
        for arrival in &arrivals {
            self.function.blocks[arrival.block].edges[arrival.edge].target = block;
        }
        for chunk in 0..arrivals.iter().map(|arrival| arrival.slots.chunk_count()).max().unwrap_or(0) {
            if leaves_loop || arrivals.iter().any(|arrival| !arrival.slots.shares_chunk(&first.slots, chunk)) {
                (chunk * CHUNK..(chunk + 1) * CHUNK)
                    .filter(|&slot| live(slot))
                    .for_each(|slot| self.merge_slot(slot, &arrivals));
            }
        }
        true
    }

    /// Gives the block that is being started a parameter for `slot`, if it needs one.
    fn merge_slot(&mut self, slot: usize, arrivals: &[Arrival]) {
        let value = self.slots.get(slot);
        let escapes = self.in_closed_loop[self.origins[value.index()].block as usize];
        if !self.is_over_limit() && (escapes || arrivals.iter().any(|arrival| arrival.slots.get(slot) != value)) {
            self.edge_values += arrivals.len();
            for arrival in arrivals {
                self.function.blocks[arrival.block].edges[arrival.edge].args.push(arrival.slots.get(slot));
            }
            self.add_param(slot);
        }
    }

    /// Opens a loop, and goes on in its header. `changing_slots` are those that one iteration may set for the next.
    pub fn begin_loop(&mut self, changing_slots: Vec<usize>) {
        self.edge_values += 2 * changing_slots.len();
        let entry = self.current();
        let args = changing_slots.iter().map(|&slot| self.slots.get(slot)).collect();
        let header = self.add_block(entry);
        self.function.blocks[entry].edges.push(Edge { target: header, args });
        for &slot in &changing_slots {
            self.add_param(slot);
        }
        self.loops.push(OpenLoop { header, changing_slots });
    }

    pub fn end_loop(&mut self) {
        let header = self.loops.pop().expect("a loop is open").header;
        self.in_closed_loop[header..].fill(true);
    }

    fn current(&self) -> usize {
        self.function.blocks.len() - 1
    }

    fn add_value(&mut self, definition: Definition, origin: Origin) -> Value {
        self.origins.push(origin);
        self.function.add_value(definition)
    }

    fn add_param(&mut self, slot: usize) {
        let block = self.current();
        let param = self.add_value(Definition::Computed, Origin { block: block as u32, instruction: u32::MAX });
        self.function.blocks[block].params.push(param);
        self.slots.set(slot, param);
    }

    fn add_block(&mut self, dominator: usize) -> usize {
        let block = self.function.blocks.len();
        if let Some(previous) = block.checked_sub(1) {
            let common = common_dominator(&self.dominator, previous, dominator);
            for (mut on_path, dominates) in [(previous, false), (dominator, true)] {
                while on_path != common {
                    self.dominates_current[on_path] = dominates;
                    on_path = self.dominator[on_path];
                }
            }
        }
        self.function.blocks.push(Block::default());
        self.dominator.push(dominator);
        self.dominates_current.push(true);
        self.in_closed_loop.push(false);
        self.reachable = true;
        block
    }
}
