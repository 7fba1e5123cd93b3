//! What a SPIR-V id stands for, once the instruction that defines it has been read.

use crate::layout::MatrixLayout;
use crate::types::Type;
use scoria_shader_ir::{Pair, Value, Values};
use std::rc::Rc;

/// A value of any SPIR-V type, as the IR values of its words.
#[derive(Clone)]
pub struct Item {
    pub ty: Rc<Type>,
    pub words: Values,
    /// For a pointer, what its words do not say.
    pub place: Place,
}

/// These are for an item that is known to be a pointer, and so has two words.
impl Item {
    /// The number of the IR variable, or the handle of the resource, that a logical pointer points into.
    pub fn base(&self) -> Value {
        self.words[0]
    }

    /// A logical pointer's offset in bytes.
    pub fn offset(&self) -> Value {
        self.words[1]
    }

    /// The address in a physical storage buffer pointer.
    pub fn device_address(&self) -> Pair {
        Pair { low: self.words[0], high: self.words[1] }
    }
}

/// What is known about a pointer or a large value while the module is read, beyond its words.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub matrix: MatrixLayout,
    /// Whether nothing can write the memory during a draw or dispatch.
    pub constant: bool,
    /// Whether the pointer has yet to select an element of an array of descriptors.
    pub among_descriptors: bool,
    /// For an interface variable that lives in vertex records, its index in `Interface::in_records`.
    pub record_variable: Option<usize>,
    /// The vertex whose record the pointer is in, once the variable has been indexed.
    pub vertex: Option<Value>,
    /// For an image texel pointer, its index in `Reader::texel_pointers`.
    pub texel: Option<usize>,
    /// Whether it points at the `HelperInvocation` built-in, which can change while the shader runs.
    pub is_helper_flag: bool,
    /// Whether it points into shared memory that has an initializer.
    pub starts_zeroed: bool,
    /// For a large value, the IR variable that holds it. The item may then have no words.
    pub snapshot: Option<u32>,
    /// In a checked shader, what is needed to report an index that was out of range.
    pub index_check: Option<IndexCheck>,
}

#[derive(Clone, Copy)]
pub struct IndexCheck {
    /// This is true in the lanes where some index on the way to the pointer was out of range.
    pub is_outside: Value,
    /// The last such index, and the length of what it indexed.
    pub index: Value,
    pub length: Value,
}
