//! Values that the `scoria` command checks and the driver then reads from its environment.

use std::ops::RangeInclusive;

/// `N`, `FIRST-LAST` or `FIRST-`. Fails with a description of the good values.
pub fn parse_range(text: &str) -> Result<RangeInclusive<u64>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let last = if last.trim().is_empty() { Ok(u64::MAX) } else { last.trim().parse() };
    match (first.trim().parse(), last) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("a number from 0, FIRST-LAST or FIRST-".into()),
    }
}

#[test]
fn ranges_include_both_ends() {
    assert_eq!(["7", "2-5", "3-"].map(parse_range), [Ok(7..=7), Ok(2..=5), Ok(3..=u64::MAX)]);
    assert!(["", "-1", "5-2", "a", "1-2-3"].map(parse_range).iter().all(Result::is_err));
}
