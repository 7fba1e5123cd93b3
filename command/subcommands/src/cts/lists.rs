//! Reading subsets, case lists and baselines, whichever editor or shell wrote them.

use anyhow::{Context, Result, ensure};
use std::path::Path;

/// Calls `read` with each line that holds more than a `#` comment, trimmed and without the comment.
pub fn for_each_line(path: &Path, mut read: impl FnMut(&str) -> Result<()>) -> Result<()> {
    let text = read_text(path)?.replace("\r\n", "\n");
    for (index, line) in text.split(['\n', '\r']).enumerate() {
        // Concatenated files have byte order marks in the middle.
        let line = line.split('#').next().unwrap_or_default();
        let line = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if !line.is_empty() {
            read(line).with_context(|| format!("{}:{}", path.display(), index + 1))?;
        }
    }
    Ok(())
}

pub fn read_text(path: &Path) -> Result<String> {
    let read = || decode(&std::fs::read(path)?);
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// Names are ASCII, so a zero byte gives away UTF-16 that has no byte order mark, and bytes that
/// are not UTF-8 can only be in a comment.
fn decode(bytes: &[u8]) -> Result<String> {
    let unit = match bytes {
        [0xff, 0xfe, ..] | [_, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, _, ..] => u16::from_be_bytes,
        _ => return Ok(String::from_utf8_lossy(bytes).into()),
    };
    let (units, rest) = bytes.as_chunks();
    ensure!(rest.is_empty(), "it starts as UTF-16 but has an odd number of bytes");
    Ok(String::from_utf16_lossy(&units.iter().map(|&pair| unit(pair)).collect::<Vec<_>>()))
}
