//! Analyses find facts about a function for the passes and for lowering. None of them changes the function.
//!
//! Loops and dominators are found by the IR's own `Structure`, since the validator needs them too.

mod essential;
mod liveness;
mod rates;
mod trip_count;

pub use essential::Essential;
pub use liveness::live_values;
pub use rates::{Rate, rates};
pub use trip_count::trip_count;
