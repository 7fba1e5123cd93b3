//! Tests that `docs/features.md` agrees with the tables. With `SCORIA_UPDATE_DOCS=1`, the test rewrites the page.

use super::features::camel_case;
use super::features::table::{CHAINED, CORE};
use super::{API_VERSION, extension_table, limits};
use ash::vk::{self, FormatFeatureFlags2 as Can};
use scoria_format::Format;
use std::collections::{BTreeMap, BTreeSet};

fn list(names: impl IntoIterator<Item = String>) -> String {
    let mut lines = vec![String::new()];
    for name in BTreeSet::from_iter(names) {
        if lines[lines.len() - 1].len() + name.len() > 110 {
            lines.push(String::new());
        }
        *lines.last_mut().unwrap() += &format!("`{name}` ");
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

fn uses(format: &Format) -> String {
    let features = format.optimal_features() | format.buffer_features();
    let names = [
        (Can::SAMPLED_IMAGE, "sampled"),
        (Can::SAMPLED_IMAGE_FILTER_LINEAR, "filtered"),
        (Can::COLOR_ATTACHMENT, "colour attachment"),
        (Can::COLOR_ATTACHMENT_BLEND, "blended"),
        (Can::DEPTH_STENCIL_ATTACHMENT, "depth or stencil attachment"),
        (Can::STORAGE_IMAGE, "storage"),
        (Can::STORAGE_IMAGE_ATOMIC, "atomics"),
        (Can::STORAGE_TEXEL_BUFFER, "texel buffer"),
        (Can::VERTEX_BUFFER, "vertex buffer"),
        (Can::MIDPOINT_CHROMA_SAMPLES, "Y′CbCr conversion"),
    ];
    names.iter().filter(|name| features.contains(name.0)).map(|name| name.1).collect::<Vec<_>>().join(", ")
}

fn page() -> String {
    let names = |table: &[extension_table::Extension]| list(table.iter().map(|row| row.name.to_string_lossy().into()));
    let features = |supported: bool| {
        let all = CORE.iter().chain(CHAINED.iter().flat_map(|row| row.members));
        list(all.filter(|member| member.supported == supported).map(|member| member.feature.name()))
    };
    let mut by_use = BTreeMap::<_, Vec<_>>::new();
    Format::all().iter().for_each(|format| by_use.entry(uses(format)).or_default().push(format!("{:?}", format.vk)));
    let formats: String =
        by_use.into_iter().map(|(uses, names)| format!("\n**Uses: {uses}**\n\n{}", list(names))).collect();
    let limits = format!("{:#?}", limits::LIMITS)
        .replace("[\n        ", "[")
        .replace(",\n        ", ", ")
        .replace(",\n    ]", "]");
    let rows = limits.lines().filter_map(|line| line.trim().trim_end_matches(',').split_once(": "));
    let limits: String =
        rows.map(|(name, value)| format!("| `{}` | {} |\n", camel_case(name), value.replace(" |", ","))).collect();
    format!(
        "# Features\n\nScoria implements Vulkan {}.{}. It is not certified. This page is generated from the driver's tables by\n\
        `SCORIA_UPDATE_DOCS=1 scripts/test features_page`.\n\n\
        ## Instance extensions\n\n{}\n## Device extensions\n\n{}\n## Features that it has\n\n{}\n\
        ## Features that it lacks\n\n{}\n## Formats\n\n\
        [`SCORIA_FORMATS=common`](cts.md#common-formats) withholds five kinds of these uses.\n{formats}\n## Limits\n\n| limit | value |\n| --- | --- |\n{limits}",
        vk::api_version_major(API_VERSION),
        vk::api_version_minor(API_VERSION),
        names(extension_table::INSTANCE),
        names(extension_table::DEVICE),
        features(true),
        features(false),
    )
}

#[test]
fn the_features_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/features.md");
    if std::env::var_os("SCORIA_UPDATE_DOCS").is_some() {
        std::fs::write(path, page()).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == page(), "run this test again with SCORIA_UPDATE_DOCS=1");
}
