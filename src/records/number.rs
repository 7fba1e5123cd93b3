//! Numbers that survive JSON, and print with no more digits than tell them apart.

use serde::{Deserialize, Serialize};
use std::fmt::{self, Display, Formatter};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Number {
    Whole(i64),
    /// The shortest decimal that rounds to the 32-bit float.
    Real(f64),
    /// "NaN", "inf" or "-inf", which JSON lacks, or "unwritten".
    Special(String),
}

impl Default for Number {
    fn default() -> Self {
        Number::Whole(0)
    }
}

impl From<f32> for Number {
    fn from(value: f32) -> Self {
        let text = value.to_string();
        text.parse().ok().filter(|_| value.is_finite()).map_or(Number::Special(text), Number::Real)
    }
}

impl Display for Number {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Number::Whole(value) => write!(f, "{value}"),
            Number::Real(value) => f.write_str(format!("{value:?}").trim_end_matches(".0")),
            Number::Special(text) => f.write_str(text),
        }
    }
}

/// Displays one item as it is, and several in parentheses.
pub struct Tuple<'a, T>(pub &'a [T]);

impl<T: Display> Display for Tuple<'_, T> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self.0 {
            [only] => only.fmt(f),
            items => write!(f, "({})", items.iter().map(T::to_string).collect::<Vec<_>>().join(", ")),
        }
    }
}

#[test]
fn floats_print_as_they_were_written() {
    let numbers = [0.1, 10.0, -0.0, 1e30, f32::NAN, f32::NEG_INFINITY].map(Number::from);
    assert_eq!(Tuple(&numbers).to_string(), "(0.1, 10, -0, 1e30, NaN, -inf)");
}
