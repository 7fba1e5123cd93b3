//! Runs register programs on batches of invocations, with code that was compiled into the driver.
//!
//! [`Executable::new`] encodes a program as *threaded code*: each step, and each link of a chain, holds the address
//! of a *handler* that is specialised for it. A handler ends by calling the next one, which the optimiser turns into
//! a jump. `steps` has the handlers for control flow and for uniform values, `chain` has those for links, and
//! `kernels` has what is too long for either.
//!
//! Two rules make this safe for any program and any shader:
//! - Every place that a program names is checked against its frame, when it is encoded or before a kernel uses it. A
//!   failure is a bug in the compiler, and panics.
//! - Every access to memory or to an image is checked against its bounds. A load that is out of bounds gives zero,
//!   and such a store is dropped.
//!
//! Everything that a handler or a kernel calls must be `#[inline(always)]`, or it is compiled without the
//! instructions of its SIMD level.

mod batch;
mod buffer;
mod chain;
mod environment;
mod executable;
mod frame;
mod kernels;
mod layout;
mod reading;
mod regroup;
mod resources;
mod steps;
mod stragglers;

pub use environment::{Environment, SharedMemory};
pub use executable::Executable;
pub use frame::Frame;
pub use regroup::Occupancy;
pub use resources::{BindingSlot, Bindings, BoundSet, Descriptor, MAX_SETS, PUSH_CONSTANT_BYTES, SlotKind};
pub use steps::Status;
pub use stragglers::Stragglers;
