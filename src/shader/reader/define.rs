//! Gives an instruction's result id its value. Every definition is checked against the result type, and is traced.

use crate::item::{Item, Place};
use crate::module::Instruction;
use crate::number::{Num, Nums, narrow_all};
use crate::state::Reader;
use scoria_shader_ir::{Result, Values, ensure};

impl<'a> Reader<'a> {
    pub(crate) fn define(&mut self, instruction: &Instruction, words: Values) -> Result<()> {
        self.define_at(instruction, words, Place::default())
    }

    /// Defines a value that may be a pointer, with what is known about its place.
    pub(crate) fn define_at(&mut self, instruction: &Instruction, words: Values, place: Place) -> Result<()> {
        let ty = self.result_type(instruction)?;
        ensure!(words.len() == ty.words as usize, "the result does not fit its type");
        self.count_work(words.len() / 4)?;
        self.items.insert(instruction.word(1)?, Item { ty, words, place });
        self.trace_value(instruction, instruction.word(1)?);
        Ok(())
    }

    /// Defines a scalar, vector or matrix from its widened components.
    pub(crate) fn define_numbers(
        &mut self,
        instruction: &Instruction,
        numbers: impl IntoIterator<Item = Num<'a>>,
    ) -> Result<()> {
        let words = narrow_all(&*self.result_type(instruction)?, numbers)?;
        self.define(instruction, words)
    }

    /// Defines a structure of two numeric members.
    pub(crate) fn define_two(
        &mut self,
        instruction: &Instruction,
        pairs: impl IntoIterator<Item = (Num<'a>, Num<'a>)>,
    ) -> Result<()> {
        let ty = self.result_type(instruction)?;
        let (first, second): (Nums, Nums) = pairs.into_iter().unzip();
        let mut words = narrow_all(ty.part(0)?.0, first)?;
        words.extend(narrow_all(ty.part(1)?.0, second)?);
        self.define(instruction, words)
    }
}
