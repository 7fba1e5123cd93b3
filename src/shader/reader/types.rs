//! SPIR-V types, and how each flattens into 32-bit words.

use super::Reader;
use super::decorations::DecorationList;
use super::module::Instruction;
use crate::error::{Result, ensure, error};
use spirv::{Decoration, Dim, Op, StorageClass};
use std::rc::Rc;

/// SPIR-V's own universal limit on structures, which here covers arrays too.
const MAX_NESTING: u32 = 255;
/// The most words in one value or variable.
const MAX_VALUE_WORDS: u32 = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    Int { bits: u32, signed: bool },
    Float { bits: u32 },
}

impl Scalar {
    pub fn bits(self) -> u32 {
        match self {
            Scalar::Bool => 32,
            Scalar::Int { bits, .. } | Scalar::Float { bits } => bits,
        }
    }

    pub fn words(self) -> u32 {
        self.bits().div_ceil(32)
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Scalar::Int { signed: true, .. })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ImageType {
    pub dim: Dim,
    pub arrayed: bool,
    pub integer: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sequence {
    Vector,
    Matrix,
    Array,
}

#[derive(Debug)]
pub struct Member {
    pub ty: Rc<Type>,
    pub first_word: u32,
    pub decorations: DecorationList,
}

#[derive(Debug)]
pub enum Kind {
    Void,
    Scalar(Scalar),
    /// A run-time array has a length of zero.
    Sequence(Sequence, Rc<Type>, u32),
    Struct(Vec<Member>),
    /// Two words: a base and an offset, or the halves of an address. The pointee is named by its
    /// id, because types can refer to themselves.
    Pointer(StorageClass, u32),
    /// A handle.
    Image(ImageType),
    Sampler,
    /// Two handles: the image's, then the sampler's.
    SampledImage(ImageType),
}

#[derive(Debug)]
pub struct Type {
    pub kind: Kind,
    /// Saturates for arrays that could never be one value.
    pub words: u32,
    /// What a walk over all of it costs: the words, or more where it has many empty or nested parts.
    pub cost: u32,
    /// The elements and members at every depth, and itself.
    parts: u32,
    pub decorations: DecorationList,
    depth: u32,
}

impl Type {
    /// Whether it can be a value or a variable.
    pub fn check_size(&self) -> Result<()> {
        ensure!(
            self.cost <= MAX_VALUE_WORDS,
            "a value or variable is larger than the limit of {} bytes",
            MAX_VALUE_WORDS * 4
        );
        Ok(())
    }

    /// The scalar type of a scalar, vector or matrix.
    pub fn scalar(&self) -> Result<Scalar> {
        match &self.kind {
            Kind::Scalar(scalar) => Ok(*scalar),
            Kind::Sequence(Sequence::Vector | Sequence::Matrix, element, _) => element.scalar(),
            Kind::Pointer(..) => Ok(Scalar::Int { bits: 64, signed: false }),
            _ => Err(error!("a scalar, vector or matrix was expected")),
        }
    }

    pub fn component_count(&self) -> Result<usize> {
        Ok((self.words / self.scalar()?.words()) as usize)
    }

    /// The type of a member or element, and its first word.
    pub fn part(&self, index: u32) -> Result<(&Rc<Type>, u32)> {
        match &self.kind {
            Kind::Sequence(_, element, length) if index < *length => Ok((element, index.saturating_mul(element.words))),
            Kind::Struct(members) if (index as usize) < members.len() => {
                Ok((&members[index as usize].ty, members[index as usize].first_word))
            }
            _ => Err(error!("index {index} is not within a composite")),
        }
    }

    /// The type with any arrays around it taken off.
    pub fn without_arrays(&self) -> &Type {
        match &self.kind {
            Kind::Sequence(Sequence::Array, element, _) => element.without_arrays(),
            _ => self,
        }
    }

    pub fn array_stride(&self) -> Option<u32> {
        self.decorations.get(Decoration::ArrayStride)
    }

    /// Appends the scalar type of each word.
    pub fn scalars(&self, scalars: &mut Vec<Scalar>) {
        match &self.kind {
            _ if self.words == 0 => {}
            Kind::Sequence(_, element, length) => (0..*length).for_each(|_| element.scalars(scalars)),
            Kind::Struct(members) => members.iter().for_each(|member| member.ty.scalars(scalars)),
            _ => scalars.extend((0..self.words).map(|_| self.scalar().unwrap_or(Scalar::Bool))),
        }
    }

    /// A matrix's columns and rows.
    pub fn matrix_shape(&self) -> Result<(usize, usize)> {
        match &self.kind {
            Kind::Sequence(Sequence::Matrix, column, columns) => Ok((*columns as usize, column.component_count()?)),
            _ => Err(error!("a matrix was expected")),
        }
    }
}

impl Reader<'_> {
    pub(super) fn ty(&self, id: u32) -> Result<Rc<Type>> {
        self.types.get(&id).cloned().ok_or_else(|| error!("%{id} is not a type"))
    }

    /// Returns false for an instruction that declares no type.
    pub(super) fn declare_type(&mut self, instruction: &Instruction) -> Result<bool> {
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
                let (element, length) = (self.ty(word(1)?)?, word(2)?);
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
        let (words, depth) = match &kind {
            Kind::Void => (0, 0),
            Kind::Scalar(scalar) => (scalar.words(), 0),
            Kind::Sequence(_, element, length) => (element.words.saturating_mul(*length), element.depth + 1),
            Kind::Struct(members) => (
                members.last().map_or(0, |last| last.first_word.saturating_add(last.ty.words)),
                members.iter().map(|member| member.ty.depth + 1).max().unwrap_or(0),
            ),
            Kind::Image(_) | Kind::Sampler => (1, 0),
            Kind::Pointer(..) | Kind::SampledImage(_) => (2, 0),
        };
        ensure!(depth <= MAX_NESTING + 2, "types nest more than {MAX_NESTING} deep");
        let parts = match &kind {
            Kind::Sequence(_, element, length) => element.parts.saturating_mul(*length.max(&1)).saturating_add(1),
            Kind::Struct(members) => members.iter().fold(1u32, |parts, member| parts.saturating_add(member.ty.parts)),
            _ => 1,
        };
        let (cost, decorations) = (words.max(parts / 4), self.decorations.of(word(0)?).clone());
        self.types.insert(word(0)?, Rc::new(Type { kind, words, cost, parts, decorations, depth }));
        Ok(true)
    }

    fn members(&self, instruction: &Instruction) -> Result<Vec<Member>> {
        let mut next_word = 0u32;
        (instruction.words_from(1).iter().zip(0..))
            .map(|(&id, index)| {
                let (ty, first_word) = (self.ty(id)?, next_word);
                next_word = next_word.saturating_add(ty.words);
                Ok(Member {
                    ty,
                    first_word,
                    decorations: self.decorations.of_member(instruction.word(0)?, index).clone(),
                })
            })
            .collect()
    }

    /// A pointer type's storage class and pointee.
    pub(super) fn pointee(&self, pointer: &Type) -> Result<(StorageClass, Rc<Type>)> {
        match pointer.kind {
            Kind::Pointer(class, pointee) => Ok((class, self.ty(pointee)?)),
            _ => Err(error!("a pointer was expected")),
        }
    }
}

fn storage_class(word: u32) -> Result<StorageClass> {
    StorageClass::from_u32(word).ok_or_else(|| error!("unknown storage class {word}"))
}
