//! Turns a Rust function into a C entry point that converts its arguments and catches panics.
//!
//! The conversions are checked against the registry's prototype, so an entry point with the wrong parameters does
//! not compile. An `unsafe fn` implements none of the `Fn` traits, so each entry point is wrapped in a closure that
//! receives a [`Call`] and passes the function to its `run` method.

use super::convert::{FromC, IntoC};
use super::dispatch::{Dispatchable, FirstParameter, Scope};
use super::refusal::take_refusal;
use scoria_os::DefaultFloatMode;
use std::any::Any;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A C entry point.
#[derive(Clone, Copy)]
pub struct Trampoline {
    pub scope: Scope,
    /// The application casts this back to the command's prototype before calling it.
    pub address: unsafe extern "system" fn(),
}

/// Stands for the C function type `F`. Its `trampoline` method makes an entry point of that type.
pub struct Prototype<F>(PhantomData<F>);

impl<F> Prototype<F> {
    pub const NEW: Self = Prototype(PhantomData);
}

/// The arguments with which the application called an entry point that returns `Output`.
///
/// Only a trampoline makes one, so they keep [the entry-point contract](crate::abi#the-entry-point-contract).
pub struct Call<Arguments, Output> {
    arguments: Arguments,
    output: PhantomData<Output>,
}

/// Implements `Prototype::trampoline` and `Call::run` for each number of parameters.
macro_rules! arities {
    ([$($done:tt)*]) => {};
    ([$($done:tt)*] $next:tt $($rest:tt)*) => {
        arities!(@impl $($done)* $next);
        arities!([$($done)* $next] $($rest)*);
    };
    (@impl $(($value:ident $Rust:ident $C:ident))*) => {
        #[allow(dead_code, reason = "Vulkan has no command with some numbers of parameters")]
        impl<Output, $($C),*> Prototype<unsafe extern "system" fn($($C),*) -> Output>
        where
            C0: FirstParameter,
        {
            /// Returns a C function that hands its arguments to `body`, which must capture nothing.
            pub fn trampoline<Body>(self, _body: Body) -> Trampoline
            where
                Body: Fn(Call<($($C,)*), Output>) -> Output + Copy + Send + 'static,
            {
                unsafe extern "system" fn enter<Body, Output, $($C),*>($($value: $C),*) -> Output
                where
                    Body: Fn(Call<($($C,)*), Output>) -> Output,
                {
                    const { assert!(size_of::<Body>() == 0) };
                    // SAFETY: `Body` has no bytes and is `Copy`, and `trampoline` was given a value of it.
                    let body: Body = unsafe { std::mem::zeroed() };
                    body(Call { arguments: ($($value,)*), output: PhantomData })
                }
                // SAFETY: the address is that of a function.
                let address = unsafe { erase(enter::<Body, Output, $($C),*> as *const ()) };
                Trampoline { scope: C0::SCOPE, address }
            }
        }

        #[allow(dead_code, reason = "Vulkan has no command with some numbers of parameters")]
        impl<Output, $($C),*> Call<($($C,)*), Output>
        where
            C0: FirstParameter,
        {
            /// Calls `function` with the converted arguments. `prototype` names the command if it panics.
            ///
            /// # Safety
            /// `function` must implement the command that was called, and ask for nothing beyond the contract.
            #[inline(always)]
            pub unsafe fn run<R: IntoC<Output>, $($Rust: FromC<$C>),*>(
                self,
                prototype: &str,
                function: unsafe fn($($Rust),*) -> R,
            ) -> Output {
                let ($($value,)*) = self.arguments;
                let first = arities!(@first $($value)*);
                let _mode = DefaultFloatMode::enter();
                let body = || {
                    // SAFETY: the arguments keep the contract, which is all that `function` asks for.
                    let result = unsafe { function($($Rust::from_c($value, first)),*) };
                    if result.may_be_refusal() {
                        // SAFETY: the commands that destroy their first argument cannot fail, so it is still live.
                        forward_refusal(unsafe { first.object() });
                    }
                    result.into_c()
                };
                catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
                    // SAFETY: the first argument is still live, since dropping an instance or a device does not panic.
                    report_panic(prototype, unsafe { first.object() }, panic);
                    R::AFTER_PANIC
                })
            }
        }
    };
    (@first $first:ident $($rest:ident)*) => { $first };
}
arities!([] (a0 A0 C0) (a1 A1 C1) (a2 A2 C2) (a3 A3 C3) (a4 A4 C4) (a5 A5 C5) (a6 A6 C6)
    (a7 A7 C7) (a8 A8 C8) (a9 A9 C9) (a10 A10 C10));

#[cold]
fn forward_refusal(object: Option<&dyn Dispatchable>) {
    if let (Some(message), Some(object)) = (take_refusal(), object) {
        object.report_refusal(&message);
    }
}

#[cold]
fn report_panic(prototype: &str, object: Option<&dyn Dispatchable>, panic: Box<dyn Any + Send>) {
    let cause = format!("internal error in {}: {}", prototype.trim_start_matches("PFN_"), panic_message(&*panic));
    match object {
        Some(object) => object.report_panic(&cause),
        None => scoria_os::report(cause),
    }
}

/// Returns the text that a panic was started with.
pub fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let owned = || panic.downcast_ref::<String>().map(String::as_str);
    panic.downcast_ref::<&str>().copied().or_else(owned).unwrap_or("unknown cause")
}

/// Turns a function's address into a `PFN_vkVoidFunction`.
///
/// # Safety
/// `function` must be the address of a function.
pub unsafe fn erase(function: *const ()) -> unsafe extern "system" fn() {
    // SAFETY: the caller promises that this is a function's address, and calling the result is itself unsafe.
    unsafe { std::mem::transmute(function) }
}
