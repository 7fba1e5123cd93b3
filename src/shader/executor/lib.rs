//! Runs register programs on batches of invocations, with kernels that were compiled into the driver.
//!
//! [`Executable::new`] picks a kernel for each step of a program, once. `walk` then goes through the steps with a mask
//! of the active lanes. It runs simple arithmetic through `chain`, and calls one of `kernels` for anything else.
//!
//! Two rules make this safe for any program and any shader:
//! - A register is checked against the frame before it is used, once for a whole batch. A failure is a bug in the
//!   compiler, and panics.
//! - Every access to memory or to an image is checked against its bounds. A load that is out of bounds gives zero,
//!   and such a store is dropped.
//!
//! Everything that a kernel calls must be `#[inline(always)]`, or it is compiled without the instructions of the
//! kernel's SIMD level.

mod batch;
mod chain;
mod environment;
mod executable;
mod frame;
mod kernels;
mod resources;
mod walk;

pub use environment::Environment;
pub use executable::Executable;
pub use frame::Frame;
pub use resources::{BindingSlot, Bindings, BoundSet, Descriptor, MAX_SETS, PUSH_CONSTANT_BYTES, SlotKind};
pub use walk::Status;
