//! A stage's inputs and outputs.
//!
//! Most are ordinary variables, filled before the entry point runs and read out after it. Those
//! that other invocations share live in records, and are loaded and stored there.

use super::decorations::DecorationList;
use super::feedback::{Destination, Layout};
use super::module::Instruction;
use super::number::Num;
use super::slots::{Link, Word};
use super::types::{Kind, Scalar, Sequence, Type};
use super::{Item, Reader};
use crate::error::{Result, ensure, error};
use crate::ir::{self, Access, AluOp, MemoryKind, Resource, Value, Values};
use crate::{Capture, Input, MAX_STREAMS, RECORD_BYTES, Slot, Stage, slot};
use rustc_hash::FxHashMap;
use scoria_texture::TextureOp;
use spirv::{BuiltIn, Decoration, Op, StorageClass};
use std::rc::Rc;

/// An offset that no record has, so that a store to it is dropped.
const NOWHERE: u32 = 1 << 31;

#[derive(Default)]
pub struct Interface {
    /// By IR variable.
    pub inputs: FxHashMap<u32, Vec<Word>>,
    outputs: Vec<(u32, Vec<Word>)>,
    /// One vertex's words of each variable that lives in records, and whether it is an output.
    in_records: Vec<(Rc<[Word]>, bool)>,
    /// The ids of variables that have an initializer.
    pub initialized: Vec<u32>,
    /// A geometry shader's variable of two words: vertices emitted, and a bit for each stream with an open strip.
    emitter: u32,
    /// The entry point's shared variables are blocks, with an explicit layout.
    pub has_shared_blocks: bool,
    pub texel_pointers: Vec<(TextureOp, Values)>,
}

impl<'a> Reader<'a> {
    /// Gives the entry point's inputs their values.
    pub(super) fn begin_interface(&mut self, ids: &[u32]) -> Result<()> {
        self.interface.emitter = self.builder().variable(2);
        self.store_variable(self.interface.emitter, &self.zeros(2));
        let mut seen = rustc_hash::FxHashSet::default();
        for &id in ids.iter().filter(|&&id| seen.insert(id)) {
            self.begin_variable(id).map_err(|cause| error!("SPIR-V interface variable %{id}: {cause}"))?;
        }
        Ok(())
    }

    fn begin_variable(&mut self, id: u32) -> Result<()> {
        let pointer = self.item(id)?.clone();
        let (class, ty) = self.pointee(&pointer.ty)?;
        self.interface.has_shared_blocks |= class == StorageClass::Workgroup && ty.decorations.has(Decoration::Block);
        if !matches!(class, StorageClass::Input | StorageClass::Output) {
            return Ok(());
        }
        self.spend(ty.words as usize)?;
        let (is_output, variable) = (class == StorageClass::Output, self.variable_of(&pointer)?);
        let is_shared = match self.options.stage {
            Stage::TessControl => true,
            Stage::TessEvaluation | Stage::Geometry => !is_output,
            _ => false,
        };
        if is_shared && self.place_in_records(id, &ty, is_output)? {
            if self.interface.initialized.contains(&id) {
                let initial = self.load_variable(variable, ty.words);
                self.transfer(&self.item(id)?.clone(), Some(&initial))?;
            }
            return Ok(());
        }
        if self.is_per_vertex(id, &ty) {
            return self.begin_per_vertex(id, variable, &ty);
        }
        let words = self.words_of(id, &ty, is_output)?;
        if is_output {
            // An output that stays in memory would otherwise hold what an earlier batch left there.
            if !self.interface.initialized.contains(&id) {
                self.store_variable(variable, &vec![Value::UNDEFINED; words.len()]);
            }
            for word in &words {
                if let (Link::Slot(slot), Scalar::Int { .. }) = (word.link, word.scalar) {
                    self.modes.integer_outputs.insert(slot);
                }
            }
            self.note_captures(id, &ty, &words)?;
            self.interface.outputs.push((variable, words));
            return Ok(());
        }
        let mut values = Values::new();
        for word in &words {
            self.modes.per_sample |= word.per_sample;
            let value = match word.link {
                Link::Supplied(BuiltIn::ClipDistance | BuiltIn::CullDistance, _) => self.code.uint(0),
                Link::Supplied(built_in, index) => self.built_in(built_in, index)?,
                Link::Slot(slot) if self.options.stage == Stage::Vertex => self.code.input(Input::Attribute(slot)),
                Link::Slot(_) if self.options.stage == Stage::Fragment => self.varying(word, None),
                Link::Slot(_) => return Err(error!("this stage has no such input")),
            };
            values.push(from_slot(word, value));
        }
        self.store_variable(variable, &values);
        if let (Some(item), [Word { link: Link::Supplied(BuiltIn::HelperInvocation, _), .. }]) =
            (self.items.get_mut(&id), &words[..])
        {
            item.place.is_helper_flag = true;
        }
        self.interface.inputs.insert(variable, words);
        Ok(())
    }

