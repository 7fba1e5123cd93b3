//! Keeps large arrays and structures whole while they are only loaded, passed on and stored.
//!
//! Compilers copy a whole array to pass it by value, and a whole constant table for each look-up. Word by word, that
//! would take time in the product of the array's size and the number of its uses. So such a value is a *snapshot*: a
//! variable that is written once, by a single copy. The compiler later finds that most copies are not needed.

use crate::composite::part_words;
use crate::item::{Item, Place};
use crate::module::Instruction;
use crate::state::Reader;
use scoria_shader_ir::{Result, Values, VariableAccess, ensure};
use spirv::{Op, StorageClass};

/// A smaller value costs little as words.
const MIN_WORDS: u32 = 64;

impl Reader<'_> {
    /// Gives a large constant that has just been defined a snapshot, besides its words.
    pub(crate) fn snapshot_constant(&mut self, instruction: &Instruction) -> Result<()> {
        let item = self.operand(instruction, 1)?;
        if item.ty.words >= MIN_WORDS {
            let variable = self.builder().variable(item.ty.words);
            self.store_variable(variable, &item.words);
            self.items.entry(instruction.word(1)?).and_modify(|item| item.place.snapshot = Some(variable));
        }
        Ok(())
    }

    /// Translates an instruction that moves a large value as a whole, or takes a part of one. Returns false, and does
    /// nothing, for any other.
    pub(crate) fn aggregate(&mut self, instruction: &Instruction) -> Result<bool> {
        match instruction.op {
            Op::Load if let Some(words) = self.large_pointee(instruction, 2)? => {
                let from = self.word_of(self.operand(instruction, 2)?)?;
                let snapshot = self.builder().variable(words);
                self.copy_words(self.first_word(snapshot), from, words);
                self.define_snapshot(instruction, snapshot)?;
            }
            Op::Store if let Some(words) = self.large_pointee(instruction, 0)? => {
                let value = self.operand(instruction, 1)?;
                let Some(snapshot) = value.place.snapshot.filter(|_| value.ty.words == words) else { return Ok(false) };
                self.trace_value(instruction, instruction.word(1)?);
                self.copy_words(self.word_of(self.operand(instruction, 0)?)?, self.first_word(snapshot), words);
            }
            Op::CopyMemory if let Some(words) = self.large_pointee(instruction, 0)? => {
                if self.large_pointee(instruction, 1)? != Some(words) {
                    return Ok(false);
                }
                self.copy_words(
                    self.word_of(self.operand(instruction, 0)?)?,
                    self.word_of(self.operand(instruction, 1)?)?,
                    words,
                );
            }
            Op::CopyObject | Op::CopyLogical if let Some(snapshot) = self.operand(instruction, 2)?.place.snapshot => {
                self.define_snapshot(instruction, snapshot)?;
            }
            Op::CompositeExtract if let Some(whole) = self.only_snapshot(instruction.word(2)?) => {
                let part = part_words(&self.operand(instruction, 2)?.ty, instruction.words_from(3))?;
                let words = part.len() as u32;
                let offset = self.code.uint(4 * part.start as u32).low;
                if words < MIN_WORDS {
                    return self.define(instruction, self.transfer_variable(whole, offset, words, None)).map(|()| true);
                }
                let snapshot = self.builder().variable(words);
                self.copy_words(self.first_word(snapshot), self.word_at(whole, offset), words);
                self.define_snapshot(instruction, snapshot)?;
            }
            _ => return Ok(false),
        }
        self.count_work(1).map(|()| true)
    }

    /// Runs `translate`, while the operands of an instruction that are only snapshots have their words.
    pub(crate) fn with_words<T>(&mut self, instruction: &Instruction, translate: impl FnOnce(&mut Self) -> T) -> T {
        let mut filled = Vec::new();
        for &id in instruction.operands.iter().filter(|_| self.has_snapshots).collect::<Vec<_>>() {
            if let Some(snapshot) = self.only_snapshot(id) {
                let words = self.words_of(&self.items[&id], u32::MAX);
                self.items.entry(id).and_modify(|item| item.words = words);
                filled.push((id, snapshot));
            }
        }
        let result = translate(self);
        // The words were loaded here, so they are of no use where this block has not run.
        for (id, snapshot) in filled {
            if let Some(item) = self.items.get_mut(&id).filter(|item| item.place.snapshot == Some(snapshot)) {
                item.words = Values::new();
            }
        }
        result
    }

    /// Defines a value as a snapshot, with no words.
    pub(crate) fn define_snapshot(&mut self, instruction: &Instruction, snapshot: u32) -> Result<()> {
        let ty = self.result_type(instruction)?;
        ensure!(ty.words == self.builder().variable_words(snapshot), "the result does not fit its type");
        let place = Place { snapshot: Some(snapshot), ..Place::default() };
        self.items.insert(instruction.word(1)?, Item { ty, words: Values::new(), place });
        self.has_snapshots = true;
        self.trace_value(instruction, instruction.word(1)?);
        Ok(())
    }

    fn only_snapshot(&self, id: u32) -> Option<u32> {
        self.items.get(&id).filter(|item| item.words.is_empty())?.place.snapshot
    }

    /// The size of what a pointer operand points at, if that is large and in one of the invocation's own variables.
    fn large_pointee(&self, instruction: &Instruction, operand: usize) -> Result<Option<u32>> {
        let (class, ty) = self.pointee(&self.operand(instruction, operand)?.ty)?;
        ty.check_size()?;
        Ok((matches!(class, StorageClass::Function | StorageClass::Private) && ty.words >= MIN_WORDS)
            .then_some(ty.words))
    }

    /// The first word that a pointer into a variable points at.
    fn word_of(&self, pointer: &Item) -> Result<VariableAccess> {
        self.check_index(pointer);
        Ok(self.word_at(self.variable_of(pointer)?, pointer.offset()))
    }
}
