//! Reads one entry point of a SPIR-V module into the IR.
//!
//! Every value is flattened to 32-bit words, every call is inlined, and every variable, phi and
//! return value becomes an IR variable, for the passes to promote. Nothing here trusts the module:
//! what does not fit is an error that names the instruction.

mod arithmetic;
mod builtins;
mod composite;
mod control;
mod debug_info;
mod decorations;
mod feedback;
mod glsl;
mod image;
mod inspection;
mod interface;
mod layout;
mod memory;
mod modes;
mod module;
mod number;
mod order;
mod planter;
mod pointer;
mod records;
mod slots;
mod stage;
mod subgroup;
mod types;

pub use module::Module;
pub use types::Scalar;

use crate::error::{Result, ensure, error};
use crate::inspect::Sites;
use crate::ir::{Builder, Function, Resource, Value, Values};
use crate::{Inspection, Modes, Options};
use decorations::Decorations;
use module::Instruction;
use number::{Code, Num};
use planter::Planter;
use pointer::Place;
use rustc_hash::{FxHashMap, FxHashSet};
use scoria_texture::TextureOp;
use smallvec::SmallVec;
use spirv::{Decoration, FPFastMathMode, Op, StorageClass};
use std::cell::RefMut;
use std::rc::Rc;
use types::Type;

/// The most instructions and words of values that inlining may produce.
const MAX_WORK: usize = 1 << 23;

/// What an id stands for.
#[derive(Clone)]
struct Item {
    ty: Rc<Type>,
    words: Values,
    /// For a pointer, what its words do not say.
    place: Place,
}

type Nums<'a> = SmallVec<[Num<'a>; 4]>;

#[derive(Clone, Copy, PartialEq)]
enum InstructionSet {
    Glsl,
    DebugPrintf,
    DebugInfo,
    Ignored,
}

struct Reader<'a> {
    code: &'a Code,
    options: &'a Options<'a>,
    decorations: Decorations,
    types: FxHashMap<u32, Rc<Type>>,
    items: FxHashMap<u32, Item>,
    functions: FxHashMap<u32, &'a [Instruction<'a>]>,
    instruction_sets: FxHashMap<u32, InstructionSet>,
    inspector: Option<inspection::Inspector<'a>>,
    resources: Vec<Resource>,
    modes: Modes,
    fast_math_defaults: Vec<(Scalar, FPFastMathMode)>,
    interface: interface::Interface,
    /// The entry point's shared variables are blocks, with an explicit layout.
    has_shared_blocks: bool,
    texel_pointers: Vec<(TextureOp, Values)>,
    /// Has every id that the entry point uses. `None` when there is no other entry point.
    mentioned: Option<FxHashSet<u32>>,
    call_stack: Vec<u32>,
    work: usize,
}

pub fn read(module: &Module, options: &Options) -> Result<(Function, Vec<Resource>, Modes, Sites)> {
    let instructions: Vec<Instruction> = module.instructions().collect();
    let Inspection { trace, printf, checks } = options.inspection;
    let code = Code::new(
        (trace || printf || checks.is_some()).then(|| Planter::new(options.inspection, options.subgroup_size)),
    );
    let mut reader = Reader {
        code: &code,
        options,
        decorations: Decorations::default(),
        types: FxHashMap::default(),
        items: FxHashMap::default(),
        functions: FxHashMap::default(),
        instruction_sets: FxHashMap::default(),
        inspector: None,
        resources: vec![Resource::Null],
        modes: Modes::default(),
        fast_math_defaults: Vec::new(),
        interface: Default::default(),
        has_shared_blocks: false,
        texel_pointers: Vec::new(),
        mentioned: None,
        call_stack: Vec::new(),
        work: 0,
    };
    reader.read_module(&instructions)?;
    let (resources, modes) = (reader.resources, reader.modes);
    let sites = code.planter.map(|planter| planter.into_inner().sites).unwrap_or_default();
    Ok((code.builder.into_inner().finish(), resources, modes, sites))
}

