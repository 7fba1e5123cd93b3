//! The HTML report: one file, which holds its page, its script and all of its data.

use super::records::{self, Records};
use anyhow::Result;
use scoria_records::{Picture, Record};
use serde_json::json;
use std::path::Path;

pub struct Report<'a> {
    pub title: String,
    /// Lines for the top of the page.
    pub summary: Vec<String>,
    /// The images that belong to no pass, such as those of a CTS log.
    pub images: Vec<Picture>,
    pub records: &'a Records,
}

impl Report<'_> {
    pub fn write(&self, path: &Path) -> Result<()> {
        let Report { title, summary, images, records: Records { all, .. } } = self;
        // The page shows such a record as its text, so it needs only the text and the place.
        let shown = |record: &Record| match record {
            Record::History(own) => {
                json!({ "record": "history", "place": own.place, "pixel": own.pixel, "text": record.text() })
            }
            Record::Shader(own) => json!({ "record": "shader", "place": own.place, "text": record.text() }),
            Record::Finding(_) | Record::Omitted { .. } => {
                json!({ "record": "notice", "text": record.text() })
            }
            _ => json!(record),
        };
        let records: Vec<_> = all.iter().map(shown).collect();
        let data = json!({ "title": title, "summary": summary, "images": images, "records": records });
        // Without this, a name that holds `</script>` would end the data and become markup.
        let data = data.to_string().replace('<', "\\u003c");
        let page = include_str!("report.html").replacen("/* script */", include_str!("report.js"), 1);
        records::write(path, &page.replacen("/* data */", &data, 1))
    }
}
