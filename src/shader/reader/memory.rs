//! Translates loads, stores, atomics and barriers. A load or store of a composite becomes accesses to all of its
//! words.

use crate::item::Item;
use crate::layout::{Field, explicit_words};
use crate::module::Instruction;
use crate::number::Num;
use crate::state::Reader;
use crate::types::{Kind, Type};
use scoria_shader_ir::Scalar;
use scoria_shader_ir::interface::Stage;
use scoria_shader_ir::{self as ir, AluOp, AtomicOp, AtomicUpdate, MemoryAccess, MemoryKind, Pair, Value, Values};
use scoria_shader_ir::{Result, ensure, error};
use spirv::{Op, Scope, StorageClass};

impl Reader<'_> {
    /// Translates an instruction that declares, addresses or accesses memory. Returns false, and does nothing, for
    /// any other.
    pub(crate) fn memory(&mut self, instruction: &Instruction) -> Result<bool> {
        match instruction.op {
            Op::Variable => self.variable(instruction)?,
            Op::AccessChain | Op::InBoundsAccessChain | Op::PtrAccessChain | Op::InBoundsPtrAccessChain => {
                self.access_chain(instruction)?;
            }
            Op::ArrayLength => self.array_length(instruction)?,
            Op::PtrDiff => self.pointer_difference(instruction)?,
            Op::Load => {
                let visible = spirv::MemoryAccess::VOLATILE | spirv::MemoryAccess::MAKE_POINTER_VISIBLE;
                self.modes.has_coherent_loads |= instruction.word(3).is_ok_and(|flags| flags & visible.bits() != 0);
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
            Op::ReadClockKHR => self.define(instruction, self.code.emit(ir::Op::Clock))?,
            Op::ControlBarrier | Op::MemoryBarrier => {
                self.code.emit(ir::Op::Fence);
                // The invocations of a subgroup, and those of a patch, run in lockstep, so they need not wait.
                let is_control = instruction.op == Op::ControlBarrier && self.options.stage == Stage::Compute;
                if is_control {
                    let whole_workgroup = self.constant(instruction.word(0)?)? != Scope::Subgroup as u32;
                    self.check_barrier(whole_workgroup);
                    self.trace_event();
                    if whole_workgroup {
                        self.code.emit(ir::Op::Barrier);
                    }
                } else if instruction.op == Op::MemoryBarrier {
                    self.note_semantics(instruction.word(1)?);
                }
            }
            _ => return self.atomic(instruction),
        }
        Ok(true)
    }

    /// Stores the words `stored` through a pointer. If there are none, it loads through the pointer and returns the
    /// words.
    pub(crate) fn transfer(&mut self, pointer: &Item, stored: Option<&[Value]>) -> Result<Values> {
        let (class, ty) = self.pointee(&pointer.ty)?;
        ty.check_size()?;
        ensure!(stored.is_none_or(|words| words.len() == ty.words as usize), "the value does not fit the pointer");
        ensure!(stored.is_none() || !pointer.place.constant, "the memory is read-only");
        self.count_work(ty.cost as usize)?;
        if !self.builder().is_reachable() {
            return Ok(self.zeros(ty.words));
        }
        self.check_index(pointer);
        if pointer.place.is_helper_flag {
            return Ok(self.code.emit(ir::Op::IsHelper));
        }
        if pointer.place.record_variable.is_some() {
            return self.transfer_record(pointer, &ty, stored);
        }
        match class {
            StorageClass::Function | StorageClass::Private | StorageClass::Input | StorageClass::Output => {
                Ok(self.transfer_variable(self.variable_of(pointer)?, pointer.offset(), ty.words, stored))
            }
            StorageClass::UniformConstant => Ok(self.handles(self.code.word(pointer.base()), &ty)),
            _ => self.transfer_memory(pointer, class, &ty, stored),
        }
    }

    /// Loading an image or a sampler gives the handle of its descriptor. A combined image sampler has that handle
    /// twice.
    fn handles(&self, first: Num, ty: &Type) -> Values {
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
            false => layout.extend((0..ty.words).map(|word| Field { offset: 4 * word, bytes: 4 })),
        }
        let mut loaded = Values::new();
        let mut done = 0;
        // Neighbouring words of the same size are accessed together, up to four at a time. Narrow loads are left to
        // the compiler, which makes words of them.
        let adjoin = |a: &Field, b: &Field| {
            (stored.is_some() || a.bytes == 4)
                && a.bytes == b.bytes
                && a.offset.wrapping_add(a.bytes.into()) == b.offset
        };
        for run in layout.chunk_by(adjoin).flat_map(|run| run.chunks(4)) {
            let access = access_through(pointer, class, run[0], run.len() as u8);
            loaded.extend(self.code.emit(match stored {
                Some(stored) => ir::Op::store(access, &stored[done..done + run.len()]),
                None => ir::Op::Load { access },
            }));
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
            [low, high] => Ok(self.code.pair(Pair { low, high })),
            _ => Err(error!("the operand is not a scalar")),
        };
        let (operand, comparator) = match instruction.op {
            Op::AtomicStore => (number(3)?, self.code.uint(0)),
            Op::AtomicCompareExchange => (number(6)?, number(7)?),
            Op::AtomicLoad | Op::AtomicIIncrement | Op::AtomicIDecrement => (self.code.uint(1), self.code.uint(0)),
            _ => (number(5)?, self.code.uint(0)),
        };
        let update = AtomicUpdate { op, operand: operand.halves(), comparator: comparator.halves() };
        let op = match (pointer.place.texel, class) {
            (Some(texel), _) => {
                ir::Op::ImageAtomic { access: Box::new(self.texel_pointers[texel].clone()), update, bytes }
            }
            (
                None,
                StorageClass::Workgroup
                | StorageClass::Uniform
                | StorageClass::StorageBuffer
                | StorageClass::PhysicalStorageBuffer,
            ) => {
                let access = access_through(pointer, class, Field { offset: 0, bytes: bytes.min(4) }, ty.words as u8);
                ir::Op::Atomic { access, update }
            }
            _ => return Err(error!("atomics cannot reach storage class {class:?}")),
        };
        let old = self.code.emit(op);
        if !is_store {
            self.define(instruction, old[..ty.words as usize].into())?;
        }
        Ok(true)
    }
}

/// An access through `pointer` to `count` neighbouring words, starting with `first`.
fn access_through(pointer: &Item, class: StorageClass, first: Field, count: u8) -> MemoryAccess {
    let physical = class == StorageClass::PhysicalStorageBuffer;
    MemoryAccess {
        base: if physical { pointer.device_address().high } else { pointer.base() },
        offset: if physical { pointer.device_address().low } else { pointer.offset() },
        common: Value::UNDEFINED,
        displacement: first.offset,
        physical,
        count,
        bytes: first.bytes,
        grain: first.bytes,
        kind: if pointer.place.constant { MemoryKind::Constant } else { MemoryKind::Writable },
    }
}
