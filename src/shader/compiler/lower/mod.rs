//! Turns a function that has been through all the passes into a register program.
//!
//! The steps are, in order:
//! 1. `schedule` moves what is fixed for the draw into the prologue, and turns the arguments of edges into copies.
//!    `item` decides how each instruction is run, `order` arranges the links, and `recurrences` the scalar steps.
//! 2. `coalesce` removes the copies of arguments that are not needed.
//! 3. `storage` finds the values that need no register, and `registers` gives one to each of the others.
//! 4. `emit` writes the steps of each block, and `flow` joins the blocks with the steps that move lanes between them.

mod coalesce;
mod emit;
mod flow;
mod item;
mod order;
mod recurrences;
mod registers;
mod schedule;
mod storage;

use crate::analysis::{may_regroup, rates};
use crate::unit::Unit;
use emit::Emitter;
use registers::Registers;
use schedule::Schedule;
use scoria_shader_ir::interface::Input;
use scoria_shader_ir::{Definition, Function, Op, Result, Structure, Value, ensure};
use scoria_shader_program::{MAX_INVOCATION_WORDS, Placement, Program, ProgramInfo, Variable};
use scoria_simd::{BLOCKS, LANES};

/// The caller fills in the parts of the program's [`ProgramInfo`] that do not come from the unit.
pub fn lower(mut unit: Unit) -> Result<Program> {
    let structure = Structure::of(&unit.function);
    let mut rates = rates(&unit, &structure);
    let may_regroup = may_regroup(&unit, &structure, &rates);
    let mut schedule = schedule::schedule(&mut unit, &structure, &mut rates);
    let function = &unit.function;
    let owners = coalesce::coalesce(function, &structure, &rates, &mut schedule);
    let storages = storage::choose(function, &schedule, &rates, &owners);
    let mut registers = Registers::allocate(function, &structure, &schedule, &rates, &storages.of);

    let mut info = ProgramInfo {
        batch_lanes: unit.batch_lanes,
        placement: unit.placement,
        block_count: function.blocks.len(),
        regrouped_registers: may_regroup.then(|| registers.lasting(&storages.of)),
        has_independent_lanes: may_regroup && unit.has_independent_lanes,
        words_start: registers.reserve(storages.word_count.div_ceil(LANES)),
        ..ProgramInfo::default()
    };
    place_variables_and_outputs(&mut info, function, &schedule, &mut registers);
    ensure!(
        registers.blocks_used <= MAX_INVOCATION_WORDS * BLOCKS,
        "the shader needs more than the limit of {} bytes per invocation",
        MAX_INVOCATION_WORDS * 4
    );
    list_constants_and_inputs(&mut info, function, &registers);
    info.frame_blocks = registers.blocks_used;

    let mut emitter = Emitter::new(&unit, &registers, &storages.of);
    let prologue = emitter.steps(&schedule.prologue);
    let steps = flow::link_blocks(function, &structure, &rates, &schedule, &mut emitter);
    info.buffers = emitter.buffers;
    info.constant_words = storages.constant_words;
    info.resources = unit.resources;
    info.tables = unit.tables;
    Ok(Program { prologue, steps, info })
}

fn place_variables_and_outputs(
    info: &mut ProgramInfo,
    function: &Function,
    schedule: &Schedule,
    registers: &mut Registers,
) {
    info.variables = vec![Variable::default(); function.variables.len()];
    for op in schedule.lists().flatten().map(|item| &item.instruction.op) {
        if let Op::Output { slot, value } = *op {
            info.outputs.push((slot, registers.of(value)));
        }
        for index in op.variables().map(|variable| variable as usize) {
            if info.variables[index].words != 0 {
                continue;
            }
            let words = function.variables[index].max(1);
            let blocks = match info.placement {
                Placement::OneInvocation => (words as usize).div_ceil(LANES),
                _ => words as usize * BLOCKS,
            };
            info.variables[index] = Variable { first_block: registers.reserve(blocks) as u32, words };
        }
    }
}

/// Lists the registers that must be filled before the program runs.
fn list_constants_and_inputs(info: &mut ProgramInfo, function: &Function, registers: &Registers) {
    for (&definition, value) in function.values.iter().zip((0..).map(Value)) {
        let Some(register) = registers.get(value) else { continue };
        match definition {
            Definition::Constant(bits) => info.constants.push((register, bits)),
            Definition::Input(Input::Lane) => info.lane_numbers = Some(register),
            Definition::Input(input) => info.inputs.push((input, register)),
            Definition::Computed => {}
        }
    }
}