    fn is_per_vertex(&self, id: u32, ty: &Type) -> bool {
        let is_marked = |decorations: &DecorationList| decorations.has(Decoration::PerVertexKHR);
        is_marked(self.decorations.of(id))
            || matches!(&ty.without_arrays().kind, Kind::Struct(members) if members.iter().any(|member| is_marked(&member.decorations)))
    }

    /// A fragment input that is an array of the values at the primitive's vertices.
    fn begin_per_vertex(&mut self, id: u32, variable: u32, ty: &Type) -> Result<()> {
        let (Stage::Fragment, Kind::Sequence(Sequence::Array, element, length @ ..=3)) = (self.options.stage, &ty.kind)
        else {
            return Err(error!("a per-vertex variable must be a fragment input of up to three elements"));
        };
        let words = self.words_of(id, element, false)?;
        let value = |vertex: u32, word: &Word| match word.link {
            Link::Slot(slot) => from_slot(word, self.code.input(Input::AtVertex(slot, vertex as u8))),
            Link::Supplied(..) => Value::UNDEFINED,
        };
        let values: Values =
            (0..*length).flat_map(|vertex| words.iter().map(move |word| value(vertex, word))).collect();
        self.store_variable(variable, &values);
        Ok(())
    }

    fn note_captures(&mut self, id: u32, ty: &Type, words: &[Word]) -> Result<()> {
        if !self.modes.has_feedback {
            return Ok(());
        }
        let mut layout = Layout::new(&mut self.modes.feedback_strides);
        layout.add(ty, self.decorations.of(id), Destination::default())?;
        for (word, to) in words.iter().zip(layout.words) {
            if let (Link::Slot(slot), Some(buffer), Some(offset)) = (word.link, to.buffer, to.offset) {
                self.modes.captures.push(Capture { slot, stream: to.stream as u8, buffer: buffer as u8, offset });
            }
        }
        Ok(())
    }

    /// Returns false for a built-in that the stage supplies instead.
    fn place_in_records(&mut self, id: u32, ty: &Type, is_output: bool) -> Result<bool> {
        let element = match &ty.kind {
            Kind::Sequence(Sequence::Array, element, _) => element,
            _ => ty,
        };
        let mut words = self.words_of(id, element, is_output)?;
        let per_patch = words.iter().any(|word| word.per_patch && matches!(word.link, Link::Slot(_)));
        if per_patch {
            words = self.words_of(id, ty, is_output)?;
        } else if std::ptr::eq(element, ty) {
            return Ok(false);
        }
        // A patch's own record comes just before its first vertex's.
        let vertex = per_patch.then(|| self.code.uint(u32::MAX).low);
        if let Some(item) = self.items.get_mut(&id) {
            (item.place.record_variable, item.place.vertex) = (Some(self.interface.in_records.len()), vertex);
        }
        self.interface.in_records.push((words.into(), is_output));
        Ok(true)
    }

