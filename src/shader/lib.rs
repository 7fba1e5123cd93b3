//! Shaders without a JIT.
//!
//! `reader` reads a SPIR-V module into the `ir`, `passes` optimise it, `program` assigns registers, and
//! `exec` runs the result on batches of up to 128 invocations with precompiled SIMD kernels.

mod error;
mod exec;
mod inspect;
mod interface;
mod ir;
mod passes;
mod program;
mod reader;
mod resources;

pub use error::Error;
pub use exec::{Environment, Frame, Status};
pub use inspect::{Fault, Inspection, Log, MAX_LOG_ENTRIES, Robustness};
pub use interface::*;
pub use program::Register;
pub use reader::Module;
pub use resources::*;

use ir::{Function, Resource};
use program::Program;
use scoria_settings::Variable;
use scoria_simd::{Block, Level, MAX_LANES};

/// Of all the frames that one workgroup needs at once.
const MAX_WORKGROUP_BYTES: usize = 1 << 30;

/// What a module is compiled for. Neither a layout nor any graphics state is part of it.
#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    pub stage: Stage,
    pub entry_point: &'a str,
    /// Constant ids with their values, zero-extended.
    pub specialization: &'a [(u32, u64)],
    pub subgroup_size: u32,
    pub view_index_from_device_index: bool,
    /// What messages call the shader.
    pub name: &'a str,
    pub inspection: Inspection,
}

/// A compiled shader.
pub struct Shader {
    pub modes: Modes,
    program: Program,
    batch_lanes: usize,
}

impl Shader {
    pub fn compile(module: &Module, options: &Options, level: Level) -> Result<Shader, Error> {
        let (function, resources, modes, sites) = reader::read(module, options)?;
        let subgroup_size = (options.stage == Stage::Compute).then_some(options.subgroup_size as usize);
        let mut shader = Self::from_function(passes::optimise(function)?, resources, modes, subgroup_size, level)?;
        (shader.program.name, shader.program.sites) = (options.name.into(), sites);
        Ok(shader)
    }

    pub fn name(&self) -> &str {
        &self.program.name
    }

    /// It is known only in check mode.
    pub fn robustness(&self) -> Robustness {
        self.program.sites.robustness
    }

    /// Whether running it can add to a [`Log`].
    pub fn is_inspected(&self) -> bool {
        !self.program.sites.all.is_empty()
    }

    /// `subgroup_size` is given where subgroups may wait for each other.
    fn from_function(
        mut function: Function,
        resources: Vec<Resource>,
        mut modes: Modes,
        subgroup_size: Option<usize>,
        level: Level,
    ) -> Result<Shader, Error> {
        // Subgroups that share a batch run in lockstep, so one could never wait for another.
        let batch_lanes = subgroup_size.filter(|_| passes::yield_in_waits(&mut function)).unwrap_or(MAX_LANES);
        if modes.invocations_per_workgroup() <= batch_lanes {
            passes::remove_barriers(&mut function);
        }
        if Variable::DUMP_SHADERS.is_on() {
            scoria_os::report(format_args!("optimised shader:\n{function}"));
        }
        modes.note_effects(&function);
        let program = program::lower(function, resources, level)?;
        for &(slot, _) in &program.outputs {
            modes.written.insert(slot);
        }
        let shader = Shader { modes, program, batch_lanes };
        error::ensure!(
            shader.frames_per_workgroup() * shader.program.frame_blocks * size_of::<Block>() <= MAX_WORKGROUP_BYTES,
            "the shader needs more than the limit of {MAX_WORKGROUP_BYTES} bytes per workgroup"
        );
        Ok(shader)
    }

    /// Batches that take turns need a frame each.
    pub fn frames_per_workgroup(&self) -> usize {
        if self.modes.suspends { self.modes.invocations_per_workgroup().div_ceil(self.batch_lanes) } else { 1 }
    }

    /// The most lanes that one batch may hold.
    #[inline]
    pub fn batch_lanes(&self) -> usize {
        self.batch_lanes
    }

    /// A register that the shader leaves alone, for the stage's own use.
    pub fn spare_register(&self) -> Register {
        Register { first_block: self.program.frame_blocks as u32, varies: true }
    }

    /// What the stage must put in registers before each batch.
    #[inline]
    pub fn inputs(&self) -> &[(Input, Register)] {
        &self.program.inputs
    }

    /// Where a batch leaves each output that the shader writes.
    #[inline]
    pub fn outputs(&self) -> &[(Slot, Register)] {
        &self.program.outputs
    }

    #[inline]
    pub fn output(&self, slot: Slot) -> Option<Register> {
        self.outputs().iter().find(|output| output.0 == slot).map(|output| output.1)
    }
}
