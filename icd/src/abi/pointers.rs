//! Reading and writing the application's arrays, strings and `pNext` chains.
//!
//! The parent module's safety note is the reason for every `unsafe` block here.

use crate::Result;
use ash::vk::{self, TaggedStructure};
use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_void};

/// Empty when `start` is null. With a count of zero, `start` may be anything.
pub fn array<'a, T>(start: *const T, count: u32) -> &'a [T] {
    sized_array(start, count as usize)
}

pub fn bytes<'a>(start: *const c_void, len: usize) -> &'a [u8] {
    sized_array(start.cast(), len)
}

fn sized_array<'a, T>(start: *const T, len: usize) -> &'a [T] {
    // SAFETY: valid usage.
    if len == 0 || start.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(start, len) } }
}

pub fn array_mut<'a, T>(start: *mut T, count: u32) -> &'a mut [T] {
    sized_array_mut(start, count as usize)
}

pub fn bytes_mut<'a>(start: *mut c_void, len: usize) -> &'a mut [u8] {
    sized_array_mut(start.cast(), len)
}

fn sized_array_mut<'a, T>(start: *mut T, len: usize) -> &'a mut [T] {
    if len == 0 || start.is_null() {
        return &mut [];
    }
    // SAFETY: valid usage.
    unsafe { std::slice::from_raw_parts_mut(start, len) }
}

pub fn optional<'a, T>(pointer: *const T) -> Option<&'a T> {
    // SAFETY: valid usage.
    unsafe { pointer.as_ref() }
}

pub fn optional_mut<'a, T>(pointer: *mut T) -> Option<&'a mut T> {
    // SAFETY: valid usage.
    unsafe { pointer.as_mut() }
}

/// Reads a value that need not be aligned.
pub fn read<T: Copy>(pointer: *const c_void) -> T {
    // SAFETY: valid usage.
    unsafe { pointer.cast::<T>().read_unaligned() }
}

pub fn string<'a>(start: *const c_char) -> Cow<'a, str> {
    // SAFETY: valid usage.
    if start.is_null() { "".into() } else { unsafe { CStr::from_ptr(start) }.to_string_lossy() }
}

/// The fixed-size, null-terminated form of `text`.
pub fn fixed_string<const N: usize>(text: &str) -> [c_char; N] {
    let text = &text.as_bytes()[..text.len().min(N - 1)];
    std::array::from_fn(|index| text.get(index).map_or(0, |&byte| byte as c_char))
}

/// The type and the address of each structure in a chain.
pub fn chain(next: *const c_void) -> impl Iterator<Item = (vk::StructureType, *mut c_void)> {
    let mut next = next;
    std::iter::from_fn(move || {
        let header = optional(next.cast::<vk::BaseInStructure>())?;
        Some((header.s_type, std::mem::replace(&mut next, header.p_next.cast()).cast_mut()))
    })
}

fn find<T: TaggedStructure>(next: *const c_void) -> Option<*mut T> {
    chain(next).find(|link| link.0 == T::STRUCTURE_TYPE).map(|link| link.1.cast())
}

pub fn chained<'a, T: TaggedStructure>(next: *const c_void) -> Option<&'a T> {
    optional(find::<T>(next)?)
}

pub fn chained_mut<'a, T: TaggedStructure>(next: *mut c_void) -> Option<&'a mut T> {
    optional_mut(find(next)?)
}

/// Vulkan's two-call idiom: the count when `out` is null, otherwise as many items as fit.
pub fn enumerate<T, U>(
    count: &mut u32,
    out: *mut U,
    items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    write: impl Fn(&mut U, T),
) -> Result {
    let items = items.into_iter();
    let total = items.len() as u32;
    *count = if out.is_null() { total } else { total.min(*count) };
    array_mut(out, *count).iter_mut().zip(items).for_each(|(slot, item)| write(slot, item));
    if *count < total { Err(vk::Result::INCOMPLETE) } else { Ok(()) }
}

/// The two-call idiom for a blob that is of use only when whole.
pub fn write_blob(size: &mut usize, out: *mut c_void, blob: &[u8]) -> Result {
    if !out.is_null() {
        if *size < blob.len() {
            *size = 0;
            return Err(vk::Result::INCOMPLETE);
        }
        bytes_mut(out, blob.len()).copy_from_slice(blob);
    }
    *size = blob.len();
    Ok(())
}
