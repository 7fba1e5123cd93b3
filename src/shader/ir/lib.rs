//! The shader compiler's intermediate representation (IR), and the vocabulary that its other crates share.
//!
//! A shader is one [`Function`] in static single assignment form. Every pass keeps these rules, and [`validate`]
//! checks those that can be checked:
//!
//! - A [`Value`] is one untyped 32-bit word in each lane. True is all ones and false is zero. Narrower types are
//!   zero-extended, and a 64-bit type is a [`Pair`] of values. There are no calls, because the reader inlines them.
//! - No rewrite changes the bits of a result, other than the payload of a NaN. In particular, a product is always
//!   rounded before it is added to anything. The specification's "Evaluation of Expressions" would allow fusing the
//!   two, but programs count on `a * k - a * k` being zero.
//! - Blocks stand in the order in which they run. A block runs once for all the lanes that have reached it, so lanes
//!   reconverge as early as they can.
//! - A loop is the run of blocks from its header to its latch, which is the one block that branches back to the
//!   header. Loops nest, and are entered only at the header.
//! - Where paths meet, values cross the edges as arguments to the block's parameters. There are no phi instructions.
//! - Once the first pass has run, loops are closed: a value leaves its loop only as the argument of an edge. That is
//!   needed because each iteration overwrites the loop's values in all lanes, also in those that have left.

#![forbid(unsafe_code)]

pub mod alu;
mod builder;
mod error;
mod function;
pub mod interface;
mod op;
mod operands;
pub mod paired;
mod print;
mod scalar;
mod structure;
mod validate;
mod value;
mod wide;

pub use alu::AluOp;
pub use builder::{Builder, Departure, Label, Target};
pub use error::{Error, Result};
pub use function::{Block, Edge, Function, Instruction};
pub use op::Op;
pub use operands::*;
pub use print::List;
pub use scalar::Scalar;
pub use structure::Structure;
pub use validate::{Loops, validate};
pub use value::{Definition, HANDLE_ELEMENT_BITS, Resource, Value, Values};
pub use wide::WideOp;
