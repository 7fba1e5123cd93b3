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
    BindingSlot, Bindings, BoundSet, Descriptor, Environment, Frame, MAX_SETS, Occupancy, PUSH_CONSTANT_BYTES,
    SharedMemory, SlotKind, Status, Stragglers,
};
pub use scoria_shader_inspect::{Fault, Inspection, Log, MAX_LOG_ENTRIES, Robustness};
pub use scoria_shader_ir::Error;
pub use scoria_shader_ir::interface::*;
pub use scoria_shader_program::{Packing, Placement, Register};

use dump::Dump;
use scoria_os::Once;
use scoria_shader_compiler::{Alternatives, Checkpoint, Compiled};
use scoria_shader_executor::Executable;
use scoria_shader_program::Program;
use scoria_simd::{LaneMask, Level};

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
    /// These are for [`Placement::OneInvocation`] and for [`Placement::Anywhere`].
    placed: [Once<Option<Shader>>; 2],
    /// These have independent lanes, with the usual placement and with [`Placement::Anywhere`].
    independent: [Once<Option<Shader>>; 2],
}

impl Shader {
    pub fn compile(module: &Module, options: &Options, level: Level) -> Result<Shader, Error> {
        let dump = Dump::from_environment();
        let Compiled { program, modes, alternatives } =
            scoria_shader_compiler::compile(module, options, &mut |checkpoint| dump.print(checkpoint))?;
        let variants = alternatives.map(|alternatives| {
            Box::new(Variants { alternatives, level, placed: Default::default(), independent: Default::default() })
        });
        Ok(Shader { modes, executable: Executable::new(program, level), variants })
    }

    /// The form of a compute shader that suits a dispatch with this count of workgroups best.
    pub fn for_dispatch(&self, count: [u32; 3]) -> &Shader {
        let Some(variants) = &self.variants else { return self };
        let placement = variants.alternatives.placement_for(count);
        if placement == self.placement() {
            return self;
        }
        let variant = &variants.placed[usize::from(matches!(placement, Placement::Anywhere(_)))];
        let compile = || self.variant(variants, |watch| variants.alternatives.program_for(placement, watch).ok());
        variant.get_or_init(compile).as_ref().unwrap_or(self)
    }

    /// The form of a compute shader that can leave [`Stragglers`] in such a dispatch, if it has one.
    pub fn with_independent_lanes(&self, count: [u32; 3]) -> Option<&Shader> {
        let variants = self.variants.as_ref()?;
        let placement = self.for_dispatch(count).placement();
        let variant = &variants.independent[usize::from(placement != self.placement())];
        let compile =
            || self.variant(variants, |watch| variants.alternatives.independent_program_for(placement, watch));
        match placement {
            Placement::OneInvocation => None,
            _ => variant.get_or_init(compile).as_ref(),
        }
    }

    fn variant(
        &self,
        variants: &Variants,
        compile: impl FnOnce(&mut dyn FnMut(Checkpoint)) -> Option<Program>,
    ) -> Option<Shader> {
        let dump = Dump::from_environment();
        let program = compile(&mut |checkpoint| dump.print(checkpoint))?;
        Some(Shader { modes: self.modes.clone(), executable: Executable::new(program, variants.level), variants: None })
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

    /// Runs a batch of a shader that is never suspended. If its lanes are independent, some may be left in
    /// `stragglers`.
    #[inline]
    pub fn run_leaving(
        &self,
        stragglers: &mut Stragglers,
        frame: &mut Frame,
        environment: &Environment,
        lanes: LaneMask,
    ) {
        stragglers.run(&self.executable, frame, environment, lanes);
    }

    /// Runs the lanes that batches have left behind.
    pub fn finish(&self, stragglers: &mut Stragglers, environment: &Environment) {
        stragglers.finish(&self.executable, environment);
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
