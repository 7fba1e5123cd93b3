//! Finds commands by name, for `vkGetInstanceProcAddr` and `vkGetDeviceProcAddr`.
//!
//! This is the top layer, and the only one that knows all the others. A command has one row in the table, however many
//! names it has. See "Command Function Pointers" in the specification.

mod exports;
mod table;

use crate::abi::{Scope, Trampoline, string};
use crate::capabilities::extension_table::DEVICE;
use crate::capabilities::extensions::lists;
use crate::objects::instance::Instance;
use crate::queues::logical_device::LogicalDevice;
use ash::vk;
use std::ffi::{CStr, c_char};
use std::sync::LazyLock;
use table::COMMANDS;

struct Command {
    /// The name of its prototype, which is `PFN_` followed by one of the command's names.
    prototype: &'static str,
    /// The core version that has the command under its name without a tag.
    core: Option<u32>,
    /// The extensions that have the command. In each, a core or KHR command takes that extension's author tag.
    extensions: &'static [&'static CStr],
    trampoline: fn() -> Trampoline,
}

/// An entry in the index of commands. It is kept small, because the index is built on the caller's stack.
#[derive(Clone, Copy)]
struct Entry {
    row: u16,
    /// The length of the command's name without its author tag.
    stem_len: u8,
}

impl Entry {
    fn new(row: usize) -> Entry {
        let (stem, _) = split_tag(&COMMANDS[row].prototype["PFN_".len()..]);
        Entry { row: row as u16, stem_len: stem.len() as u8 }
    }

    fn command(self) -> &'static Command {
        &COMMANDS[usize::from(self.row)]
    }

    /// Returns the command's name without its author tag.
    fn stem(&self) -> &'static str {
        &self.command().prototype["PFN_".len()..][..self.stem_len.into()]
    }
}

/// Splits a command's name before its author tag, which is empty in a core name.
fn split_tag(name: &str) -> (&str, &str) {
    let tag = ["KHR", "EXT", "NV"].into_iter().find(|tag| name.ends_with(tag));
    name.split_at(name.len() - tag.map_or(0, str::len))
}

/// A command under one of its names.
struct Found<'a> {
    command: &'static Command,
    tag: &'a str,
    trampoline: Trampoline,
}

impl Found<'_> {
    /// Returns whether this name of the command exists with the given core version and extensions.
    fn is_exposed(&self, version: u32, has_extension: impl Fn(&CStr) -> bool) -> bool {
        if self.tag.is_empty() {
            return self.command.core.is_some_and(|core| core <= version);
        }
        let has_tag = |extension: &CStr| match self.command.core.is_some() || self.command.prototype.ends_with("KHR") {
            true => extension.to_bytes()["VK_".len()..].starts_with(self.tag.as_bytes()),
            false => self.command.prototype.ends_with(self.tag),
        };
        self.command.extensions.iter().any(|name| has_tag(name) && has_extension(name))
    }
}

fn find(name: &str) -> Option<Found<'_>> {
    // Loaders ask for a thousand names for each device, so the rows are indexed. The index is an array, which leaves
    // nothing to free when the library is not_loaded.
    static BY_STEM: LazyLock<[Entry; COMMANDS.len()]> = LazyLock::new(|| {
        let mut index = std::array::from_fn(Entry::new);
        index.sort_unstable_by_key(Entry::stem);
        index
    });
    let (stem, tag) = split_tag(name);
    let command = BY_STEM[BY_STEM.binary_search_by(|entry| entry.stem().cmp(stem)).ok()?].command();
    Some(Found { command, tag, trampoline: (command.trampoline)() })
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn get_instance_proc_addr(instance: Option<&Instance>, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: by valid usage, `name` is null or a C string.
    let name = unsafe { string(name) };
    let found = find(&name)?;
    let is_global = found.trampoline.scope == Scope::Global;
    let is_exposed = match instance {
        None => is_global && found.tag.is_empty() || name == "vkGetInstanceProcAddr",
        Some(instance) => {
            let has = |name: &CStr| instance.extensions.has(name) || lists(DEVICE, name);
            !is_global && found.is_exposed(u32::MAX, has)
        }
    };
    is_exposed.then_some(found.trampoline.address)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn get_device_proc_addr(device: &LogicalDevice, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: by valid usage, `name` is null or a C string.
    let name = unsafe { string(name) };
    let found = find(&name).filter(|found| found.trampoline.scope == Scope::Device)?;
    let is_exposed = found.is_exposed(device.api_version, |name| device.extensions.has(name));
    is_exposed.then_some(found.trampoline.address)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capabilities::extension_table::INSTANCE;

    #[test]
    fn every_row_is_reachable_through_an_advertised_extension_or_a_version() {
        for command in COMMANDS {
            let found = find(&command.prototype["PFN_".len()..]).unwrap();
            assert_eq!(found.command.prototype, command.prototype);
            assert!(found.is_exposed(u32::MAX, |_| true), "{}", command.prototype);
            assert!(command.extensions.iter().all(|name| lists(INSTANCE, name) || lists(DEVICE, name)));
        }
    }

    #[test]
    fn a_name_needs_its_own_version_or_extension() {
        let exposed = |name, version, extension: &CStr| {
            find(name).is_some_and(|found| found.is_exposed(version, |name| name == extension))
        };
        let shader_object = ash::ext::shader_object::NAME;
        assert!(exposed("vkCmdSetCullMode", vk::API_VERSION_1_3, c""));
        assert!(!exposed("vkCmdSetCullMode", vk::API_VERSION_1_2, shader_object));
        assert!(exposed("vkCmdSetCullModeEXT", vk::API_VERSION_1_0, shader_object));
        assert!(!exposed("vkCmdSetCullModeEXT", vk::API_VERSION_1_3, c""));
        assert!(!exposed("vkCmdSetCullModeKHR", vk::API_VERSION_1_3, shader_object));
        assert!(!exposed("vkCreateShaders", vk::API_VERSION_1_3, shader_object));
    }
}
