//! The operations of the IR, and the properties that passes ask about.
//!
//! Code that treats all operands alike uses [`Op::map`] or [`Op::for_each_operand`]. All other code names them.

use crate::alu::{AluOp, Class};
use crate::interface::Slot;
use crate::operands::{Alu, AtomicUpdate, ImageAccess, MemoryAccess, MemoryKind, Scan, VariableAccess, Wide};
use crate::value::Value;
use scoria_texture_op::{Access, Lod};

/// An operation with its operands, which are values in the IR and registers in the final program.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Op<T = Value> {
    Alu(Alu<T>),
    /// Gives a pair.
    Wide(Wide<T>),

    LoadVariable {
        access: VariableAccess<T>,
    },
    StoreVariable {
        access: VariableAccess<T>,
        value: T,
    },
    /// Copies words from one place in a variable to another. The two places are the same, or do not overlap.
    CopyVariable {
        to: VariableAccess<T>,
        from: VariableAccess<T>,
        words: u32,
    },
    /// Gives `access.count` results, each zero-extended.
    Load {
        access: MemoryAccess<T>,
    },
    /// Stores the first `access.count` of `values`. [`Op::store`] makes one.
    Store {
        access: MemoryAccess<T>,
        values: [T; 4],
    },
    /// Gives the old contents of memory, as a pair.
    Atomic {
        access: MemoryAccess<T>,
        update: AtomicUpdate<T>,
    },
    /// Orders this thread's memory accesses for other threads.
    Fence,
    /// Gives the time in nanoseconds, as a pair.
    Clock,

    /// Samples, gathers or fetches, and gives four components.
    ImageRead {
        access: Box<ImageAccess<T>>,
    },
    ImageWrite {
        access: Box<ImageAccess<T>>,
        texel: [T; 4],
    },
    /// Updates a texel of `bytes` bytes, and gives its old contents as a pair.
    ImageAtomic {
        access: Box<ImageAccess<T>>,
        update: AtomicUpdate<T>,
        bytes: u8,
    },
    /// Gives the [`ImageProperties`](crate::ImageProperties) of the image with this handle.
    ImageQuery {
        image: T,
        level: T,
    },
    /// Gives the size in bytes of the buffer with this handle.
    BufferSize {
        buffer: T,
    },

    /// Gives each lane a bit for every active lane of its subgroup in which the condition is true.
    Ballot {
        subgroup_size: u8,
        condition: T,
    },
    /// Gives `value` as it is in lane number `lane` of the same sixteen-lane vector.
    Shuffle {
        value: T,
        lane: T,
    },
    /// Gives a pair.
    Scan(Scan<T>),

    /// Turns the active lanes into helper invocations.
    Demote,
    IsHelper,
    /// Waits until all the batches of the workgroup have arrived.
    Barrier,
    /// Lets the workgroup's other batches run.
    Yield,
    /// Leaves a value for the stage to read once the shader has finished.
    Output {
        slot: Slot,
        value: T,
    },
    /// Hands `values` to a site of an inspected shader, in the lanes where `guard` is true.
    Observe {
        site: u32,
        guard: T,
        values: Box<[T]>,
    },
}

impl<T: Copy> Op<T> {
    /// A store of `values`, of which there must be `access.count`.
    pub fn store(access: MemoryAccess<T>, values: &[T]) -> Self {
        Op::Store { access, values: std::array::from_fn(|index| *values.get(index).unwrap_or(&values[0])) }
    }

    /// The same operation with each operand converted. The operands are always visited in the same order.
    #[inline]
    pub fn map<U: Copy>(&self, mut convert: impl FnMut(T) -> U) -> Op<U> {
        match *self {
            Op::Alu(alu) => Op::Alu(alu.map(convert)),
            Op::Wide(wide) => Op::Wide(wide.map(convert)),
            Op::LoadVariable { access } => Op::LoadVariable { access: access.map(convert) },
            Op::StoreVariable { access, value } => {
                Op::StoreVariable { access: access.map(&mut convert), value: convert(value) }
            }
            Op::CopyVariable { to, from, words } => {
                Op::CopyVariable { to: to.map(&mut convert), from: from.map(convert), words }
            }
            Op::Load { access } => Op::Load { access: access.map(convert) },
            Op::Store { access, values } => {
                let access = access.map(&mut convert);
                let mut converted = [convert(values[0]); 4];
                for index in 1..access.count as usize {
                    converted[index] = convert(values[index]);
                }
                Op::Store { access, values: converted }
            }
            Op::Atomic { access, update } => {
                Op::Atomic { access: access.map(&mut convert), update: update.map(convert) }
            }
            Op::Fence => Op::Fence,
            Op::Clock => Op::Clock,
            Op::ImageRead { ref access } => Op::ImageRead { access: Box::new(access.map(convert)) },
            Op::ImageWrite { ref access, texel } => {
                Op::ImageWrite { access: Box::new(access.map(&mut convert)), texel: texel.map(convert) }
            }
            Op::ImageAtomic { ref access, update, bytes } => {
                Op::ImageAtomic { access: Box::new(access.map(&mut convert)), update: update.map(convert), bytes }
            }
            Op::ImageQuery { image, level } => Op::ImageQuery { image: convert(image), level: convert(level) },
            Op::BufferSize { buffer } => Op::BufferSize { buffer: convert(buffer) },
            Op::Ballot { subgroup_size, condition } => Op::Ballot { subgroup_size, condition: convert(condition) },
            Op::Shuffle { value, lane } => Op::Shuffle { value: convert(value), lane: convert(lane) },
            Op::Scan(scan) => Op::Scan(scan.map(convert)),
            Op::Demote => Op::Demote,
            Op::IsHelper => Op::IsHelper,
            Op::Barrier => Op::Barrier,
            Op::Yield => Op::Yield,
            Op::Output { slot, value } => Op::Output { slot, value: convert(value) },
            Op::Observe { site, guard, ref values } => {
                Op::Observe { site, guard: convert(guard), values: values.iter().copied().map(convert).collect() }
            }
        }
    }

