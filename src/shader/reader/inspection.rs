//! What the reader observes of each kind of instruction, in a shader that is inspected.

use super::debug_info::DebugInfo;
use super::module::Instruction;
use super::number::Num;
use super::planter::Planter;
use super::pointer::Place;
use super::types::{Kind, Scalar};
use super::{InstructionSet, Item, Reader};
use crate::error::Result;
use crate::inspect::{Location, SiteKind};
use crate::ir::{AluOp, Builder, Value, Values};
use scoria_records::{Printable, SourceLine};
use spirv::{Op, StorageClass};
use std::sync::Arc;

/// A trace shows no more of one value than this.
const MAX_TRACED_WORDS: u32 = 64;
/// The bits of memory semantics that order other accesses.
const ORDERING_SEMANTICS: u32 = 0x1E;

pub struct Inspector<'a> {
    info: DebugInfo<'a>,
    /// The last line that was looked up, since finding one means a search of the source.
    line: (Option<(u32, u32)>, Option<SourceLine>),
}

impl<'a> Inspector<'a> {
    pub fn new(globals: &[Instruction<'a>]) -> Self {
        Inspector { info: DebugInfo::new(globals), line: (None, None) }
    }
}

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
    pub(super) fn with_planter(&self, plant: impl FnOnce(&mut Planter, &mut Builder)) {
        if let Some(planter) = &self.code.planter {
            plant(&mut planter.borrow_mut(), &mut self.builder());
        }
    }

    fn plant(&self, kind: SiteKind, args: &[Value]) {
        self.with_planter(|planter, builder| planter.plant(builder, kind, None, args));
    }

