//! Runs chains: runs of links that are interpreted over an accumulator.
//!
//! The accumulator is a *group* of four blocks, which with AVX2 is half of the CPU's vector registers. Each link
//! combines it with operands from the frame. So the cost of dispatch is shared by 64 lanes, and a value that only the
//! next link needs is never stored. A chain runs once for each half of a batch that has active lanes. If those all
//! lie in one block, it runs *narrow* handlers, whose accumulator is just that block.
//!
//! `link` says what a handler is made of, and `handlers` makes one for each SIMD level and width. `arithmetic`,
//! `load` and `variable` have the links themselves, and `encoding` picks among them.

mod arithmetic;
mod encoding;
mod forms;
mod handlers;
mod link;
mod load;
mod variable;

pub use encoding::{ChainEncoder, Ending};
pub use handlers::{Chains, run_chain};
pub use link::Link;
