//! Goes through a program's steps for one batch.
//!
//! `machine` has the state of a running batch and says what a handler is made of. `control` has the steps that run
//! chains and kernels or that move lanes, `scalar` has those on uniform values, `select` finds the
//! handler for a scalar step, and `encoding` puts a program's steps in a row.

mod control;
mod encoding;
mod machine;
mod scalar;
mod select;

pub use encoding::Steps;
pub use machine::Status;
