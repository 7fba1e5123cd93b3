//! The driver's settings, which are environment variables. The `scoria` command sets them from its options.

#![forbid(unsafe_code)]

mod values;
mod variable;

pub use values::{Invocation, parse_invocation, parse_pixel, parse_range};
pub use variable::Variable;
