//! Runs compiled programs. The handlers and kernels are held to the scalar definitions, and whole optimised programs
//! to a plain interpreter. The IR is validated after every pass.
//!
//! These tests are here, and not in the executor, so that they use the handlers that were built for the driver.

mod accesses;
mod emitter;
mod frames;
mod harness;
mod interpreter;
mod language;
mod operations;
mod programs;
