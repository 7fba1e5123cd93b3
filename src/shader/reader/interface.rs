//! A stage's input and output variables.
//!
//! Most are ordinary variables of the IR, which are filled before the entry point runs and read out after it. Those
//! that other invocations can see live in vertex records instead, and `records` accesses them.

use crate::decorations::DecorationList;
use crate::feedback::{Destination, Layout};
use crate::slots::{Source, Word, from_slot, to_slot, words_of};
use crate::state::Reader;
use crate::types::{Kind, Sequence, Type};
use rustc_hash::FxHashSet;
use scoria_shader_ir::Scalar;
use scoria_shader_ir::interface::{Capture, Input, Slot, Stage, slot};
use scoria_shader_ir::{self as ir, Value, Values};
use scoria_shader_ir::{Result, error};
use spirv::{BuiltIn, Decoration, StorageClass};

impl<'a> Reader<'a> {
    /// Gives the entry point's inputs their values.
    pub(crate) fn begin_interface(&mut self, ids: &[u32]) -> Result<()> {
        self.interface.geometry_state = self.builder().variable(2);
        self.store_variable(self.interface.geometry_state, &self.zeros(2));
        let mut seen = FxHashSet::default();
        for &id in ids.iter().filter(|&&id| seen.insert(id)) {
            self.begin_variable(id).map_err(|cause| error!("SPIR-V interface variable %{id}: {cause}"))?;
        }
        Ok(())
    }

    fn begin_variable(&mut self, id: u32) -> Result<()> {
        let pointer = self.item(id)?.clone();
        let (class, ty) = self.pointee(&pointer.ty)?;
        self.has_shared_blocks |= class == StorageClass::Workgroup && ty.decorations.has(Decoration::Block);
        if !matches!(class, StorageClass::Input | StorageClass::Output) {
            return Ok(());
        }
        self.count_work(ty.cost as usize)?;
        let is_output = class == StorageClass::Output;
        let variable = self.variable_of(&pointer)?;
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
        let words = words_of(self.decorations.of(id), &ty, is_output)?;
        if is_output {
            // An output that stays in memory would otherwise hold what an earlier batch left there.
            if !self.interface.initialized.contains(&id) {
                self.store_variable(variable, &vec![Value::UNDEFINED; words.len()]);
            }
            for word in &words {
                if let (Source::Slot(slot), Scalar::Int { .. }) = (word.source, word.scalar) {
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
            let value = match word.source {
                Source::Supplied(BuiltIn::ClipDistance | BuiltIn::CullDistance, _) => self.code.uint(0),
                Source::Supplied(built_in, index) => self.built_in(built_in, index)?,
                Source::Slot(slot) if self.options.stage == Stage::Vertex => self.code.input(Input::Attribute(slot)),
                Source::Slot(_) if self.options.stage == Stage::Fragment => self.varying(word, None),
                Source::Slot(_) => return Err(error!("this stage has no such input")),
            };
            values.push(from_slot(word, value));
        }
        self.store_variable(variable, &values);
        if let (Some(item), [Word { source: Source::Supplied(BuiltIn::HelperInvocation, _), .. }]) =
            (self.items.get_mut(&id), &words[..])
        {
            item.place.is_helper_flag = true;
        }
        self.interface.inputs.insert(variable, words);
        Ok(())
    }

    fn is_per_vertex(&self, id: u32, ty: &Type) -> bool {
        let is_marked = |decorations: &DecorationList| decorations.has(Decoration::PerVertexKHR);
        match &ty.without_arrays().kind {
            Kind::Struct(members) if members.iter().any(|member| is_marked(&member.decorations)) => true,
            _ => is_marked(self.decorations.of(id)),
        }
    }

    /// Fills a `PerVertexKHR` input, which is an array of the values at the primitive's vertices.
    fn begin_per_vertex(&mut self, id: u32, variable: u32, ty: &Type) -> Result<()> {
        let (Stage::Fragment, Kind::Sequence(Sequence::Array, element, length @ ..=3)) = (self.options.stage, &ty.kind)
        else {
            return Err(error!("a per-vertex variable must be a fragment input of up to three elements"));
        };
        let words = words_of(self.decorations.of(id), element, false)?;
        let value = |vertex: u32, word: &Word| match word.source {
            Source::Slot(slot) => from_slot(word, self.code.input(Input::AtVertex(slot, vertex as u8))),
            Source::Supplied(..) => Value::UNDEFINED,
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
            if let (Source::Slot(slot), Some(buffer), Some(offset)) = (word.source, to.buffer, to.offset) {
                self.modes.captures.push(Capture { slot, stream: to.stream as u8, buffer: buffer as u8, offset });
            }
        }
        Ok(())
    }

    /// The current value of each output slot.
    pub(crate) fn output_values(&self) -> Vec<(Slot, Value)> {
        let mut outputs = Vec::new();
        for (variable, words) in &self.interface.outputs {
            for (word, value) in words.iter().zip(self.load_variable(*variable, words.len() as u32)) {
                if let Source::Slot(slot) = word.source {
                    outputs.push((slot, to_slot(self.code, word, value)));
                }
            }
        }
        outputs
    }

    /// Hands the outputs to the stage, after the entry point has returned.
    pub(crate) fn end_interface(&mut self) -> Result<()> {
        let outputs = match self.options.stage {
            Stage::Geometry => {
                vec![(slot::EMITTED, self.load_variable(self.interface.geometry_state, 1)[0])]
            }
            _ => self.output_values(),
        };
        for (slot, value) in outputs {
            self.code.emit(ir::Op::Output { slot, value });
        }
        Ok(())
    }
}
