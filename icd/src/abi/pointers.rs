//! Reads and writes the application's arrays, strings and `pNext` chains.
//!
//! The caller chooses the lifetime of each result. Under [the entry-point contract](super#the-entry-point-contract),
//! it must end before the command returns.

use crate::Result;
use ash::vk::{self, TaggedStructure};
use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_void};

/// Returns an array, which is empty when `start` is null.
///
/// # Safety
/// Unless `count` is zero or `start` is null, `start` must point to `count` values that do not change for `'a`.
pub unsafe fn array<'a, T>(start: *const T, count: u32) -> &'a [T] {
    // SAFETY: the caller makes the same promise.
    unsafe { slice(start, count as usize) }
}

/// Returns a block of bytes, which is empty when `start` is null.
///
/// # Safety
/// As for [`array()`].
pub unsafe fn bytes<'a>(start: *const c_void, len: usize) -> &'a [u8] {
    // SAFETY: the caller makes the same promise.
    unsafe { slice(start.cast(), len) }
}

/// # Safety
/// As for [`array()`].
unsafe fn slice<'a, T>(start: *const T, len: usize) -> &'a [T] {
    if len == 0 || start.is_null() {
        return &[];
    }
    // SAFETY: the caller promises that the values are there.
    unsafe { std::slice::from_raw_parts(start, len) }
}

/// Returns an array for the driver to fill, which is empty when `start` is null.
///
/// # Safety
/// Unless `count` is zero or `start` is null, `start` must point to `count` values that nothing else uses for `'a`.
pub unsafe fn array_mut<'a, T>(start: *mut T, count: u32) -> &'a mut [T] {
    if count == 0 || start.is_null() {
        return &mut [];
    }
    // SAFETY: the caller promises that the values are there, and that it has them alone.
    unsafe { std::slice::from_raw_parts_mut(start, count as usize) }
}

/// Returns the value behind a pointer, or `None` if the pointer is null.
///
/// # Safety
/// `pointer` must be null, or point to a value that does not change for `'a`.
pub unsafe fn optional<'a, T>(pointer: *const T) -> Option<&'a T> {
    // SAFETY: the caller makes the same promise.
    unsafe { pointer.as_ref() }
}

/// Returns an output for the driver to fill, or `None` if the pointer is null.
///
/// # Safety
/// `pointer` must be null, or point to a value that nothing else uses for `'a`.
pub unsafe fn optional_mut<'a, T>(pointer: *mut T) -> Option<&'a mut T> {
    // SAFETY: the caller makes the same promise.
    unsafe { pointer.as_mut() }
}

/// Reads a value that need not be aligned.
///
/// # Safety
/// `pointer` must point to the bytes of a `T`.
pub unsafe fn read<T: Copy>(pointer: *const c_void) -> T {
    // SAFETY: the caller makes the same promise.
    unsafe { pointer.cast::<T>().read_unaligned() }
}

/// Returns a C string, which is empty when `start` is null.
///
/// # Safety
/// `start` must be null, or point to a null-terminated string that does not change for `'a`.
pub unsafe fn string<'a>(start: *const c_char) -> Cow<'a, str> {
    if start.is_null() {
        return "".into();
    }
    // SAFETY: the caller promises that the string is there.
    unsafe { CStr::from_ptr(start) }.to_string_lossy()
}

/// Returns `text` as a null-terminated array of a fixed size, cut short if it does not fit.
pub fn fixed_string<const N: usize>(text: &str) -> [c_char; N] {
    let text = &text.as_bytes()[..text.len().min(N - 1)];
    std::array::from_fn(|index| text.get(index).map_or(0, |&byte| byte as c_char))
}

/// Returns the type and the address of each structure in a `pNext` chain.
///
/// # Safety
/// For as long as the iterator is used, `next` must be null or start a chain that keeps "Valid Usage for Structure
/// Pointer Chains": each link is a structure of the type that its `sType` names.
pub unsafe fn chain(mut next: *const c_void) -> impl Iterator<Item = (vk::StructureType, *mut c_void)> {
    std::iter::from_fn(move || {
        // SAFETY: each link of a valid chain is null or starts with this header.
        let header = unsafe { optional(next.cast::<vk::BaseInStructure>()) }?;
        let structure = std::mem::replace(&mut next, header.p_next.cast());
        Some((header.s_type, structure.cast_mut()))
    })
}

/// Finds a structure in a `pNext` chain of inputs.
///
/// # Safety
/// As for [`chain`], and the structure must not change for `'a`.
pub unsafe fn chained<'a, T: TaggedStructure>(next: *const c_void) -> Option<&'a T> {
    // SAFETY: the chain is valid, so a link with this `sType` is a `T`.
    unsafe { optional(chain(next).find(|link| link.0 == T::STRUCTURE_TYPE)?.1.cast()) }
}

/// Finds a structure in a `pNext` chain of outputs.
///
/// # Safety
/// As for [`chain`], and nothing else may use the structure for `'a`.
pub unsafe fn chained_mut<'a, T: TaggedStructure>(next: *mut c_void) -> Option<&'a mut T> {
    // SAFETY: the chain is valid, so a link with this `sType` is a `T`.
    unsafe { optional_mut(chain(next).find(|link| link.0 == T::STRUCTURE_TYPE)?.1.cast()) }
}

/// Answers a query that is made twice: with the count when `out` is null, and otherwise with as many items as fit.
/// See "Array Results" in the specification.
///
/// # Safety
/// `out` must be null, or point to `*count` values that nothing else uses during the call.
pub unsafe fn enumerate<T, U>(
    count: &mut u32,
    out: *mut U,
    items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    write: impl Fn(&mut U, T),
) -> Result {
    let items = items.into_iter();
    let total = items.len() as u32;
    *count = if out.is_null() { total } else { total.min(*count) };
    // SAFETY: unless `out` is null, the count is no more than the caller promised.
    let slots = unsafe { array_mut(out, *count) };
    slots.iter_mut().zip(items).for_each(|(slot, item)| write(slot, item));
    if *count < total { Err(vk::Result::INCOMPLETE) } else { Ok(()) }
}

/// Answers the same kind of query with bytes that are of use only when whole. See "Opaque Binary Data Results".
///
/// # Safety
/// `out` must be null, or point to `*size` writable bytes that do not overlap `blob`.
pub unsafe fn write_blob(size: &mut usize, out: *mut c_void, blob: &[u8]) -> Result {
    if !out.is_null() {
        if *size < blob.len() {
            *size = 0;
            return Err(vk::Result::INCOMPLETE);
        }
        // SAFETY: the caller promises `*size` bytes, and the blob has no more than that.
        unsafe { out.cast::<u8>().copy_from_nonoverlapping(blob.as_ptr(), blob.len()) };
    }
    *size = blob.len();
    Ok(())
}