    /// Visits the operands, in the order of [`Op::map`].
    #[inline]
    pub fn for_each_operand(&self, visit: impl FnMut(T)) {
        // Most instructions are arithmetic, and this spares them the large `match`.
        match self {
            Op::Alu(alu) => _ = alu.map(visit),
            _ => _ = self.map(visit),
        }
    }

    #[inline]
    pub fn any_operand(&self, mut test: impl FnMut(T) -> bool) -> bool {
        let mut found = false;
        self.for_each_operand(|operand| found = found || test(operand));
        found
    }

    /// Whether the results depend on the operands alone, so that the instruction can be shared or moved.
    #[inline]
    pub fn is_pure(&self) -> bool {
        match self {
            Op::Alu(_) | Op::Wide(_) | Op::ImageQuery { .. } | Op::BufferSize { .. } => true,
            Op::Load { access } => access.kind == MemoryKind::Constant,
            _ => false,
        }
    }

    /// Whether the instruction must run even when nothing uses its results.
    #[inline]
    pub fn has_effect(&self) -> bool {
        use Op::*;
        self.writes_memory()
            || matches!(
                self,
                StoreVariable { .. }
                    | CopyVariable { .. }
                    | Fence
                    | Demote
                    | Barrier
                    | Yield
                    | Output { .. }
                    | Observe { .. }
            )
    }

    /// Whether the instruction may change memory or an image that lies outside the invocation.
    #[inline]
    pub fn writes_memory(&self) -> bool {
        matches!(self, Op::Store { .. } | Op::ImageWrite { .. }) || self.is_atomic()
    }

    #[inline]
    pub fn is_atomic(&self) -> bool {
        matches!(self, Op::Atomic { .. } | Op::ImageAtomic { .. })
    }

    #[inline]
    pub fn result_count(&self) -> u32 {
        use Op::*;
        match self {
            Alu(_) | LoadVariable { .. } | BufferSize { .. } | Ballot { .. } | Shuffle { .. } | IsHelper => 1,
            Wide(_) | Clock | Atomic { .. } | ImageAtomic { .. } | Scan(_) => 2,
            Load { access } => access.count as u32,
            ImageRead { .. } => 4,
            ImageQuery { .. } => 6,
            StoreVariable { .. } | Store { .. } | ImageWrite { .. } | Output { .. } | Observe { .. } => 0,
            CopyVariable { .. } | Fence | Demote | Barrier | Yield => 0,
        }
    }

    #[inline]
    pub fn as_alu(&self) -> Option<Alu<T>> {
        match *self {
            Op::Alu(alu) => Some(alu),
            _ => None,
        }
    }

    /// Whether the operation is arithmetic that costs little enough to be run in lanes that may not need it.
    #[inline]
    pub fn is_short(&self) -> bool {
        self.as_alu().is_some_and(|alu| alu.op.class() != Class::Long)
    }

    /// Whether what the instruction gives a lane depends on the values in other lanes.
    #[inline]
    pub fn looks_across_lanes(&self) -> bool {
        match self {
            Op::Alu(alu) => matches!(alu.op, AluOp::Ddx | AluOp::Ddy) || alu.op.is_paired(),
            Op::ImageRead { access } => {
                matches!(access.op.access, Access::Sample(Lod::Implicit | Lod::Bias) | Access::QueryLod)
            }
            _ => matches!(self, Op::Ballot { .. } | Op::Shuffle { .. } | Op::Scan(_)),
        }
    }

    /// The access of an instruction that loads or stores one word of a variable.
    #[inline]
    pub fn variable_access(&self) -> Option<VariableAccess<T>> {
        match *self {
            Op::LoadVariable { access } | Op::StoreVariable { access, .. } => Some(access),
            _ => None,
        }
    }

    #[inline]
    pub fn written_variable(&self) -> Option<u32> {
        match self {
            Op::StoreVariable { access, .. } | Op::CopyVariable { to: access, .. } => Some(access.variable),
            _ => None,
        }
    }

    /// All the variables that the instruction reads or writes.
    #[inline]
    pub fn variables(&self) -> impl Iterator<Item = u32> + use<T> {
        let accesses = match *self {
            Op::CopyVariable { to, from, .. } => [Some(to), Some(from)],
            _ => [self.variable_access(), None],
        };
        accesses.into_iter().flatten().map(|access| access.variable)
    }

    #[inline]
    pub fn memory_access(&self) -> Option<MemoryAccess<T>> {
        match *self {
            Op::Load { access } | Op::Store { access, .. } | Op::Atomic { access, .. } => Some(access),
            _ => None,
        }
    }

    #[inline]
    pub fn image_access(&self) -> Option<&ImageAccess<T>> {
        match self {
            Op::ImageRead { access } | Op::ImageWrite { access, .. } | Op::ImageAtomic { access, .. } => Some(access),
            _ => None,
        }
    }
}
