//! Analyses find facts about a function for the passes and for lowering. None of them changes the function.
//!
//! Loops and dominators are found by the IR's own `Structure`, since the validator needs them too.

mod definitions;
mod essential;
mod liveness;
mod loops;
mod rates;
mod reach;
mod regrouping;
mod trip_count;
mod waits;

pub use definitions::{Definitions, use_counts};
pub use essential::Essential;
pub use liveness::live_values;
pub use loops::{Carried, Loop, loops};
pub use rates::{Movable, Rate, rates};
pub use reach::reach;
pub use regrouping::{may_have_independent_lanes, may_regroup};
pub use trip_count::trip_count;
pub use waits::{Retry, Waits};