impl<'a> Reader<'a> {
    fn read_module(&mut self, instructions: &'a [Instruction<'a>]) -> Result<()> {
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
        self.inspector = self.code.planter.is_some().then(|| inspection::Inspector::new(globals));
        for instruction in globals {
            self.decorations.record(instruction).map_err(|cause| instruction.blame(cause))?;
        }
        // Pointer types come first, since a structure may hold one that is declared after it.
        for instruction in globals.iter().filter(|instruction| instruction.op == Op::TypePointer).chain(globals) {
            self.enter(instruction);
            self.global(instruction).map_err(|cause| instruction.blame(cause))?;
        }
        self.read_modes(globals, entry)?;
        self.begin_interface(interface)?;
        self.trace_interface(interface, StorageClass::Input)?;
        self.inline(entry, &[])?;
        self.trace_interface(interface, StorageClass::Output)?;
        self.end_interface()?;
        self.spend(0)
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
            _ if self.declare_type(instruction)? => {}
            _ => self.translate(instruction)?,
        }
        Ok(())
    }

    fn scalar_constant(&mut self, instruction: &Instruction) -> Result<()> {
        let scalar = self.ty(instruction.word(0)?)?.scalar()?;
        let default = match instruction.op {
            Op::ConstantTrue | Op::SpecConstantTrue => 1,
            Op::ConstantFalse | Op::SpecConstantFalse => 0,
            _ => instruction.word(2)? as u64 | (instruction.word(3).unwrap_or(0) as u64) << 32,
        };
        let id = self.decorations.of(instruction.word(1)?).get(Decoration::SpecId);
        let given = self.options.specialization.iter().find(|entry| Some(entry.0) == id);
        let bits = match (scalar, given.map_or(default, |entry| entry.1)) {
            (Scalar::Bool, bits) => ((bits != 0) as u64).wrapping_neg(),
            (_, bits) => bits & (u64::MAX >> (64 - scalar.bits())),
        };
        let words = (0..scalar.words()).map(|word| self.code.uint((bits >> (32 * word)) as u32).low).collect();
        self.define(instruction, words)
    }

    /// Translates any instruction but those of control flow.
    fn translate(&mut self, instruction: &Instruction) -> Result<()> {
        self.spend(1)?;
        self.code.orders_zeros.set(!self.fast_math(instruction).contains(FPFastMathMode::NSZ));
        let is_declaration = matches!(instruction.op, Op::Variable | Op::ExtInst | Op::ExtInstWithForwardRefsKHR);
        // Outside functions there is only what computes a constant: the interface does not exist yet.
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

    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        ensure!(
            self.work.max(self.code.emitted.get()) <= MAX_WORK,
            "the shader is too large once its calls are inlined"
        );
        Ok(())
    }

    fn builder(&self) -> RefMut<'a, Builder> {
        self.code.builder.borrow_mut()
    }

    fn item(&self, id: u32) -> Result<&Item> {
        self.items.get(&id).ok_or_else(|| error!("%{id} is not a value that is defined here"))
    }

    fn operand(&self, instruction: &Instruction, index: usize) -> Result<&Item> {
        self.item(instruction.word(index)?)
    }

    /// The components of a scalar, vector or matrix, widened. There is at least one.
    fn numbers(&self, item: &Item, signed: bool) -> Result<Nums<'a>> {
        let scalar = item.ty.scalar()?;
        Ok(item.words.chunks(scalar.words() as usize).map(|words| self.code.widen(scalar, words, signed)).collect())
    }

    fn operand_numbers(&self, instruction: &Instruction, index: usize, signed: bool) -> Result<Nums<'a>> {
        self.numbers(self.operand(instruction, index)?, signed)
    }

    /// A scalar integer of any width, as 32 bits.
    fn index(&self, id: u32) -> Result<Num<'a>> {
        Ok(self.numbers(self.item(id)?, true)?[0].low_half())
    }

    fn constant(&self, id: u32) -> Result<u32> {
        self.numbers(self.item(id)?, false)?[0].constant().ok_or_else(|| error!("%{id} is not a constant"))
    }

    fn result_type(&self, instruction: &Instruction) -> Result<Rc<Type>> {
        let ty = self.ty(instruction.word(0)?)?;
        ty.check_size()?;
        Ok(ty)
    }

    fn define(&mut self, instruction: &Instruction, words: Values) -> Result<()> {
        self.define_at(instruction, words, Place::default())
    }

    fn define_at(&mut self, instruction: &Instruction, words: Values, place: Place) -> Result<()> {
        let ty = self.result_type(instruction)?;
        ensure!(words.len() == ty.words as usize, "the result does not fit its type");
        self.spend(words.len() / 4)?;
        self.items.insert(instruction.word(1)?, Item { ty, words, place });
        self.trace_value(instruction, instruction.word(1)?);
        Ok(())
    }

    /// Defines a scalar, vector or matrix from its widened components.
    fn define_numbers(&mut self, instruction: &Instruction, numbers: impl IntoIterator<Item = Num<'a>>) -> Result<()> {
        let words = narrow_all(&*self.result_type(instruction)?, numbers)?;
        self.define(instruction, words)
    }

    /// Defines a structure of two numeric members.
    fn define_two(
        &mut self,
        instruction: &Instruction,
        pairs: impl IntoIterator<Item = (Num<'a>, Num<'a>)>,
    ) -> Result<()> {
        let (ty, (first, second)): (_, (Nums, Nums)) = (self.result_type(instruction)?, pairs.into_iter().unzip());
        let mut words = narrow_all(ty.part(0)?.0, first)?;
        words.extend(narrow_all(ty.part(1)?.0, second)?);
        self.define(instruction, words)
    }

    fn zeros(&self, count: u32) -> Values {
        let zero: Value = self.code.uint(0).low;
        Values::from_elem(zero, count as usize)
    }
}

fn narrow_all<'a>(ty: &Type, numbers: impl IntoIterator<Item = Num<'a>>) -> Result<Values> {
    let (scalar, mut words) = (ty.scalar()?, Values::new());
    numbers.into_iter().for_each(|number| number.narrow(scalar, &mut words));
    Ok(words)
}
