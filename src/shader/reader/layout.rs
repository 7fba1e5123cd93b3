//! Works out where the words of a type lie in memory that has an explicit layout. The offsets and strides are taken
//! from the module's decorations, as the specification's "Offset and Stride Assignment" describes.

use crate::types::{Kind, Member, Sequence, Type};
use scoria_shader_ir::{Result, error};
use spirv::Decoration;

/// Where one word of a value lies in memory.
#[derive(Clone, Copy)]
pub struct Field {
    pub offset: u32,
    /// The size in memory, which is less than four for a narrow type.
    pub bytes: u8,
}

/// The decorations that a structure's member hands down to the matrices within it.
#[derive(Clone, Copy, Default)]
pub struct MatrixLayout {
    stride: u32,
    row_major: bool,
}

impl MatrixLayout {
    pub fn of(member: &Member) -> Self {
        match member.ty.without_arrays().kind {
            Kind::Sequence(Sequence::Matrix, ..) => MatrixLayout {
                stride: member.decorations.get(Decoration::MatrixStride).unwrap_or(0),
                row_major: member.decorations.has(Decoration::RowMajor),
            },
            _ => MatrixLayout::default(),
        }
    }

    /// The bytes from one element of `sequence` to the next, in an explicit layout.
    pub fn stride_of(self, sequence: &Type) -> Result<u32> {
        match sequence.kind {
            Kind::Sequence(Sequence::Array, ..) => {
                sequence.array_stride().ok_or_else(|| error!("an array has no stride"))
            }
            Kind::Sequence(kind, ..) if (kind == Sequence::Vector) == self.row_major => Ok(self.stride),
            _ => Ok(sequence.scalar()?.bits() / 8),
        }
    }
}

pub fn member_offset(member: &Member) -> Result<u32> {
    member.decorations.get(Decoration::Offset).ok_or_else(|| error!("a member has no offset"))
}

/// Appends the field of each word of a value of type `ty` that starts at `offset`.
pub fn explicit_words(ty: &Type, matrix: MatrixLayout, offset: u32, words: &mut Vec<Field>) -> Result<()> {
    match &ty.kind {
        _ if ty.words == 0 => {}
        Kind::Sequence(_, element, length) => {
            let stride = matrix.stride_of(ty)?;
            for index in 0..*length {
                explicit_words(element, matrix, offset.wrapping_add(index.wrapping_mul(stride)), words)?;
            }
        }
        Kind::Struct(members) => {
            for member in members {
                explicit_words(
                    &member.ty,
                    MatrixLayout::of(member),
                    offset.wrapping_add(member_offset(member)?),
                    words,
                )?;
            }
        }
        _ => {
            let bytes = (ty.scalar()?.bits() / 8).min(4) as u8;
            words.extend((0..ty.words).map(|word| Field { offset: offset.wrapping_add(4 * word), bytes }));
        }
    }
    Ok(())
}

/// The bytes up to the end of `ty`, in an explicit layout.
pub fn explicit_size(ty: &Type, matrix: MatrixLayout) -> Result<u32> {
    match &ty.kind {
        _ if ty.words == 0 => Ok(0),
        Kind::Sequence(_, element, length) => {
            Ok(matrix.stride_of(ty)?.saturating_mul(length - 1).saturating_add(explicit_size(element, matrix)?))
        }
        Kind::Struct(members) => members.iter().try_fold(0, |size, member| {
            Ok(member_offset(member)?.saturating_add(explicit_size(&member.ty, MatrixLayout::of(member))?).max(size))
        }),
        _ => Ok(ty.scalar()?.bits() / 8),
    }
}
