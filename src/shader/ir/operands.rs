//! The named operands of instructions.
//!
//! Each struct is generic over `T`, which says where an operand is: a [`Value`] in the IR, and a register in the
//! final program. `map` converts the operands one at a time, always in the order in which they are declared.
//!
//! Some structs have room for more operands than every operation uses. The spare places repeat the first operand, so
//! that equal instructions compare equal, and `map` does not pass them to its closure.

use crate::alu::AluOp;
use crate::value::Value;
use crate::wide::WideOp;
use scoria_texture_op::TextureOp;

/// A 64-bit number, as two words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pair<T = Value> {
    pub low: T,
    pub high: T,
}

impl<T: Copy> Pair<T> {
    /// Takes the two results of an instruction that gives a pair.
    #[inline]
    pub fn from_results(results: &[T]) -> Self {
        Pair { low: results[0], high: results[1] }
    }

    #[inline]
    pub fn words(self) -> [T; 2] {
        [self.low, self.high]
    }

    #[inline]
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Pair<U> {
        Pair { low: convert(self.low), high: convert(self.high) }
    }
}

/// A 32-bit operation. The table in [`crate::alu`] defines each one in terms of `a`, `b` and `c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Alu<T = Value> {
    pub op: AluOp,
    pub a: T,
    pub b: T,
    pub c: T,
}

impl<T: Copy> Alu<T> {
    #[inline]
    pub fn unary(op: AluOp, a: T) -> Self {
        Alu { op, a, b: a, c: a }
    }

    #[inline]
    pub fn binary(op: AluOp, a: T, b: T) -> Self {
        Alu { op, a, b, c: a }
    }

    #[inline]
    pub fn ternary(op: AluOp, a: T, b: T, c: T) -> Self {
        Alu { op, a, b, c }
    }

    #[inline]
    pub fn select(condition: T, if_true: T, if_false: T) -> Self {
        Alu::ternary(AluOp::Select, condition, if_true, if_false)
    }

    /// The operands that the operation uses.
    #[inline]
    pub fn operands(self) -> impl Iterator<Item = T> + Clone {
        [self.a, self.b, self.c].into_iter().take(self.op.arity())
    }

    #[inline]
    pub fn map<U: Copy>(self, mut convert: impl FnMut(T) -> U) -> Alu<U> {
        let a = convert(self.a);
        let b = if self.op.arity() > 1 { convert(self.b) } else { a };
        let c = if self.op.arity() > 2 { convert(self.c) } else { a };
        Alu { op: self.op, a, b, c }
    }

    /// Computes the result, if `constant` knows the bits of every operand.
    #[inline]
    pub fn evaluate(self, mut constant: impl FnMut(T) -> Option<u32>) -> Option<u32> {
        let [a, b, c] = [constant(self.a)?, constant(self.b)?, constant(self.c)?];
        (!self.op.is_paired()).then(|| self.op.scalar(a, b, c))
    }
}

/// A 64-bit operation, or a conversion between 64 and fewer bits. A narrower operand or result is in the low word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Wide<T = Value> {
    pub op: WideOp,
    pub a: Pair<T>,
    pub b: Pair<T>,
    pub c: Pair<T>,
}

impl<T: Copy> Wide<T> {
    pub fn unary(op: WideOp, a: Pair<T>) -> Self {
        Wide { op, a, b: a, c: a }
    }

    #[inline]
    pub fn map<U: Copy>(self, mut convert: impl FnMut(T) -> U) -> Wide<U> {
        let a = self.a.map(&mut convert);
        let b = if self.op.arity() > 1 { self.b.map(&mut convert) } else { a };
        let c = if self.op.arity() > 2 { self.c.map(&mut convert) } else { a };
        Wide { op: self.op, a, b, c }
    }
}

/// One word of a per-invocation variable, at `offset + displacement` words from its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariableAccess<T = Value> {
    /// An index into the function's variables.
    pub variable: u32,
    pub offset: T,
    pub displacement: u32,
}

impl<T: Copy> VariableAccess<T> {
    #[inline]
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> VariableAccess<U> {
        VariableAccess { variable: self.variable, offset: convert(self.offset), displacement: self.displacement }
    }
}

/// Consecutive values in a buffer, in push constants, in shared memory or in vertex records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemoryAccess<T = Value> {
    /// The handle of the resource. In a `physical` access it is the high word of the device address.
    pub base: T,
    /// The offset in bytes. In a `physical` access it is the low word of the device address.
    pub offset: T,
    /// More bytes that are added to the offset. This is zero until `split_addresses` moves here the part of the
    /// offset that all the lanes have in common.
    pub common: T,
    /// A constant number of bytes that is added to the offset.
    pub displacement: u32,
    pub physical: bool,
    /// How many values are accessed, from one to four.
    pub count: u8,
    /// The size of each value, which is 1, 2 or 4. A load of several values has words.
    pub bytes: u8,
    /// The size of the pieces that are in or out of bounds each on their own. It is less than `bytes` where a word
    /// stands for several narrower values.
    pub grain: u8,
    pub kind: MemoryKind,
}

