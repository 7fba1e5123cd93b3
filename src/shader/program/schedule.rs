//! Orders each block so that values are used right after they are made, and can stay in CPU registers.

use crate::ir::alu::Class;
use crate::ir::{AluOp, Block, Definition, Function, Instruction, Op, Structure, Value};
use crate::passes::Rate;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

/// An instruction in its final place.
pub struct Item {
    pub instruction: Instruction,
    /// It is a `Copy` into a block parameter.
    pub to_param: bool,
    /// It must leave the inactive lanes alone. Those of a loop's header have left the loop, and do not matter.
    pub is_masked: bool,
}

pub struct Schedule {
    pub prologue: Vec<Item>,
    pub blocks: Vec<Vec<Item>>,
}

/// The operation, if it can be a link in a chain.
pub fn link_op(instruction: &Instruction) -> Option<AluOp> {
    instruction.op.as_alu().filter(|op| op.class() != Class::Kernel)
}

fn plain(instruction: Instruction) -> Item {
    Item { instruction, to_param: false, is_masked: false }
}

fn copy(from: Value, to: Value) -> Instruction {
    Instruction { op: Op::Alu(AluOp::Copy), args: smallvec![from], result: to }
}

/// Takes the instructions out of `function`, and turns its edges' arguments into copies.
pub fn schedule(function: &mut Function, structure: &Structure, rates: &mut Vec<Rate>) -> Schedule {
    let mut use_counts = vec![0u32; function.values.len()];
    function.blocks.iter().flat_map(Block::uses).for_each(|value| use_counts[value.index()] += 1);
    let mut schedule = Schedule { prologue: Vec::new(), blocks: Vec::new() };
    for index in 0..function.blocks.len() {
        let mut instructions = std::mem::take(&mut function.blocks[index].instructions);
        let mut copies = Vec::new();
        for edge in function.blocks[index].edges.clone() {
            let params = function.blocks[edge.target].params.clone();
            let overwritten: FxHashSet<Value> = params.iter().copied().filter(|_| edge.target <= index).collect();
            for (&param, mut arg) in params.iter().zip(edge.args).filter(|(param, arg)| *param != arg) {
                // The copies happen one by one, so one parameter must not be read from another.
                if overwritten.contains(&arg) {
                    let saved = function.add_value(Definition::Computed);
                    rates.push(rates[arg.index()]);
                    use_counts.push(1);
                    instructions.push(copy(arg, saved));
                    arg = saved;
                }
                copies.push(copy(arg, param));
            }
        }
        let enters_loop = function.blocks[index].edges.iter().any(|edge| structure.latch[edge.target].is_some());
        let scheduler = BlockScheduler { rates, use_counts: &use_counts, items: Vec::new(), enters_loop };
        schedule.blocks.push(scheduler.run(instructions, copies, &mut schedule.prologue));
    }
    // Loads first, so that the arithmetic on them makes few, long chains.
    let prologue = &mut schedule.prologue;
    prologue.sort_by_key(|item| item.instruction.args.iter().any(|&arg| function.constant(arg).is_none()));
    schedule
}

struct BlockScheduler<'a> {
    rates: &'a [Rate],
    use_counts: &'a [u32],
    items: Vec<Item>,
    enters_loop: bool,
}

impl BlockScheduler<'_> {
    fn rate(&self, instruction: &Instruction) -> Rate {
        instruction.results().next().map_or(Rate::Lane, |result| self.rates[result.index()])
    }

    fn run(mut self, instructions: Vec<Instruction>, copies: Vec<Instruction>, prologue: &mut Vec<Item>) -> Vec<Item> {
        // Uniform work goes as early as it can, so that it does not break up the chains.
        let mut pinned = FxHashSet::default();
        let mut rest = Vec::new();
        for instruction in instructions {
            let movable = instruction.op.is_pure() && !instruction.args.iter().any(|arg| pinned.contains(arg));
            match self.rate(&instruction) {
                Rate::Draw => prologue.push(plain(instruction)),
                Rate::Batch if movable => self.items.push(plain(instruction)),
                rate => {
                    pinned.extend(instruction.results().filter(|_| rate == Rate::Batch));
                    rest.push(instruction);
                }
            }
        }
        // Nothing moves past a call, which bounds how many registers reordering can tie up.
        let mut run = Vec::new();
        let mut outputs = Vec::new();
        for instruction in rest {
            if matches!(instruction.op, Op::Output(_)) {
                outputs.push(plain(instruction));
            } else if link_op(&instruction).is_some() && self.rate(&instruction) == Rate::Lane {
                run.push(instruction);
            } else {
                self.order_run(std::mem::take(&mut run), Vec::new());
                self.items.push(plain(instruction));
            }
        }
        self.order_run(run, copies);
        self.items.extend(outputs);
        self.items
    }

    /// Emits a run of links expression by expression, and then whichever `copies` had to wait.
    fn order_run(&mut self, run: Vec<Instruction>, copies: Vec<Instruction>) {
        if run.is_empty() && copies.is_empty() {
            return;
        }
        let mut readers: FxHashMap<Value, u32> = FxHashMap::default();
        run.iter().flat_map(|link| &link.args).for_each(|&arg| *readers.entry(arg).or_default() += 1);
        let copied: FxHashSet<Value> = copies.iter().map(|copy| copy.args[0]).collect();
        let is_inner = |value: &Value| {
            self.use_counts[value.index()] == 1 && (readers.contains_key(value) || copied.contains(value))
        };
        let roots: Vec<Value> = run.iter().map(|link| link.result).filter(|value| !is_inner(value)).collect();
        let mut waiting: FxHashMap<Value, Instruction> = run.into_iter().map(|link| (link.result, link)).collect();
        for root in roots {
            self.emit_expression(root, &mut waiting, &mut readers);
        }
        let mut late = Vec::new();
        for copy in copies {
            self.emit_expression(copy.args[0], &mut waiting, &mut readers);
            let still_read = readers.get(&copy.result).is_some_and(|&count| count > 0);
            let is_late = still_read || self.rate(&copy) != Rate::Lane;
            if is_late { &mut late } else { &mut self.items }.push(Item {
                instruction: copy,
                to_param: true,
                is_masked: !self.enters_loop,
            });
        }
        late.sort_by_key(|item| self.rate(&item.instruction) != Rate::Lane);
        self.items.extend(late);
    }

    fn emit_expression(
        &mut self,
        root: Value,
        waiting: &mut FxHashMap<Value, Instruction>,
        readers: &mut FxHashMap<Value, u32>,
    ) {
        let mut stack: SmallVec<[Value; 16]> = smallvec![root];
        while let Some(&value) = stack.last() {
            // The oldest operand first: in a running sum, that keeps just one term alive.
            let operand =
                waiting.get(&value).and_then(|link| link.args.iter().filter(|arg| waiting.contains_key(arg)).min());
            if let Some(&operand) = operand {
                stack.push(operand);
                continue;
            }
            stack.pop();
            if let Some(link) = waiting.remove(&value) {
                link.args.iter().for_each(|arg| *readers.entry(*arg).or_default() -= 1);
                self.items.push(plain(link));
            }
        }
    }
}
