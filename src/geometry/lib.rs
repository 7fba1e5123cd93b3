//! The stages before rasterization, which turn draws into binned primitives.
//!
//! [`Jobs`] cuts a list of draws into jobs of a few thousand primitives. A [`Worker`] runs each job on
//! whichever thread is free, and fills one chunk with the result. It assembles primitives, runs the
//! vertex, tessellation and geometry shaders, writes transform feedback, and then clips, culls and bins.
//! What a job produces depends only on its draws, never on the thread or on the other jobs.

mod assembly;
mod clip;
mod context;
mod feedback;
mod geometry_stage;
mod jobs;
mod plan;
mod records;
mod restarts;
mod setup;
mod tessellation;
mod tessellator;
mod vertex_stage;
mod viewport;
mod worker;

pub use assembly::{Assembly, DrawRange};
pub use context::Context;
pub use feedback::Feedback;
pub use jobs::{Jobs, Position, is_large};
pub use plan::GeometryPlan;
pub use restarts::assemble;
pub use worker::Worker;
