//! Every environment variable that the driver reads. `docs/settings.md` describes their values.

use std::path::PathBuf;

/// An empty value counts as unset. A bad value gets a warning that names the good ones, and is then ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable {
    pub name: &'static str,
}

impl Variable {
    /// `None` when it is unset or bad. `parse` fails with a description of the good values.
    pub fn read<T>(self, parse: impl FnOnce(&str) -> Result<T, String>) -> Option<T> {
        let value = self.path()?;
        let value = value.to_string_lossy();
        let warn = |good: String| scoria_os::report(format_args!("ignoring {}={value}: use {good}", self.name));
        parse(value.trim()).map_err(warn).ok()
    }

    /// Whether a variable that takes 0 or 1 is 1.
    pub fn is_on(self) -> bool {
        let parse = |value: &str| match value {
            "0" => Ok(false),
            "1" => Ok(true),
            _ => Err("0 or 1".into()),
        };
        self.read(parse).unwrap_or(false)
    }

    pub fn path(self) -> Option<PathBuf> {
        std::env::var_os(self.name).filter(|value| !value.is_empty()).map(PathBuf::from)
    }
}

macro_rules! variables {
    ($($constant:ident),* $(,)?) => {
        impl Variable {
            $(pub const $constant: Variable = Variable { name: concat!("SCORIA_", stringify!($constant)) };)*
            pub const ALL: &[Variable] = &[$(Variable::$constant),*];
        }
    };
}

variables! {
    // Running.
    THREADS, SIMD, SHADER_TIMEOUT, TEXTURE_CACHE_MIB, USE_LOG,
    // Presenting.
    FRAMES, FRAME_RANGE,
    // Standing in for another device.
    HIDE_EXTENSIONS, API_VERSION, SUBGROUP_SIZE, CONFORMANCE_VERSION, FORMATS,
    // Debugging.
    PIXEL, TRACE, SUBMIT, PASS, DRAW, PRIMITIVE, DISPATCH, IMAGE,
    CHECK, POISON, PRINTF, CAPTURE, RECORDS, RECORDS_MIB, DUMP_SHADERS, TIMELINE,
}

#[test]
fn the_manual_has_a_row_for_each_variable_and_no_other() {
    let rows = include_str!("../../docs/settings.md").lines().filter_map(|row| row.split('|').nth(1));
    let mut documented: Vec<&str> =
        rows.flat_map(|cell| cell.split('`')).filter(|word| word.starts_with("SCORIA_")).collect();
    let mut known: Vec<&str> = Variable::ALL.iter().map(|variable| variable.name).collect();
    documented.sort_unstable();
    known.sort_unstable();
    assert_eq!(documented, known);
}
