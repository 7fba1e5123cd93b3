//! Turns a Rust function into a C entry point that converts its arguments and catches panics.
//!
//! The conversions are checked against the registry's prototype, so an entry point with the wrong
//! parameters does not compile.

use super::{Object, optional, optional_mut};
use crate::capabilities::physical_device::PhysicalDevice;
use crate::command::CommandBuffer;
use crate::debugging::utils::Messengers;
use crate::device::{Device, DeviceContext};
use crate::instance::Instance;
use crate::queue::Queue;
use crate::refusal::forward_refusal;
use ash::vk::{self, Handle};
use scoria_os::DefaultFloatMode;
use std::any::Any;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A parameter that an entry point may take in place of the C type `C`.
pub trait FromC<C>: Sized {
    fn from_c(value: C) -> Self;

    /// For a parameter whose meaning depends on what the command is dispatched on.
    fn from_c_on(value: C, _: impl Dispatcher) -> Self {
        Self::from_c(value)
    }
}

impl<T> FromC<T> for T {
    fn from_c(value: T) -> T {
        value
    }
}

/// A parameter that makes no difference. Commands that differ only in its type share a function.
pub struct Ignored<C>(PhantomData<C>);

impl<C> FromC<C> for Ignored<C> {
    fn from_c(_: C) -> Self {
        Ignored(PhantomData)
    }
}

impl FromC<vk::Bool32> for bool {
    fn from_c(value: vk::Bool32) -> bool {
        value != vk::FALSE
    }
}

impl<T> FromC<*const T> for &T {
    fn from_c(pointer: *const T) -> Self {
        optional(pointer).expect("a required pointer is null")
    }
}

impl<T> FromC<*mut T> for &mut T {
    fn from_c(pointer: *mut T) -> Self {
        optional_mut(pointer).expect("a required pointer is null")
    }
}

/// A result that an entry point may return in place of the C type `C`.
pub trait IntoC<C> {
    const AFTER_PANIC: C;
    fn into_c(self) -> C;

    fn may_be_refusal(&self) -> bool {
        false
    }
}

impl IntoC<vk::Result> for crate::Result {
    const AFTER_PANIC: vk::Result = vk::Result::ERROR_DEVICE_LOST;
    fn into_c(self) -> vk::Result {
        self.err().unwrap_or(vk::Result::SUCCESS)
    }

    fn may_be_refusal(&self) -> bool {
        self.is_err()
    }
}

macro_rules! returned_as_is {
    ($($type:ty = $after_panic:expr),*) => {$(
        impl IntoC<$type> for $type {
            const AFTER_PANIC: $type = $after_panic;
            fn into_c(self) -> $type {
                self
            }
        }
    )*};
}
returned_as_is!(() = (), u32 = 0, u64 = 0, vk::PFN_vkVoidFunction = None);

/// What a command is dispatched on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Global,
    Instance,
    PhysicalDevice,
    Device,
}

/// The C type of a command's first parameter.
pub trait Dispatcher: Copy {
    const SCOPE: Scope;

    /// Zero for a global command.
    fn handle(self) -> u64 {
        0
    }

    /// The device that a panic in the command loses.
    fn device(self) -> Option<&'static DeviceContext> {
        None
    }

    fn messengers(self) -> Option<&'static Messengers> {
        self.device().map(|device| &*device.messengers)
    }
}

impl<T> Dispatcher for *const T {
    const SCOPE: Scope = Scope::Global;
}

impl<T> Dispatcher for *mut T {
    const SCOPE: Scope = Scope::Global;
}

impl Dispatcher for vk::Instance {
    const SCOPE: Scope = Scope::Instance;

    fn handle(self) -> u64 {
        self.as_raw()
    }

    fn messengers(self) -> Option<&'static Messengers> {
        Instance::optional(self).map(|instance| &*instance.messengers)
    }
}

impl Dispatcher for vk::PhysicalDevice {
    const SCOPE: Scope = Scope::PhysicalDevice;

    fn handle(self) -> u64 {
        self.as_raw()
    }

