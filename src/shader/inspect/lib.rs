//! Watching a shader while it runs: traces, `debugPrintfEXT` and run-time checks.
//!
//! The reader inserts an `Observe` instruction at each place of interest, and describes the place in a [`Site`]. When
//! the executor reaches the instruction, it uses the description to turn the instruction's values into entries of a
//! [`Log`]. A shader that is not inspected has no sites and no such instructions, and so pays nothing.

#![forbid(unsafe_code)]

mod format;
mod log;
mod sites;
mod workgroup;

pub use format::{format_print, format_words};
pub use log::{Fault, Log, MAX_LOG_ENTRIES};
pub use sites::{Inspection, Location, Robustness, Site, SiteKind, Sites};
pub use workgroup::{SharedAccess, Workgroup};
