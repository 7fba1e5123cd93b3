//! Finds the entry point, and reads its execution modes.

use crate::module::Instruction;
use crate::state::Reader;
use rustc_hash::FxHashSet;
use scoria_shader_ir::Scalar;
use scoria_shader_ir::interface::{
    Domain, MAX_GEOMETRY_INVOCATIONS, MAX_GEOMETRY_VERTICES, MAX_PATCH_VERTICES, MAX_WORKGROUP_INVOCATIONS,
};
use scoria_shader_ir::interface::{Spacing, Stage};
use scoria_shader_ir::{Result, ensure, error};
use spirv::{BuiltIn, Decoration, ExecutionMode as Mode, ExecutionModel, FPFastMathMode as FastMath, Op};

impl<'a> Reader<'a> {
    /// The liberties that may be taken with an instruction's floats. Its own decoration comes first, and then the
    /// entry point's default for its type. Without either, all are allowed.
    pub(crate) fn fast_math(&self, instruction: &Instruction) -> FastMath {
        let [ty, id, ..] = *instruction.operands else { return FastMath::all() };
        let decorations = self.decorations.of(id);
        let is_own = |scalar: Scalar| self.types.get(&ty).is_some_and(|ty| ty.scalar().is_ok_and(|own| own == scalar));
        let default = || self.fast_math_defaults.iter().find(|default| is_own(default.0)).map(|default| default.1);
        let given = decorations.get(Decoration::FPFastMathMode).map(FastMath::from_bits_retain).or_else(default);
        given.filter(|given| !given.contains(FastMath::FAST)).unwrap_or(FastMath::all())
    }

