//! The C boundary: handles, pointers, the conversion of arguments, and the reporting of errors and panics.
//!
//! This is the lowest layer, and it knows no particular object. Objects implement its traits with `object!`.
//!
//! # The entry-point contract
//!
//! A driver cannot check a pointer or a handle. Every function of this crate that follows one is therefore `unsafe`,
//! and most of them have this same contract, which their `SAFETY` comments call *valid usage*:
//!
//! - The arguments are those that the application passed to the Vulkan command that is running, or parts of them,
//!   and the application keeps that command's rules ("Valid Usage" in the specification).
//! - So each pointer, array, string, `pNext` chain and handle that can be reached from them is valid, or is null
//!   where that is allowed ("Implicit Valid Usage"). The exception is a member that the specification says is
//!   *ignored*. It may hold anything, so the driver must neither follow it nor pass it to a function that does.
//! - No other thread uses a parameter that is externally synchronized ("Threading Behavior"). Only such objects, and
//!   a command's outputs, are taken by `&mut`.
//! - The application's own memory is valid only until the command returns, so whatever is needed later is copied.
//! - An object stays live while a command, or another object that depends on it, uses it ("Object Lifetime"). A
//!   reference that outlasts the command is a [`Ref`].
//!
//! A function that only reads plain numbers from its structures, or takes its objects by reference, is safe.

mod convert;
mod dispatch;
mod object;
mod pointers;
mod pooled;
mod refusal;
mod trampoline;

pub(crate) use convert::object;
pub use convert::{FromC, Ignored};
pub use dispatch::{Dispatchable, DispatchableHandle, FirstParameter, Scope};
pub use object::{Allocator, Object, Owned, Ref, is_own_surface, private_data_of, set_name};
pub use pointers::*;
pub use pooled::Pooled;
pub use refusal::{refuse, take_refusal};
pub use trampoline::{Prototype, Trampoline, erase, panic_message};

/// A structure with the members of the same names from another version of it.
macro_rules! same_members {
    ($from:expr, $to:ident { $($member:ident),* }) => { ash::vk::$to { $($member: $from.$member),* } };
}
pub(crate) use same_members;
