//! Turns a function that has been through all the passes into a register program.
//!
//! The steps are, in order:
//! 1. `schedule` orders the instructions, moves those that are fixed for the draw into the prologue, and turns the
//!    arguments of edges into copies.
//! 2. `coalesce` removes the copies on back edges that are not needed.
//! 3. `storage` finds the values that need no register, and `registers` gives one to each of the others.
//! 4. `emit` writes the steps of each block, and `flow` joins the blocks with the steps that move lanes between them.

mod coalesce;
mod emit;
mod flow;
mod registers;
mod schedule;
mod storage;

use crate::analysis::rates;
use emit::Emitter;
use registers::Registers;
use schedule::Schedule;
use scoria_shader_ir::interface::Input;
use scoria_shader_ir::{Definition, Function, Op, Resource, Result, Structure, Value, ensure};
use scoria_shader_program::{MAX_INVOCATION_WORDS, Program, ProgramInfo, Variable};
use scoria_simd::{BLOCKS, LANES};

/// The caller fills in the parts of the program's [`ProgramInfo`] that do not come from the function.
pub fn lower(mut function: Function, resources: Vec<Resource>) -> Result<Program> {
    let structure = Structure::of(&function);
    let mut rates = rates(&function, &structure, &resources);
    let mut schedule = schedule::schedule(&mut function, &structure, &mut rates);
    let coalesced = coalesce::coalesce(&function, &structure, &rates, &mut schedule);
    let (storage, mut pool) = storage::choose(&function, &schedule, &rates, &coalesced);
    let mut registers = Registers::allocate(&function, &structure, &schedule, &rates, &storage);

    let mut info = ProgramInfo { resources, block_count: function.blocks.len(), ..ProgramInfo::default() };
    place_variables_and_outputs(&mut info, &function, &schedule, &mut registers);
    ensure!(
        registers.blocks_used <= MAX_INVOCATION_WORDS * BLOCKS,
        "the shader needs more than the limit of {} bytes per invocation",
        MAX_INVOCATION_WORDS * 4
    );
    list_constants_and_inputs(&mut info, &function, &registers);
    pool.resize(pool.len().next_multiple_of(LANES), 0);
    info.pool = pool.as_chunks().0.into();
    info.frame_blocks = registers.blocks_used + info.pool.len();

    let emitter = Emitter { registers: &registers, storage: &storage, rates: &rates };
    let prologue = emitter.steps(&schedule.prologue);
    let steps_of = |block: usize| emitter.steps(&schedule.blocks[block]);
    let steps = flow::link_blocks(&function, &structure, steps_of, |value| registers.of(value));
    Ok(Program { prologue, steps, info })
}

fn place_variables_and_outputs(
    info: &mut ProgramInfo,
    function: &Function,
    schedule: &Schedule,
    registers: &mut Registers,
) {
    info.variables = vec![Variable::default(); function.variables.len()];
    for op in schedule.items().map(|item| &item.instruction.op) {
        if let Op::Output { slot, value } = *op {
            info.outputs.push((slot, registers.of(value)));
        } else if let Some(index) = op.variable_access().map(|access| access.variable as usize)
            && info.variables[index].words == 0
        {
            let words = function.variables[index].max(1);
            info.variables[index] =
                Variable { first_block: registers.reserve(true, words as usize).first_block, words };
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