    fn messengers(self) -> Option<&'static Messengers> {
        PhysicalDevice::optional(self).map(|device| &*device.messengers)
    }
}

macro_rules! device_dispatchers {
    ($($type:ident)*) => {$(
        impl Dispatcher for vk::$type {
            const SCOPE: Scope = Scope::Device;

            fn handle(self) -> u64 {
                self.as_raw()
            }

            fn device(self) -> Option<&'static DeviceContext> {
                $type::optional(self).map(|object| &*object.context)
            }
        }
    )*};
}
device_dispatchers!(Device Queue CommandBuffer);

pub fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let owned = || panic.downcast_ref::<String>().map(String::as_str);
    panic.downcast_ref::<&str>().copied().or_else(owned).unwrap_or("unknown cause")
}

#[cold]
fn report_panic(function: &str, device: Option<&DeviceContext>, panic: Box<dyn Any + Send>) {
    let cause = format!("internal error in {function}: {}", panic_message(&*panic));
    match device {
        Some(device) => {
            device.lose(&cause);
            // The application may free its memory as soon as it hears of the loss.
            _ = device.wait(|| false);
        }
        None => scoria_os::report(cause),
    }
}

#[derive(Clone, Copy)]
pub struct Trampoline {
    pub scope: Scope,
    pub address: unsafe extern "system" fn(),
}

/// A function item that can stand behind the C prototype `Prototype`.
pub trait EntryPoint<Signature, Prototype> {
    /// The argument only names the prototype.
    fn trampoline(self, prototype: Option<Prototype>) -> Trampoline;
}

macro_rules! arities {
    ([$($done:tt)*]) => {};
    ([$($done:tt)*] $next:tt $($rest:tt)*) => {
        arities!(@impl $($done)* $next);
        arities!([$($done)* $next] $($rest)*);
    };
    (@impl $(($value:ident $Rust:ident $C:ident))*) => {
        impl<F, R, CR, $($Rust, $C),*>
            EntryPoint<(R, $($Rust),*), unsafe extern "system" fn($($C),*) -> CR> for F
        where
            F: Fn($($Rust),*) -> R + Copy,
            R: IntoC<CR>,
            C0: Dispatcher,
            $($Rust: FromC<$C>),*
        {
            fn trampoline(self, _: Option<unsafe extern "system" fn($($C),*) -> CR>) -> Trampoline {
                extern "system" fn call<F, R, CR, $($Rust, $C),*>($($value: $C),*) -> CR
                where
                    F: Fn($($Rust),*) -> R + Copy,
                    R: IntoC<CR>,
                    C0: Dispatcher,
                    $($Rust: FromC<$C>),*
                {
                    const { assert!(size_of::<F>() == 0) };
                    // SAFETY: `F` has no bytes and is `Copy`, and `trampoline` was given one.
                    let function: F = unsafe { std::mem::zeroed() };
                    let dispatcher = arities!(@first $($value)*);
                    let _mode = DefaultFloatMode::enter();
                    let body = || {
                        let result = function($($Rust::from_c_on($value, dispatcher)),*);
                        if result.may_be_refusal() {
                            forward_refusal(dispatcher.messengers());
                        }
                        result.into_c()
                    };
                    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
                        report_panic(std::any::type_name::<F>(), dispatcher.device(), panic);
                        R::AFTER_PANIC
                    })
                }
                Trampoline {
                    scope: C0::SCOPE,
                    address: erase(call::<F, R, CR, $($Rust, $C),*> as *const ()),
                }
            }
        }
    };
    (@first $first:ident $($rest:ident)*) => { $first };
}
arities!([] (a0 A0 C0) (a1 A1 C1) (a2 A2 C2) (a3 A3 C3) (a4 A4 C4) (a5 A5 C5) (a6 A6 C6)
    (a7 A7 C7) (a8 A8 C8) (a9 A9 C9) (a10 A10 C10));

/// A function's address as a `PFN_vkVoidFunction`.
pub fn erase(function: *const ()) -> unsafe extern "system" fn() {
    // SAFETY: the address is a function's, and callers cast it back before they call it.
    unsafe { std::mem::transmute(function) }
}