    fn tracer(&self) -> Option<&DebugInfo<'a>> {
        self.inspector.as_ref().map(|inspector| &inspector.info).filter(|_| self.options.inspection.trace)
    }

    /// Makes `instruction` the place of the observations that follow.
    #[inline]
    pub(super) fn enter(&mut self, instruction: &Instruction) {
        let Some(Inspector { info, line }) = &mut self.inspector else { return };
        let set = instruction
            .word(2)
            .ok()
            .filter(|_| instruction.op == Op::ExtInst)
            .and_then(|id| self.instruction_sets.get(&id));
        info.follow(instruction, set == Some(&InstructionSet::DebugInfo));
        if line.0 != info.line_key() {
            *line = (info.line_key(), info.line());
        }
        let operation = match instruction.word(3).ok().and_then(spirv::GlslStd450Op::from_u32) {
            Some(function) if set == Some(&InstructionSet::Glsl) => format!("{function:?}"),
            _ => format!("Op{:?}", instruction.op),
        };
        let location = Arc::new(Location { operation, word: instruction.position, line: line.1.clone() });
        let pointer = pointer_operand(instruction.op).and_then(|index| instruction.word(index).ok());
        let name = pointer.map(|id| Printable(&info.name_or_id(id)).to_string()).unwrap_or_default();
        let starts_zeroed = pointer.and_then(|id| self.items.get(&id)).is_some_and(|item| item.place.starts_zeroed);
        self.with_planter(|planter, _| {
            (planter.location, planter.pointer_name, planter.starts_zeroed) = (location, name, starts_zeroed)
        });
    }

    /// Traces the value that an instruction has just defined, or is about to store.
    pub(super) fn trace_value(&self, instruction: &Instruction, id: u32) {
        let Some(info) = self.tracer().filter(|_| !self.call_stack.is_empty()) else { return };
        let Some((value, mut words)) = self.items.get(&id).and_then(shown) else { return };
        let pointer = pointer_operand(instruction.op).and_then(|index| instruction.word(index).ok());
        let name = pointer.map(|pointer| info.name_or_id(pointer)).or_else(|| info.name(id));
        let operation = format!("{:?}", instruction.op);
        let has_coordinates = ["ImageSample", "ImageFetch", "ImageRead", "ImageGather", "ImageDref"]
            .iter()
            .any(|start| operation.starts_with(start));
        let (coordinates, more) =
            self.operand(instruction, 3).ok().filter(|_| has_coordinates).and_then(shown).unwrap_or_default();
        words.extend(more);
        self.plant(SiteKind::Value { id: Some(id), name, value, coordinates }, &words);
    }

    /// Traces the entry point's variables of one class.
    pub(super) fn trace_interface(&mut self, ids: &[u32], class: StorageClass) -> Result<()> {
        let Some(inspector) = self.inspector.as_mut().filter(|_| self.options.inspection.trace) else { return Ok(()) };
        inspector.info.forget_line();
        let location = Location { operation: format!("{class:?}").to_lowercase(), ..Location::default() };
        self.with_planter(|planter, _| planter.location = Arc::new(location));
        for &id in ids {
            let pointer = self.item(id)?;
            let (own_class, ty) = self.pointee(&pointer.ty)?;
            if own_class == class && pointer.place.record_variable.is_none() {
                let words = self.load_variable(self.variable_of(pointer)?, ty.words.min(MAX_TRACED_WORDS));
                let (value, words) = shown(&Item { ty, words, place: Place::default() }).unwrap_or_default();
                let name = self.tracer().and_then(|info| info.name(id));
                self.plant(SiteKind::Value { id: Some(id), name, value, coordinates: Vec::new() }, &words);
            }
        }
        Ok(())
    }

    pub(super) fn inspect_terminator(&mut self, terminator: &Instruction) -> Result<()> {
        self.enter(terminator);
        match terminator.op {
            _ if self.inspector.is_none() => {}
            Op::BranchConditional | Op::Switch => {
                let (id, item) = (terminator.word(0)?, self.operand(terminator, 0)?);
                self.with_planter(|planter, builder| planter.demand(builder, &item.words));
                let (selector, words) =
                    shown(item).filter(|(_, words)| (1..=2).contains(&words.len())).unwrap_or_default();
                let (width, mask) = (words.len().max(1), u64::MAX >> (64 - item.ty.scalar()?.bits()));
                let literal = |case: &[u32]| (u64::from(case[0]) | u64::from(case[width - 1]) << 32) & mask;
                let cases = match terminator.op {
                    Op::Switch => terminator
                        .words_from(2)
                        .chunks_exact(width + 1)
                        .map(|case| (literal(case), case[width]))
                        .collect(),
                    _ => vec![(0, terminator.word(2)?)],
                };
                if self.tracer().is_some() {
                    self.plant(SiteKind::Branch { id, selector, cases, default: terminator.word(1)? }, &words);
                }
            }
            Op::Kill | Op::TerminateInvocation => self.trace_event(),
            _ => {}
        }
        Ok(())
    }

    /// Traces an instruction that has no value.
    pub(super) fn trace_event(&self) {
        if self.tracer().is_some() {
            self.plant(SiteKind::Value { id: None, name: None, value: Vec::new(), coordinates: Vec::new() }, &[]);
        }
    }

    pub(super) fn print(&mut self, instruction: &Instruction) -> Result<()> {
        let Some(inspector) = self.inspector.as_ref().filter(|_| self.options.inspection.printf) else { return Ok(()) };
        let (mut arguments, mut words) = (Vec::new(), Values::new());
        for &id in instruction.words_from(5) {
            let item = self.item(id)?;
            arguments.push(vec![item.ty.scalar()?; item.words.len()]);
            words.extend_from_slice(&item.words);
        }
        self.plant(SiteKind::Print { format: inspector.info.string(instruction.word(4)?), arguments }, &words);
        // Otherwise a fragment shader that only prints would never be run.
        self.modes.has_side_effects = true;
        Ok(())
    }

    pub(super) fn check_barrier(&self, whole_workgroup: bool) {
        if self.options.inspection.checks.is_some() {
            self.plant(SiteKind::Barrier { whole_workgroup }, &[]);
        }
    }

    /// Notes a memory barrier or an atomic whose semantics are the constant `id`.
    pub(super) fn note_semantics(&self, id: u32) {
        if self.inspector.is_some() && self.constant(id).is_ok_and(|semantics| semantics & ORDERING_SEMANTICS != 0) {
            self.with_planter(|planter, _| planter.sites.orders_memory = true);
        }
    }

    /// Remembers in a pointer that one of its indices may be out of range. Only using it is a mistake.
    pub(super) fn note_index(&self, place: &mut Place, class: StorageClass, index: u32, length: u32) -> Result<()> {
        let Some(robustness) = self.options.inspection.checks.filter(|_| length != 0) else { return Ok(()) };
        if !(robustness.buffers && matches!(class, StorageClass::Uniform | StorageClass::StorageBuffer)) {
            let (index, length) = (self.index(index)?, self.code.uint(length));
            let is_outside = !index.with(AluOp::ULt, length);
            let keep = |earlier: Value, own: Num<'a>| is_outside.select(own, self.code.word(earlier)).low;
            place.stray_index = Some(match place.stray_index {
                Some([was, a, b]) => [(is_outside | self.code.word(was)).low, keep(a, index), keep(b, length)],
                None => [is_outside.low, index.low, length.low],
            });
        }
        Ok(())
    }

    pub(super) fn check_index(&self, pointer: &Item) {
        if let Some([is_outside, index, length]) = pointer.place.stray_index {
            self.with_planter(|planter, builder| {
                planter.plant(
                    builder,
                    SiteKind::Index { name: planter.pointer_name.clone() },
                    Some(is_outside),
                    &[index, length],
                )
            });
        }
    }
}
