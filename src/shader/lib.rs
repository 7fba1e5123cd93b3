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
    BindingSlot, Bindings, BoundSet, Descriptor, Environment, Frame, MAX_SETS, PUSH_CONSTANT_BYTES, SharedMemory,
    SlotKind, Status,
};
pub use scoria_shader_inspect::{Fault, Inspection, Log, MAX_LOG_ENTRIES, Robustness};
pub use scoria_shader_ir::Error;
pub use scoria_shader_ir::interface::*;
pub use scoria_shader_program::{Packing, Placement, Register};

use dump::Dump;
use scoria_shader_compiler::{Alternatives, Compiled};
use scoria_shader_executor::Executable;
use scoria_simd::{LaneMask, Level};
use std::sync::OnceLock;

/// A compiled shader.
pub struct Shader {
    pub modes: Modes,
    executable: Executable,
    variants: Option<Box<Variants>>,
}

/// The other forms of a compute shader. Each is compiled when a dispatch first wants it, and is `None` if that fails.
struct Variants {
    alternatives: Alternatives,
    level: Level,
    one_invocation: OnceLock<Option<Shader>>,
    anywhere: OnceLock<Option<Shader>>,
}

impl Shader {
    pub fn compile(module: &Module, options: &Options, level: Level) -> Result<Shader, Error> {
        let dump = Dump::from_environment();
        let Compiled { program, modes, alternatives } =
            scoria_shader_compiler::compile(module, options, &mut |checkpoint| dump.print(checkpoint))?;
        let variants = alternatives.map(|alternatives| {
            Box::new(Variants { alternatives, level, one_invocation: OnceLock::new(), anywhere: OnceLock::new() })
        });
        Ok(Shader { modes, executable: Executable::new(program, level), variants })
    }

    /// The form of a compute shader that suits a dispatch with this count of workgroups best.
    pub fn for_dispatch(&self, count: [u32; 3]) -> &Shader {
        let Some(variants) = &self.variants else { return self };
        let placement = variants.alternatives.placement_for(count);
        let variant = match placement {
            Placement::OneInvocation => &variants.one_invocation,
            Placement::Anywhere(_) => &variants.anywhere,
            Placement::OneWorkgroup | Placement::AlongX(_) => return self,
        };
        let compile = || {
            let dump = Dump::from_environment();
            let program =
                variants.alternatives.program_for(placement, &mut |checkpoint| dump.print(checkpoint)).ok()?;
            Some(Shader {
                modes: self.modes.clone(),
                executable: Executable::new(program, variants.level),
                variants: None,
            })
        };
        variant.get_or_init(compile).as_ref().unwrap_or(self)
    }

    /// How a compute shader's workgroups must lie in its batches.
    pub fn placement(&self) -> Placement {
        self.executable.info().placement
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
