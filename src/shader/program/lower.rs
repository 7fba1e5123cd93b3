//! Turns an optimised function into a program.

use super::coalesce::coalesce;
use super::flow::link_blocks;
use super::registers::Registers;
use super::schedule::{Item, link_op, schedule};
use super::{Call, Program, Register, Step};
use crate::Input;
use crate::error::{Result, ensure};
use crate::exec::{ChainKernels, Link, Operand, Store, kernel_for};
use crate::ir::{AluOp, Definition, Function, Op, Resource, Structure, Value};
use crate::passes::{Rate, rates, split_edges, use_squares};
use scoria_simd::{BLOCKS, LANES, Level};

/// The most words of registers and indexed variables that one invocation may need.
const MAX_INVOCATION_WORDS: usize = 1 << 18;

pub fn lower(mut function: Function, resources: Vec<Resource>, level: Level) -> Result<Program> {
    split_edges(&mut function);
    use_squares(&mut function);
    let structure = Structure::of(&function);
    let mut rates = rates(&function, &structure, &resources);
    let mut schedule = schedule(&mut function, &structure, &mut rates);
    let shared = coalesce(&function, &structure, &rates, &mut schedule);
    let all_items = || schedule.blocks.iter().flatten().chain(&schedule.prologue);

    let mut reads = vec![0u32; function.values.len()];
    let conditions = function.blocks.iter().filter_map(|block| block.condition.as_ref());
    all_items()
        .flat_map(|item| &item.instruction.args)
        .chain(conditions.clone())
        .for_each(|value| reads[value.index()] += 1);
    let mut passed_on = vec![false; function.values.len()];
    for pair in schedule.blocks.iter().chain([&schedule.prologue]).flat_map(|items| items.windows(2)) {
        let value = pair[0].instruction.result;
        if !pair[0].to_param && hands_on(&pair[0], &pair[1], &rates).is_some() {
            passed_on[value.index()] = reads[value.index()] == 1;
        }
    }
    let mut is_pooled: Vec<bool> =
        (0..reads.len()).map(|value| reads[value] > 0 && function.constant(Value(value as u32)).is_some()).collect();
    let not_links =
        all_items().filter(|item| link_op(&item.instruction).is_none()).flat_map(|item| &item.instruction.args);
    not_links.chain(conditions).for_each(|value| is_pooled[value.index()] = false);
    let mut needs_none: Vec<bool> = passed_on.iter().zip(&is_pooled).map(|(a, b)| a | b).collect();
    shared.iter().for_each(|(value, _)| needs_none[value.index()] = true);
    let mut registers = Registers::allocate(&function, &structure, &schedule, &rates, &needs_none);
    shared.iter().for_each(|&(value, param)| registers.share(value, param));

    let mut variables = vec![(Register::default(), 0); function.variables.len()];
    let mut outputs = Vec::new();
    for instruction in all_items().map(|item| &item.instruction) {
        match instruction.op {
            Op::LoadVariable(variable, _) | Op::StoreVariable(variable, _) if variables[variable as usize].1 == 0 => {
                let words = function.variables[variable as usize].max(1);
                variables[variable as usize] = (registers.reserve(true, words as usize), words);
            }
            Op::Output(slot) => outputs.push((slot, registers.of(instruction.args[0]))),
            _ => {}
        }
    }
    ensure!(
        registers.blocks_used <= MAX_INVOCATION_WORDS * BLOCKS,
        "the shader needs more than the limit of {} bytes per invocation",
        MAX_INVOCATION_WORDS * 4
    );

    let (mut pool, mut pool_offsets) = (Vec::new(), vec![0; is_pooled.len()]);
    for value in (0..is_pooled.len()).filter(|&value| is_pooled[value]) {
        pool_offsets[value] = (registers.blocks_used * LANES + pool.len()) as u32 * 4;
        pool.extend(function.constant(Value(value as u32)));
    }
    pool.resize(pool.len().next_multiple_of(LANES), 0);

    let emitter = Emitter { registers: &registers, pool_offsets: &pool_offsets, rates: &rates, level };
    let mut program = Program {
        frame_blocks: registers.blocks_used + pool.len() / LANES,
        pool: pool.as_chunks().0.into(),
        constants: Vec::new(),
        prologue: emitter.steps(&schedule.prologue),
        steps: link_blocks(
            &function,
            &structure,
            |block| emitter.steps(&schedule.blocks[block]),
            |value| registers.of(value),
        ),
        block_count: function.blocks.len(),
        lane_numbers: None,
        inputs: Vec::new(),
        outputs,
        variables,
        resources,
        chains: ChainKernels::new(level),
        name: String::new(),
        sites: Default::default(),
    };
    for (index, &definition) in function.values.iter().enumerate() {
        match (definition, registers.get(Value(index as u32))) {
            (Definition::Constant(bits), Some(register)) => program.constants.push((register, bits)),
            (Definition::Input(Input::Lane), register) => program.lane_numbers = register,
            (Definition::Input(input), Some(register)) => program.inputs.push((input, register)),
            _ => {}
        }
    }
    Ok(program)
}

