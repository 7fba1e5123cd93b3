//! The instructions that declare types and scalar constants.

use crate::module::Instruction;
use crate::state::Reader;
use crate::types::{ImageType, Kind, Member, Sequence, Type};
use scoria_shader_ir::{Result, Scalar, ensure, error};
use spirv::{Decoration, Dim, Op, StorageClass};
use std::rc::Rc;

impl Reader<'_> {
    /// Declares a type. Returns false, and does nothing, for an instruction of another kind.
    pub(crate) fn declare_type(&mut self, instruction: &Instruction) -> Result<bool> {
        let word = |index| instruction.word(index);
        let kind = match instruction.op {
            Op::TypeVoid | Op::TypeFunction => Kind::Void,
            Op::TypeBool => Kind::Scalar(Scalar::Bool),
            Op::TypeInt => {
                ensure!(matches!(word(1)?, 8 | 16 | 32 | 64), "integers cannot have {} bits", word(1)?);
                Kind::Scalar(Scalar::Int { bits: word(1)?, signed: word(2)? != 0 })
            }
            Op::TypeFloat => {
                ensure!(
                    matches!(word(1)?, 16 | 32 | 64) && word(2).is_err(),
                    "only IEEE floats of 16, 32 or 64 bits are supported"
                );
                Kind::Scalar(Scalar::Float { bits: word(1)? })
            }
            Op::TypeVector | Op::TypeMatrix => {
                let element = self.ty(word(1)?)?;
                let length = word(2)?;
                ensure!((2..=4).contains(&length), "a length of {length} is not within 2 to 4");
                match (instruction.op, &element.kind) {
                    (Op::TypeVector, Kind::Scalar(_)) => Kind::Sequence(Sequence::Vector, element, length),
                    (Op::TypeMatrix, Kind::Sequence(Sequence::Vector, ..)) => {
                        Kind::Sequence(Sequence::Matrix, element, length)
                    }
                    _ => return Err(error!("the element type does not fit")),
                }
            }
            Op::TypeArray => Kind::Sequence(Sequence::Array, self.ty(word(1)?)?, self.constant(word(2)?)?),
            Op::TypeRuntimeArray => Kind::Sequence(Sequence::Array, self.ty(word(1)?)?, 0),
            Op::TypeStruct => Kind::Struct(self.members(instruction)?),
            Op::TypePointer => Kind::Pointer(storage_class(word(1)?)?, word(2)?),
            Op::TypeImage => {
                let dim = Dim::from_u32(word(2)?).ok_or_else(|| error!("unknown image dimension"))?;
                let integer = matches!(self.ty(word(1)?)?.kind, Kind::Scalar(Scalar::Int { .. }));
                self.modes.reads_attachments |= dim == Dim::DimSubpassData;
                Kind::Image(ImageType { dim, arrayed: word(4)? != 0, integer })
            }
            Op::TypeSampler => Kind::Sampler,
            Op::TypeSampledImage => match self.ty(word(1)?)?.kind {
                Kind::Image(image) => Kind::SampledImage(image),
                _ => return Err(error!("an image type was expected")),
            },
            _ => return Ok(false),
        };
        let ty = Type::new(kind, self.decorations.of(word(0)?).clone())?;
        self.types.insert(word(0)?, Rc::new(ty));
        Ok(true)
    }

    /// Defines a Boolean or numeric constant. A specialization constant takes the value that the options give it.
    pub(crate) fn scalar_constant(&mut self, instruction: &Instruction) -> Result<()> {
        let scalar = self.ty(instruction.word(0)?)?.scalar()?;
        let default = match instruction.op {
            Op::ConstantTrue | Op::SpecConstantTrue => 1,
            Op::ConstantFalse | Op::SpecConstantFalse => 0,
            _ => instruction.word(2)? as u64 | (instruction.word(3).unwrap_or(0) as u64) << 32,
        };
        let id = self.decorations.of(instruction.word(1)?).get(Decoration::SpecId);
        let given = self.options.specialization.iter().find(|entry| Some(entry.0) == id);
        let bits = match (scalar, given.map_or(default, |entry| entry.1)) {
            (Scalar::Bool, bits) => ((bits != 0) as u64).wrapping_neg(),
            (_, bits) => bits & (u64::MAX >> (64 - scalar.bits())),
        };
        let words = (0..scalar.words()).map(|word| self.code.uint((bits >> (32 * word)) as u32).low).collect();
        self.define(instruction, words)
    }

    fn members(&self, instruction: &Instruction) -> Result<Vec<Member>> {
        let mut next_word = 0u32;
        (instruction.words_from(1).iter().zip(0..))
            .map(|(&id, index)| {
                let ty = self.ty(id)?;
                let first_word = next_word;
                next_word = next_word.saturating_add(ty.words);
                Ok(Member {
                    ty,
                    first_word,
                    decorations: self.decorations.of_member(instruction.word(0)?, index).clone(),
                })
            })
            .collect()
    }
}

fn storage_class(word: u32) -> Result<StorageClass> {
    StorageClass::from_u32(word).ok_or_else(|| error!("unknown storage class {word}"))
}
