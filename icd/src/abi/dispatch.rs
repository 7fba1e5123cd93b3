//! The objects that commands are dispatched on, which are their first parameters.
//!
//! The C boundary reports a command's errors and panics to that object. The objects implement [`Dispatchable`], so
//! this layer need not know them. See "Object Model" in the specification.

use super::object::Object;
use ash::vk::Handle;

/// The kind of object that a command is dispatched on. It decides which `vkGet*ProcAddr` returns the command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Global,
    Instance,
    PhysicalDevice,
    /// A device, a queue or a command buffer.
    Device,
}

/// An object that commands are dispatched on.
pub trait Dispatchable {
    /// Tells the instance's debug messengers why a command on this object failed.
    fn report_refusal(&self, message: &str);

    /// Deals with a panic in a command on this object. An object that belongs to a device loses the device.
    fn report_panic(&self, cause: &str) {
        scoria_os::report(cause);
    }
}

/// The C type of a command's first parameter. It is a dispatchable handle or, in a global command, a pointer.
pub trait FirstParameter: Copy {
    const SCOPE: Scope;

    /// Returns the handle's value, which is zero for a global command.
    fn raw_handle(self) -> u64 {
        0
    }

    /// Returns the object, or `None` for a global command or a null handle.
    ///
    /// # Safety
    /// A handle must be null or live, and must stay so for `'a`.
    unsafe fn object<'a>(self) -> Option<&'a dyn Dispatchable> {
        None
    }
}

impl<T> FirstParameter for *const T {
    const SCOPE: Scope = Scope::Global;
}

impl<T> FirstParameter for *mut T {
    const SCOPE: Scope = Scope::Global;
}

/// Ties a dispatchable handle to the type of its object, which `object!` has tied to the handle.
pub trait DispatchableHandle: Handle + Copy {
    type Object: Dispatchable + Object<Handle = Self>;
    const SCOPE: Scope;
}

impl<H: DispatchableHandle> FirstParameter for H {
    const SCOPE: Scope = <H as DispatchableHandle>::SCOPE;

    fn raw_handle(self) -> u64 {
        self.as_raw()
    }

    unsafe fn object<'a>(self) -> Option<&'a dyn Dispatchable> {
        // SAFETY: the caller promises that the handle is null or live.
        Some(unsafe { H::Object::optional(self) }?)
    }
}
