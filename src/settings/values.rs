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

/// From `required` to `most` numbers between commas. Those that are left out are 0.
fn parse_numbers(text: &str, required: usize, most: usize) -> Option<[u32; 3]> {
    let numbers: Vec<u32> = text.split(',').map(|number| number.trim().parse().ok()).collect::<Option<_>>()?;
    (required..=most).contains(&numbers.len()).then(|| [0, 1, 2].map(|index| numbers.get(index).copied().unwrap_or(0)))
}

/// Gives x, y and the layer.
pub fn parse_pixel(text: &str) -> Result<[u32; 3], String> {
    parse_numbers(text, 2, 3).ok_or_else(|| "X,Y or X,Y,LAYER".into())
}

/// The shader invocation to trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invocation {
    /// Its pixel and layer.
    Fragment([u32; 3]),
    /// Its `VertexIndex` and its instance, counted from the draw's first.
    Vertex([u32; 2]),
    /// Its `GlobalInvocationId`.
    Compute([u32; 3]),
}

pub fn parse_invocation(text: &str) -> Result<Invocation, String> {
    let invocation = match text.split_once(':') {
        Some(("fragment", pixel)) => parse_pixel(pixel).ok().map(Invocation::Fragment),
        Some(("vertex", index)) => {
            parse_numbers(index, 1, 2).map(|[index, instance, _]| Invocation::Vertex([index, instance]))
        }
        Some(("compute", id)) => parse_numbers(id, 1, 3).map(Invocation::Compute),
        _ => None,
    };
    invocation.ok_or_else(|| "fragment:X,Y[,LAYER], vertex:INDEX[,INSTANCE] or compute:X[,Y[,Z]]".into())
}

#[test]
fn invocations_need_their_stage_and_enough_numbers() {
    assert_eq!(parse_invocation("fragment:3, 4"), Ok(Invocation::Fragment([3, 4, 0])));
    assert_eq!(parse_invocation("compute:9"), Ok(Invocation::Compute([9, 0, 0])));
    assert!(
        ["3,4", "fragment:3", "vertex:1,2,3", "compute:-1", "mesh:1"].map(parse_invocation).iter().all(Result::is_err)
    );
}

#[test]
fn ranges_include_both_ends() {
    assert_eq!(["7", "2-5", "3-"].map(parse_range), [Ok(7..=7), Ok(2..=5), Ok(3..=u64::MAX)]);
    assert!(["", "-1", "5-2", "a", "1-2-3"].map(parse_range).iter().all(Result::is_err));
}
