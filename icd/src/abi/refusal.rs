//! Tells the user why a command fails.
//!
//! `refuse` prints the cause on standard error at once. It also leaves the message for the trampoline, which passes it
//! to the instance's debug messengers when the command returns. Results that programs expect, such as a full pool or a
//! timeout, are returned without it. See "`VkResult` Return Codes" in the specification.

use ash::vk;
use std::cell::Cell;
use std::mem::ManuallyDrop;

/// Prints the cause of a failure, and returns `code` for the caller to fail with.
pub fn refuse(code: vk::Result, cause: impl std::fmt::Display) -> vk::Result {
    let message = format!("{cause} (VK_{code:?})");
    scoria_os::report(&message);
    drop(take_refusal());
    REFUSAL.set(ManuallyDrop::new(message));
    code
}

thread_local! {
    /// The message is kept here until the command ends, since only then are the instance and its messengers known. It
    /// is `ManuallyDrop` because a thread-local destructor would keep the library from being not_loaded.
    static REFUSAL: Cell<ManuallyDrop<String>> = const { Cell::new(ManuallyDrop::new(String::new())) };
}

/// Takes the message of this thread's last refusal, if it has not been taken yet.
pub fn take_refusal() -> Option<String> {
    Some(ManuallyDrop::into_inner(REFUSAL.take())).filter(|message| !message.is_empty())
}
