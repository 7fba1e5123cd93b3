//! A function, its blocks and their instructions. The crate's documentation has the rules that they keep.

use crate::op::Op;
use crate::value::{Definition, Value};
use smallvec::SmallVec;

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    /// The first result. Any others are the values with the following numbers.
    pub result: Value,
}

impl Instruction {
    #[inline]
    pub fn results(&self) -> impl Iterator<Item = Value> + use<> {
        (self.result.0..self.result.0 + self.op.result_count()).map(Value)
    }
}

#[derive(Clone, Debug)]
pub struct Edge {
    /// The index of the block that the edge leads to.
    pub target: usize,
    /// One value for each of the target's parameters.
    pub args: Vec<Value>,
}

/// A basic block.
///
/// In a block without edges the invocations end. A block with one edge jumps. A block with two has a condition: the
/// lanes where it is true take the first edge, and the others take the second.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Value>,
    pub instructions: Vec<Instruction>,
    pub condition: Option<Value>,
    pub edges: SmallVec<[Edge; 2]>,
}

impl Block {
    /// Visits every value that the block reads, once for each time that it does.
    #[inline]
    pub fn for_each_use(&self, mut visit: impl FnMut(Value)) {
        for instruction in &self.instructions {
            instruction.op.for_each_operand(&mut visit);
        }
        self.terminator_uses().for_each(visit);
    }

    /// The condition, and the arguments of the edges.
    #[inline]
    pub fn terminator_uses(&self) -> impl Iterator<Item = Value> {
        self.condition.iter().chain(self.edges.iter().flat_map(|edge| &edge.args)).copied()
    }

    /// Every value that the block defines.
    #[inline]
    pub fn definitions(&self) -> impl Iterator<Item = Value> {
        self.params.iter().copied().chain(self.instructions.iter().flat_map(Instruction::results))
    }
}

/// A whole shader. The first block is its entry.
#[derive(Clone, Default)]
pub struct Function {
    /// The definition of each value. Values that a pass has removed keep their entries.
    pub values: Vec<Definition>,
    pub blocks: Vec<Block>,
    /// The size in words of each per-invocation variable.
    pub variables: Vec<u32>,
}

impl Function {
    #[inline]
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    /// The bits of `value`, if it is a constant.
    #[inline]
    pub fn constant(&self, value: Value) -> Option<u32> {
        match self.values[value.index()] {
            Definition::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    #[inline]
    pub fn add_value(&mut self, definition: Definition) -> Value {
        self.values.push(definition);
        Value(self.values.len() as u32 - 1)
    }
}
