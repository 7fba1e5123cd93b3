//! The Rust types that an entry point may take and return in place of the C types of its prototype.

use super::dispatch::FirstParameter;
use super::object::Allocator;
use super::pointers::{optional, optional_mut};
use ash::vk;
use std::marker::PhantomData;

/// A parameter that an entry point may take in place of the C type `C`.
pub trait FromC<C>: Sized {
    /// Converts one argument of a command whose first argument is `first`.
    ///
    /// # Safety
    /// Both arguments must keep [the entry-point contract](crate::abi#the-entry-point-contract).
    unsafe fn from_c(value: C, first: impl FirstParameter) -> Self;
}

impl<T> FromC<T> for T {
    unsafe fn from_c(value: T, _: impl FirstParameter) -> T {
        value
    }
}

/// A parameter that makes no difference. Commands that differ only in its type can share a function.
pub struct Ignored<C>(PhantomData<C>);

impl<C> FromC<C> for Ignored<C> {
    unsafe fn from_c(_: C, _: impl FirstParameter) -> Self {
        Ignored(PhantomData)
    }
}

impl FromC<vk::Bool32> for bool {
    unsafe fn from_c(value: vk::Bool32, _: impl FirstParameter) -> bool {
        value != vk::FALSE
    }
}

impl<T> FromC<*const T> for &T {
    unsafe fn from_c(pointer: *const T, _: impl FirstParameter) -> Self {
        // SAFETY: by the contract, the pointer is valid until the command returns.
        unsafe { optional(pointer) }.expect("a required pointer is null")
    }
}

impl<T> FromC<*mut T> for &mut T {
    unsafe fn from_c(pointer: *mut T, _: impl FirstParameter) -> Self {
        // SAFETY: by the contract, the pointer is valid, and only this command uses it until it returns.
        unsafe { optional_mut(pointer) }.expect("a required pointer is null")
    }
}

impl FromC<*const vk::AllocationCallbacks<'_>> for Allocator {
    /// An object without callbacks of its own takes those of the object that creates it. See "Host Memory".
    unsafe fn from_c(callbacks: *const vk::AllocationCallbacks, first: impl FirstParameter) -> Self {
        // SAFETY: by the contract, the callbacks are null or valid, and the first argument is a live handle if any.
        unsafe {
            match (optional(callbacks), first.raw_handle()) {
                (Some(callbacks), _) => Allocator::from_callbacks(callbacks),
                (None, 0) => Allocator::default(),
                (None, parent) => Allocator::of_object(parent),
            }
        }
    }
}

/// Ties a type to its handle, and lets entry points take references to it in the handle's place.
///
/// A third argument gives the `Scope` of an object that commands are dispatched on.
macro_rules! object {
    (@parameter $handle:ty => $parameter:ty, $look_up:expr) => {
        impl $crate::abi::FromC<$handle> for $parameter {
            unsafe fn from_c(handle: $handle, _: impl $crate::abi::FirstParameter) -> Self {
                // SAFETY: by the contract, the handle is null or live, and an entry point takes `&mut` only where
                // the application synchronises.
                unsafe { $look_up(handle) }
            }
        }
    };
    ($type:ty, $handle:ty, $scope:ident) => {
        $crate::abi::object!($type, $handle);
        impl $crate::abi::DispatchableHandle for $handle {
            type Object = $type;
            const SCOPE: $crate::abi::Scope = $crate::abi::Scope::$scope;
        }
    };
    ($type:ty, $handle:ty) => {
        // SAFETY: this gives only the type of the handle.
        unsafe impl $crate::abi::Object for $type {
            type Handle = $handle;
        }
        $crate::abi::object!(@parameter $handle => &$type, <$type as $crate::abi::Object>::get);
        $crate::abi::object!(@parameter $handle => Option<&$type>, <$type as $crate::abi::Object>::optional);
        $crate::abi::object!(@parameter $handle => &mut $type, <$type as $crate::abi::Object>::get_mut);
        $crate::abi::object!(@parameter $handle => $crate::abi::Ref<$type>, $crate::abi::Ref::new);
    };
}
pub(crate) use object;

/// A result that an entry point may return in place of the C type `C`.
pub trait IntoC<C> {
    /// What the application gets when the entry point panics.
    const AFTER_PANIC: C;

    fn into_c(self) -> C;

    /// Returns whether the entry point may have called `refuse`.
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
