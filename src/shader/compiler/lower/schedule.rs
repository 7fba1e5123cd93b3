//! Orders the instructions of each block so that a value is used right after it is computed, and can stay in CPU
//! registers.
//!
//! Instructions whose results are fixed for the draw move to the prologue. The arguments of edges become copies into
//! the registers of the parameters, so the schedule is no longer in static single assignment form.

use crate::analysis::Rate;
use rustc_hash::{FxHashMap, FxHashSet};
use scoria_shader_ir::{Alu, AluOp, Definition, Function, Instruction, Op, Structure, Value};
use smallvec::{SmallVec, smallvec};

/// An instruction in its final place.
pub struct Item {
    pub instruction: Instruction,
    /// Whether this is the copy of an edge's argument, whose result is the parameter.
    pub is_argument: bool,
    /// Whether the inactive lanes of the result must be left alone. That is so for arguments, since other edges fill
    /// those lanes. A loop's header is the exception: its inactive lanes are not in the loop, and do not matter.
    pub is_masked: bool,
}

impl Item {
    /// For the copy of an edge's argument, the value that is passed.
    pub fn argument(&self) -> Option<Value> {
        self.instruction.op.as_alu().filter(|_| self.is_argument).map(|copy| copy.a)
    }

    /// Whether the instruction must be run for each lane.
    pub fn varies(&self, rates: &[Rate]) -> bool {
        rate_of(&self.instruction, rates) == Rate::Lane
    }

    /// The value that this item leaves in the accumulator, if `next` is a link of the same chain and reads it.
    pub fn hands_on(&self, next: &Item, rates: &[Rate]) -> Option<Value> {
        self.instruction.op.as_link()?;
        let held = self.argument().unwrap_or(self.instruction.result);
        let is_read = next.instruction.op.as_link()?.operands().any(|operand| operand == held);
        (is_read && self.varies(rates) == next.varies(rates)).then_some(held)
    }
}

pub struct Schedule {
    pub prologue: Vec<Item>,
    pub blocks: Vec<Vec<Item>>,
}

impl Schedule {
    /// The items of all the blocks, and then those of the prologue.
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.blocks.iter().flatten().chain(&self.prologue)
    }
}

/// An instruction that can be a link in a chain.
#[derive(Clone, Copy)]
struct Link {
    alu: Alu,
    result: Value,
}

#[derive(Clone, Copy)]
struct Move {
    from: Value,
    to: Value,
}

impl Move {
    fn instruction(self) -> Instruction {
        Instruction { op: Op::Alu(Alu::unary(AluOp::Copy, self.from)), result: self.to }
    }
}

fn plain(instruction: Instruction) -> Item {
    Item { instruction, is_argument: false, is_masked: false }
}

/// An instruction without results has an effect, which happens for each lane.
fn rate_of(instruction: &Instruction, rates: &[Rate]) -> Rate {
    instruction.results().next().map_or(Rate::Lane, |result| rates[result.index()])
}

/// Takes the instructions out of `function`, and turns its edges' arguments into copies.
pub fn schedule(function: &mut Function, structure: &Structure, rates: &mut Vec<Rate>) -> Schedule {
    let mut use_counts = vec![0u32; function.values.len()];
    for block in &function.blocks {
        block.for_each_use(|value| use_counts[value.index()] += 1);
    }
    let mut schedule = Schedule { prologue: Vec::new(), blocks: Vec::new() };
    for index in 0..function.blocks.len() {
        let mut instructions = std::mem::take(&mut function.blocks[index].instructions);
        let mut copies = Vec::new();
        for edge in function.blocks[index].edges.clone() {
            let params = function.blocks[edge.target].params.clone();
            let overwritten: FxHashSet<Value> = params.iter().copied().filter(|_| edge.target <= index).collect();
            for (&param, mut arg) in params.iter().zip(edge.args).filter(|(param, arg)| *param != arg) {
                // The copies happen one at a time, so an argument that is itself a parameter is saved first.
                if overwritten.contains(&arg) {
                    let saved = function.add_value(Definition::Computed);
                    rates.push(rates[arg.index()]);
                    use_counts.push(1);
                    instructions.push(Move { from: arg, to: saved }.instruction());
                    arg = saved;
                }
                copies.push(Move { from: arg, to: param });
            }
        }
        let enters_loop = function.blocks[index].edges.iter().any(|edge| structure.latch[edge.target].is_some());
        let scheduler = BlockScheduler { rates, use_counts: &use_counts, items: Vec::new(), enters_loop };
        schedule.blocks.push(scheduler.run(instructions, copies, &mut schedule.prologue));
    }
    // Instructions with only constant operands, which are the loads, go first. The arithmetic on their results then
    // makes a few long chains.
    let prologue = &mut schedule.prologue;
    prologue.sort_by_cached_key(|item| item.instruction.op.any_operand(|operand| function.constant(operand).is_none()));
    schedule
}

