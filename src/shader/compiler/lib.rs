//! The shader compiler: it reads a SPIR-V module, optimises it, and lowers it to a register program.
//!
//! A shader is compiled with neither a pipeline layout nor any graphics state, and for no particular SIMD level. The
//! modules are, from the bottom up:
//!
//! - `analysis` finds facts about a function, and changes nothing.
//! - `rebuild` copies a function through the IR's builder, which is how a pass changes control flow.
//!   `edit` has the changes that need no copy.
//! - `placement` decides how a compute shader's workgroups lie in its batches.
//! - `passes` has a file for each transformation, and the lists that order them.
//! - `lower` schedules the instructions, allocates registers and writes the program.
//!
//! This crate depends on no kernel, so `cargo test -p scoria-shader-compiler` is quick after a change to a pass.

#![forbid(unsafe_code)]

mod analysis;
mod edit;
mod lower;
mod passes;
mod placement;
mod rebuild;
mod unit;

pub use scoria_shader_reader::{Module, Options, Translation};

use scoria_shader_inspect::Sites;
use scoria_shader_ir::interface::{Modes, Stage};
use scoria_shader_ir::{Function, Loops, Op, Result, ensure, validate};
use scoria_shader_program::{Placement, Program};
use scoria_simd::Block;
use unit::Unit;

/// The most memory that the frames of one workgroup may need at once.
const MAX_WORKGROUP_BYTES: usize = 1 << 30;

/// Each thread keeps several frames for a program whose lanes are independent, so they must be small.
const MAX_INDEPENDENT_FRAME_BYTES: usize = 1 << 20;

/// A compiled shader.
pub struct Compiled {
    pub program: Program,
    pub modes: Modes,
    /// Only a shader whose workgroups share batches, or whose lanes can be independent, has any.
    pub alternatives: Option<Alternatives>,
}

/// What it takes to make other programs for a compute shader, which suit some dispatches better than the usual one.
pub struct Alternatives {
    unit: Unit,
    name: String,
    may_have_independent_lanes: bool,
}

impl Alternatives {
    /// The best placement for a dispatch with this count of workgroups.
    pub fn placement_for(&self, count: [u32; 3]) -> Placement {
        placement::for_dispatch(self.unit.placement, self.unit.workgroup_invocations, count)
    }

    /// `placement` must be one that [`Alternatives::placement_for`] has given.
    pub fn program_for(&self, placement: Placement, watch: &mut dyn FnMut(Checkpoint)) -> Result<Program> {
        finish(Unit { placement, ..self.unit.clone() }, &self.name, Sites::default(), 1, watch)
    }

    /// A program whose lanes can move between batches, if the shader allows that. It has no uniform values but the
    /// fixed ones, so it is the quicker only where loops are mostly empty.
    pub fn independent_program_for(&self, placement: Placement, watch: &mut dyn FnMut(Checkpoint)) -> Option<Program> {
        if !self.may_have_independent_lanes || placement == Placement::OneInvocation {
            return None;
        }
        let unit = Unit { placement, has_independent_lanes: true, ..self.unit.clone() };
        let program = finish(unit, &self.name, Sites::default(), 1, watch).ok()?;
        let is_small = program.info.frame_blocks * size_of::<Block>() <= MAX_INDEPENDENT_FRAME_BYTES;
        (program.info.has_independent_lanes && is_small).then_some(program)
    }
}

/// The state of a shader at one point of its compilation, for printing or validating.
#[derive(Clone, Copy)]
pub enum Checkpoint<'a> {
    /// The reader has made the function.
    Read(&'a Function),
    /// A pass has changed the function. A pass that finds nothing to do has no checkpoint.
    AfterPass { pass: &'static str, function: &'a Function, loops: Loops },
    /// The optimisations are done. The passes that follow fit the function to its placement and to the executor.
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
    let mut unit = Unit::new(function, resources, invocations, subgroup_size);
    passes::optimise(&mut unit, watch)?;
    watch(Checkpoint::Optimised(&unit.function));
    note_effects(&mut modes, &unit.function);
    modes.reach = analysis::reach(&unit);

    unit.placement = placement::usual(&unit, &modes, !sites.all.is_empty());
    let may_have_independent_lanes = sites.all.is_empty() && analysis::may_have_independent_lanes(&unit, &modes);
    let alternatives = (unit.placement.packing().is_some() || may_have_independent_lanes).then(|| Alternatives {
        unit: unit.clone(),
        name: name.into(),
        may_have_independent_lanes,
    });
    // Batches that take turns need a frame each.
    let frames_per_workgroup = if modes.suspends { invocations.div_ceil(unit.batch_lanes) } else { 1 };
    let program = finish(unit, name, sites, frames_per_workgroup, watch)?;
    for &(slot, _) in &program.info.outputs {
        modes.written.insert(slot);
    }
    Ok(Compiled { program, modes, alternatives })
}

/// Makes the program of an optimised unit.
fn finish(
    mut unit: Unit,
    name: &str,
    sites: Sites,
    frames_per_workgroup: usize,
    watch: &mut dyn FnMut(Checkpoint),
) -> Result<Program> {
    passes::specialise(&mut unit, watch)?;
    let mut program = lower::lower(unit)?;
    ensure!(
        frames_per_workgroup * program.info.frame_blocks * size_of::<Block>() <= MAX_WORKGROUP_BYTES,
        "the shader needs more than the limit of {MAX_WORKGROUP_BYTES} bytes per workgroup"
    );
    program.info.name = name.into();
    program.info.sites = sites;
    program.info.frames_per_workgroup = frames_per_workgroup;
    watch(Checkpoint::Lowered(&program));
    Ok(program)
}

/// Tells the stage what the code that survived optimisation can do.
fn note_effects(modes: &mut Modes, function: &Function) {
    for instruction in function.instructions() {
        modes.discards |= matches!(instruction.op, Op::Demote);
        modes.suspends |= matches!(instruction.op, Op::Barrier | Op::Yield);
        modes.has_side_effects |= instruction.op.writes_memory();
    }
}
