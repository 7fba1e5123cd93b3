//! Runs chains: runs of simple operations that are interpreted over an accumulator.
//!
//! The accumulator is as many vectors as fit in the CPU's registers, which with AVX-512 is a whole batch. Each link
//! combines it with operands from the frame. So the cost of dispatch is shared by many lanes, and a value that only
//! the next link needs is never stored. This one mechanism serves dot products, matrix products, `mix` and the rest,
//! where other interpreters have a catalogue of fused operations.
//!
//! The kernel checks no single offset. Instead a [`Chain`] knows how far into the frame its links reach, and the
//! kernel compares that with the frame once.

mod encoding;
mod forms;
mod groups;
mod kernel;

pub use encoding::Chain;
pub use groups::{ChainKernels, Groups};
