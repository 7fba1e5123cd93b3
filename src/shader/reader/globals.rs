//! Walks over a module: first the declarations before its functions, and then the entry point.

use crate::module::Instruction;
use crate::state::{Inspector, InstructionSet, Reader};
use scoria_shader_ir::{Result, ensure, error};
use spirv::{Decoration, Op, StorageClass};

fn declares_coherence(instruction: &Instruction) -> bool {
    let decoration = match instruction.op {
        Op::Decorate => instruction.word(1),
        Op::MemberDecorate => instruction.word(2),
        _ => return false,
    };
    decoration.is_ok_and(|word| word == Decoration::Coherent as u32 || word == Decoration::Volatile as u32)
}

impl<'a> Reader<'a> {
    pub(crate) fn read_module(&mut self, instructions: &'a [Instruction<'a>]) -> Result<()> {
        let first_function = instructions.iter().position(|instruction| instruction.op == Op::Function);
        let (globals, functions) = instructions.split_at(first_function.unwrap_or(instructions.len()));
        for function in functions.split_inclusive(|instruction| instruction.op == Op::FunctionEnd) {
            if let Some(start) = function.iter().position(|instruction| instruction.op == Op::Function) {
                ensure!(function[function.len() - 1].op == Op::FunctionEnd, "the SPIR-V module ends within a function");
                self.functions.insert(function[start].word(1)?, &function[start..]);
            }
        }
        let (entry, interface) = self.find_entry_point(globals)?;
        self.mentioned = self.ids_mentioned(globals, entry);
        self.inspector = self.code.instrumenter.is_some().then(|| Inspector::new(globals));
        for instruction in globals {
            self.decorations.record(instruction).map_err(|cause| instruction.locate(cause))?;
            self.modes.has_coherent_loads |= declares_coherence(instruction);
        }
        // Pointer types come first, since a structure may hold one that is declared after it.
        for instruction in globals.iter().filter(|instruction| instruction.op == Op::TypePointer).chain(globals) {
            self.enter(instruction);
            self.global(instruction).map_err(|cause| instruction.locate(cause))?;
        }
        self.read_modes(globals, entry)?;
        self.begin_interface(interface)?;
        self.trace_interface(interface, StorageClass::Input)?;
        self.inline(entry, &[])?;
        self.trace_interface(interface, StorageClass::Output)?;
        self.end_interface()?;
        self.count_work(0)
    }

    fn global(&mut self, instruction: &Instruction) -> Result<()> {
        match instruction.op {
            Op::Capability
            | Op::Extension
            | Op::MemoryModel
            | Op::EntryPoint
            | Op::ExecutionMode
            | Op::ExecutionModeId => {}
            Op::Source | Op::SourceContinued | Op::SourceExtension | Op::String | Op::Name | Op::MemberName => {}
            Op::ModuleProcessed | Op::TypeForwardPointer | Op::DecorationGroup | Op::Decorate | Op::MemberDecorate => {}
            Op::GroupDecorate
            | Op::GroupMemberDecorate
            | Op::DecorateId
            | Op::DecorateString
            | Op::MemberDecorateString => {}
            Op::ExtInstImport => {
                let set = match &instruction.string(1).0[..] {
                    b"GLSL.std.450" => InstructionSet::Glsl,
                    b"NonSemantic.DebugPrintf" => InstructionSet::DebugPrintf,
                    b"NonSemantic.Shader.DebugInfo.100" => InstructionSet::DebugInfo,
                    name if name.starts_with(b"NonSemantic.") => InstructionSet::Ignored,
                    name => return Err(error!("{} is not supported", String::from_utf8_lossy(name))),
                };
                self.instruction_sets.insert(instruction.word(0)?, set);
            }
            Op::ConstantTrue
            | Op::ConstantFalse
            | Op::Constant
            | Op::SpecConstantTrue
            | Op::SpecConstantFalse
            | Op::SpecConstant => {
                self.scalar_constant(instruction)?;
            }
            Op::SpecConstantOp => {
                let op = Op::from_u32(instruction.word(2)?).ok_or_else(|| error!("unknown opcode"))?;
                let operands = [&instruction.operands[..2], instruction.words_from(3)].concat();
                self.translate(&Instruction { op, operands: &operands, position: instruction.position })?;
            }
            Op::ConstantComposite | Op::SpecConstantComposite => {
                self.translate(instruction)?;
                self.snapshot_constant(instruction)?;
            }
            _ if self.declare_type(instruction)? => {}
            _ => self.translate(instruction)?,
        }
        Ok(())
    }
}
