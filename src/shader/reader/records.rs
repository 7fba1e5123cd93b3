//! Accesses the interface variables of tessellation and geometry shaders that other invocations can see. They live
//! in vertex records in memory, whose layout `RECORD_BYTES` describes.

use crate::item::Item;
use crate::number::Num;
use crate::slots::{Source, Word, from_slot, pick_word, to_slot, words_of};
use crate::state::Reader;
use crate::types::{Kind, Sequence, Type};
use scoria_shader_ir::interface::{Input, RECORD_BYTES};
use scoria_shader_ir::{self as ir, MemoryAccess, MemoryKind, Resource, Value, Values};
use scoria_shader_ir::{Result, ensure, error};

/// An offset that no record has, so that a store to it is dropped.
const NOWHERE: u32 = 1 << 31;

impl<'a> Reader<'a> {
    /// Makes the variable `id` one that lives in records. Returns false, and does nothing, for a built-in that the
    /// stage supplies instead.
    pub(crate) fn place_in_records(&mut self, id: u32, ty: &Type, is_output: bool) -> Result<bool> {
        let element = match &ty.kind {
            Kind::Sequence(Sequence::Array, element, _) => element,
            _ => ty,
        };
        let mut words = words_of(self.decorations.of(id), element, is_output)?;
        let per_patch = words.iter().any(|word| word.per_patch && matches!(word.source, Source::Slot(_)));
        if per_patch {
            words = words_of(self.decorations.of(id), ty, is_output)?;
        } else if std::ptr::eq(element, ty) {
            return Ok(false);
        }
        // A patch's own record comes just before its first vertex's.
        let vertex = per_patch.then(|| self.code.uint(u32::MAX).low);
        if let Some(item) = self.items.get_mut(&id) {
            item.place.record_variable = Some(self.interface.in_records.len());
            item.place.vertex = vertex;
        }
        self.interface.in_records.push((words.into(), is_output));
        Ok(true)
    }

    /// Stores the words `stored` through a pointer into records. If there are none, it loads through the pointer.
    pub(crate) fn transfer_record(&mut self, pointer: &Item, ty: &Type, stored: Option<&[Value]>) -> Result<Values> {
        let (words, is_output) = self.interface.in_records[pointer.place.record_variable.unwrap_or(0)].clone();
        ensure!(is_output || stored.is_none(), "an input is read-only");
        let code = self.code;
        let mut scalars = Vec::new();
        ty.scalars(&mut scalars);
        self.count_work(scalars.len() * words.len() / 16)?;
        let mut loaded = Values::new();
        for (index, scalar) in scalars.into_iter().enumerate() {
            let (vertex, word) = match pointer.place.vertex {
                Some(vertex) => (code.word(vertex), index),
                None => (code.uint((index / words.len().max(1)) as u32), index % words.len().max(1)),
            };
            let within =
                pick_word(code, &words, code.word(pointer.offset()).plus(4 * word as u32), |word| match word.source {
                    Source::Slot(slot) => code.uint(4 * slot as u32),
                    Source::Supplied(..) => code.uint(NOWHERE),
                });
            let word = Word { scalar, ..*words.first().ok_or_else(|| error!("the variable is empty"))? };
            let stored = stored.map(|stored| to_slot(code, &word, stored[index]));
            let result = self.record_access(is_output, vertex, within, stored)?;
            loaded.extend(result.iter().map(|&value| from_slot(&word, code.word(value))));
        }
        Ok(loaded)
    }

    /// Stores or loads the word that lies `within` bytes into the record of `vertex`. Vertex -1 is the primitive's
    /// own record.
    pub(crate) fn record_access(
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
        let access = MemoryAccess {
            base: self.handle(resource)?,
            offset: offset.low,
            common: Value::UNDEFINED,
            displacement: 0,
            physical: false,
            count: 1,
            bytes: 4,
            grain: 4,
            kind: MemoryKind::Writable,
        };
        Ok(self.code.emit(match stored {
            Some(value) => ir::Op::store(access, &[value]),
            None => ir::Op::Load { access },
        }))
    }
}
