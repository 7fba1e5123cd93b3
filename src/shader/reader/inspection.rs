//! Decides what to observe of each kind of SPIR-V instruction, in a shader that is inspected. In any other shader,
//! these methods do nothing.

use crate::debug_info::DebugInfo;
use crate::instrumenter::Instrumenter;
use crate::item::Item;
use crate::item::{IndexCheck, Place};
use crate::module::Instruction;
use crate::number::Num;
use crate::state::Reader;
use crate::state::{Inspector, InstructionSet};
use crate::types::Kind;
use scoria_records::Printable;
use scoria_shader_inspect::{Location, SiteKind};
use scoria_shader_ir::Result;
use scoria_shader_ir::Scalar;
use scoria_shader_ir::{AluOp, Builder, Value, Values};
use spirv::{Op, StorageClass};
use std::sync::Arc;

/// A trace shows at most this many words of one value.
const MAX_TRACED_WORDS: u32 = 64;
/// The bits of SPIR-V's memory semantics that order other accesses: acquire, release, both, and sequential
/// consistency.
const ORDERING_SEMANTICS: u32 = 0x1E;

/// The operand through which an instruction reaches memory.
fn pointer_operand(op: Op) -> Option<usize> {
    match op {
        Op::Store | Op::AtomicStore | Op::CopyMemory => Some(0),
        Op::Load => Some(2),
        _ => format!("{op:?}").starts_with("Atomic").then_some(2),
    }
}

/// The types and words that a trace shows of a value. It shows none of a pointer or a handle.
fn shown(item: &Item) -> Option<(Vec<Scalar>, Values)> {
    let is_data = matches!(item.ty.without_arrays().kind, Kind::Scalar(_) | Kind::Sequence(..) | Kind::Struct(_));
    let mut scalars = Vec::new();
    is_data.then(|| item.ty.scalars(&mut scalars))?;
    scalars.truncate(MAX_TRACED_WORDS as usize);
    let words = item.words.iter().copied().take(scalars.len()).collect();
    Some((scalars, words))
}

impl<'a> Reader<'a> {
    pub(crate) fn with_instrumenter(&self, action: impl FnOnce(&mut Instrumenter, &mut Builder)) {
        if let Some(instrumenter) = &self.code.instrumenter {
            action(&mut instrumenter.borrow_mut(), &mut self.builder());
        }
    }

    fn observe(&self, kind: SiteKind, values: &[Value]) {
        self.with_instrumenter(|instrumenter, builder| instrumenter.observe(builder, kind, None, values));
    }

