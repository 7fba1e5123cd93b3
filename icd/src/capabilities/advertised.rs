//! The settings that change what the device advertises, so that it can stand in for a lesser one.
//!
//! They are read once, when the first of them is needed. `docs/settings.md` describes them for users.

use super::API_VERSION;
use super::extension_table::{DEVICE, Extension, INSTANCE, NEEDS};
use ash::vk;
use scoria_os::report;
use scoria_settings::Variable;
use scoria_shader::{MAX_SUBGROUP_SIZE, MIN_SUBGROUP_SIZE, SUBGROUP_SIZE};
use std::sync::LazyLock;

/// This owns no heap memory, because a static is not dropped when the library is not_loaded.
pub static ADVERTISED: LazyLock<Advertised> = LazyLock::new(Advertised::from_environment);

pub struct Advertised {
    pub api_version: u32,
    pub subgroup_size: u32,
    /// This is all zeros by default, as the loader asks of a driver that is not certified.
    pub conformance_version: vk::ConformanceVersion,
    pub extensions: VisibleExtensions,
    /// Whether the uses in [`super::common_formats`] are withheld.
    pub only_common_formats: bool,
}

fn all() -> impl Iterator<Item = &'static Extension> {
    INSTANCE.iter().chain(DEVICE)
}

impl Advertised {
    fn from_environment() -> Self {
        Advertised {
            api_version: Variable::API_VERSION.read(parse_api_version).unwrap_or(API_VERSION),
            subgroup_size: Variable::SUBGROUP_SIZE.read(parse_subgroup_size).unwrap_or(SUBGROUP_SIZE),
            conformance_version: Variable::CONFORMANCE_VERSION.read(parse_conformance_version).unwrap_or_default(),
            only_common_formats: Variable::FORMATS.read(parse_only_common).unwrap_or(false),
            extensions: VisibleExtensions::from_environment(|name| {
                report(format_args!("ignoring {name} in SCORIA_HIDE_EXTENSIONS: the driver has no such extension"))
            }),
        }
    }

    /// Returns whether a structure of features belongs to an extension or a core version that is still advertised.
    pub fn has_features(&self, structure: vk::StructureType) -> bool {
        let is_core = |extension: &Extension| extension.promoted_to.is_some_and(|version| version <= self.api_version);
        let owners = || all().filter(|extension| extension.features == Some(structure));
        !self.extensions.hidden.contains(&true)
            || owners().next().is_none()
            || owners().any(|owner| self.extensions.has(owner) || is_core(owner))
    }
}

/// The extensions that `SCORIA_HIDE_EXTENSIONS` does not hide.
pub struct VisibleExtensions {
    hidden: [bool; INSTANCE.len() + DEVICE.len()],
}

impl VisibleExtensions {
    pub fn from_environment(on_unknown: impl FnMut(&str)) -> Self {
        let mut visible = VisibleExtensions { hidden: [false; _] };
        let names = Variable::HIDE_EXTENSIONS.read(|names| Ok(names.to_owned())).unwrap_or_default();
        names.split([',', ' ', '\n']).filter(|name| !name.is_empty() && !visible.hide(name)).for_each(on_unknown);
        visible
    }

    /// Hides an extension and those that depend on it, and returns whether the name is known. A name without `VK_` and
    /// an author's tag stands for the extensions of every author.
    fn hide(&mut self, name: &str) -> bool {
        let mut found = false;
        for (index, extension) in all().enumerate() {
            if name.as_bytes().eq_ignore_ascii_case(extension.name.to_bytes())
                || name.eq_ignore_ascii_case(extension.stem())
            {
                self.hidden[index] = true;
                found = true;
                for (dependent, _) in NEEDS.iter().filter(|row| row.1 == extension.name) {
                    self.hide(&dependent.to_string_lossy());
                }
            }
        }
        found
    }

    pub fn has(&self, extension: &Extension) -> bool {
        // Loaders ask this thousands of times at start-up, so the usual case of nothing hidden comes first.
        !self.hidden.contains(&true)
            || !all().zip(self.hidden).any(|(other, hidden)| hidden && other.name == extension.name)
    }
}

fn parse_api_version(value: &str) -> Result<u32, String> {
    let minor = value.strip_prefix("1.").and_then(|minor| minor.parse().ok());
    let minor =
        minor.filter(|&minor| minor <= vk::api_version_minor(API_VERSION)).ok_or("one of 1.0, 1.1, 1.2, 1.3, 1.4")?;
    Ok(vk::make_api_version(0, 1, minor, vk::api_version_patch(API_VERSION)))
}

fn parse_subgroup_size(value: &str) -> Result<u32, String> {
    let is_good = |size: &u32| size.is_power_of_two() && (MIN_SUBGROUP_SIZE..=MAX_SUBGROUP_SIZE).contains(size);
    value.parse().ok().filter(is_good).ok_or_else(|| "one of 4, 8, 16".into())
}

fn parse_only_common(value: &str) -> Result<bool, String> {
    match value {
        "all" => Ok(false),
        "common" => Ok(true),
        _ => Err("all or common".into()),
    }
}

fn parse_conformance_version(value: &str) -> Result<vk::ConformanceVersion, String> {
    match value.split('.').map(str::parse).collect::<Result<Vec<u8>, _>>().as_deref() {
        Ok(&[major, minor, subminor, patch]) => Ok(vk::ConformanceVersion { major, minor, subminor, patch }),
        _ => Err("four numbers, such as 1.4.0.0".into()),
    }
}
