//! Instructions that belong to one stage.

use super::Reader;
use super::module::Instruction;
use super::number::Num;
use crate::error::{Result, ensure};
use crate::ir::{self, AluOp};
use crate::{MAX_STREAMS, Stage, slot};
use spirv::Op;

impl<'a> Reader<'a> {
    /// Returns the new count of vertices.
    fn emit_vertex(&mut self, count: Num<'a>, strip: Num<'a>) -> Result<Num<'a>> {
        let has_room = count.with(AluOp::ULt, self.modes.output_vertices);
        // Surplus vertices land in the primitive's own record, which nothing reads.
        let vertex = has_room.select(count, -1);
        for (slot, value) in self.output_values().into_iter().chain([(slot::STRIP, strip.low)]) {
            self.spend(1)?;
            self.modes.written.insert(slot);
            self.record_access(true, vertex, self.code.uint(4 * slot as u32), Some(value))?;
        }
        Ok(count.minus(has_room))
    }

    /// Returns false for an instruction of another kind.
    pub(super) fn stage_instruction(&mut self, instruction: &Instruction) -> Result<bool> {
        let (code, emitter) = (self.code, self.interface.emitter);
        match (self.options.stage, instruction.op) {
            (Stage::Fragment, Op::DemoteToHelperInvocation) => {
                self.trace_event();
                code.emit(ir::Op::Demote, &[]);
            }
            // With an interlock mode no batch holds a pixel twice, so the whole shader is a critical section.
            (Stage::Fragment, Op::BeginInvocationInterlockEXT | Op::EndInvocationInterlockEXT) => {}
            (Stage::Fragment, Op::IsHelperInvocationEXT) => {
                self.define(instruction, code.emit(ir::Op::IsHelper, &[]))?
            }
            (Stage::Geometry, Op::EndPrimitive | Op::EndStreamPrimitive | Op::EmitVertex | Op::EmitStreamVertex) => {
                let stream = instruction.word(0).map_or(Ok(0), |id| self.constant(id))?;
                ensure!((stream as usize) < MAX_STREAMS, "there are only {MAX_STREAMS} vertex streams");
                let state = self.load_variable(emitter, 2);
                let (count, open) = (code.word(state[0]), code.word(state[1]));
                let state = match instruction.op {
                    Op::EndPrimitive | Op::EndStreamPrimitive => [count, open & !(1u32 << stream)],
                    _ => [self.emit_vertex(count, ((open >> stream) & 1) | (2 * stream))?, open | (1u32 << stream)],
                };
                self.store_variable(emitter, &state.map(|word| word.low));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