    /// The module's debug information, if the shader is traced.
    fn tracer(&self) -> Option<&DebugInfo<'a>> {
        self.inspector.as_ref().map(|inspector| &inspector.info).filter(|_| self.options.inspection.trace)
    }

    /// Makes `instruction` the place of the observations that follow.
    #[inline]
    pub(crate) fn enter(&mut self, instruction: &Instruction) {
        let Some(Inspector { info, line_key, line }) = &mut self.inspector else { return };
        let set = instruction
            .word(2)
            .ok()
            .filter(|_| instruction.op == Op::ExtInst)
            .and_then(|id| self.instruction_sets.get(&id));
        info.follow(instruction, set == Some(&InstructionSet::DebugInfo));
        if *line_key != info.line_key() {
            *line_key = info.line_key();
            *line = info.line();
        }
        let operation = match instruction.word(3).ok().and_then(spirv::GlslStd450Op::from_u32) {
            Some(function) if set == Some(&InstructionSet::Glsl) => format!("{function:?}"),
            _ => format!("Op{:?}", instruction.op),
        };
        let location = Arc::new(Location { operation, word: instruction.position, line: line.clone() });
        let pointer = pointer_operand(instruction.op).and_then(|index| instruction.word(index).ok());
        let name = pointer.map(|id| Printable(&info.name_or_id(id)).to_string()).unwrap_or_default();
        let starts_zeroed = pointer.and_then(|id| self.items.get(&id)).is_some_and(|item| item.place.starts_zeroed);
        self.with_instrumenter(|instrumenter, _| {
            instrumenter.location = location;
            instrumenter.pointer_name = name;
            instrumenter.starts_zeroed = starts_zeroed;
        });
    }

    /// Traces the value that an instruction has just defined, or is about to store.
    pub(crate) fn trace_value(&self, instruction: &Instruction, id: u32) {
        let Some(info) = self.tracer().filter(|_| !self.call_stack.is_empty()) else { return };
        let with_words =
            |item: &Item| Item { ty: item.ty.clone(), words: self.words_of(item, MAX_TRACED_WORDS), place: item.place };
        let Some((value, mut words)) = self.items.get(&id).map(with_words).as_ref().and_then(shown) else { return };
        let pointer = pointer_operand(instruction.op).and_then(|index| instruction.word(index).ok());
        let name = pointer.map(|pointer| info.name_or_id(pointer)).or_else(|| info.name(id));
        let operation = format!("{:?}", instruction.op);
        let has_coordinates = ["ImageSample", "ImageFetch", "ImageRead", "ImageGather", "ImageDref"]
            .iter()
            .any(|start| operation.starts_with(start));
        let (coordinates, more) =
            self.operand(instruction, 3).ok().filter(|_| has_coordinates).and_then(shown).unwrap_or_default();
        words.extend(more);
        self.observe(SiteKind::Value { id: Some(id), name, value, coordinates }, &words);
    }

    /// Traces the entry point's interface variables of one storage class.
    pub(crate) fn trace_interface(&mut self, ids: &[u32], class: StorageClass) -> Result<()> {
        let Some(inspector) = self.inspector.as_mut().filter(|_| self.options.inspection.trace) else { return Ok(()) };
        inspector.info.forget_line();
        let location = Location { operation: format!("{class:?}").to_lowercase(), ..Location::default() };
        self.with_instrumenter(|instrumenter, _| instrumenter.location = Arc::new(location));
        for &id in ids {
            let pointer = self.item(id)?;
            let (own_class, ty) = self.pointee(&pointer.ty)?;
            if own_class == class && pointer.place.record_variable.is_none() {
                let words = self.load_variable(self.variable_of(pointer)?, ty.words.min(MAX_TRACED_WORDS));
                let (value, words) = shown(&Item { ty, words, place: Place::default() }).unwrap_or_default();
                let name = self.tracer().and_then(|info| info.name(id));
                self.observe(SiteKind::Value { id: Some(id), name, value, coordinates: Vec::new() }, &words);
            }
        }
        Ok(())
    }

    /// Checks and traces a conditional branch or a switch on the value `id`. Each case is a literal with its label.
    pub(crate) fn inspect_branch(&self, id: u32, cases: impl Iterator<Item = (u64, u32)>, default: u32) -> Result<()> {
        if self.inspector.is_none() {
            return Ok(());
        }
        let item = self.item(id)?;
        self.with_instrumenter(|instrumenter, builder| instrumenter.require_defined(builder, &item.words));
        if self.tracer().is_some() {
            let (selector, words) = shown(item).filter(|(_, words)| (1..=2).contains(&words.len())).unwrap_or_default();
            self.observe(SiteKind::Branch { id, selector, cases: cases.collect(), default }, &words);
        }
        Ok(())
    }

    /// Traces an instruction that has no value.
    pub(crate) fn trace_event(&self) {
        if self.tracer().is_some() {
            self.observe(SiteKind::Value { id: None, name: None, value: Vec::new(), coordinates: Vec::new() }, &[]);
        }
    }

    /// Translates a `debugPrintfEXT`.
    pub(crate) fn print(&mut self, instruction: &Instruction) -> Result<()> {
        let Some(inspector) = self.inspector.as_ref().filter(|_| self.options.inspection.printf) else { return Ok(()) };
        let mut arguments = Vec::new();
        let mut words = Values::new();
        for &id in instruction.words_from(5) {
            let item = self.item(id)?;
            arguments.push(vec![item.ty.scalar()?; item.words.len()]);
            words.extend_from_slice(&item.words);
        }
        self.observe(SiteKind::Print { format: inspector.info.string(instruction.word(4)?), arguments }, &words);
        // Otherwise a fragment shader that only prints would never be run.
        self.modes.has_side_effects = true;
        Ok(())
    }

    pub(crate) fn check_barrier(&self, whole_workgroup: bool) {
        if self.options.inspection.checks.is_some() {
            self.observe(SiteKind::Barrier { whole_workgroup }, &[]);
        }
    }

    /// Notes a memory barrier or an atomic whose semantics are the constant `id`.
    pub(crate) fn note_semantics(&self, id: u32) {
        if self.inspector.is_some() && self.constant(id).is_ok_and(|semantics| semantics & ORDERING_SEMANTICS != 0) {
            self.with_instrumenter(|instrumenter, _| instrumenter.sites.orders_memory = true);
        }
    }

    /// Remembers in a pointer that one of its indices may be out of range. That becomes a mistake only when the
    /// pointer is used, which is when [`Reader::check_index`] reports it.
    pub(crate) fn note_index(&self, place: &mut Place, class: StorageClass, index: u32, length: u32) -> Result<()> {
        let Some(robustness) = self.options.inspection.checks.filter(|_| length != 0) else { return Ok(()) };
        if !(robustness.buffers && matches!(class, StorageClass::Uniform | StorageClass::StorageBuffer)) {
            let index = self.index(index)?;
            let length = self.code.uint(length);
            let is_outside = !index.with(AluOp::ULt, length);
            let keep = |earlier: Value, own: Num<'a>| is_outside.select(own, self.code.word(earlier)).low;
            place.index_check = Some(match place.index_check {
                Some(earlier) => IndexCheck {
                    is_outside: (is_outside | self.code.word(earlier.is_outside)).low,
                    index: keep(earlier.index, index),
                    length: keep(earlier.length, length),
                },
                None => IndexCheck { is_outside: is_outside.low, index: index.low, length: length.low },
            });
        }
        Ok(())
    }

    pub(crate) fn check_index(&self, pointer: &Item) {
        if let Some(IndexCheck { is_outside, index, length }) = pointer.place.index_check {
            self.with_instrumenter(|instrumenter, builder| {
                instrumenter.observe(
                    builder,
                    SiteKind::Index { name: instrumenter.pointer_name.clone() },
                    Some(is_outside),
                    &[index, length],
                )
            });
        }
    }
}
