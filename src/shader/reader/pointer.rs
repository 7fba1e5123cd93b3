//! Declares variables, and computes pointers into them.
//!
//! A pointer is a base and a byte offset. The base is the number of an IR variable, or the handle of a resource. A
//! physical storage buffer pointer is the two halves of a device address instead. Where SPIR-V gives a storage class
//! no explicit layout, the words of a type simply follow each other.

use crate::item::{Item, Place};
use crate::layout::{MatrixLayout, explicit_size, member_offset};
use crate::module::Instruction;
use crate::number::Num;
use crate::state::Reader;
use crate::types::{Kind, Sequence, Type};
use scoria_shader_ir::interface::MAX_SHARED_BYTES;
use scoria_shader_ir::{self as ir, AluOp, HANDLE_ELEMENT_BITS, Resource};
use scoria_shader_ir::{Result, ensure, error};
use smallvec::smallvec;
use spirv::{Decoration, Op, StorageClass};

/// How many descriptors a type takes up.
fn descriptor_count(ty: &Type) -> u32 {
    match &ty.kind {
        Kind::Sequence(Sequence::Array, element, length) => length.saturating_mul(descriptor_count(element)),
        _ => 1,
    }
}

impl<'a> Reader<'a> {
    pub(crate) fn has_explicit_layout(&self, class: StorageClass) -> bool {
        use StorageClass::*;
        matches!(class, Uniform | StorageBuffer | PushConstant | PhysicalStorageBuffer)
            || (class == Workgroup && self.has_shared_blocks)
    }

    pub(crate) fn variable(&mut self, instruction: &Instruction) -> Result<()> {
        let (class, ty) = self.pointee(&*self.result_type(instruction)?)?;
        let id = instruction.word(1)?;
        let mut place = Place::default();
        let mut offset = 0;
        let base = match class {
            StorageClass::Function | StorageClass::Private | StorageClass::Input | StorageClass::Output => {
                ty.check_size()?;
                let variable = self.builder().variable(ty.words);
                let is_fresh = class != StorageClass::Input && instruction.word(3).is_err();
                self.count_work(if self.inspector.is_some() { ty.words as usize } else { 0 })?;
                self.with_instrumenter(|instrumenter, builder| {
                    instrumenter.declare(builder, variable, class == StorageClass::Output, is_fresh)
                });
                if let Ok(initializer) = instruction.word(3) {
                    let initial = self.item(initializer)?;
                    match class {
                        StorageClass::Function | StorageClass::Private => self.store_item(variable, initial),
                        _ => self.store_variable(variable, &initial.words),
                    }
                    self.interface.initialized.insert(id);
                }
                self.code.uint(variable).low
            }
            // A variable that only other entry points use takes none of the shared memory.
            StorageClass::Workgroup if self.mentioned.as_ref().is_some_and(|ids| !ids.contains(&id)) => {
                self.handle(Resource::Null)?
            }
            // Shared memory always starts as zeros, the only initializer that it may have.
            StorageClass::Workgroup => {
                place.starts_zeroed = instruction.word(3).is_ok();
                let end = if ty.decorations.has(Decoration::Block) {
                    ty.check_size()?;
                    self.count_work(ty.cost as usize)?;
                    // With an explicit layout, all the blocks start at offset zero and alias each other.
                    explicit_size(&ty, MatrixLayout::default())?
                } else {
                    offset = self.modes.shared_bytes.next_multiple_of(4);
                    offset.saturating_add(ty.words.saturating_mul(4))
                };
                self.modes.shared_bytes = self.modes.shared_bytes.max(end);
                // Without an explicit layout even a byte takes up a word, so a valid shader can need four times the
                // limit.
                ensure!(
                    self.modes.shared_bytes <= 4 * MAX_SHARED_BYTES,
                    "shared memory exceeds the limit of {MAX_SHARED_BYTES} bytes"
                );
                self.handle(Resource::Shared)?
            }
            StorageClass::PushConstant => {
                place.constant = true;
                self.handle(Resource::PushConstants)?
            }
            StorageClass::Uniform | StorageClass::StorageBuffer | StorageClass::UniformConstant => {
                place.constant =
                    class == StorageClass::Uniform && !ty.without_arrays().decorations.has(Decoration::BufferBlock);
                place.among_descriptors = true;
                let decorations = self.decorations.of(id);
                let number = |decoration| decorations.get(decoration).unwrap_or(0);
                self.handle(Resource::Descriptor {
                    set: number(Decoration::DescriptorSet),
                    binding: number(Decoration::Binding),
                })?
            }
            _ => return Err(error!("storage class {class:?} is not supported")),
        };
        self.define_at(instruction, smallvec![base, self.code.uint(offset).low], place)
    }

