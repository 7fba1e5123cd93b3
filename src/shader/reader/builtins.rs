//! The built-in inputs (see the specification's "Built-In Variables"), and the fragment inputs that a shader
//! interpolates for itself at another position than the stage does.

use crate::module::Instruction;
use crate::number::{Num, Nums};
use crate::slots::{Source, Word, pick_word};
use crate::state::Reader;
use scoria_shader_ir::AluOp::*;
use scoria_shader_ir::interface::{Input, Interpolation, Stage};
use scoria_shader_ir::{Result, ensure, error};
use spirv::{BuiltIn, GlslStd450Op as Glsl};

/// Interpolates between a primitive's three corners with the same operations as the fragment stage.
/// `interpolateAtOffset` with a zero offset then gives exactly the bits that reading the input does.
fn mix<'a>(weights: [Num<'a>; 2], corner: impl Fn(u8) -> Num<'a>) -> Num<'a> {
    weights[1].mul_add(corner(2) - corner(0), weights[0].mul_add(corner(1) - corner(0), corner(0)))
}

impl<'a> Reader<'a> {
    /// The value of word number `index` of a built-in input.
    pub(crate) fn built_in(&mut self, built_in: BuiltIn, index: u32) -> Result<Num<'a>> {
        let code = self.code;
        let axis = index.min(2) as u8;
        let size = self.options.subgroup_size;
        self.modes.per_sample |= matches!(built_in, BuiltIn::SampleId | BuiltIn::SamplePosition);
        let below = |bit: u32| (code.uint(bit) << self.subgroup_lane()).minus(1);
        let ballot = |bits: Num<'a>| bits & if index == 0 { self.whole_subgroup() } else { 0 };
        Ok(match built_in {
            BuiltIn::VertexIndex => code.input(Input::VertexIndex),
            BuiltIn::InstanceIndex => code.input(Input::InstanceIndex),
            BuiltIn::BaseVertex => code.input(Input::BaseVertex),
            BuiltIn::BaseInstance => code.input(Input::BaseInstance),
            BuiltIn::DrawIndex => code.input(Input::DrawIndex),
            BuiltIn::ViewIndex if !self.options.view_index_from_device_index => code.input(Input::ViewIndex),
            BuiltIn::ViewIndex | BuiltIn::DeviceIndex | BuiltIn::HelperInvocation => code.uint(0),

            BuiltIn::InvocationId => code.input(Input::InvocationId),
            BuiltIn::PrimitiveId => code.input(Input::PrimitiveId),
            BuiltIn::PatchVertices => code.input(Input::PatchVertices),
            BuiltIn::TessCoord => code.input(Input::TessCoord(axis)),

            BuiltIn::FragCoord => code.input(Input::FragCoord(index.min(3) as u8)),
            BuiltIn::PointCoord => code.input(Input::PointCoord(axis.min(1))),
            BuiltIn::FrontFacing => code.input(Input::FrontFacing),
            BuiltIn::Layer => code.input(Input::Layer),
            BuiltIn::ViewportIndex => code.input(Input::ViewportIndex),
            BuiltIn::SampleId => code.input(Input::SampleId),
            BuiltIn::SamplePosition => code.input(Input::ShadingPosition(axis.min(1))),
            BuiltIn::SampleMask if index == 0 => code.input(Input::SampleMask),
            BuiltIn::SampleMask => code.uint(0),

            BuiltIn::NumWorkgroups => code.input(Input::WorkgroupCount(axis)),
            BuiltIn::WorkgroupId => code.input(Input::WorkgroupId(axis)),
            BuiltIn::WorkgroupSize => code.uint(self.modes.workgroup_size[axis as usize]),
            BuiltIn::LocalInvocationIndex => self.local_index(),
            BuiltIn::LocalInvocationId => self.local_id(axis as usize),
            BuiltIn::GlobalInvocationId => {
                let first = code.input(Input::WorkgroupId(axis)).times(self.modes.workgroup_size[axis as usize]);
                first.plus(self.local_id(axis as usize))
            }

            BuiltIn::SubgroupSize => code.uint(size),
            BuiltIn::NumSubgroups => code.uint((self.modes.invocations_per_workgroup() as u32).div_ceil(size)),
            BuiltIn::SubgroupId => self.workgroup_lane().with(UDiv, size),
            BuiltIn::SubgroupLocalInvocationId => self.subgroup_lane(),
            BuiltIn::SubgroupEqMask => ballot(code.uint(1) << self.subgroup_lane()),
            BuiltIn::SubgroupLtMask => ballot(below(1)),
            BuiltIn::SubgroupLeMask => ballot(below(2)),
            BuiltIn::SubgroupGeMask => ballot(!below(1)),
            BuiltIn::SubgroupGtMask => ballot(!below(2)),
            _ => {
                return Err(error!("the built-in input {built_in:?} is not supported in this stage"));
            }
        })
    }

    /// The lane's number among those of all the workgroup's batches.
    fn workgroup_lane(&self) -> Num<'a> {
        self.code.input(Input::FirstInvocation).plus(self.code.input(Input::WorkgroupLane))
    }

    /// The `LocalInvocationIndex`. With derivative quad groups it differs from the lane's number, because each four
    /// lanes must be a 2x2 square of invocations.
    fn local_index(&self) -> Num<'a> {
        let lane = self.workgroup_lane();
        let width = self.modes.workgroup_size[0];
        if !self.modes.quad_groups {
            return lane;
        }
        // Each pair of rows of the workgroup is cut into 2x2 squares, which take four lanes each.
        let pair_start = lane.with(UDiv, 2 * width).times(2 * width);
        let column = ((lane.minus(pair_start) >> 2) << 1) | (lane & 1);
        pair_start.plus(((lane >> 1) & 1).times(width)).plus(column)
    }

    fn local_id(&self, axis: usize) -> Num<'a> {
        let size = self.modes.workgroup_size.map(|n| n.max(1));
        // Multiplying by the reciprocal is exact for indices below 1024, and much quicker than dividing.
        let divided = |by: u32| match by.is_power_of_two() {
            true => self.local_index() >> by.ilog2(),
            false => self.local_index().times((1u32 << 20).div_ceil(by)) >> 20,
        };
        let step: u32 = size[..axis].iter().product();
        match (size[axis], size[axis + 1..].iter().product::<u32>()) {
            (1, _) => self.code.uint(0),
            // The two terms of the index have no bit in common, so each gives its own part of the id. One part is
            // then the same in all lanes, and the other in all batches.
            (length, above)
                if !self.modes.quad_groups && step.is_power_of_two() && (above == 1 || length.is_power_of_two()) =>
            {
                let mask = if above == 1 { u32::MAX } else { length - 1 };
                let part = |input: Input| (self.code.input(input) >> step.ilog2()) & mask;
                part(Input::FirstInvocation).plus(part(Input::WorkgroupLane))
            }
            (_, 1) => divided(step),
            (length, _) => divided(step).minus(divided(step * length).times(length)),
        }
    }

    /// A fragment input's value at a position within the pixel. Without a position, it is interpolated where its
    /// decorations say (see the specification's "Interpolation Decorations").
    pub(crate) fn varying(&self, word: &Word, position: Option<[Num<'a>; 2]>) -> Num<'a> {
        let code = self.code;
        let Source::Slot(slot) = word.source else { return code.uint(0) };
        let position = position.or_else(|| word.centroid.then(|| self.centroid()));
        let Some(position) = position.filter(|_| word.interpolation != Interpolation::Flat) else {
            return code.input(Input::Varying(slot, word.interpolation));
        };
        let mut weights = [1, 2].map(|corner| {
            (0..2).fold(code.input(Input::Weight(corner)), |weight, axis| {
                let distance = position[axis as usize] - code.input(Input::ShadingPosition(axis));
                distance.mul_add(code.input(Input::WeightSlope(corner, axis)), weight)
            })
        });
        if word.interpolation == Interpolation::Perspective {
            let inverse_w = |corner| code.input(Input::CornerInverseW(corner));
            let w = mix(weights, inverse_w).reciprocal();
            weights = [weights[0] * inverse_w(1) * w, weights[1] * inverse_w(2) * w];
        }
        mix(weights, |corner| code.input(Input::Corner(slot, word.interpolation, corner)))
    }

    fn centroid(&self) -> [Num<'a>; 2] {
        [0, 1].map(|axis| self.code.input(Input::CentroidPosition(axis)))
    }

    pub(crate) fn interpolate_at(&mut self, instruction: &Instruction, op: Glsl) -> Result<()> {
        ensure!(self.options.stage == Stage::Fragment, "only a fragment shader can interpolate");
        let position = match op {
            Glsl::InterpolateAtSample => {
                let shift = self.index(instruction.word(5)?)? << 2;
                [0, 1].map(|axis| ((self.code.input(Input::SamplePattern(axis)) >> shift) & 15).unary(SToF) / 16.0)
            }
            Glsl::InterpolateAtOffset => match self.operand_numbers(instruction, 5, false)?[..] {
                [x, y] => [x + 0.5, y + 0.5],
                _ => return Err(error!("the offset must have two components")),
            },
            _ => self.centroid(),
        };
        let pointer = self.operand(instruction, 4)?;
        self.pointee(&pointer.ty)?;
        let words = self
            .interface
            .inputs
            .get(&self.variable_of(pointer)?)
            .ok_or_else(|| error!("the interpolant is not an input"))?;
        let offset = self.code.word(pointer.offset());
        let results: Nums = (0..self.result_type(instruction)?.words)
            .map(|word| pick_word(self.code, words, offset.plus(4 * word), |word| self.varying(word, Some(position))))
            .collect();
        self.define_numbers(instruction, results)
    }
}
