//! Saying why a call fails: on standard error, and then to the instance's messengers.

use ash::vk;
use std::cell::Cell;
use std::mem::ManuallyDrop;

/// Tells the user why a call fails with `code`.
pub fn refuse(code: vk::Result, cause: impl std::fmt::Display) -> vk::Result {
    let message = format!("{cause} (VK_{code:?})");
    scoria_os::report(&message);
    drop(take_refusal());
    REFUSAL.set(ManuallyDrop::new(message));
    code
}

thread_local! {
    /// Waits for the end of the call, where the instance and so its messengers are known. It has no
    /// destructor, which would keep the library loaded.
    static REFUSAL: Cell<ManuallyDrop<String>> = const { Cell::new(ManuallyDrop::new(String::new())) };
}

/// Takes the message of this thread's last refusal, if it has not been taken yet.
pub fn take_refusal() -> Option<String> {
    Some(ManuallyDrop::into_inner(REFUSAL.take())).filter(|message| !message.is_empty())
}
