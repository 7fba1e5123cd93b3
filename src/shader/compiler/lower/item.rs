//! An instruction in its final place, and the choice of how it is run.

use crate::analysis::Rate;
use crate::unit::Unit;
use scoria_shader_ir::{Instruction, MemoryAccess, Op, Value};
use scoria_shader_program::Placement;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// It runs once for the whole batch, on words.
    Scalar,
    /// It is part of a chain.
    Link,
    /// It has a kernel or a step of its own, and reads registers.
    Call,
}

pub struct Item {
    pub instruction: Instruction,
    pub kind: Kind,
    /// Whether the instruction must be run for each lane.
    pub varies: bool,
    /// Whether this is the copy of an edge's argument, whose result is the parameter.
    pub is_argument: bool,
    /// Whether the inactive lanes of the result must be left alone. That is so for arguments, since other edges fill
    /// those lanes. A loop's header is the exception: its inactive lanes are not in the loop, and do not matter.
    pub is_masked: bool,
}

/// Whether an access's buffer can be looked up once for a whole draw or dispatch.
pub fn has_known_buffer(unit: &Unit, access: MemoryAccess) -> bool {
    !access.physical && unit.function.constant(access.base).is_some()
}

impl Item {
    pub fn new(unit: &Unit, rates: &[Rate], instruction: Instruction) -> Self {
        let op = &instruction.op;
        // An instruction without results has an effect, which happens for each lane.
        let varies = match instruction.results().next() {
            Some(result) => rates[result.index()].varies,
            None => unit.placement != Placement::OneInvocation,
        };
        let simple = if varies { Kind::Link } else { Kind::Scalar };
        let kind = match *op {
            Op::Alu(_) | Op::LoadVariable { .. } | Op::StoreVariable { .. } => simple,
            Op::Wide(_) if !varies => Kind::Scalar,
            Op::Load { access } if has_known_buffer(unit, access) && !rates[access.common.index()].varies => simple,
            // If all the lanes store the same words in the same place, then one store is enough.
            Op::Store { access, .. }
                if has_known_buffer(unit, access)
                    && access.bytes == 4
                    && !unit.depends_on_workgroup(access)
                    && !op.any_operand(|operand| rates[operand.index()].varies) =>
            {
                Kind::Scalar
            }
            _ => Kind::Call,
        };
        Item { instruction, kind, varies, is_argument: false, is_masked: false }
    }

    /// For the copy of an edge's argument, the value that is passed.
    pub fn argument(&self) -> Option<Value> {
        self.instruction.op.as_alu().filter(|_| self.is_argument).map(|copy| copy.a)
    }

    /// The value that is in the accumulator once this item has run.
    pub fn accumulated(&self) -> Option<Value> {
        let has_one_result = self.kind == Kind::Link && self.instruction.op.result_count() == 1;
        has_one_result.then(|| self.argument().unwrap_or(self.instruction.result))
    }

    /// The value that this item leaves in the accumulator, if `next` can read it from there.
    pub fn hands_on(&self, next: &Item) -> Option<Value> {
        let held = self.accumulated().filter(|_| next.kind == Kind::Link)?;
        let is_read = match next.instruction.op {
            Op::Alu(alu) => alu.operands().any(|operand| operand == held),
            Op::StoreVariable { access, value } => value == held && access.offset != held,
            _ => false,
        };
        is_read.then_some(held)
    }

    /// Visits the operands that need a place in the frame. The handle of a known buffer does not, outside a call.
    pub fn for_each_read(&self, mut visit: impl FnMut(Value)) {
        let op = &self.instruction.op;
        // The handle is the first operand of an access.
        let mut skips = self.kind != Kind::Call && op.memory_access().is_some();
        op.for_each_operand(|operand| {
            if !std::mem::take(&mut skips) {
                visit(operand);
            }
        });
    }
}