    /// `value_of` the word at a byte offset, which need not be constant.
    pub(super) fn pick_word(&self, words: &[Word], offset: Num<'a>, value_of: impl Fn(&Word) -> Num<'a>) -> Num<'a> {
        match offset.constant() {
            Some(offset) => words.get(offset as usize / 4).map_or(self.code.uint(0), value_of),
            None => (words.iter().zip(0u32..)).fold(self.code.uint(0), |other, (word, index)| {
                offset.with(AluOp::IEq, 4 * index).select(value_of(word), other)
            }),
        }
    }

    /// Stores `stored` through a pointer into records, or else loads through it.
    pub(super) fn transfer_record(&mut self, pointer: &Item, ty: &Type, stored: Option<&[Value]>) -> Result<Values> {
        let (words, is_output) = self.interface.in_records[pointer.place.record_variable.unwrap_or(0)].clone();
        ensure!(is_output || stored.is_none(), "an input is read-only");
        let (code, mut scalars) = (self.code, Vec::new());
        ty.scalars(&mut scalars);
        self.spend(scalars.len() * words.len() / 16)?;
        let mut loaded = Values::new();
        for (index, scalar) in scalars.into_iter().enumerate() {
            let (vertex, word) = match pointer.place.vertex {
                Some(vertex) => (code.word(vertex), index),
                None => (code.uint((index / words.len().max(1)) as u32), index % words.len().max(1)),
            };
            let within =
                self.pick_word(&words, code.word(pointer.words[1]).plus(4 * word as u32), |word| match word.link {
                    Link::Slot(slot) => code.uint(4 * slot as u32),
                    Link::Supplied(..) => code.uint(NOWHERE),
                });
            let word = Word { scalar, ..*words.first().ok_or_else(|| error!("the variable is empty"))? };
            let stored = stored.map(|stored| self.to_slot(&word, stored[index]));
            let result = self.record_access(is_output, vertex, within, stored)?;
            loaded.extend(result.iter().map(|&value| from_slot(&word, code.word(value))));
        }
        Ok(loaded)
    }

    fn record_access(
        &mut self,
        is_output: bool,
        vertex: Num<'a>,
        within: Num<'a>,
        stored: Option<Value>,
    ) -> Result<Values> {
        let (resource, first) = match is_output {
            true => (Resource::OutputRecords, Input::OutputRecords),
            false => (Resource::InputRecords, Input::InputRecords),
        };
        let offset = self.code.input(first).plus(vertex.plus(1).times(RECORD_BYTES as u32)).plus(within);
        let (handle, access) = (
            self.handle(resource)?,
            Access { physical: false, displacement: 0, count: 1, bytes: 4, kind: MemoryKind::Writable },
        );
        Ok(match stored {
            Some(value) => self.code.emit(ir::Op::Store(access), &[handle, offset.low, value]),
            None => self.code.emit(ir::Op::Load(access), &[handle, offset.low]),
        })
    }

    /// Slots hold 32-bit values, so that narrow types interpolate, blend and convert like the rest.
    fn to_slot(&self, word: &Word, value: Value) -> Value {
        match word.scalar.bits() {
            ..32 => self.code.widen(word.scalar, &[value], word.scalar.is_signed()).low,
            _ => value,
        }
    }

    fn output_values(&self) -> Vec<(Slot, Value)> {
        let mut outputs = Vec::new();
        for (variable, words) in &self.interface.outputs {
            for (word, value) in words.iter().zip(self.load_variable(*variable, words.len() as u32)) {
                if let Link::Slot(slot) = word.link {
                    outputs.push((slot, self.to_slot(word, value)));
                }
            }
        }
        outputs
    }

    pub(super) fn end_interface(&mut self) -> Result<()> {
        let outputs = match self.options.stage {
            Stage::Geometry => {
                vec![(slot::EMITTED, self.load_variable(self.interface.emitter, 1)[0])]
            }
            _ => self.output_values(),
        };
        for (slot, value) in outputs {
            self.code.emit(ir::Op::Output(slot), &[value]);
        }
        Ok(())
    }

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

    /// Instructions that belong to one stage. Returns false for an instruction of another kind.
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

fn from_slot(word: &Word, value: Num) -> Value {
    let mut words = Values::new();
    value.narrow(word.scalar, &mut words);
    words[0]
}
