//! Observing the real execution: pixel histories, shader traces, captures and run-time checks.
//!
//! The process has a [`Session`] only when a debugging setting asks for one, and a queue has an
//! [`Observer`] only while there is a session. Observing changes no batch and no order of work, so it
//! changes no result. The stages gather the facts themselves, in the `recorder` modules of the geometry
//! and fragment crates and in the shader crate's `inspect`. This crate filters those facts, turns them
//! into records and writes them out.

mod checker;
mod draw_times;
mod invocation;
mod observer;
mod pass;
mod session;
mod state;
mod texels;
mod watch;

pub use checker::{Capability, Checker};
pub use draw_times::DrawTimes;
pub use invocation::ShaderInvocation;
pub use observer::{Note, Observer, View};
pub use pass::PassLog;
pub use session::{Counted, Session, session, takes_notes};
pub use state::Provenance;
pub use texels::{read_texel, to_number};
pub use watch::{Watch, run_shader};
