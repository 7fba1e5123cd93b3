//! Translates the instructions that only one stage has: demotion and interlocks in fragment shaders, and the
//! emitting of vertices in geometry shaders.

use crate::module::Instruction;
use crate::number::Num;
use crate::state::Reader;
use scoria_shader_ir::interface::{MAX_STREAMS, Stage, slot};
use scoria_shader_ir::{self as ir, AluOp};
use scoria_shader_ir::{Result, ensure};
use spirv::Op;

impl<'a> Reader<'a> {
    /// Writes the outputs to the record of vertex number `count`, and returns the new count.
    fn emit_vertex(&mut self, count: Num<'a>, strip: Num<'a>) -> Result<Num<'a>> {
        let has_room = count.with(AluOp::ULt, self.modes.output_vertices);
        // Surplus vertices land in the primitive's own record, which nothing reads.
        let vertex = has_room.select(count, -1);
        for (slot, value) in self.output_values().into_iter().chain([(slot::STRIP, strip.low)]) {
            self.count_work(1)?;
            self.modes.written.insert(slot);
            self.record_access(true, vertex, self.code.uint(4 * slot as u32), Some(value))?;
        }
        Ok(count.minus(has_room))
    }

    /// Translates an instruction that belongs to one stage. Returns false, and does nothing, for any other.
    pub(crate) fn stage_instruction(&mut self, instruction: &Instruction) -> Result<bool> {
        let code = self.code;
        let geometry_state = self.interface.geometry_state;
        match (self.options.stage, instruction.op) {
            (Stage::Fragment, Op::DemoteToHelperInvocation) => {
                self.trace_event();
                code.emit(ir::Op::Demote);
            }
            // With an interlock mode no batch holds a pixel twice, so the whole shader is a critical section.
            (Stage::Fragment, Op::BeginInvocationInterlockEXT | Op::EndInvocationInterlockEXT) => {}
            (Stage::Fragment, Op::IsHelperInvocationEXT) => self.define(instruction, code.emit(ir::Op::IsHelper))?,
            (Stage::Geometry, Op::EndPrimitive | Op::EndStreamPrimitive | Op::EmitVertex | Op::EmitStreamVertex) => {
                let stream = instruction.word(0).map_or(Ok(0), |id| self.constant(id))?;
                ensure!((stream as usize) < MAX_STREAMS, "there are only {MAX_STREAMS} vertex streams");
                let state = self.load_variable(geometry_state, 2);
                let count = code.word(state[0]);
                let open = code.word(state[1]);
                let state = match instruction.op {
                    Op::EndPrimitive | Op::EndStreamPrimitive => [count, open & !(1u32 << stream)],
                    _ => [self.emit_vertex(count, ((open >> stream) & 1) | (2 * stream))?, open | (1u32 << stream)],
                };
                self.store_variable(geometry_state, &state.map(|word| word.low));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
