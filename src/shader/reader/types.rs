//! SPIR-V's types, and how each one flattens into 32-bit words.
//!
//! The words of a composite are those of its parts, in order and without padding. A type of fewer than 32 bits takes
//! a whole word.

use crate::decorations::DecorationList;
use scoria_shader_ir::Scalar;
use scoria_shader_ir::{Result, ensure, error};
use spirv::{Decoration, Dim, StorageClass};
use std::rc::Rc;

/// This is SPIR-V's universal limit on the nesting of structures. Here it covers arrays too.
const MAX_NESTING: u32 = 255;
/// The most words in one value or variable.
const MAX_VALUE_WORDS: u32 = 1 << 18;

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
    /// A vector, matrix or array, with the type and the number of its elements. A run-time array has a length of
    /// zero.
    Sequence(Sequence, Rc<Type>, u32),
    Struct(Vec<Member>),
    /// A pointer is two words, which are a base and an offset, or the halves of a device address. The pointee is
    /// named by its id, because types can refer to themselves.
    Pointer(StorageClass, u32),
    /// An image is one word, the handle of its descriptor. So is a sampler.
    Image(ImageType),
    Sampler,
    /// A sampled image is two handles, the image's and then the sampler's.
    SampledImage(ImageType),
}

#[derive(Debug)]
pub struct Type {
    pub kind: Kind,
    /// The number of words. It saturates for an array that is too large ever to be one value.
    pub words: u32,
    /// The work of walking over the whole type. It is the number of words, or more for a type with many empty or
    /// nested parts.
    pub cost: u32,
    /// The number of elements and members at every depth, and one for the type itself.
    parts: u32,
    pub decorations: DecorationList,
    depth: u32,
}

impl Type {
    pub fn new(kind: Kind, decorations: DecorationList) -> Result<Self> {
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
        Ok(Type { kind, words, cost: words.max(parts / 4), parts, decorations, depth })
    }

    /// Fails if the type is too large for a value or a variable.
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

    /// The type itself, if it is a scalar.
    pub fn as_scalar(&self) -> Option<Scalar> {
        match self.kind {
            Kind::Scalar(scalar) => Some(scalar),
            _ => None,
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
