//! Hands each instruction to the module that translates its kind.

use crate::module::Instruction;
use crate::state::Reader;
use scoria_shader_ir::{Result, ensure};
use spirv::{FPFastMathMode, Op};

impl Reader<'_> {
    /// Translates any instruction but those of control flow.
    pub(crate) fn translate(&mut self, instruction: &Instruction) -> Result<()> {
        self.count_work(1)?;
        self.code.orders_zeros.set(!self.fast_math(instruction).contains(FPFastMathMode::NSZ));
        let is_declaration = matches!(instruction.op, Op::Variable | Op::ExtInst | Op::ExtInstWithForwardRefsKHR);
        // Outside functions, only declarations and the instructions that can compute a constant are allowed, because
        // the interface does not exist yet.
        let known = matches!(instruction.op, Op::Nop | Op::Line | Op::NoLine | Op::AssumeTrueKHR)
            || self.composite(instruction)?
            || self.arithmetic(instruction)?
            || ((is_declaration || !self.call_stack.is_empty())
                && (self.memory(instruction)?
                    || self.extended(instruction)?
                    || self.image(instruction)?
                    || self.subgroup(instruction)?
                    || self.stage_instruction(instruction)?));
        ensure!(known, "the instruction is not supported here");
        ensure!(!self.code.too_wide.get(), "the operation does not take 64-bit operands");
        Ok(())
    }
}
