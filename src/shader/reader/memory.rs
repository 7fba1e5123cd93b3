//! Loads, stores, atomics and barriers.

use super::layout::explicit_words;
use super::module::Instruction;
use super::types::{Kind, Scalar, Type};
use super::{Item, Reader};
use crate::Stage;
use crate::error::{Result, ensure, error};
use crate::ir::{self, Access, AluOp, AtomicOp, MemoryKind, Value, Values};
use spirv::{Op, Scope, StorageClass};

impl Reader<'_> {
    /// Returns false for an instruction of another kind.
    pub(super) fn memory(&mut self, instruction: &Instruction) -> Result<bool> {
        match instruction.op {
            Op::Variable => self.variable(instruction)?,
            Op::AccessChain | Op::InBoundsAccessChain | Op::PtrAccessChain | Op::InBoundsPtrAccessChain => {
                self.access_chain(instruction)?;
            }
            Op::ArrayLength => self.array_length(instruction)?,
            Op::PtrDiff => self.pointer_difference(instruction)?,
            Op::Load => {
                let words = self.transfer(&self.operand(instruction, 2)?.clone(), None)?;
                self.define(instruction, words)?;
            }
            Op::Store => {
                self.trace_value(instruction, instruction.word(1)?);
                let words = self.operand(instruction, 1)?.words.clone();
                self.transfer(&self.operand(instruction, 0)?.clone(), Some(&words))?;
            }
            Op::CopyMemory => {
                let words = self.transfer(&self.operand(instruction, 1)?.clone(), None)?;
                self.transfer(&self.operand(instruction, 0)?.clone(), Some(&words))?;
            }
            Op::ReadClockKHR => self.define(instruction, self.code.emit(ir::Op::Clock, &[]))?,
            Op::ControlBarrier | Op::MemoryBarrier => {
                self.code.emit(ir::Op::Fence, &[]);
                // A subgroup, and a patch's invocations, are in lockstep already.
                let is_control = instruction.op == Op::ControlBarrier && self.options.stage == Stage::Compute;
                if is_control {
                    let whole_workgroup = self.constant(instruction.word(0)?)? != Scope::Subgroup as u32;
                    self.check_barrier(whole_workgroup);
                    self.trace_event();
                    if whole_workgroup {
                        self.code.emit(ir::Op::Barrier, &[]);
                    }
                } else if instruction.op == Op::MemoryBarrier {
                    self.note_semantics(instruction.word(1)?);
                }
            }
            _ => return self.atomic(instruction),
        }
        Ok(true)
    }

    pub(super) fn load_variable(&self, variable: u32, words: u32) -> Values {
        self.transfer_variable(variable, self.code.uint(0).low, words, None)
    }

    pub(super) fn store_variable(&self, variable: u32, words: &[Value]) {
        self.transfer_variable(variable, self.code.uint(0).low, words.len() as u32, Some(words));
    }

    fn transfer_variable(&self, variable: u32, offset: Value, words: u32, stored: Option<&[Value]>) -> Values {
        (0..words)
            .flat_map(|word| match stored {
                Some(stored) => {
                    self.code.emit(ir::Op::StoreVariable(variable, 4 * word), &[offset, stored[word as usize]])
                }
                None => self.code.emit(ir::Op::LoadVariable(variable, 4 * word), &[offset]),
            })
            .collect()
    }

    /// The IR variable that a pointer points into.
    pub(super) fn variable_of(&self, pointer: &Item) -> Result<u32> {
        let variable = pointer.words.first().and_then(|&base| self.code.word(base).constant());
        variable
            .filter(|&variable| variable < self.builder().variable_count())
            .ok_or_else(|| error!("the pointer's variable is not known"))
    }

    /// Stores `stored` through a pointer, or else loads through it.
    pub(super) fn transfer(&mut self, pointer: &Item, stored: Option<&[Value]>) -> Result<Values> {
        let (class, ty) = self.pointee(&pointer.ty)?;
        ty.check_size()?;
        ensure!(stored.is_none_or(|words| words.len() == ty.words as usize), "the value does not fit the pointer");
        ensure!(stored.is_none() || !pointer.place.constant, "the memory is read-only");
        self.spend(ty.cost as usize)?;
        if !self.builder().is_reachable() {
            return Ok(self.zeros(ty.words));
        }
        self.check_index(pointer);
        if pointer.place.is_helper_flag {
            return Ok(self.code.emit(ir::Op::IsHelper, &[]));
        }
        if pointer.place.record_variable.is_some() {
            return self.transfer_record(pointer, &ty, stored);
        }
        match class {
            StorageClass::Function | StorageClass::Private | StorageClass::Input | StorageClass::Output => {
                Ok(self.transfer_variable(self.variable_of(pointer)?, pointer.words[1], ty.words, stored))
            }
            StorageClass::UniformConstant => Ok(self.handles(self.code.word(pointer.words[0]), &ty)),
            _ => self.transfer_memory(pointer, class, &ty, stored),
        }
    }

    /// An opaque value is the handle of its descriptor; a combined image and sampler has it twice.
    fn handles(&self, first: super::Num, ty: &Type) -> Values {
        let words_each = ty.without_arrays().words.max(1);
        (0..ty.words).map(|word| first.plus(word / words_each).low).collect()
    }

    fn transfer_memory(
        &mut self,
        pointer: &Item,
        class: StorageClass,
        ty: &Type,
        stored: Option<&[Value]>,
    ) -> Result<Values> {
        let mut layout = Vec::new();
        match self.has_explicit_layout(class) {
            true => explicit_words(ty, pointer.place.matrix, 0, &mut layout)?,
            false => layout.extend((0..ty.words).map(|word| (4 * word, 4))),
        }
        let (mut loaded, mut done) = (Values::new(), 0);
        let adjoin = |a: &(u32, u8), b: &(u32, u8)| a.1 == b.1 && a.0.wrapping_add(a.1 as u32) == b.0;
        for run in layout.chunk_by(adjoin).flat_map(|run| run.chunks(4)) {
            let (mut args, access) = address(pointer, class, run[0].0, run.len() as u8, run[0].1);
            args.extend_from_slice(stored.map_or(&[], |stored| &stored[done..done + run.len()]));
            loaded.extend(
                self.code.emit(if stored.is_some() { ir::Op::Store(access) } else { ir::Op::Load(access) }, &args),
            );
            done += run.len();
        }
        Ok(loaded)
    }

    fn atomic(&mut self, instruction: &Instruction) -> Result<bool> {
        use AtomicOp::*;
        let op = match instruction.op {
            Op::AtomicLoad => Load,
            Op::AtomicStore | Op::AtomicExchange => Exchange,
            Op::AtomicCompareExchange => CompareExchange,
            Op::AtomicIIncrement | Op::AtomicIAdd => Combine(AluOp::IAdd),
            Op::AtomicIDecrement | Op::AtomicISub => Combine(AluOp::ISub),
            Op::AtomicSMin => Combine(AluOp::SMin),
            Op::AtomicUMin => Combine(AluOp::UMin),
            Op::AtomicSMax => Combine(AluOp::SMax),
            Op::AtomicUMax => Combine(AluOp::UMax),
            Op::AtomicAnd => Combine(AluOp::And),
            Op::AtomicOr => Combine(AluOp::Or),
            Op::AtomicXor => Combine(AluOp::Xor),
            Op::AtomicFAddEXT => Combine(AluOp::FAdd),
            Op::AtomicFMinEXT => Combine(AluOp::FMin),
            Op::AtomicFMaxEXT => Combine(AluOp::FMax),
            _ => return Ok(false),
        };
        let is_store = instruction.op == Op::AtomicStore;
        let pointer = self.operand(instruction, if is_store { 0 } else { 2 })?;
        let (class, ty) = self.pointee(&pointer.ty)?;
        ensure!(
            matches!(ty.kind, Kind::Scalar(Scalar::Int { bits: 32 | 64, .. } | Scalar::Float { .. })),
            "integer atomics have 32 or 64 bits"
        );
        self.check_index(pointer);
        self.note_semantics(instruction.word(if is_store { 2 } else { 4 })?);
        let bytes = (ty.scalar()?.bits() / 8) as u8;
        let number = |index| match self.operand(instruction, index)?.words[..] {
            [low] => Ok(self.code.word(low)),
            [low, high] => Ok(self.code.pair(low, high)),
            _ => Err(error!("the operand is not a scalar")),
        };
        let (operand, comparator) = match instruction.op {
            Op::AtomicStore => (number(3)?, self.code.uint(0)),
            Op::AtomicCompareExchange => (number(6)?, number(7)?),
            Op::AtomicLoad | Op::AtomicIIncrement | Op::AtomicIDecrement => (self.code.uint(1), self.code.uint(0)),
            _ => (number(5)?, self.code.uint(0)),
        };
        let (op, mut args) = match (pointer.place.texel, class) {
            (Some(texel), _) => {
                let (texture, args) = self.texel_pointers[texel].clone();
                (ir::Op::ImageAtomic(op, texture, bytes), args)
            }
            (
                None,
                StorageClass::Workgroup
                | StorageClass::Uniform
                | StorageClass::StorageBuffer
                | StorageClass::PhysicalStorageBuffer,
            ) => {
                let (args, access) = address(pointer, class, 0, ty.words as u8, bytes.min(4));
                (ir::Op::Atomic(op, access), args)
            }
            _ => return Err(error!("atomics cannot reach storage class {class:?}")),
        };
        args.extend(operand.halves().into_iter().chain(comparator.halves()));
        let old = self.code.emit(op, &args);
        if !is_store {
            self.define(instruction, old[..ty.words as usize].into())?;
        }
        Ok(true)
    }
}

/// The address arguments and the description of an access through `pointer`.
fn address(pointer: &Item, class: StorageClass, displacement: u32, count: u8, bytes: u8) -> (Values, Access) {
    let physical = class == StorageClass::PhysicalStorageBuffer;
    let kind = if pointer.place.constant { MemoryKind::Constant } else { MemoryKind::Writable };
    let mut args = pointer.words.clone();
    if physical {
        args.swap(0, 1);
    }
    (args, Access { physical, displacement, count, bytes, kind })
}