impl<T: Copy> MemoryAccess<T> {
    /// The size of the whole access in bytes.
    #[inline]
    pub fn size(self) -> usize {
        self.count as usize * self.bytes as usize
    }

    /// The device address of a `physical` access, without the displacement.
    #[inline]
    pub fn device_address(self) -> Pair<T> {
        Pair { low: self.offset, high: self.base }
    }

    #[inline]
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> MemoryAccess<U> {
        let MemoryAccess { displacement, physical, count, bytes, grain, kind, .. } = self;
        let base = convert(self.base);
        let offset = convert(self.offset);
        let common = convert(self.common);
        MemoryAccess { base, offset, common, displacement, physical, count, bytes, grain, kind }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemoryKind {
    /// Nothing changes the memory during a draw or dispatch, so loads from it can be shared and moved.
    Constant,
    Writable,
}

/// A place in an image, and how to sample there. An operand that `op` does not use is the constant zero.
///
/// From `coords` on, the fields mean what those of [`scoria_texture_op::TextureArgs`] do.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ImageAccess<T = Value> {
    pub op: TextureOp,
    /// The handle of the descriptor that has the image or the texel buffer.
    pub image: T,
    /// The handle of the descriptor that has the sampler.
    pub sampler: T,
    pub coords: [T; 3],
    pub layer: T,
    pub lod: T,
    pub min_lod: T,
    pub reference: T,
    pub sample: T,
    pub offset: [T; 3],
    pub dx: [T; 3],
    pub dy: [T; 3],
}

impl<T: Copy> ImageAccess<T> {
    /// An access whose operands are all `zero`.
    pub fn new(op: TextureOp, zero: T) -> Self {
        ImageAccess {
            op,
            image: zero,
            sampler: zero,
            coords: [zero; 3],
            layer: zero,
            lod: zero,
            min_lod: zero,
            reference: zero,
            sample: zero,
            offset: [zero; 3],
            dx: [zero; 3],
            dy: [zero; 3],
        }
    }

    #[inline]
    pub fn map<U>(&self, mut convert: impl FnMut(T) -> U) -> ImageAccess<U> {
        ImageAccess {
            op: self.op,
            image: convert(self.image),
            sampler: convert(self.sampler),
            coords: self.coords.map(&mut convert),
            layer: convert(self.layer),
            lod: convert(self.lod),
            min_lod: convert(self.min_lod),
            reference: convert(self.reference),
            sample: convert(self.sample),
            offset: self.offset.map(&mut convert),
            dx: self.dx.map(&mut convert),
            dy: self.dy.map(&mut convert),
        }
    }
}

/// The results of an image query.
#[derive(Clone, Copy, Default)]
pub struct ImageProperties<T = Value> {
    /// The width, height and depth of the level that was asked about.
    pub size: [T; 3],
    pub layers: T,
    pub levels: T,
    pub samples: T,
}

impl<T: Copy> ImageProperties<T> {
    pub fn from_results(results: &[T]) -> Self {
        let &[width, height, depth, layers, levels, samples] = results else { panic!("a query has six results") };
        ImageProperties { size: [width, height, depth], layers, levels, samples }
    }

    pub fn into_results(self) -> [T; 6] {
        let [width, height, depth] = self.size;
        [width, height, depth, self.layers, self.levels, self.samples]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AtomicOp {
    Load,
    Exchange,
    CompareExchange,
    /// Replaces the old value with this operation's result for the old value and the operand.
    Combine(AluOp),
}

/// What an atomic does to memory. For fewer than 64 bits, the high words are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AtomicUpdate<T = Value> {
    pub op: AtomicOp,
    pub operand: Pair<T>,
    /// Only [`AtomicOp::CompareExchange`] looks at it.
    pub comparator: Pair<T>,
}

impl<T: Copy> AtomicUpdate<T> {
    #[inline]
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> AtomicUpdate<U> {
        AtomicUpdate { op: self.op, operand: self.operand.map(&mut convert), comparator: self.comparator.map(convert) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ScanMode {
    Reduce,
    Inclusive,
    Exclusive,
}

/// Combines the values of the active lanes within each cluster of neighbouring lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scan<T = Value> {
    pub op: AluOp,
    /// Whether the numbers have 64 bits. Otherwise the high words of the operands and the result mean nothing.
    pub wide: bool,
    pub mode: ScanMode,
    /// The number of lanes in a cluster, which is a power of two.
    pub cluster: u8,
    pub value: Pair<T>,
    /// The constant that `op` can combine with any number without changing it.
    pub identity: Pair<T>,
}

impl<T: Copy> Scan<T> {
    #[inline]
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Scan<U> {
        let Scan { op, wide, mode, cluster, value, identity } = self;
        Scan { op, wide, mode, cluster, value: value.map(&mut convert), identity: identity.map(convert) }
    }
}
