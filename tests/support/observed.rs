//! Running part of a test with the driver observing itself.

use super::*;
use scoria_records::Record;

pub struct Observed {
    pub records: Vec<Record>,
    /// The first line of each of the driver's messages.
    pub messages: Vec<String>,
}

/// As [`in_child_process`].
pub fn observed(variables: &[(&str, &str)], body: impl FnOnce() -> Result<()>) -> Result<Observed> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let place = [("SCORIA_RECORDS", folder.path().to_str().unwrap())];
    let messages = in_child_process(&[variables, &place].concat(), || {
        std::fs::remove_dir(folder.path())?;
        body()
    })?;
    let mut records = Vec::new();
    for file in std::fs::read_dir(folder.path())? {
        let text = std::fs::read_to_string(file?.path())?;
        records.extend(text.lines().map(|line| serde_json::from_str::<Record>(line).unwrap()));
    }
    Ok(Observed { records, messages })
}

impl Observed {
    pub fn text(&self) -> String {
        self.records.iter().filter_map(Record::text).collect::<Vec<_>>().join("\n")
    }

    /// The phrases must come in this order.
    #[track_caller]
    pub fn assert_says(&self, phrases: &[&str]) {
        let text = self.text();
        phrases.iter().fold(&text[..], |rest, phrase| {
            rest.split_once(phrase).unwrap_or_else(|| panic!("no {phrase:?} in:\n{text}")).1
        });
    }

    /// The rule of each finding.
    pub fn rules(&self) -> Vec<&str> {
        self.records
            .iter()
            .filter_map(|record| if let Record::Finding(finding) = record { Some(&*finding.rule) } else { None })
            .collect()
    }
}

pub fn give_name(gpu: &Gpu, object: impl vk::Handle, name: &std::ffi::CStr) {
    let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(object).object_name(name);
    assert_eq!(
        extension!(gpu, ext::debug_utils, set_debug_utils_object_name_ext(gpu.device.handle(), &info)),
        vk::Result::SUCCESS
    );
}
