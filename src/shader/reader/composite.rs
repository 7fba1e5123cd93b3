//! Translates the instructions that only move words around: those that build, take apart, select and cast values.
//! Most of them emit no IR at all.

use crate::item::{Item, Place};
use crate::module::Instruction;
use crate::number::Num;
use crate::state::Reader;
use crate::types::{Kind, Type};
use scoria_shader_ir::{AluOp, Value, Values};
use scoria_shader_ir::{Result, ensure, error};
use spirv::Op;
use std::ops::Range;

/// The words of the part of `ty` that literal `indices` lead to.
pub fn part_words(mut ty: &Type, indices: &[u32]) -> Result<Range<usize>> {
    let mut first = 0;
    for &index in indices {
        let (part, first_word) = ty.part(index)?;
        ty = part;
        first += first_word as usize;
    }
    Ok(first..first + ty.words as usize)
}

/// A vector's components, each as its words.
fn components(item: &Item) -> Result<std::slice::Chunks<'_, Value>> {
    Ok(item.words.chunks(item.ty.scalar()?.words() as usize))
}

impl Reader<'_> {
    /// Translates an instruction that only moves words around. Returns false, and does nothing, for any other.
    pub(crate) fn composite(&mut self, instruction: &Instruction) -> Result<bool> {
        let operand = |index| self.operand(instruction, index);
        let words: Values = match instruction.op {
            Op::Undef | Op::ConstantNull => self.zeros(self.result_type(instruction)?.words),
            Op::CopyObject | Op::CopyLogical | Op::ExpectKHR => {
                let Item { words, place, .. } = operand(2)?.clone();
                return self.define_at(instruction, words, place).map(|()| true);
            }
            Op::CompositeConstruct | Op::ConstantComposite | Op::SpecConstantComposite | Op::SampledImage => {
                let mut words = Values::new();
                let limit = self.result_type(instruction)?.words as usize;
                for &part in instruction.words_from(2) {
                    let part = &self.item(part)?.words;
                    // Of a combined image sampler, `OpSampledImage` takes only the image, since it is given another
                    // sampler.
                    let count = if instruction.op == Op::SampledImage { 1 } else { usize::MAX };
                    words.extend(part.iter().copied().take(count));
                    ensure!(words.len() <= limit, "the result does not fit its type");
                }
                words
            }
            Op::CompositeConstructReplicateEXT
            | Op::ConstantCompositeReplicateEXT
            | Op::SpecConstantCompositeReplicateEXT => {
                operand(2)?.words.iter().copied().cycle().take(self.result_type(instruction)?.words as usize).collect()
            }
            Op::Image => operand(2)?.words.iter().copied().take(1).collect(),
            Op::CompositeExtract => operand(2)?.words[part_words(&operand(2)?.ty, instruction.words_from(3))?].into(),
            Op::CompositeInsert => {
                let part = &operand(2)?.words;
                let mut words = operand(3)?.words.clone();
                let range = part_words(&operand(3)?.ty, instruction.words_from(4))?;
                ensure!(range.len() == part.len(), "the part does not fit the composite");
                words[range].copy_from_slice(part);
                words
            }
            Op::VectorShuffle => {
                let all: Vec<&[Value]> = components(operand(2)?)?.chain(components(operand(3)?)?).collect();
                let pick = |&index: &u32| all.get(index as usize).unwrap_or(&all[0]).iter().copied();
                instruction.words_from(4).iter().flat_map(pick).collect()
            }
            Op::VectorExtractDynamic => {
                let index = self.index(instruction.word(3)?)?;
                let mut words = self.zeros(operand(2)?.ty.scalar()?.words());
                for (component, position) in components(operand(2)?)?.zip(0u32..) {
                    words = self.select_words(index.with(AluOp::IEq, position).low, component, &words);
                }
                words
            }
            Op::VectorInsertDynamic => {
                let new = &operand(3)?.words;
                let index = self.index(instruction.word(4)?)?;
                let pick =
                    |(old, position): (_, u32)| self.select_words(index.with(AluOp::IEq, position).low, new, old);
                components(operand(2)?)?.zip(0..).flat_map(pick).collect()
            }
            Op::Transpose => {
                let (columns, rows) = operand(2)?.ty.matrix_shape()?;
                let all = components(operand(2)?)?.collect::<Vec<_>>();
                (0..rows * columns).flat_map(|i| all[i % columns * rows + i / columns].iter().copied()).collect()
            }
            Op::Select => {
                let conditions = &operand(2)?.words;
                let yes = operand(3)?;
                let no = &operand(4)?.words;
                let each = (yes.words.len() / conditions.len().max(1)).max(1);
                let parts = conditions.iter().zip(yes.words.chunks(each).zip(no.chunks(each)));
                let words = parts.flat_map(|(&condition, (yes, no))| self.select_words(condition, yes, no)).collect();
                return self.define_at(instruction, words, Place { snapshot: None, ..yes.place }).map(|()| true);
            }
            Op::Bitcast => self.bitcast(operand(2)?, &*self.result_type(instruction)?)?,
            _ => return Ok(false),
        };
        self.define(instruction, words).map(|()| true)
    }

    fn select_words(&self, condition: Value, yes: &[Value], no: &[Value]) -> Values {
        yes.iter()
            .zip(no)
            .map(|(&yes, &no)| self.code.word(condition).select(self.code.word(yes), self.code.word(no)).low)
            .collect()
    }

    fn bitcast(&self, from: &Item, to: &Type) -> Result<Values> {
        if matches!((&from.ty.kind, &to.kind), (Kind::Struct(_), _) | (_, Kind::Struct(_))) {
            return Err(error!("a structure cannot be cast"));
        }
        let from_bits = from.ty.scalar()?.bits().min(32);
        let to_bits = to.scalar()?.bits().min(32);
        let words = from.words.iter().map(|&word| self.code.word(word));
        Ok(if from_bits == to_bits {
            from.words.clone()
        } else if from_bits > to_bits {
            let split = |word: Num<'_>| -> Values {
                (0..from_bits / to_bits)
                    .map(|part| ((word >> (part * to_bits)) & ((1u32 << to_bits) - 1)).low)
                    .collect()
            };
            words.flat_map(split).collect()
        } else {
            let join = |parts: &[Value]| {
                let shifted = parts.iter().zip(0u32..).map(|(&part, i)| self.code.word(part) << (i * from_bits));
                shifted.fold(self.code.uint(0), |all, part| part | all).low
            };
            from.words.chunks((to_bits / from_bits) as usize).map(join).collect()
        })
    }
}
