//! Rasterization and the fragment stage, which turn one tile's binned primitives into pixels.
//!
//! `coverage` finds the 4x4 blocks of pixels that each primitive covers, unless `hierarchy` shows them to be hidden.
//! `early` tests them against depth and stencil whenever the shader could not tell the difference, and queues the
//! 2x2 quads that are left. Once the quads of however many primitives fill a batch, `inputs` interpolates the
//! shader's inputs, the shader runs, `outputs` does the late tests, and `color` blends. Fragments reach each pixel in
//! primitive order, as the specification's "Rasterization Order" requires.

mod advanced_blend;
mod blend;
mod blocks;
mod color;
mod context;
mod coverage;
mod depth_plane;
mod depth_range;
mod depth_stencil;
mod early;
mod footprint;
mod hierarchy;
mod inputs;
mod interpolants;
mod outputs;
mod plan;
mod quads;
mod recorder;
mod small_triangles;
mod stage;
mod vectors;
mod worker;

pub use plan::FragmentPlan;
pub use stage::Tile;
pub use worker::Worker;