    pub(crate) fn access_chain(&mut self, instruction: &Instruction) -> Result<()> {
        let pointer = self.operand(instruction, 2)?;
        let (class, mut ty) = self.pointee(&pointer.ty)?;
        let mut place = pointer.place;
        let explicit = self.has_explicit_layout(class);
        let physical = class == StorageClass::PhysicalStorageBuffer;
        let (mut base, mut offset) = match physical {
            true => (self.code.uint(0), self.code.pair(pointer.device_address())),
            false => (self.code.word(pointer.base()), self.code.word(pointer.offset())),
        };
        let scaled = |id: u32, stride: u32| -> Result<Num<'a>> {
            let index = self.numbers(self.item(id)?, true)?[0];
            Ok(if physical { index.times_wide(stride) } else { index.low_half().times(stride) })
        };
        let mut indices = instruction.words_from(3);
        if matches!(instruction.op, Op::PtrAccessChain | Op::InBoundsPtrAccessChain) {
            let stride = if explicit { pointer.ty.array_stride().unwrap_or(0) } else { ty.words.wrapping_mul(4) };
            let element = instruction.word(3)?;
            match stride == 0 && place.among_descriptors {
                true => base = base.plus(self.index(element)?),
                false => offset = offset.advance(scaled(element, stride)?),
            }
            indices = instruction.words_from(4);
        }
        for &index in indices {
            let next = match &ty.kind {
                Kind::Sequence(Sequence::Array, element, _) if place.among_descriptors => {
                    let last = (1u32 << HANDLE_ELEMENT_BITS) - 1;
                    base = base.plus(self.index(index)?.times(descriptor_count(element)).with(AluOp::UMin, last));
                    element
                }
                Kind::Sequence(_, element, _) if place.record_variable.is_some() && place.vertex.is_none() => {
                    place.vertex = Some(self.index(index)?.low);
                    element
                }
                Kind::Sequence(_, element, length) => {
                    self.note_index(&mut place, class, index, *length)?;
                    let stride = if explicit { place.matrix.stride_of(&ty)? } else { element.words.wrapping_mul(4) };
                    offset = offset.advance(scaled(index, stride)?);
                    element
                }
                Kind::Struct(members) => {
                    let member =
                        members.get(self.constant(index)? as usize).ok_or_else(|| error!("there is no such member"))?;
                    offset = offset.advance(if explicit {
                        member_offset(member)?
                    } else {
                        member.first_word.wrapping_mul(4)
                    });
                    place.matrix = MatrixLayout::of(member);
                    place.among_descriptors = false;
                    &member.ty
                }
                _ => return Err(error!("there are too many indices")),
            };
            ty = next.clone();
        }
        let words = if physical { offset.halves().words() } else { [base.low, offset.low] };
        self.define_at(instruction, words.into_iter().collect(), place)
    }

    pub(crate) fn array_length(&mut self, instruction: &Instruction) -> Result<()> {
        let pointer = self.operand(instruction, 2)?;
        let (_, ty) = self.pointee(&pointer.ty)?;
        let Kind::Struct(members) = &ty.kind else {
            return Err(error!("a structure was expected"));
        };
        let member = members.get(instruction.word(3)? as usize).ok_or_else(|| error!("there is no such member"))?;
        let start = self.code.word(pointer.offset()).plus(member_offset(member)?);
        let size = self.code.emit_number(ir::Op::BufferSize { buffer: pointer.base() });
        let length = size
            .with(AluOp::UMax, start)
            .minus(start)
            .with(AluOp::UDiv, MatrixLayout::of(member).stride_of(&member.ty)?);
        self.define_numbers(instruction, [length])
    }

    pub(crate) fn pointer_difference(&mut self, instruction: &Instruction) -> Result<()> {
        let a = self.operand(instruction, 2)?;
        let b = self.operand(instruction, 3)?;
        let (class, pointee) = self.pointee(&a.ty)?;
        self.pointee(&b.ty)?;
        let stride =
            a.ty.array_stride().filter(|_| self.has_explicit_layout(class)).unwrap_or(pointee.words.wrapping_mul(4));
        let physical = class == StorageClass::PhysicalStorageBuffer;
        let offset =
            |pointer: &Item| self.code.word(if physical { pointer.device_address().low } else { pointer.offset() });
        let bytes = offset(a).minus(offset(b));
        self.define_numbers(instruction, [bytes.with(AluOp::SDiv, stride).resize(true, true)])
    }
}
