//! Compiles SPIR-V and runs it, without generating machine code.
//!
//! This crate is the interface that the rest of the driver sees. The work is done by the crates in its folders, and
//! each of those uses only the ones that are listed before it:
//!
//! | crate | job |
//! | --- | --- |
//! | `ir` | the intermediate representation, with its builder and its validator |
//! | `inspect` | traces, `debugPrintfEXT` and run-time checks |
//! | `reader` | reads a SPIR-V module into the IR |
//! | `program` | the register program, as plain data |
//! | `compiler` | optimises the IR, and lowers it to a program |
//! | `executor` | runs a program on batches of up to 128 invocations, with precompiled SIMD kernels |
//!
//! The executor uses neither the reader nor the compiler, and it is the only one with kernels or `unsafe` code.

#![forbid(unsafe_code)]

mod dump;

pub use scoria_shader_compiler::{Module, Options};
pub use scoria_shader_executor::{
    BindingSlot, Bindings, BoundSet, Descriptor, Environment, Frame, MAX_SETS, PUSH_CONSTANT_BYTES, SlotKind, Status,
};
pub use scoria_shader_inspect::{Fault, Inspection, Log, MAX_LOG_ENTRIES, Robustness};
pub use scoria_shader_ir::Error;
pub use scoria_shader_ir::interface::*;
pub use scoria_shader_program::Register;

use dump::Dump;
use scoria_shader_compiler::Compiled;
use scoria_shader_executor::Executable;
use scoria_simd::{LaneMask, Level};

/// A compiled shader.
pub struct Shader {
    pub modes: Modes,
    executable: Executable,
}

impl Shader {
    pub fn compile(module: &Module, options: &Options, level: Level) -> Result<Shader, Error> {
        let dump = Dump::from_environment();
        let Compiled { program, modes } =
            scoria_shader_compiler::compile(module, options, &mut |checkpoint| dump.print(checkpoint))?;
        Ok(Shader { modes, executable: Executable::new(program, level) })
    }

    pub fn name(&self) -> &str {
        &self.executable.info().name
    }

    /// The robust access that the shader's run-time checks excuse. A shader without checks has none.
    pub fn robustness(&self) -> Robustness {
        self.executable.info().sites.robustness
    }

    /// Whether running the shader can add to a [`Log`].
    pub fn is_inspected(&self) -> bool {
        !self.executable.info().sites.all.is_empty()
    }

    /// How many frames one workgroup needs at once. Batches that take turns need one each.
    pub fn frames_per_workgroup(&self) -> usize {
        self.executable.info().frames_per_workgroup
    }

    /// The most lanes that one batch may hold.
    #[inline]
    pub fn batch_lanes(&self) -> usize {
        self.executable.info().batch_lanes
    }

    /// A register that the shader leaves alone, for the stage's own use.
    pub fn spare_register(&self) -> Register {
        self.executable.spare_register()
    }

    /// What the stage must put in registers before each batch.
    #[inline]
    pub fn inputs(&self) -> &[(Input, Register)] {
        &self.executable.info().inputs
    }

    /// Where a batch leaves each output that the shader writes.
    #[inline]
    pub fn outputs(&self) -> &[(Slot, Register)] {
        &self.executable.info().outputs
    }

    #[inline]
    pub fn output(&self, slot: Slot) -> Option<Register> {
        self.outputs().iter().find(|output| output.0 == slot).map(|output| output.1)
    }

    /// Readies a frame for any number of batches of one draw or dispatch.
    #[inline]
    pub fn prepare(&self, frame: &mut Frame, environment: &Environment) {
        self.executable.prepare(frame, environment);
    }

    /// Starts a batch whose inputs are in place. Those of `lanes` that are not `covered` are helper invocations.
    #[inline]
    pub fn run(&self, frame: &mut Frame, environment: &Environment, lanes: LaneMask, covered: LaneMask) -> Status {
        self.executable.run(frame, environment, lanes, covered)
    }

    /// Goes on with a batch that stopped at a barrier or yielded.
    #[inline]
    pub fn resume(&self, frame: &mut Frame, environment: &Environment) -> Status {
        self.executable.resume(frame, environment)
    }

    /// Ends a workgroup's log, and readies it for the next.
    pub fn finish_workgroup(&self, log: &mut Log) {
        log.finish_workgroup(&self.executable.info().sites, self.modes.invocations_per_workgroup());
    }
}
