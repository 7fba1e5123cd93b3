//! The shader compiler: it reads a SPIR-V module, optimises it, and lowers it to a register program.
//!
//! A shader is compiled with neither a pipeline layout nor any graphics state, and for no particular SIMD level. The
//! modules are, from the bottom up:
//!
//! - `analysis` finds facts about a function, and changes nothing.
//! - `rebuild` copies a function through the IR's builder, which is how a pass changes control flow.
//! - `passes` has a file for each transformation, and the one list that orders them.
//! - `lower` schedules the instructions, allocates registers and writes the program.
//!
//! This crate depends on no kernel, so `cargo test -p scoria-shader-compiler` is quick after a change to a pass.

#![forbid(unsafe_code)]

mod analysis;
mod lower;
mod passes;
mod rebuild;
mod unit;

pub use scoria_shader_reader::{Module, Options, Translation};

use scoria_shader_ir::interface::{Modes, Stage};
use scoria_shader_ir::{Function, Loops, Op, Result, ensure, validate};
use scoria_shader_program::Program;
use scoria_simd::Block;
use unit::Unit;

/// The most memory that the frames of one workgroup may need at once.
const MAX_WORKGROUP_BYTES: usize = 1 << 30;

/// A compiled shader.
pub struct Compiled {
    pub program: Program,
    pub modes: Modes,
}

/// The state of a shader at one point of its compilation, for printing or validating.
#[derive(Clone, Copy)]
pub enum Checkpoint<'a> {
    /// The reader has made the function.
    Read(&'a Function),
    /// A pass has changed the function. A pass that finds nothing to do has no checkpoint.
    AfterPass { pass: &'static str, function: &'a Function, loops: Loops },
    /// The optimisations are done. The passes that follow only prepare the function for lowering.
    Optimised(&'a Function),
    /// The function has been lowered to its final program.
    Lowered(&'a Program),
}

impl Checkpoint<'_> {
    /// Runs the IR's validator, as the tests do at every checkpoint.
    ///
    /// # Panics
    /// If the function breaks a rule. The message names the pass that broke it, and shows the function.
    pub fn assert_valid(self) {
        let (step, function, loops) = match self {
            Checkpoint::Read(function) => ("the reader", function, Loops::Open),
            Checkpoint::AfterPass { pass, function, loops } => (pass, function, loops),
            Checkpoint::Optimised(function) => ("the optimiser", function, Loops::Closed),
            Checkpoint::Lowered(_) => return,
        };
        if let Err(cause) = validate(function, loops) {
            panic!("{step} left invalid IR: {cause}\n{function}");
        }
    }
}

/// Compiles an entry point of `module`, and shows `watch` each checkpoint on the way.
pub fn compile(module: &Module, options: &Options, watch: &mut dyn FnMut(Checkpoint)) -> Result<Compiled> {
    let translation = scoria_shader_reader::read(module, options)?;
    let subgroup_size = (options.stage == Stage::Compute).then_some(options.subgroup_size as usize);
    compile_translation(translation, options.name, subgroup_size, watch)
}

/// Compiles a shader that is already in the IR. `subgroup_size` is given if its subgroups may wait for each other.
pub fn compile_translation(
    Translation { function, resources, mut modes, sites }: Translation,
    name: &str,
    subgroup_size: Option<usize>,
    watch: &mut dyn FnMut(Checkpoint),
) -> Result<Compiled> {
    watch(Checkpoint::Read(&function));
    let invocations = modes.invocations_per_workgroup();
    let mut unit = Unit::new(function, invocations, subgroup_size);
    passes::run(&mut unit, watch)?;
    note_effects(&mut modes, &unit.function);

    let mut program = lower::lower(unit.function, resources)?;
    let info = &mut program.info;
    info.name = name.into();
    info.sites = sites;
    info.batch_lanes = unit.batch_lanes;
    // Batches that take turns need a frame each.
    info.frames_per_workgroup = if modes.suspends { invocations.div_ceil(unit.batch_lanes) } else { 1 };
    ensure!(
        info.frames_per_workgroup * info.frame_blocks * size_of::<Block>() <= MAX_WORKGROUP_BYTES,
        "the shader needs more than the limit of {MAX_WORKGROUP_BYTES} bytes per workgroup"
    );
    for &(slot, _) in &info.outputs {
        modes.written.insert(slot);
    }
    watch(Checkpoint::Lowered(&program));
    Ok(Compiled { program, modes })
}

/// Tells the stage what the code that survived optimisation can do.
fn note_effects(modes: &mut Modes, function: &Function) {
    for instruction in function.instructions() {
        modes.discards |= matches!(instruction.op, Op::Demote);
        modes.suspends |= matches!(instruction.op, Op::Barrier | Op::Yield);
        modes.has_side_effects |= instruction.op.writes_memory();
    }
}
