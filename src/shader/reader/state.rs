//! The state of the reader, and the ways to look up what has been read so far.

use crate::debug_info::DebugInfo;
use crate::decorations::Decorations;
use crate::item::Item;
use crate::module::Instruction;
use crate::number::{Code, MAX_WORK, Num, Nums};
use crate::options::Options;
use crate::slots::Word;
use crate::types::{Kind, Type};
use rustc_hash::{FxHashMap, FxHashSet};
use scoria_records::SourceLine;
use scoria_shader_ir::interface::Modes;
use scoria_shader_ir::{
    Builder, HANDLE_ELEMENT_BITS, ImageAccess, Resource, Result, Scalar, Value, Values, ensure, error,
};
use spirv::{FPFastMathMode, StorageClass};
use std::cell::RefMut;
use std::rc::Rc;

/// Everything that is known about the module so far. The maps are keyed by SPIR-V ids.
pub struct Reader<'a> {
    pub code: &'a Code,
    pub options: &'a Options<'a>,
    pub decorations: Decorations,
    pub types: FxHashMap<u32, Rc<Type>>,
    /// Inlining a function again replaces the items that its previous call defined.
    pub items: FxHashMap<u32, Item>,
    pub functions: FxHashMap<u32, &'a [Instruction<'a>]>,
    pub instruction_sets: FxHashMap<u32, InstructionSet>,
    /// Only a shader that is inspected has one.
    pub inspector: Option<Inspector<'a>>,
    pub resources: Vec<Resource>,
    pub modes: Modes,
    pub fast_math_defaults: Vec<(Scalar, FPFastMathMode)>,
    pub interface: Interface,
    /// Whether the entry point's shared variables are blocks, which have an explicit layout.
    pub has_shared_blocks: bool,
    /// The texel that each `OpImageTexelPointer` points at.
    pub texel_pointers: Vec<ImageAccess>,
    /// A set that has every id which the entry point uses. It is `None` when the module has no other entry point.
    pub mentioned: Option<FxHashSet<u32>>,
    /// Whether any item is only a snapshot.
    pub has_snapshots: bool,
    /// The functions that are being inlined, outermost first.
    pub call_stack: Vec<u32>,
    work: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum InstructionSet {
    Glsl,
    DebugPrintf,
    DebugInfo,
    Ignored,
}

/// The entry point's input and output variables.
#[derive(Default)]
pub struct Interface {
    /// The words of each input, by its IR variable.
    pub inputs: FxHashMap<u32, Vec<Word>>,
    /// The IR variable of each output, with its words.
    pub outputs: Vec<(u32, Vec<Word>)>,
    /// For each variable that lives in vertex records, the words of one vertex and whether it is an output.
    pub in_records: Vec<(Rc<[Word]>, bool)>,
    /// The ids of the variables that have an initializer.
    pub initialized: FxHashSet<u32>,
    /// An IR variable of two words for a geometry shader. The first counts the vertices that have been emitted, and
    /// the second has a bit for each stream with an open strip.
    pub geometry_state: u32,
}

/// The names and source lines of a shader that is inspected.
pub struct Inspector<'a> {
    pub info: DebugInfo<'a>,
    /// The file and number of `line`. Most instructions have the same line as the one before, so it is kept.
    pub line_key: Option<(u32, u32)>,
    pub line: Option<SourceLine>,
}

impl<'a> Inspector<'a> {
    pub fn new(globals: &[Instruction<'a>]) -> Self {
        Inspector { info: DebugInfo::new(globals), line_key: None, line: None }
    }
}

impl<'a> Reader<'a> {
    pub(crate) fn new(code: &'a Code, options: &'a Options<'a>) -> Self {
        Reader {
            code,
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
            interface: Interface::default(),
            has_shared_blocks: false,
            texel_pointers: Vec::new(),
            mentioned: None,
            has_snapshots: false,
            call_stack: Vec::new(),
            work: 0,
        }
    }

    /// Adds to the work that has been done, and fails once there has been too much. A small module can ask for an
    /// enormous amount, through nested calls or large types.
    pub(crate) fn count_work(&mut self, work: usize) -> Result<()> {
        self.work += work;
        ensure!(
            self.work.max(self.code.emitted.get()) <= MAX_WORK,
            "the shader is too large once its calls are inlined"
        );
        Ok(())
    }

    pub(crate) fn builder(&self) -> RefMut<'a, Builder> {
        self.code.builder.borrow_mut()
    }

    pub(crate) fn item(&self, id: u32) -> Result<&Item> {
        self.items.get(&id).ok_or_else(|| error!("%{id} is not a value that is defined here"))
    }

    /// The value that an instruction's operand names. Operands count from the result type, if there is one.
    pub(crate) fn operand(&self, instruction: &Instruction, index: usize) -> Result<&Item> {
        self.item(instruction.word(index)?)
    }

    /// The components of a scalar, vector or matrix, each widened to 32 or 64 bits. There is at least one.
    pub(crate) fn numbers(&self, item: &Item, signed: bool) -> Result<Nums<'a>> {
        let scalar = item.ty.scalar()?;
        Ok(item.words.chunks(scalar.words() as usize).map(|words| self.code.widen(scalar, words, signed)).collect())
    }

    pub(crate) fn operand_numbers(&self, instruction: &Instruction, index: usize, signed: bool) -> Result<Nums<'a>> {
        self.numbers(self.operand(instruction, index)?, signed)
    }

    /// A scalar integer of any width, as 32 bits.
    pub(crate) fn index(&self, id: u32) -> Result<Num<'a>> {
        Ok(self.numbers(self.item(id)?, true)?[0].low_half())
    }

    pub(crate) fn constant(&self, id: u32) -> Result<u32> {
        self.numbers(self.item(id)?, false)?[0].constant().ok_or_else(|| error!("%{id} is not a constant"))
    }

    pub(crate) fn result_type(&self, instruction: &Instruction) -> Result<Rc<Type>> {
        let ty = self.ty(instruction.word(0)?)?;
        ty.check_size()?;
        Ok(ty)
    }

    pub(crate) fn zeros(&self, count: u32) -> Values {
        let zero: Value = self.code.uint(0).low;
        Values::from_elem(zero, count as usize)
    }

    pub(crate) fn ty(&self, id: u32) -> Result<Rc<Type>> {
        self.types.get(&id).cloned().ok_or_else(|| error!("%{id} is not a type"))
    }

    /// A pointer type's storage class and pointee.
    pub(crate) fn pointee(&self, pointer: &Type) -> Result<(StorageClass, Rc<Type>)> {
        match pointer.kind {
            Kind::Pointer(class, pointee) => Ok((class, self.ty(pointee)?)),
            _ => Err(error!("a pointer was expected")),
        }
    }

    /// The handle of a resource, which is added to the shader's list if it is new.
    pub(crate) fn handle(&mut self, resource: Resource) -> Result<Value> {
        let index = self.resources.iter().position(|&known| known == resource).unwrap_or_else(|| {
            self.resources.push(resource);
            self.resources.len() - 1
        });
        let limit = 1 << (32 - HANDLE_ELEMENT_BITS);
        ensure!(index < limit, "the shader has more than {limit} bindings");
        Ok(self.code.uint((index as u32) << HANDLE_ELEMENT_BITS).low)
    }
}