struct BlockScheduler<'a> {
    rates: &'a [Rate],
    use_counts: &'a [u32],
    items: Vec<Item>,
    enters_loop: bool,
}

impl BlockScheduler<'_> {
    fn run(mut self, instructions: Vec<Instruction>, copies: Vec<Move>, prologue: &mut Vec<Item>) -> Vec<Item> {
        // Uniform work goes to the start of the block where it can, so that it does not break up the chains.
        let mut left_in_place = FxHashSet::default();
        let mut rest = Vec::with_capacity(instructions.len());
        for instruction in instructions {
            let op = &instruction.op;
            match rate_of(&instruction, self.rates) {
                Rate::Draw => prologue.push(plain(instruction)),
                Rate::Batch if op.is_pure() && !op.any_operand(|operand| left_in_place.contains(&operand)) => {
                    self.items.push(plain(instruction));
                }
                rate => {
                    left_in_place.extend(instruction.results().filter(|_| rate == Rate::Batch));
                    rest.push(instruction);
                }
            }
        }
        // No link moves past a call, which bounds how many registers the reordering can tie up.
        let mut run = Vec::new();
        let mut outputs = Vec::new();
        for instruction in rest {
            if matches!(instruction.op, Op::Output { .. }) {
                outputs.push(plain(instruction));
            } else if let Some(alu) = instruction.op.as_link()
                && self.rates[instruction.result.index()] == Rate::Lane
            {
                run.push(Link { alu, result: instruction.result });
            } else {
                self.order_run(&run, &[]);
                run.clear();
                self.items.push(plain(instruction));
            }
        }
        self.order_run(&run, &copies);
        self.items.extend(outputs);
        self.items
    }

    /// Schedules a run of links one expression at a time. Each of `copies` follows the expression that it copies,
    /// unless it has to wait because a later link still reads the parameter that it overwrites.
    fn order_run(&mut self, run: &[Link], copies: &[Move]) {
        if run.is_empty() && copies.is_empty() {
            return;
        }
        let mut readers: FxHashMap<Value, u32> = FxHashMap::default();
        run.iter().flat_map(|link| link.alu.operands()).for_each(|operand| *readers.entry(operand).or_default() += 1);
        let copied: FxHashSet<Value> = copies.iter().map(|copy| copy.from).collect();
        let is_subexpression = |value: &Value| {
            self.use_counts[value.index()] == 1 && (readers.contains_key(value) || copied.contains(value))
        };
        let roots: Vec<Value> = run.iter().map(|link| link.result).filter(|value| !is_subexpression(value)).collect();
        let mut waiting: FxHashMap<Value, Alu> = run.iter().map(|link| (link.result, link.alu)).collect();
        for root in roots {
            self.schedule_expression(root, &mut waiting, &mut readers);
        }
        let mut late = Vec::new();
        for copy in copies {
            self.schedule_expression(copy.from, &mut waiting, &mut readers);
            let item = Item { instruction: copy.instruction(), is_argument: true, is_masked: !self.enters_loop };
            let is_still_read = readers.get(&copy.to).is_some_and(|&count| count > 0);
            if is_still_read || !item.varies(self.rates) {
                late.push(item);
            } else {
                self.items.push(item);
            }
        }
        // The uniform copies go last, so that they do not interrupt the chain of varying ones.
        late.sort_by_key(|item| !item.varies(self.rates));
        self.items.extend(late);
    }

    /// Schedules the `waiting` links that `root` depends on, depth first. `readers` counts the reads of each value
    /// by the links that still wait.
    fn schedule_expression(
        &mut self,
        root: Value,
        waiting: &mut FxHashMap<Value, Alu>,
        readers: &mut FxHashMap<Value, u32>,
    ) {
        let mut stack: SmallVec<[Value; 16]> = smallvec![root];
        while let Some(&value) = stack.last() {
            // The oldest operand goes first. In a running sum, that keeps just one term alive at a time.
            let oldest = |alu: &Alu| alu.operands().filter(|operand| waiting.contains_key(operand)).min();
            if let Some(operand) = waiting.get(&value).and_then(oldest) {
                stack.push(operand);
                continue;
            }
            stack.pop();
            if let Some(alu) = waiting.remove(&value) {
                alu.operands().for_each(|operand| *readers.entry(operand).or_default() -= 1);
                self.items.push(plain(Instruction { op: Op::Alu(alu), result: value }));
            }
        }
    }
}