    /// Returns the id of the entry point's function, and those of its interface variables.
    pub(crate) fn find_entry_point(&self, globals: &[Instruction<'a>]) -> Result<(u32, &'a [u32])> {
        let model = match self.options.stage {
            Stage::Vertex => ExecutionModel::Vertex,
            Stage::TessControl => ExecutionModel::TessellationControl,
            Stage::TessEvaluation => ExecutionModel::TessellationEvaluation,
            Stage::Geometry => ExecutionModel::Geometry,
            Stage::Fragment => ExecutionModel::Fragment,
            Stage::Compute => ExecutionModel::GLCompute,
        };
        for entry in globals.iter().filter(|instruction| instruction.op == Op::EntryPoint) {
            let (name, interface) = entry.string(2);
            if entry.word(0)? == model as u32 && name == self.options.entry_point.as_bytes() {
                return Ok((entry.word(1)?, entry.words_from(interface)));
            }
        }
        Err(error!("the SPIR-V module has no {model:?} entry point named \"{}\"", self.options.entry_point))
    }

    /// Collects every operand of the functions that `entry` calls, and the initializers of global variables. That
    /// includes all the ids that the entry point uses. Returns `None` if the module has no other entry point.
    pub(crate) fn ids_mentioned(&self, globals: &[Instruction], entry: u32) -> Option<FxHashSet<u32>> {
        globals.iter().filter(|global| global.op == Op::EntryPoint).nth(1)?;
        let variables = globals.iter().filter(|global| global.op == Op::Variable);
        let mut ids: FxHashSet<u32> = variables.filter_map(|variable| variable.word(3).ok()).collect();
        let mut reached = FxHashSet::default();
        let mut pending = vec![entry];
        while let Some(function) = pending.pop() {
            let body = self.functions.get(&function).filter(|_| reached.insert(function));
            for instruction in body.into_iter().copied().flatten().filter(|instruction| instruction.op != Op::Line) {
                ids.extend(instruction.operands);
                pending.extend(instruction.operands.get(2).filter(|_| instruction.op == Op::FunctionCall));
            }
        }
        Some(ids)
    }

    pub(crate) fn read_modes(&mut self, globals: &[Instruction], entry: u32) -> Result<()> {
        self.modes.geometry_invocations = 1;
        for instruction in globals {
            if matches!(instruction.op, Op::ExecutionMode | Op::ExecutionModeId) && instruction.word(0)? == entry {
                self.read_mode(instruction).map_err(|cause| instruction.locate(cause))?;
            }
        }
        let modes = &mut self.modes;
        ensure!(
            self.options.stage == Stage::Compute || modes.workgroup_size == [0; 3],
            "only a compute shader has a size"
        );
        match self.options.stage {
            Stage::Compute => self.read_workgroup_size(globals)?,
            Stage::TessControl | Stage::TessEvaluation => {
                ensure!(
                    modes.output_vertices <= MAX_PATCH_VERTICES,
                    "a patch has more than {MAX_PATCH_VERTICES} vertices"
                );
            }
            Stage::Geometry => {
                ensure!(modes.output_primitive_vertices != 0, "the geometry shader names no output primitive");
                ensure!(
                    modes.output_vertices <= MAX_GEOMETRY_VERTICES,
                    "a geometry shader emits at most {MAX_GEOMETRY_VERTICES} vertices"
                );
                let invocations = 1..=MAX_GEOMETRY_INVOCATIONS;
                ensure!(
                    invocations.contains(&modes.geometry_invocations),
                    "a geometry shader has {invocations:?} invocations"
                );
            }
            Stage::Vertex | Stage::Fragment => {}
        }
        Ok(())
    }

    fn read_mode(&mut self, instruction: &Instruction) -> Result<()> {
        let word = |index| instruction.word(index);
        let Some(mode) = Mode::from_u32(word(1)?) else {
            return Err(error!("unknown execution mode"));
        };
        if mode == Mode::LocalSizeId {
            self.modes.workgroup_size = [self.constant(word(2)?)?, self.constant(word(3)?)?, self.constant(word(4)?)?];
        }
        self.fast_math_defaults.extend(match mode {
            Mode::FPFastMathDefault => {
                Some((self.ty(word(2)?)?.scalar()?, FastMath::from_bits_retain(self.constant(word(3)?)?)))
            }
            Mode::SignedZeroInfNanPreserve => Some((Scalar::Float { bits: word(2)? }, FastMath::ALLOW_CONTRACT)),
            _ => None,
        });
        let modes = &mut self.modes;
        match mode {
            Mode::LocalSize => modes.workgroup_size = [word(2)?, word(3)?, word(4)?],
            Mode::EarlyFragmentTests => modes.early_fragment_tests = true,
            Mode::PostDepthCoverage => modes.post_depth_coverage = true,
            Mode::PixelInterlockOrderedEXT
            | Mode::PixelInterlockUnorderedEXT
            | Mode::SampleInterlockOrderedEXT
            | Mode::SampleInterlockUnorderedEXT => modes.interlocks = true,
            Mode::DerivativeGroupQuadsKHR => modes.quad_groups = true,
            Mode::Triangles => modes.domain = Some(Domain::Triangles),
            Mode::Quads => modes.domain = Some(Domain::Quads),
            Mode::Isolines => modes.domain = Some(Domain::Isolines),
            Mode::SpacingEqual => modes.spacing = Some(Spacing::Equal),
            Mode::SpacingFractionalEven => modes.spacing = Some(Spacing::FractionalEven),
            Mode::SpacingFractionalOdd => modes.spacing = Some(Spacing::FractionalOdd),
            Mode::VertexOrderCw | Mode::VertexOrderCcw => modes.clockwise = Some(mode == Mode::VertexOrderCw),
            Mode::Xfb => modes.has_feedback = true,
            Mode::PointMode => modes.point_mode = true,
            Mode::OutputVertices => modes.output_vertices = word(2)?,
            Mode::Invocations => modes.geometry_invocations = word(2)?,
            Mode::OutputPoints => modes.output_primitive_vertices = 1,
            Mode::OutputLineStrip => modes.output_primitive_vertices = 2,
            Mode::OutputTriangleStrip => modes.output_primitive_vertices = 3,
            // The other modes are hints, or ask for something that is always so.
            _ => {}
        }
        Ok(())
    }

    /// A constant that is decorated as the workgroup size overrides the execution mode.
    fn read_workgroup_size(&mut self, globals: &[Instruction]) -> Result<()> {
        for constant in globals.iter().filter(|global| {
            matches!(
                global.op,
                Op::ConstantComposite
                    | Op::SpecConstantComposite
                    | Op::ConstantCompositeReplicateEXT
                    | Op::SpecConstantCompositeReplicateEXT
            )
        }) {
            if self.decorations.of(constant.word(1)?).get(Decoration::BuiltIn) == Some(BuiltIn::WorkgroupSize as u32) {
                for axis in 0..3 {
                    self.modes.workgroup_size[axis] = self.constant(constant.word(2 + axis).or(constant.word(2))?)?;
                }
            }
        }
        let size = self.modes.workgroup_size;
        let invocations = size.iter().fold(1u32, |product, &n| product.saturating_mul(n));
        ensure!(
            (1..=MAX_WORKGROUP_INVOCATIONS).contains(&invocations),
            "a workgroup of {size:?} does not have 1 to {MAX_WORKGROUP_INVOCATIONS} invocations"
        );
        Ok(())
    }
}
