//! The C boundary.
//!
//! # Safety
//!
//! One assumption underlies this module: the application keeps Vulkan's valid-usage rules, so each
//! pointer and handle that the specification does not say is ignored is valid, and external
//! synchronisation is provided. The helpers here follow raw pointers on that ground alone. Pass
//! them only what the application passed, never a member that is ignored, and keep what they return
//! no longer than Vulkan keeps it alive.

pub mod entry_points;
mod loader;
mod object;
mod pointers;
mod pooled;
mod trampoline;

pub(crate) use object::object;
pub use object::{Allocator, Object, destroy, is_own_surface, private_data_of, set_name};
pub use pointers::*;
pub use pooled::Pooled;
pub use trampoline::{FromC, Ignored, panic_message};

/// A structure with the members of the same names from another version of it.
macro_rules! same_members {
    ($from:expr, $to:ident { $($member:ident),* }) => { ash::vk::$to { $($member: $from.$member),* } };
}
pub(crate) use same_members;
