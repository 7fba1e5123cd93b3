//! Values, and the handles by which a value names a resource.

use crate::interface::Input;
use smallvec::SmallVec;
use std::fmt;

/// One 32-bit word in each lane. The number is an index into its function's table of definitions.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

impl Value {
    /// The value of anything that was never written. It reads as zero, and an output that holds it is dropped.
    pub const UNDEFINED: Value = Value(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "%{}", self.0)
    }
}

pub type Values = SmallVec<[Value; 4]>;

/// Where a value comes from. Constants and inputs belong to no block, so they can be used anywhere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Definition {
    Constant(u32),
    Input(Input),
    /// The value is a block's parameter or an instruction's result.
    Computed,
}

/// Memory or a binding that a shader can reach.
///
/// Instructions name one by a *handle*, which is an ordinary value. Its high bits are an index into the shader's
/// list of resources, and its low [`HANDLE_ELEMENT_BITS`] select an element of an array of descriptors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resource {
    Null,
    Descriptor {
        set: u32,
        binding: u32,
    },
    PushConstants,
    Shared,
    InputRecords,
    OutputRecords,
    /// Constant words that the shader brings along. The number is an index into its list of tables.
    Table(u32),
}

pub const HANDLE_ELEMENT_BITS: u32 = 20;
