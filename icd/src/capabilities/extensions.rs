//! Lists the extensions that are advertised, and checks those that an instance or a device asks for.
//!
//! Code names an extension by its `NAME` constant, such as `ash::khr::swapchain::NAME`, and never by a literal.

use super::advertised::{ADVERTISED, VisibleExtensions};
use super::extension_table::{DEVICE, Extension, INSTANCE};
use crate::abi::{array, enumerate, fixed_string, string};
use crate::{Result, refuse};
use ash::vk;
use std::ffi::{CStr, c_char};

/// The extensions that an instance or a device was created with.
#[derive(Clone)]
pub struct EnabledExtensions(Vec<&'static CStr>);

impl EnabledExtensions {
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    pub unsafe fn from_names(table: &[Extension], names: *const *const c_char, count: u32) -> Result<Self> {
        let find = |&name| {
            // SAFETY: by valid usage, `name` is null or a C string.
            let name = unsafe { string(name) };
            let found =
                table.iter().find(|known| known.name.to_bytes() == name.as_bytes() && ADVERTISED.extensions.has(known));
            found.map(|known| known.name).ok_or_else(|| {
                let cause = format_args!("the extension {name} is not supported");
                refuse(vk::Result::ERROR_EXTENSION_NOT_PRESENT, cause)
            })
        };
        // SAFETY: by valid usage, `names` has `count` elements.
        unsafe { array(names, count) }.iter().map(find).collect::<Result<_>>().map(EnabledExtensions)
    }

    /// Adds the extensions of `other`.
    pub fn with(mut self, other: &EnabledExtensions) -> Self {
        self.0.extend(&other.0);
        self
    }

    pub fn has(&self, name: &CStr) -> bool {
        self.0.contains(&name)
    }
}

/// Returns whether `table` has the extension, and no setting hides it.
pub fn lists(table: &[Extension], name: &CStr) -> bool {
    table.iter().any(|extension| extension.name == name && ADVERTISED.extensions.has(extension))
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn enumerate_instance(layer: *const c_char, count: &mut u32, out: *mut vk::ExtensionProperties) -> Result {
    // Loaders open the library an extra time just to ask this, so the warnings are left to the later load.
    // SAFETY: the caller keeps the same contract.
    unsafe { enumerate_table(INSTANCE, &VisibleExtensions::from_environment(|_| {}), layer, count, out) }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn enumerate_device(
    _: vk::PhysicalDevice,
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> Result {
    // SAFETY: the caller keeps the same contract.
    unsafe { enumerate_table(DEVICE, &ADVERTISED.extensions, layer, count, out) }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn enumerate_table(
    table: &[Extension],
    visible: &VisibleExtensions,
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> Result {
    if !layer.is_null() {
        return Err(vk::Result::ERROR_LAYER_NOT_PRESENT);
    }
    let visible: Vec<_> = table.iter().filter(|extension| visible.has(extension)).collect();
    // SAFETY: by valid usage, `out` is null or has room for `count` items.
    unsafe {
        enumerate(count, out, visible, |out, extension| {
            out.extension_name = fixed_string(&extension.name.to_string_lossy());
            out.spec_version = extension.revision;
        })
    }
}
