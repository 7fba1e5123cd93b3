//! The intermediate representation.
//!
//! Rules that every pass keeps:
//! - A value is one untyped 32-bit word per lane. True is all ones. Narrower types are
//!   zero-extended, and 64-bit types are two values. There are no calls: everything is inlined.
//! - No rewrite changes a result's bits, other than a NaN's payload. In particular a product is never
//!   contracted with a sum. Vulkan allows that, but programs count on `a * k - a * k` being zero.
//! - Blocks stand in the order in which they run. A block runs once for all the lanes that have
//!   reached it, so lanes reconverge as early as they can.
//! - A loop is the blocks from a header to the one block that branches back to it, its latch.
//! - Values cross edges as block parameters. After the first `rebuild`, that is also the only way
//!   out of a loop, because each iteration overwrites the values of lanes that have already left.

pub mod alu;
mod builder;
mod fold;
mod slots;
mod structure;
pub mod wide;

pub use alu::AluOp;
pub use builder::{Builder, Departure, Label, Target};
pub use structure::Structure;
pub use wide::WideOp;

use crate::{Input, Slot};
use scoria_texture::TextureOp;
use smallvec::SmallVec;
use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

impl Value {
    /// What was never written. It reads as zero, and an output that holds it is dropped.
    pub const UNDEFINED: Value = Value(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub type Values = SmallVec<[Value; 4]>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Definition {
    Constant(u32),
    Input(Input),
    /// A block's parameter, or an instruction's result.
    Computed,
}

/// What a handle's top bits select. Its low bits are the array element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resource {
    Null,
    Descriptor { set: u32, binding: u32 },
    PushConstants,
    Shared,
    InputRecords,
    OutputRecords,
}

pub const HANDLE_ELEMENT_BITS: u32 = 20;

/// Where each argument of [`Op::Texture`] starts, after the two handles.
pub mod texture_args {
    pub const COORDS: usize = 2;
    pub const LAYER: usize = 5;
    pub const LOD: usize = 6;
    pub const MIN_LOD: usize = 7;
    pub const REFERENCE: usize = 8;
    pub const SAMPLE: usize = 9;
    pub const OFFSET: usize = 10;
    pub const DX: usize = 13;
    pub const DY: usize = 16;
    pub const TEXTURE_ARGS: usize = 19;
}

/// A memory access. Its first two arguments are a handle and a byte offset, or the high and low
/// halves of a device address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub physical: bool,
    /// Added to the offset.
    pub displacement: u32,
    /// Consecutive values, at most four.
    pub count: u8,
    /// The size of each: 1, 2 or 4.
    pub bytes: u8,
    pub kind: MemoryKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemoryKind {
    /// Nothing changes it during a draw or dispatch.
    Constant,
    Writable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AtomicOp {
    Load,
    Exchange,
    CompareExchange,
    Combine(AluOp),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ScanMode {
    Reduce,
    Inclusive,
    Exclusive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Alu(AluOp),
    /// Arguments and the result are pairs, low word first.
    Wide(WideOp),

    /// A variable and a byte displacement. The first argument is a further byte offset.
    LoadVariable(u32, u32),
    StoreVariable(u32, u32),
    Load(Access),
    Store(Access),
    /// After the address come the operand and the comparator, each as a pair. The result is a pair.
    Atomic(AtomicOp, Access),
    Fence,
    /// A pair, in nanoseconds.
    Clock,

    /// The arguments are an image handle, a sampler handle, then `TextureArgs` field by field.
    Texture(TextureOp),
    /// As `Texture`, followed by the texel.
    ImageWrite(TextureOp),
    /// As `Texture`, followed by `Atomic`'s operands. The texel has so many bytes.
    ImageAtomic(AtomicOp, TextureOp, u8),
    /// From a handle and a level: width, height, depth, layers, levels and samples.
    ImageQuery,
    /// From a handle: the size in bytes.
    BufferSize,

    /// For subgroups of this size, the bits of the active lanes whose argument is true.
    Ballot(u8),
    /// The first argument of the lane that the second names, within the same vector.
    Shuffle,
    /// Combines active lanes within clusters. The arguments are two pairs: value and identity.
    Scan {
        op: AluOp,
        wide: bool,
        mode: ScanMode,
        cluster: u8,
    },

    /// Turns the active lanes into helpers.
    Demote,
    IsHelper,
    Barrier,
    /// Lets the workgroup's other batches run.
    Yield,
    Output(Slot),
    /// Hands its arguments to this site of an inspected shader, in the lanes where the first is true.
    Observe(u32),
}

impl Op {
    /// Whether the results depend on the arguments alone.
    pub fn is_pure(self) -> bool {
        match self {
            Op::Alu(_) | Op::Wide(_) | Op::ImageQuery | Op::BufferSize => true,
            Op::Load(access) => access.kind == MemoryKind::Constant,
            _ => false,
        }
    }

    /// Whether it must run even when nothing uses its results.
    pub fn has_effect(self) -> bool {
        use Op::*;
        matches!(self, StoreVariable(..) | Store(_) | Atomic(..) | Fence | ImageWrite(_) | ImageAtomic(..))
            || matches!(self, Demote | Barrier | Yield | Output(_) | Observe(_))
    }

    pub fn result_count(self) -> u32 {
        use Op::*;
        match self {
            Alu(_) | LoadVariable(..) | BufferSize | Ballot(_) | Shuffle | IsHelper => 1,
            Wide(_) | Clock | Atomic(..) | ImageAtomic(..) | Scan { .. } => 2,
            Load(access) => access.count as u32,
            Texture(_) => 4,
            ImageQuery => 6,
            StoreVariable(..) | Store(_) | Fence | ImageWrite(_) | Demote | Barrier | Yield | Output(_) => 0,
            Observe(_) => 0,
        }
    }

    pub fn as_alu(self) -> Option<AluOp> {
        match self {
            Op::Alu(op) => Some(op),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub args: Values,
    /// The first result; the others follow it.
    pub result: Value,
}

impl Instruction {
    pub fn results(&self) -> impl Iterator<Item = Value> + use<> {
        (self.result.0..self.result.0 + self.op.result_count()).map(Value)
    }
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub target: usize,
    pub args: Vec<Value>,
}

/// With no edge the lanes end here, with one they jump, and with two true takes the first.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Value>,
    pub instructions: Vec<Instruction>,
    pub condition: Option<Value>,
    pub edges: SmallVec<[Edge; 2]>,
}

impl Block {
    /// Every value that the block reads.
    pub fn uses(&self) -> impl Iterator<Item = Value> {
        let args = self.instructions.iter().flat_map(|instruction| &instruction.args);
        args.chain(&self.condition).chain(self.edges.iter().flat_map(|edge| &edge.args)).copied()
    }

    /// Every value that the block defines.
    pub fn definitions(&self) -> impl Iterator<Item = Value> {
        self.params.iter().copied().chain(self.instructions.iter().flat_map(Instruction::results))
    }
}

#[derive(Clone, Default)]
pub struct Function {
    pub values: Vec<Definition>,
    pub blocks: Vec<Block>,
    /// The size in words of each per-invocation variable.
    pub variables: Vec<u32>,
}

impl Function {
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    pub fn constant(&self, value: Value) -> Option<u32> {
        match self.values[value.index()] {
            Definition::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    pub fn add_value(&mut self, definition: Definition) -> Value {
        self.values.push(definition);
        Value(self.values.len() as u32 - 1)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "%{}", self.0)
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let list = |values: &[Value]| {
            let name = |&value: &Value| match self.values[value.index()] {
                Definition::Constant(bits) => format!("{bits:#x}"),
                Definition::Input(input) => format!("{input:?}"),
                Definition::Computed => format!("{value:?}"),
            };
            values.iter().map(name).collect::<Vec<_>>().join(", ")
        };
        for (index, block) in self.blocks.iter().enumerate() {
            writeln!(f, "block{index}({}):", list(&block.params))?;
            for instruction in &block.instructions {
                let results: Values = instruction.results().collect();
                writeln!(f, "  [{}] = {:?} {}", list(&results), instruction.op, list(&instruction.args))?;
            }
            if let Some(condition) = block.condition {
                writeln!(f, "  if {}", list(&[condition]))?;
            }
            for edge in &block.edges {
                writeln!(f, "  -> block{}({})", edge.target, list(&edge.args))?;
            }
        }
        Ok(())
    }
}
