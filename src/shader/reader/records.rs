//! Interface variables that other invocations share, which are loaded and stored in records.

use super::interface::from_slot;
use super::number::Num;
use super::slots::{Source, Word};
use super::types::{Kind, Sequence, Type};
use super::{Item, Reader};
use crate::error::{Result, ensure, error};
use crate::ir::{self, Access, MemoryKind, Resource, Value, Values};
use crate::{Input, RECORD_BYTES};

/// An offset that no record has, so that a store to it is dropped.
const NOWHERE: u32 = 1 << 31;

impl<'a> Reader<'a> {
    /// Returns false for a built-in that the stage supplies instead.
    pub(super) fn place_in_records(&mut self, id: u32, ty: &Type, is_output: bool) -> Result<bool> {
        let element = match &ty.kind {
            Kind::Sequence(Sequence::Array, element, _) => element,
            _ => ty,
        };
        let mut words = self.words_of(id, element, is_output)?;
        let per_patch = words.iter().any(|word| word.per_patch && matches!(word.source, Source::Slot(_)));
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
                self.pick_word(&words, code.word(pointer.words[1]).plus(4 * word as u32), |word| match word.source {
                    Source::Slot(slot) => code.uint(4 * slot as u32),
                    Source::Supplied(..) => code.uint(NOWHERE),
                });
            let word = Word { scalar, ..*words.first().ok_or_else(|| error!("the variable is empty"))? };
            let stored = stored.map(|stored| self.to_slot(&word, stored[index]));
            let result = self.record_access(is_output, vertex, within, stored)?;
            loaded.extend(result.iter().map(|&value| from_slot(&word, code.word(value))));
        }
        Ok(loaded)
    }

    pub(super) fn record_access(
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
}