fn varies(item: &Item, rates: &[Rate]) -> bool {
    item.instruction.results().next().is_none_or(|result| rates[result.index()] == Rate::Lane)
}

/// Which of `next`'s operands `item` leaves in the accumulator, when both are links of one chain.
fn hands_on(item: &Item, next: &Item, rates: &[Rate]) -> Option<usize> {
    link_op(&item.instruction)
        .and(link_op(&next.instruction))
        .filter(|_| varies(item, rates) == varies(next, rates))?;
    let held = if item.to_param { item.instruction.args[0] } else { item.instruction.result };
    next.instruction.args.iter().position(|&arg| arg == held)
}

struct Emitter<'a> {
    registers: &'a Registers,
    pool_offsets: &'a [u32],
    rates: &'a [Rate],
    level: Level,
}

impl Emitter<'_> {
    fn steps(&self, items: &[Item]) -> Vec<Step> {
        let mut steps = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let (instruction, varies) = (&item.instruction, varies(item, self.rates));
            if let Some(op) = link_op(instruction) {
                let held = index.checked_sub(1).and_then(|previous| hands_on(&items[previous], item, self.rates));
                match (steps.last(), varies) {
                    (Some(Step::Chain(_)), true) | (Some(Step::UniformChain(_)), false) => {}
                    (_, true) => steps.push(Step::Chain(Vec::new())),
                    (_, false) => steps.push(Step::UniformChain(Vec::new())),
                }
                if let Some(Step::Chain(links) | Step::UniformChain(links)) = steps.last_mut() {
                    self.add_link(links, op, item, held);
                }
                continue;
            }
            match instruction.op {
                Op::Output(_) => {}
                Op::Barrier => steps.push(Step::Barrier),
                Op::Yield => steps.push(Step::Yield),
                op => {
                    let args = instruction.args.iter().map(|&arg| self.registers.of(arg)).collect();
                    let results = instruction.results().map(|result| self.registers.of(result)).collect();
                    let call = Call { op, args, results, varies };
                    steps.push(Step::Call(kernel_for(&call, self.level), Box::new(call)));
                }
            }
        }
        steps
    }

    fn add_link(&self, links: &mut Vec<Link>, op: AluOp, item: &Item, held: Option<usize>) {
        let store = match self.registers.get(item.instruction.result) {
            None => (Store::Nowhere, 0),
            Some(register) if item.is_masked && register.varies => (Store::ActiveLanes, register.offset()),
            Some(register) => (Store::AllLanes, register.offset()),
        };
        if let Some(previous) = links.last_mut()
            && (op, held, previous.store) == (AluOp::Copy, Some(0), Store::Nowhere)
        {
            (previous.store, previous.result) = store;
            return;
        }
        let mut operands = [Operand::default(); 3];
        for (position, &arg) in item.instruction.args.iter().enumerate().filter(|(position, _)| Some(*position) != held)
        {
            operands[position] = match self.registers.get(arg) {
                Some(register) => Operand { offset: register.offset(), varies: register.varies },
                None => Operand { offset: self.pool_offsets[arg.index()], varies: false },
            };
        }
        links.push(Link::new(op, operands, held, store));
    }
}
